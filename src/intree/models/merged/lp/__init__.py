"""The linear programme over edges, and dives in it."""
