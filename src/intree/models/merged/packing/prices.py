"""Lagrangian prices: dearer where the lightest trees spend more than their share.

A node's *scaled price* is its price times its capacity, with a mean of 1 over the nodes.
"""

from functools import reduce

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.kernels.edges import charge
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.kernels.groups import nest_groups
from intree.models.merged.packing.candidates import promising_edges
from intree.models.merged.packing.stepping import Mixture, Steps
from intree.oracles.arborescence import Arborescence


class PriceAscent:
    """Multiplicative steps on nested groups of nodes, against a mixture of nearly lightest trees.

    Attributes:
        scaled: The scaled prices that the last run ended with.
        bound: The bound that they prove.
        mixture: The candidate edges at those prices, and their recent use.
    """

    def __init__(self, search: MergedSearch, lightest: Arborescence) -> None:
        """`lightest` is the lightest tree of all when every scaled price is 1."""
        self.search, self.unit = search, search.per_capacity
        self._limited = self.unit > 0
        self.scaled: Floats = self._limited.astype(np.float64)
        self.bound = search.traffic.dual_bound(self.unit, lightest)
        graph = promising_edges(search, self.unit, lightest, tuning.CANDIDATES)
        self.mixture, self._recent = Mixture(graph), [graph]
        among = self._limited[graph.tail] & self._limited[graph.head]
        links = graph.tail[among], graph.head[among], (graph.send + graph.receive)[among]
        self.steps = Steps(self.scaled, nest_groups(*links, graph.size, tuning.GROUP_RATIO))
        self._offer_weakest_sender()

    @property
    def graph(self) -> Graph:
        return self.mixture.graph

    def advance(self, count: int) -> None:
        """Take steps that fade to nothing, then offer the mean of the last prices."""
        for fade, is_time_to_renew in self.steps.run(count, self.search.clock):
            if is_time_to_renew:
                self._renew_edges(self.steps.prices)
            graph, scaled = self.graph, (self.steps.prices + tuning.PRICE_FLOOR) * self._limited
            use = self.mixture.draw(graph.weights(scaled * self.unit), scaled, fade)
            self.search.clock.spend(len(graph) + tuning.EDGES_OF_OVERHEAD)
            loads = charge(graph.tail, graph.head, graph.send, graph.receive, use, graph.size)
            self.steps.take(scaled, loads * self.unit, fade)
        self.scaled = self.steps.mean
        if not self.search.clock.expired():
            self._renew_edges(self.scaled)

    def offer_without_floor(self) -> None:
        """The floor keeps unpriced nodes from waste, but loosens the bound a little."""
        if (self.scaled[self._limited] < tuning.PRICE_FLOOR).any():
            priced = np.where(self.scaled < tuning.PRICE_FLOOR, 0.0, self.scaled)
            self.search.offer_prices(priced * self.unit, self.graph)

    def _renew_edges(self, scaled: Floats) -> None:
        """Prices drift to suit the candidates alone, so look at all edges again now and then."""
        prices = (scaled + tuning.PRICE_FLOOR) * self.unit
        tree = self.search.offer_prices(prices, self.graph)
        assert tree is not None
        self.bound = self.search.traffic.dual_bound(prices, tree)
        latest = promising_edges(self.search, prices, tree, tuning.CANDIDATES)
        self._recent = [*self._recent, latest][-tuning.RENEWALS_KEPT :]
        self.mixture = self.mixture.with_edges(reduce(Graph.union, self._recent))

    def _offer_weakest_sender(self) -> None:
        """Price only the node that sending alone exhausts first, if that promises more."""
        drain = self.graph.least(self.graph.send) * self.unit
        weakest = int(drain.argmax())
        if drain[weakest] * self.search.dual.bound > 1:
            self.search.offer_prices((np.arange(len(drain)) == weakest) * self.unit, self.graph)


def best_scaled_prices(search: MergedSearch) -> Floats:
    """The scaled prices of the best bound so far."""
    unit = search.per_capacity
    scaled = np.divide(search.dual.prices, unit, np.zeros(len(unit)), where=unit > 0)
    return scaled / scaled.mean()
