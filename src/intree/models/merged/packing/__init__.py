"""Lagrangian prices, and trees packed under them."""
