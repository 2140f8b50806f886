"""Price tables for merged traffic, from the LP dual of the minimum arborescence.

That dual maximises sum(y[X]) over node sets X, where the sets that an edge leaves sum to at most
its weight. Edmonds' algorithm solves it on a laminar family; each set is a column of `cost`.
"""

from collections.abc import Iterator

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.kernels.arborescence import ENCLOSING
from intree.oracles.arborescence import min_arborescence
from intree.oracles.bound import rounding_error
from intree.sites.candidates import Candidates, Choice
from intree.sites.tables import Columns, PriceTable

# An artificial edge weighs this many cheapest rounds: a big M, enough to rule a choice out.
NO_LINK_WEIGHT = 4.0


class MergedTables:
    """The base row is the dual y for the network without any site.

    A site's row lowers y, innermost sets first, until no edge into the site has a negative reduced
    cost. The columnwise minimum over a choice is a feasible dual for it, and in fact optimal.
    """

    fine_gap = 1e-3

    def __init__(self, candidates: Candidates) -> None:
        self.candidates, graph, size = candidates, candidates.graph, candidates.size
        to_site = (graph.head >= size) & (graph.head != graph.root)
        self._to_sites, given = graph.subset(to_site), graph.subset(~to_site)
        # An artificial edge to the root from every node, so that there is a tree without any sink.
        self._given = given
        tail = np.append(given.tail, np.arange(size))
        head = np.append(np.minimum(given.head, size), np.full(size, size))
        number = np.arange(len(tail))
        self._graph = Graph.of(size + 1, size, tail, head, number, number)
        self._order = self._graph.send.astype(np.int64)

    def even(self) -> Iterator[PriceTable]:
        """Prices of 1 / capacity."""
        budget, graph = self.candidates.budget, self.candidates.graph
        with np.errstate(divide="ignore"):
            prices = np.where(budget > 0, 1 / budget, 0.0)
        yield self._table(prices, graph.weights(prices).max() * graph.size, None)

    def first(self) -> Iterator[PriceTable]:
        return iter(())

    def around(self, choice: Choice, prices: Floats, bound: float) -> Iterator[PriceTable]:
        """The table of the prices that `bound` one choice."""
        priced = np.flatnonzero(prices)
        capacity = prices[priced] @ self.candidates.budget[priced]
        capacity += self.candidates.priced_energy(prices)[list(choice)].sum()
        yield self._table(prices, capacity / max(bound, 1.0) * NO_LINK_WEIGHT, choice)

    def _table(self, prices: Floats, no_link: float, choice: Choice | None) -> PriceTable:
        candidates, size, links = self.candidates, self.candidates.size, self._to_sites
        weights = np.append(self._given.weights(prices), np.full(size, no_link))[self._order]
        tree = min_arborescence(self._graph, weights)
        assert tree is not None
        duals = np.maximum(tree.dual, 0.0)
        duals[size] = 0.0
        # What each set may still pay before a link to the site has a negative reduced cost.
        rows = np.full((len(duals), candidates.added), np.inf)
        np.minimum.at(rows, (links.tail, links.head - size), links.weights(prices))
        for inner, outer in enumerate(tree.sets[ENCLOSING, : len(duals)].tolist()):
            paid = np.minimum(rows[inner], duals[inner])
            if outer >= 0:
                np.minimum(rows[outer], rows[inner] - paid, out=rows[outer])
            rows[inner] = paid
        cost = Columns(duals, rows.T)
        cost.constant -= 2 * rounding_error(size) * tree.weight
        worth = prices[:size] * np.where(prices[:size] > 0, candidates.budget[:size], 0.0)
        anchor = cost.most if choice is None else cost.of(choice)
        energy, idling = candidates.priced_energy(prices), np.zeros(len(candidates.sites))
        return PriceTable(
            cost, Columns(-worth, np.empty((0, size))), energy, idling, anchor, 2 * size
        )
