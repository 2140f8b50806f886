"""Plans with few trees, shallow trees, or both."""
