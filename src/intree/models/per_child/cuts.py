"""Prices for a bottleneck at the sink, where every node could reach it by one costly link.

Take distances at equal prices and cap them, so that only the nodes nearest the sink lie lower.
Then give each node the least price at which none of its links undercuts its distance.
"""

import numpy as np

from intree.arrays import Floats
from intree.core.geometry import Geometry
from intree.models.per_child.network import Network
from intree.oracles.shortest_paths import best_links, lightest_paths

# Raising a price is Newton's method for the worst link, which settles in a few scans.
_SCANS, _TOLERANCE = 8, 1e-3


def offer_cuts(network: Network) -> None:
    """Cap at the distance of the 4th node, the 16th and so on, while that lowers the bound."""
    search, links = network.search, network.search.instance.links
    assert isinstance(links, Geometry)
    distance = lightest_paths(network.graph, network.per_budget)[1]
    caps, rank = np.sort(distance[distance > 0]), 4
    while rank < len(caps) and not search.finished():
        before = search.dual.bound
        network.offer_prices(_least_prices(network, links, np.minimum(distance, caps[rank])))
        if search.dual.bound == before:
            return
        rank *= 4


def _least_prices(network: Network, links: Geometry, distance: Floats) -> Floats:
    prices = np.zeros(len(distance))
    for _ in range(_SCANS):
        worst = best_links(links, prices, distance, 1, distance * (1 - _TOLERANCE))
        network.search.clock.spend(10 * len(distance))
        worst = worst.subset((worst.send > 0) & (network.per_budget[worst.tail] > 0))
        if not len(worst):
            break
        fall = distance[worst.tail] - distance[worst.head] - worst.receive * prices[worst.head]
        prices[worst.tail] = fall / worst.send
    return prices
