"""Every packet follows the tree to a sink, and a parent also pays for each child."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.oracles.shortest_paths import Routes, cheapest_routes_of_all
from intree.search.forwarding import Forwarding
from intree.verification.children import least_cost_of_children


class PerChild(Forwarding):
    """The cheapest tree is NP-hard to find, so `cheapest` gives that of the lightest paths."""

    def loads(self, graph: Graph, edges: Indices) -> Floats:
        children = np.bincount(graph.head[edges[edges >= 0]], minlength=graph.size)
        by_packets = self.packet_loads(graph, edges)
        return by_packets + children * self.instance.child_costs + self.instance.drains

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
