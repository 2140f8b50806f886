"""What the models that forward every packet share."""

from collections.abc import Callable

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.kernels.subtrees import subtree_sums
from intree.oracles.shortest_paths import Routes, cheapest_routes, cheapest_routes_of_all
from intree.search.state import Search
from intree.search.traffic import Traffic


class Forwarding(Traffic[Routes]):
    """Every packet follows the tree to a sink. A model says what else a round costs."""

    # An edge that does not fit once may still carry a fraction of a packet.
    counts_every_edge = True

    def packets(self, parents: Indices) -> Floats:
        packets = subtree_sums(np.require(parents, np.int32, ["C", "W"]), self.instance.rates)
        packets[parents < 0] = 0.0
        return packets

    def packet_loads(self, graph: Graph, edges: Indices) -> Floats:
        """What sending and receiving one round's packets costs each node."""
        sends = edges >= 0
        packets = self.packets(np.where(sends, graph.head[edges], -1))
        return graph.loads(packets[sends], edges[sends])

    def cheapest(self, graph: Graph, prices: Floats) -> Routes | None:
        return cheapest_routes(self.instance, graph, prices)

    def cheapest_of_all(
        self,
        prices: Floats,
        *,
        fractional: bool = False,
        hint: Graph | None = None,
        threads: int = 1,
        hurry: Callable[[], bool] = bool,
    ) -> Routes | None:
        return cheapest_routes_of_all(self.instance, prices, hint, hurry)


def offer_first_bound(search: Search[Routes], checks: int = 1) -> Routes | None:
    """Return the lightest paths at even prices; None if no round fits.

    Time is kept back for verifying, which takes `checks` times as long as this bound.
    """
    clock = search.clock
    if (empty := search.instance.budget == 0).any():
        # These prices prove a bound of 0 if every tree charges an empty battery, and else none.
        search.offer_prices(empty.astype(np.float64))
    began = clock.elapsed()
    routes = search.offer_prices(search.per_capacity) if search.bound else None
    clock.reserve_for_prices = max(clock.reserve_for_prices, checks * (clock.elapsed() - began))
    return routes if search.bound else None
