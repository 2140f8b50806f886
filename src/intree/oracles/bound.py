"""The dual bound that prices and their cheapest tree prove."""

import math

import numpy as np

from intree.arrays import Floats


def dual_bound(budget: Floats, prices: Floats, cheapest_round: float | None) -> float:
    """sum(price * budget) / cheapest_round, before any allowance for rounding; 0 without a tree."""
    if cheapest_round is None:
        return 0.0
    if cheapest_round <= 0:
        return math.inf
    priced = np.flatnonzero(prices)
    return math.fsum((prices[priced] * budget[priced]).tolist()) / cheapest_round


def rounding_error(size: int) -> float:
    """An allowance for the relative error in a lightest tree's weight.

    Keys are sums and differences of non-negative numbers no larger than the tree's weight, and
    each set adds a few roundings to them.
    """
    return 4 * (size + 2) * 2.0**-53
