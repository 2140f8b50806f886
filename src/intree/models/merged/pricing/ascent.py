"""Lagrangian prices: higher where the lightest trees spend more than their share.

A node's *scaled price* is its price times its capacity, with a mean of 1 over the nodes.
"""

from functools import reduce

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.kernels.edges import charge
from intree.models.merged import MergedSearch, work_per_tree
from intree.models.merged.kernels.groups import load_errors, nest_groups
from intree.models.merged.pricing.candidates import EXIT_RATIO, PRICE_FLOOR, promising_edges
from intree.models.merged.pricing.stepping import Mixture, Steps
from intree.oracles.arborescence import Arborescence, min_arborescence

# The last few choices of candidates stay, lest prices cycle.
RENEWALS_KEPT = 3


class PriceAscent:
    """Multiplicative steps on nested groups of nodes, against a mixture of nearly lightest trees.

    Attributes:
        scaled: The scaled prices that the last run ended with.
        bound: The bound that they prove.
        mixture: The candidate edges at those prices, and their recent use.
    """

    def __init__(self, search: MergedSearch, lightest: Arborescence, graph: Graph) -> None:
        """`lightest` is the lightest tree of all when every scaled price is 1, and `graph` has
        its candidate edges.
        """
        self.search, self.unit = search, search.per_capacity
        self._limited = self.unit > 0
        self.scaled: Floats = self._limited.astype(np.float64)
        self.bound = search.traffic.dual_bound(self.unit, lightest)
        self.mixture, self._recent = Mixture(graph), [graph]
        among = self._limited[graph.tail] & self._limited[graph.head]
        links = graph.tail[among], graph.head[among], (graph.send + graph.receive)[among]
        self.steps = Steps(self.scaled, nest_groups(*links, graph.size))

    @property
    def graph(self) -> Graph:
        return self.mixture.graph

    @property
    def packing_edges(self) -> Graph:
        """The candidates at `scaled`, those in use, and every expensive one.

        Whole rounds need more cluster heads than the prices ask for.
        """
        graph = self.graph
        expensive = graph.subset(graph.send > EXIT_RATIO * graph.least(graph.send)[graph.tail])
        if not len(expensive):  # Then trees are few, and a second graph is not worth its memory.
            return graph
        return self._recent[-1].union(self.mixture.used_edges()).union(expensive)

    def advance(self, count: int) -> None:
        """Take steps that fade to nothing, then offer the mean of the last prices."""
        for fade, is_time_to_renew in self.steps.run(count, self.search.clock):
            if is_time_to_renew:
                self._renew_edges(self.steps.prices, may_offer=False)
            graph, scaled = self.graph, (self.steps.prices + PRICE_FLOOR) * self._limited
            use = self.mixture.draw(graph.weights(scaled * self.unit), scaled, fade)
            self.search.clock.spend(work_per_tree(graph))
            loads = charge(graph.tail, graph.head, graph.send, graph.receive, use, graph.size)
            self.steps.take(load_errors(scaled, loads, self.unit), fade)
        self.scaled = self.steps.mean
        if not self.search.clock.expired():
            self._renew_edges(self.scaled, may_offer=True)
        # The floor keeps unpriced nodes from waste, but loosens the bound a little.
        if not self.search.clock.expired() and (self.scaled[self._limited] < PRICE_FLOOR).any():
            priced = np.where(self.scaled < PRICE_FLOOR, 0.0, self.scaled)
            self._lightest(priced * self.unit, may_offer=True)

    def _lightest(self, prices: Floats, may_offer: bool) -> Arborescence:
        """Among the candidates; or among all edges, which is slow, if that may lower the bound."""
        search, tree = self.search, min_arborescence(self.graph, self.graph.weights(prices))
        if may_offer and search.traffic.dual_bound(prices, tree) < search.dual.bound:
            tree = search.offer_prices(prices, self.graph)
        assert tree is not None
        return tree

    def _renew_edges(self, scaled: Floats, may_offer: bool) -> None:
        """Prices drift to suit the candidates alone, so look at all edges again now and then."""
        prices = (scaled + PRICE_FLOOR) * self.unit
        tree = self._lightest(prices, may_offer)
        self.bound = self.search.traffic.dual_bound(prices, tree)
        latest = promising_edges(self.search, prices, tree)
        self._recent = [*self._recent, latest][-RENEWALS_KEPT:]
        self.mixture = self.mixture.with_edges(reduce(Graph.union, self._recent))


def scaled_prices(search: MergedSearch, prices: Floats) -> Floats:
    unit = search.per_capacity
    scaled = np.divide(prices, unit, np.zeros(len(unit)), where=unit > 0)
    return scaled / scaled.mean()
