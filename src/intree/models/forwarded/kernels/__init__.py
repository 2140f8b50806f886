"""Numba functions that only forwarded traffic needs."""
