"""Solving the few nodes that decide the life, and leaving the others alone."""
