"""Packing trees by the prices."""

METHOD = "priced packing"
