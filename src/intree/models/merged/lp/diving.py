"""Whole edge counts for a given number of rounds, by diving in the edge programme.

Rounding trees strands half a packet's energy at the average node, which is often the last round.
Here *aggregates* are made whole first: how many packets each node receives, and how many dear sends
it makes. After each is fixed, the programme shifts cheap sends about to use what it would strand.
"""

from typing import NamedTuple

import highspy
import numpy as np

from intree.arrays import Counts, Flags, Floats
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.cuts import weak_node_sets
from intree.models.merged.lp.edge_lp import EdgeProgramme, Shares
from intree.models.merged.splitting import split_into_trees
from intree.oracles.arborescence import min_arborescence
from intree.search import highs

METHOD = "rounding the edge programme"
_WHOLE = 1e-4


class _Aggregate(NamedTuple):
    """Edges that each cost `node` at least `size`, in rounds' worth of its capacity."""

    node: int
    size: float
    edges: Counts


def round_to(
    search: MergedSearch, graph: Graph, shares: Shares, scaled_prices: Floats, rounds: int
) -> bool:
    """Try for a plan of `rounds` on the edges of `graph`, and offer it."""
    weights = graph.weights(scaled_prices * search.per_capacity * search.dual.bound)
    tree = min_arborescence(graph, weights)
    assert tree is not None
    # Dear edges to the root would each add an aggregate, and are of no use this near the bound.
    useless = (graph.head == graph.root) & (tree.reduced_costs(graph, weights) > tuning.SMALL_SEND)
    graph = graph.subset(~useless).union(shares.graph)
    programme = EdgeProgramme(search, graph, rounds)
    programme.add_cuts(shares.tight_sets)
    used = shares.graph.positions_of(graph) >= 0
    aggregates = _aggregates(graph, used, programme.scale)
    if not aggregates:
        return False
    dive = _Dive(programme, aggregates, scaled_prices)
    counts = dive.whole_counts() if dive.fix_aggregates() else None
    if counts is None:
        return False
    return search.offer_trees(split_into_trees(graph, counts, rounds, search.clock.expired), METHOD)


def _aggregates(graph: Graph, used: Flags, scale: Floats) -> list[_Aggregate]:
    aggregates = []
    for node in np.flatnonzero(scale).tolist():
        inward = np.flatnonzero((graph.head == node) & (graph.receive > 0))
        if len(inward):
            aggregates.append(_Aggregate(node, graph.receive[inward].min() * scale[node], inward))
        outward = np.arange(graph.start[node], graph.start[node + 1])
        extra = (graph.send[outward] - graph.send[outward].min(initial=np.inf)) * scale[node]
        # Sends within a factor of two of each other form one aggregate.
        while extra.max(initial=0.0) > tuning.SMALL_SEND:
            dear = extra >= extra.max() / 2
            if extra.max() > tuning.LARGE_SEND or used[outward[dear]].any():
                aggregates.append(_Aggregate(node, extra[dear].min(), outward[dear]))
            extra[dear] = 0.0
    return aggregates


