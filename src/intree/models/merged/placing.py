"""Price tables for merged traffic. A column of `cost` is a set of Edmonds' algorithm."""

from collections.abc import Iterator

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.kernels.arborescence import ENCLOSING
from intree.oracles.arborescence import min_arborescence
from intree.oracles.bound import rounding_error
from intree.sites.candidates import Candidates, Choice
from intree.sites.tables import Columns, PriceTable

# A way out that no link offers costs this many lightest trees: enough to rule a choice out.
NO_LINK_WEIGHT = 4.0


class MergedTables:
    """The lightest in-tree without any site has a dual per set of nodes.

    A site's row lowers those duals, innermost first, until its links have no negative reduced cost.
    The least over a choice is then a feasible dual for that choice, and in fact an optimal one.
    """

    fine_gap = 1e-3

    def __init__(self, candidates: Candidates) -> None:
        self.candidates, graph, size = candidates, candidates.graph, candidates.size
        to_site = (graph.head >= size) & (graph.head != graph.root)
        self._to_sites, given = graph.subset(to_site), graph.subset(~to_site)
        # A dear link to the root from every node, so that there is a tree without any sink.
        self._given = given
        tail = np.append(given.tail, np.arange(size))
        head = np.append(np.minimum(given.head, size), np.full(size, size))
        number = np.arange(len(tail))
        self._graph = Graph.of(size + 1, size, tail, head, number, number)
        self._order = self._graph.send.astype(np.int64)

    def even(self) -> Iterator[PriceTable]:
        """All batteries are worth the same."""
        budget, graph = self.candidates.budget, self.candidates.graph
        with np.errstate(divide="ignore"):
            prices = np.where(budget > 0, 1 / budget, 0.0)
        yield self._table(prices, graph.weights(prices).max() * graph.size, None)

    def first(self) -> Iterator[PriceTable]:
        return iter(())

    def around(self, choice: Choice, prices: Floats, bound: float) -> Iterator[PriceTable]:
        """The table of the prices that `bound` one choice."""
        priced = np.flatnonzero(prices)
        weight = prices[priced] @ self.candidates.budget[priced] / max(bound, 1.0)
        yield self._table(prices, weight * NO_LINK_WEIGHT, choice)

    def _table(self, prices: Floats, no_link: float, choice: Choice | None) -> PriceTable:
        candidates, size, links = self.candidates, self.candidates.size, self._to_sites
        weights = np.append(self._given.weights(prices), np.full(size, no_link))[self._order]
        tree = min_arborescence(self._graph, weights)
        assert tree is not None
        duals = np.maximum(tree.dual, 0.0)
        duals[size] = 0.0
        # What each set may still pay before a link to the site has a negative reduced cost.
        rows = np.full((len(duals), len(candidates.sites)), np.inf)
        np.minimum.at(rows, (links.tail, links.head - size), links.weights(prices))
        for inner, outer in enumerate(tree.sets[ENCLOSING, : len(duals)].tolist()):
            paid = np.minimum(rows[inner], duals[inner])
            if outer >= 0:
                np.minimum(rows[outer], rows[inner] - paid, out=rows[outer])
            rows[inner] = paid
        cost = Columns(duals, rows.T)
        cost.constant -= 2 * rounding_error(size) * tree.weight
        worth = prices[:size] * np.where(prices[:size] > 0, candidates.budget[:size], 0.0)
        none = np.zeros(len(candidates.sites))
        anchor = cost.most if choice is None else cost.of(choice)
        return PriceTable(cost, Columns(-worth, np.empty((0, size))), none, none, anchor, 2 * size)
