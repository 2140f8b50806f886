"""What a round costs at least when parents pay for each child; docs/per-child.md has the proofs."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.oracles.arborescence import min_arborescence
from intree.oracles.shortest_paths import best_links

# Below this, products may have underflowed, and their relative error is unknown.
_LEAST_WEIGHT = 1e-290


def least_cost_of_children(instance: Instance, prices: Floats) -> float:
    """No tree's sum of price * per_child * children is lower, but for two roundings."""
    per_child, links = prices * instance.child_costs, instance.links
    if isinstance(links, Geometry):
        # Each sensor takes its cheapest parent, whether or not that makes a tree.
        cheapest = best_links(links, np.zeros(len(prices)), per_child, 1)
        weight = math.fsum(per_child[cheapest.head].tolist())
        return weight if weight >= _LEAST_WEIGHT else 0.0
    return _least_weight(instance.graph, per_child[instance.graph.head])


def _least_weight(graph: Graph, weights: Floats) -> float:
    """At most the weight of the lightest in-tree, and short of it by n / 2^51 at worst.

    The search for a tree subtracts weights, which makes no error on whole numbers below 2^53.
    """
    estimate = min_arborescence(graph, weights)
    if estimate is None or estimate.weight < _LEAST_WEIGHT:
        return 0.0
    exponent = math.frexp(estimate.weight)[1]
    whole = np.floor(np.ldexp(np.minimum(weights, math.ldexp(1.0, exponent)), 52 - exponent))
    lightest = min_arborescence(graph, whole)
    assert lightest is not None
    return math.ldexp(min(lightest.weight, 2.0**53), exponent - 52)