class _Dive:
    """Each aggregate has a row: its edges' use plus spare places. The programme maximises the
    priced spare places, so that it shows what each way of rounding costs."""

    def __init__(
        self, programme: EdgeProgramme, aggregates: list[_Aggregate], scaled_prices: Floats
    ) -> None:
        self.programme, self.model, self.clock = programme, programme.model, programme.search.clock
        model = self.model
        self.aggregates, self.work = aggregates, 0
        self.first_row = model.getNumRow()
        self.sizes = np.array([aggregate.size for aggregate in aggregates])
        self.values = self.sizes * (
            scaled_prices[[aggregate.node for aggregate in aggregates]] + 0.01
        )
        self.spare_columns = model.getNumCol() + np.arange(len(aggregates), dtype=np.int32)
        for aggregate, value in zip(aggregates, self.values, strict=True):
            columns, row = programme.columns[aggregate.edges], model.getNumRow()
            model.addRow(0.0, np.inf, len(columns), columns, np.ones(len(columns)))
            rows = np.array([programme.size + aggregate.node, row], np.int32)
            model.addCol(-value, 0.0, np.inf, 2, rows, np.array([aggregate.size, 1.0]))
        model.changeColCost(0, 0.0)
        # The margin is for rounding the single edges afterwards.
        capacity = programme.dual_bound - min(0.1, (programme.dual_bound - programme.total) / 3)
        model.changeColBounds(0, capacity, capacity)

    def fix_aggregates(self) -> bool:
        """Give every aggregate a whole number of places; False at a dead end."""
        loss, retreats = self._solve(), 0
        tier = np.round(np.log2(self.sizes / np.median(self.sizes)) / 2)
        while loss < np.inf:
            rows = slice(self.first_row, self.first_row + len(self.sizes))
            places = np.array(self.model.getSolution().row_value[rows])
            below = np.floor(places + _WHOLE)
            part = places - below
            if (part <= _WHOLE).all():
                return True
            # Large aggregates first, while small ones can still make up for them; then the fullest.
            aggregate = int(np.argmax(np.where(part > _WHOLE, tier + part, -np.inf)))
            loss = self._fix(aggregate, below[aggregate], part[aggregate], loss)
            if loss == np.inf and retreats < tuning.RETREATS:
                retreats += 1
                self._release_around(aggregate)
                loss = self._fix(aggregate, below[aggregate], 1.0, -np.inf)
        return False

    def _release_around(self, aggregate: int) -> None:
        """Free the aggregates that could take over this one's senders."""
        tail = self.programme.graph.tail
        senders = np.isin(np.arange(self.programme.size), tail[self.aggregates[aggregate].edges])
        for other, rival in enumerate(self.aggregates):
            if senders[tail[rival.edges]].any():
                self.model.changeRowBounds(self.first_row + other, 0.0, np.inf)

    def _fix(self, aggregate: int, below: float, part: float, before: float) -> float:
        """Round up if that costs well under what rounding down would strand; else try both."""
        up = self._solve_with(aggregate, below + 1) if part > 0.15 else np.inf
        if up - before < 0.5 * part * self.values[aggregate]:
            return up
        down = self._solve_with(aggregate, below)
        return down if down < np.inf and down <= up else self._solve_with(aggregate, below + 1)

    def _solve_with(self, aggregate: int, places: float) -> float:
        self.model.changeRowBounds(self.first_row + aggregate, places, places)
        return self._solve()

    def _solve(self) -> float:
        """The objective once no cut is violated; infinite if there is no solution."""
        programme = self.programme
        while self.work < tuning.DIVING_WORK:
            status = highs.run(self.model, self.clock)
            self.work += (self.model.getInfo().simplex_iteration_count + 20) * self.model.getNumNz()
            if status != highs.OPTIMAL:
                break
            weak = weak_node_sets(programme.graph, programme.use(), programme.total, 1e-3)
            if not programme.add_cuts(weak):
                return self.model.getObjectiveValue()
        return np.inf

    def whole_counts(self) -> Floats | None:
        """Whole counts near the dive's, by a small integer programme."""
        programme, model = self.programme, self.model
        columns, spares = programme.columns, self.spare_columns
        use = programme.use()
        lower = np.maximum(0.0, np.floor(use + _WHOLE) - 3)
        upper = np.where(use > _WHOLE, np.ceil(use - _WHOLE) + 3, 2)
        model.changeColsBounds(len(columns), columns, lower, upper)
        whole = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        model.changeColsIntegrality(len(columns), columns, whole)
        model.changeColsCost(len(spares), spares, np.zeros(len(spares)))
        # New edges tend to close cycles that no cut forbids yet. Still, any solution will do.
        model.changeColsCost(len(columns), columns, (use <= _WHOLE).astype(np.float64))
        model.setOptionValue("mip_abs_gap", np.inf)
        model.changeColBounds(0, programme.dual_bound, programme.dual_bound)
        model.setOptionValue("presolve", "on")
        model.setOptionValue("mip_max_nodes", tuning.BRANCH_NODES)
        for _ in range(tuning.INTEGER_SOLVES):
            model.clearSolver()
            if highs.run(model, self.clock) != highs.OPTIMAL:
                break
            counts = np.round(programme.use())
            weak = weak_node_sets(programme.graph, counts, programme.total, 0.0)
            if not weak:
                return counts
            programme.add_cuts(weak)
        return None
