"""The fractional optimum as a linear programme over edges, with cuts and edges added on demand.

With x(e) the share of rounds in which edge e is used: minimise the largest load over capacity,
where x sums to 1 over each node's edges, and to at least 1 over those that leave any rootless set.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged.cuts import leaving, membership, outflows, weak_node_sets
from intree.models.merged.pricing.candidates import promising_edges
from intree.search import highs
from intree.search.sparse import compress

TOLERANCE = 1e-9


class Shares(NamedTuple):
    """The share of rounds per edge of `graph`, and some of the sets that send out exactly 1."""

    graph: Graph
    shares: Floats
    tight_sets: list[Indices]


class EdgeProgramme:
    """Column 0 is the largest load. Rows are n for sending, n for loads, then the cuts.

    Loads are scaled so that a capacity is the bound. A balanced tree then costs each node about 1,
    whatever the unit of energy.
    """

    def __init__(self, search: MergedSearch, edges: Graph) -> None:
        self.search, self.size = search, edges.size
        self.dual_bound = search.dual.bound
        self.scale = search.per_capacity * self.dual_bound
        self.graph = edges.subset(np.zeros(0, np.int64))
        self.columns = np.zeros(0, np.int32)
        self.cuts = np.zeros((0, self.size), np.bool_)
        self._idle = np.zeros(0, np.int64)
        self.model = highs.new_model(search.clock)
        self.model.setOptionValue("presolve", "off")
        self.model.setOptionValue("small_matrix_value", 1e-12)
        sends = (np.arange(self.size) != edges.root) * 1.0
        lower = np.concatenate([sends, np.full(self.size, -np.inf)])
        upper = np.concatenate([sends, np.zeros(self.size)])
        nothing = np.zeros(0, np.int32)
        self.model.addRows(len(lower), lower, upper, 0, nothing, nothing, np.zeros(0))
        load_rows = np.arange(self.size, 2 * self.size, dtype=np.int32)
        self.model.addCol(1.0, 0.0, np.inf, self.size, load_rows, np.full(self.size, -1.0))
        self.add_edges(edges)

    def add_edges(self, edges: Graph) -> int:
        """Add those that are new, and return how many. Only cuts may follow the load rows."""
        new = edges.subset(self.graph.positions_of(edges) < 0)
        count, size = len(new), self.size
        if not count:
            return 0
        cut, edge = np.nonzero(self.cuts[:, new.tail] > self.cuts[:, new.head])
        rows = np.concatenate([new.tail, size + new.tail, size + new.head, 2 * size + cut])
        columns = np.concatenate([np.tile(np.arange(count), 3), edge])
        costs = new.send * self.scale[new.tail], new.receive * self.scale[new.head]
        values = np.concatenate([np.ones(count), *costs, np.ones(len(cut))])
        starts, rows, values = compress(count, columns, rows, values)
        zeros, first = np.zeros(count), self.model.getNumCol()
        upper = np.full(count, np.inf)
        status = self.model.addCols(
            count, zeros, zeros, upper, len(rows), starts[:-1], rows, values
        )
        if status == highspy.HighsStatus.kError:
            raise highs.SolverFailure("it refused costs this far apart")
        both = self.graph.union(new)
        merged = np.empty(len(both), np.int32)
        merged[both.positions_of(self.graph)] = self.columns
        merged[both.positions_of(new)] = first + np.arange(count)
        self.graph, self.columns = both, merged
        return count

    def add_cuts(self, sets: Sequence[Indices]) -> int:
        """Add those that are new, and return how many."""
        if not sets:
            return 0
        known = {row.tobytes() for row in np.packbits(self.cuts, axis=1)}
        inside = membership(self.size, sets)
        keys = [row.tobytes() for row in np.packbits(inside, axis=1)]
        new = list({key: place for place, key in enumerate(keys) if key not in known}.values())
        if new:
            starts, edges = leaving(self.graph, [sets[place] for place in new])
            self.model.addRows(
                len(new),
                np.ones(len(new)),
                np.full(len(new), np.inf),
                len(edges),
                starts[:-1],
                self.columns[edges],
                np.ones(len(edges)),
            )
            self.cuts = np.concatenate([self.cuts, inside[new]])
            self._idle = np.concatenate([self._idle, np.zeros(len(new), np.int64)])
        return len(new)

    def use(self) -> Floats:
        """The share of rounds per edge of `graph` in the latest solution."""
        return np.maximum(0.0, np.array(self.model.getSolution().col_value)[self.columns])

    def prices(self) -> Floats:
        duals = self.model.getSolution().row_dual[self.size : 2 * self.size]
        return np.maximum(0.0, -np.array(duals)) * self.scale

    def cut_slack(self) -> Floats:
        return np.array(self.model.getSolution().row_value[2 * self.size :]) - 1

    def drop_idle_cuts(self) -> None:
        """Drop those that were slack in two solutions in a row."""
        self._idle = np.where(self.cut_slack() > 1e-6, self._idle + 1, 0)
        stale = self._idle >= 2
        if stale.any():
            rows = (2 * self.size + np.flatnonzero(stale)).astype(np.int32)
            self.model.deleteRows(len(rows), rows)
            self.cuts, self._idle = self.cuts[~stale], self._idle[~stale]


def fractional_optimum(
    search: MergedSearch, hint: Graph, likely: Graph | None = None, work: float = math.inf
) -> Shares | None:
    """Offer the best prices and return the shares that match them.

    The programme starts with the `likely` edges. It gives up once the search is over, or after
    `work` simplex iterations times rows.
    """
    prices = search.dual.prices
    tree = search.offer_prices(prices, hint)
    assert tree is not None
    programme = EdgeProgramme(search, promising_edges(search, prices, tree, 4))
    if likely is not None:
        programme.add_edges(likely)
    programme.add_cuts(tree.paying_sets())
    model, highest = programme.model, 0.0
    for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        model.setOptionValue(option, TOLERANCE)
    end = search.clock.work + work
    while highs.solve_to_optimum(
        model, search.clock, (end - search.clock.work) / model.getNumRow()
    ):
        # Finding cuts and edges costs about 200 iterations, and long cuts slow every iteration.
        iterations, rows = model.getInfo().simplex_iteration_count, model.getNumRow()
        search.clock.spend(200 * rows + iterations * (rows / 3 + model.getNumNz() / 60))
        shares, prices, largest = programme.use(), programme.prices(), model.getObjectiveValue()
        tight = programme.cuts[programme.cut_slack() <= TOLERANCE]
        graph, shares = programme.graph.subset(shares > 0), shares[shares > 0]
        tree = search.offer_prices(prices, hint.union(programme.graph))
        assert tree is not None
        if search.finished():
            break
        # Dropping cuts at a standstill could bring the same solutions back for ever.
        if largest > highest * (1 + 1e-7):
            highest = largest
            programme.drop_idle_cuts()
        sets, added = weak_node_sets(graph, shares, 1.0, 4 * TOLERANCE), 0
        if programme.dual_bound < largest * search.dual.bound * (1 - 1e-11):
            added = programme.add_edges(promising_edges(search, prices, tree, 2))
            paying = tree.paying_sets()
            short = outflows(graph, shares, paying) < 1 - 4 * TOLERANCE
            sets += [paying[place] for place in np.flatnonzero(short)]
        if not programme.add_cuts(sets) + added:
            return Shares(graph, shares, [np.flatnonzero(row).astype(np.int32) for row in tight])
    return None
