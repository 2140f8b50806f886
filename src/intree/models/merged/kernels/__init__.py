"""Numba functions that only merged traffic needs."""
