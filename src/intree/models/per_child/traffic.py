"""Every packet follows the tree to a sink, and a parent also pays for each child."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.kernels.subtrees import subtree_sums
from intree.oracles.shortest_paths import Routes, cheapest_routes, cheapest_routes_of_all
from intree.search.traffic import Traffic
from intree.verification.children import least_cost_of_children


class PerChild(Traffic[Routes]):
    """The cheapest tree is NP-hard to find, so `cheapest` gives that of the lightest paths."""

    counts_every_edge = True

    def packets(self, parents: Indices) -> Floats:
        packets = subtree_sums(np.require(parents, np.int32, ["C", "W"]), self.instance.rates)
        packets[parents < 0] = 0.0
        return packets

    def loads(self, graph: Graph, edges: Indices) -> Floats:
        sends = edges >= 0
        parents = np.where(sends, graph.head[edges], -1)
        children = np.bincount(parents[sends], minlength=graph.size)
        by_packets = graph.loads(self.packets(parents)[sends], edges[sends])
        return by_packets + children * self.instance.child_costs + self.instance.drains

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
        if not (routes := cheapest_routes_of_all(self.instance, prices, hint, hurry)):
            return None
        return replace(routes, weight=routes.weight + least_cost_of_children(self.instance, prices))
