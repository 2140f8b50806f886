"""Bounds below the dual bound: rounded capacities and branching."""
