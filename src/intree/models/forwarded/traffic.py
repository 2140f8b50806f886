"""Forwarded traffic: every packet follows the tree to a sink."""

from collections.abc import Callable

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.kernels.subtrees import subtree_sums
from intree.oracles.shortest_paths import Routes, cheapest_routes, cheapest_routes_of_all
from intree.search.traffic import Traffic


class Forwarded(Traffic[Routes]):
    # An edge that does not fit once may still carry a fraction of a packet.
    counts_every_edge = True

    def packets(self, parents: Indices) -> Floats:
        packets = subtree_sums(np.require(parents, np.int32, ["C", "W"]), self.instance.rates)
        packets[parents < 0] = 0.0
        return packets

    def loads(self, graph: Graph, edges: Indices) -> Floats:
        sends = edges >= 0
        packets = self.packets(np.where(sends, graph.head[edges], -1))
        return graph.loads(packets[sends], edges[sends]) + self.instance.drains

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
