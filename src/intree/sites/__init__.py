"""Candidate sites, and the price tables that bound every choice among them."""
