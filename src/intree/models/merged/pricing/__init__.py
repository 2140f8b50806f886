"""Lagrangian prices, and the candidate edges that they single out."""
