"""The cheapest tree at given prices, which the solver and the verifier both need."""
