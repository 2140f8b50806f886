"""The bound that a plan's prices prove."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.instance import Instance
from intree.errors import InvalidPlan
from intree.oracles.arborescence import Arborescence, min_arborescence, min_arborescence_of_all
from intree.oracles.bound import dual_bound, rounding_error
from intree.oracles.shortest_paths import cheapest_routes_of_all
from intree.verification.children import least_cost_of_children

# With prices from 1e-110 to 2^300, price times cost times rate neither overflows nor underflows,
# so every rounding error is relative, as `rounding_error` assumes.
_TOP_EXPONENT, _LEAST_PRICE = 300, 1e-110
# A bound further than this below a whole number is out of reach of a billion roundings.
_CLOSE = 1 + 1e-6
# Two in an edge's weight, three in the priced capacity, six in forming the ratio, and one to spare.
_OTHER_ROUNDINGS = 12


def usable_prices(instance: Instance, prices: Floats) -> Floats:
    """The prices, checked and scaled so that every rounding error is relative."""
    limited = np.isfinite(instance.capacity)
    for node in np.flatnonzero(~(np.isfinite(prices) & (prices >= 0)) | (~limited & (prices != 0))):
        rule = "finite and not negative" if limited[node] else "0 on an unlimited node"
        raise InvalidPlan(f"node {instance.nodes[node]!r} has price {prices[node]}; must be {rule}")
    if prices.any():
        # Only ratios matter, and a power of two changes none of them.
        prices = np.ldexp(prices, _TOP_EXPONENT - np.frexp(prices.max())[1])
    # Any prices prove a bound, so dropping some from both sides of the ratio cannot falsify it.
    return np.where(prices < _LEAST_PRICE, 0.0, prices)


def by_arborescence(instance: Instance, prices: Floats, fractional: bool) -> float:
    """sum(price * capacity) / (weight of the lightest in-tree), erring upward."""
    tree = min_arborescence_of_all(instance, prices, fractional=fractional)
    unrounded = dual_bound(instance.budget, prices, tree.weight if tree else None)
    bound = unrounded * (1 + rounding_error(len(prices)))
    if tree and 0 < bound < math.inf and (fractional or math.floor(bound * _CLOSE) > bound):
        return max(bound, unrounded * _overestimate(tree, prices))
    return bound


def by_shortest_paths(instance: Instance, prices: Floats, fractional: bool) -> float:
    """sum(price * capacity) / sum(rate * distance + price * idle), erring upward."""
    routes = cheapest_routes_of_all(instance, prices)
    unrounded = dual_bound(instance.budget, prices, routes.weight if routes else None)
    return unrounded * (1 + rounding_error(len(prices)))


def by_paths_and_children(instance: Instance, prices: Floats, fractional: bool) -> float:
    """The same, with the least that a tree's children cost added to the divisor."""
    routes = cheapest_routes_of_all(instance, prices)
    weight = routes.weight + least_cost_of_children(instance, prices) if routes else None
    return dual_bound(instance.budget, prices, weight) * (1 + rounding_error(len(prices)))


def _overestimate(tree: Arborescence, prices: Floats) -> float:
    """At least the factor by which the tree's weight exceeds the lightest in its graph.

    The search for a tree subtracts weights, and its worst error is hard to bound. So it is run
    again on weights rounded down to whole numbers of 53 bits, where it makes none.
    """
    graph, exponent = tree.graph, math.frexp(tree.weight)[1]
    weights = np.minimum(graph.weights(prices), math.ldexp(1.0, exponent))
    whole = np.floor(np.ldexp(weights, 53 - exponent))
    lightest = min_arborescence(graph, whole)
    assert lightest is not None
    least = math.fsum(whole[lightest.edges[lightest.edges >= 0]].tolist())
    return math.ldexp(tree.weight, 53 - exponent) / least * (1 + _OTHER_ROUNDINGS * 2.0**-53)
