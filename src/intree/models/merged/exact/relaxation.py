"""The linear relaxation for a given number of rounds, whose duals become a certificate's leaf.

It minimises the overload: by how many rounds' worth the fullest node passes its capacity. The LP
only proposes multipliers. A leaf counts once the verifier's own arithmetic has accepted it.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.kernels.candidates import mark_least
from intree.models.merged import MergedSearch
from intree.models.merged.cuts import leaving, outflows, weak_node_sets
from intree.models.merged.exact.certificate import Capacity, EdgeSet, Leaf, Row, Step, offer_proof
from intree.models.merged.exact.rounding_cuts import violated_roundings
from intree.oracles.arborescence import min_arborescence
from intree.search import highs
from intree.search.sparse import compress
from intree.verification.inequalities import (
    POINT,
    SMALLEST,
    Capacities,
    Combination,
    Count,
    Exact,
    capacity_rows,
)

# A solve's overhead, in simplex iterations.
WORK_PER_SOLVE = 20

Status = highspy.HighsModelStatus
# In rounds, and well above the LP solver's own tolerance.
TOLERANCE = 1e-5
# The lower and upper limit that branches put on an edge set.
Range = tuple[int, float]
FREE: Range = (0, np.inf)


class _Cut(NamedTuple):
    """A node set without the root, which sends outward in every round."""

    members: bytes

    @property
    def nodes(self) -> Indices:
        return np.frombuffer(self.members, np.int32)


class _Block(NamedTuple):
    """Capacity rows as the verifier has them, and what the LP multiplies each by."""

    capacities: Capacities
    limits: Exact
    scales: Floats


class Relaxation:
    """Column 0 is the overload and the others are edges. The first n rows are for sending.

    Attributes:
        graph: Every edge that fits. `edges` are the positions of those that have a column.
        ranges: The limits in force on edge sets. A single edge is limited by its column's bounds.
        overload: The latest optimum; infinite if no overload is enough, NaN if the solver failed.
        work: Simplex iterations times the size of the LP, which unlike time is repeatable.
    """

    def __init__(self, search: MergedSearch, rounds: int, edges: Graph, *, elastic: bool) -> None:
        """If `elastic`, rounded capacities give way with the overload too, so it measures them."""
        self.search, self.graph, self.rounds = search, search.instance.fitting_graph, rounds
        self.elastic, self.overload, self.work = elastic, np.nan, 0.0
        self._leaf_seconds = np.inf
        self.ranges: dict[EdgeSet, Range] = {}
        limited = np.flatnonzero(search.per_capacity).tolist()
        self._build(self.graph.positions_of(edges), [Capacity(node) for node in limited])

    def _build(self, edges: NDArray[Any], rows: Sequence[Row | _Cut]) -> None:
        graph = self.graph
        self.model = highs.new_model(self.search.clock) if self.elastic else _quiet_model()
        self.model.setOptionValue("presolve", "off")
        self.model.setOptionValue("small_matrix_value", 1e-12)
        self.edges: NDArray[Any] = np.zeros(0, np.int64)
        self._column: Indices = np.full(len(graph), -1, np.int32)
        self._rows: dict[Row | _Cut, int] = {}
        self._listed: tuple[Graph, Counts] | None = None
        self._idle = np.zeros(0, np.int64)
        # Never reached, but without finite bounds HiGHS often fails to confirm an infeasibility.
        self._most_use = self.rounds + 1.0
        sends = (np.arange(graph.size) != graph.root) * float(self.rounds)
        nothing = np.zeros(0, np.int32)
        self.model.addRows(graph.size, sends, sends, 0, nothing, nothing, np.zeros(0))
        self.model.addCol(1.0, -float(self.rounds), np.inf, 0, nothing, np.zeros(0))
        self.add_edges(edges[edges >= 0])
        self._add_rows(rows)

    def aim_at(self, rounds: int) -> None:
        """Become the same LP for another number of rounds, starting from the same basis."""
        basis, self.rounds = self.model.getBasis(), rounds
        self._build(self.edges, list(self._rows))
        if basis.valid:
            self.model.setBasis(basis)

    def add_edges(self, edges: NDArray[Any]) -> int:
        """Give a column to those of the distinct edges that lack one, and return how many."""
        new = edges[self._column[edges] < 0]
        if count := len(new):
            order = np.argsort(new)
            added = self.graph.subset(new[order])
            rows, places, values = self._entries(list(self._rows), added, new[order])
            rows = np.append(rows + added.size, added.tail)
            values = np.append(values, np.ones(count))
            columns = order[np.append(places, np.arange(count))]
            starts, index, values = compress(count, columns, rows, values)
            zeros, upper = np.zeros(count), np.full(count, self._most_use)
            _require(
                self.model.addCols(
                    count, zeros, zeros, upper, len(rows), starts[:-1], index, values
                )
            )
            self._column[new] = 1 + len(self.edges) + np.arange(count)
            self.edges, self._listed = np.append(self.edges, new), None
        return count

    def add_cuts(self, sets: Iterable[Indices]) -> int:
        return self._add_rows([_Cut(np.sort(s).astype(np.int32).tobytes()) for s in sets])

    def add_roundings(self) -> int:
        """Add rounded capacities that the latest solution violates, and return how many."""
        used, use, _ = self.support()
        return self._add_rows(violated_roundings(self.search.instance, self.rounds, used, use))

    def add_weak_sets(self) -> int:
        """Add cuts that the latest solution violates, and return how many."""
        used, use, _ = self.support()
        return self.add_cuts(weak_node_sets(used, use, self.rounds, 10 * TOLERANCE))

    def restrict(self, edge_set: EdgeSet, limits: Range) -> None:
        if len(edge_set.edges) == 1:
            column = int(self._column[edge_set.edges[0]])
            self.model.changeColBounds(column, limits[0], min(limits[1], self._most_use))
        else:
            if edge_set not in self._rows:
                self._add_rows([edge_set])
            self.model.changeRowBounds(self._rows[edge_set], limits[0] or -np.inf, limits[1])
        if limits == FREE:
            self.ranges.pop(edge_set, None)
        else:
            self.ranges[edge_set] = limits

    def solve(self) -> float:
        """Set and return `overload`."""
        model, self.overload = self.model, np.nan
        for _ in range(2):
            status = highs.run(model, self.search.clock)
            iterations = max(0, model.getInfoValue("simplex_iteration_count")[1])
            # Even the smallest LP costs as much as 300 rows, for the Python around it.
            size = len(self.edges) + len(self._rows) + 300
            self.search.clock.spend((iterations + WORK_PER_SOLVE) * size / 2)
            self.work += (iterations + WORK_PER_SOLVE) * size
            value = model.getObjectiveValue()
            if status == Status.kInfeasible:
                self.overload = np.inf
            elif status == Status.kOptimal or (status == Status.kUnknown and value > 0):
                # Even where the dual simplex method gets stuck, its duals may make a leaf.
                self.overload = value
            if not np.isnan(self.overload) or self.search.clock.expired():
                break
            # A warm start can go astray where a cold one does not.
            model.clearSolver()
        return self.overload

    def support(self) -> tuple[Graph, Floats, Counts]:
        """The edges in use in the latest solution, their use, and their positions in `graph`."""
        use = np.array(self.model.getSolution().col_value)[1:]
        columns = np.flatnonzero(use > 1e-9)
        columns = columns[np.argsort(self.edges[columns])]
        return self.graph.subset(self.edges[columns]), use[columns], self.edges[columns]

    def prices(self) -> Floats:
        """What a unit of each node's capacity is worth in overload, by the latest solution."""
        nodes, first = np.flatnonzero(self.search.per_capacity), self.graph.size
        prices = np.zeros(first)
        prices[nodes] = self.model.getSolution().row_dual[first : first + len(nodes)]
        return np.maximum(0.0, -prices) * self.search.per_capacity * self.rounds

    def drop_idle_rows(self) -> None:
        """Drop the rows that have been slack at four calls in a row, as that keeps the basis."""
        basis, first = self.model.getBasis(), self.graph.size
        if not basis.valid:
            return
        slack = [status == highspy.HighsBasisStatus.kBasic for status in basis.row_status[first:]]
        self._idle = np.where(slack, self._idle + 1, 0)
        rows, stale = list(self._rows), self._idle >= 4
        stale[: np.count_nonzero(self.search.per_capacity)] = False
        stale[[self._rows[row] - first for row in self.ranges if row in self._rows]] = False
        if stale.any():
            gone = (first + np.flatnonzero(stale)).astype(np.int32)
            self.model.deleteRows(len(gone), gone)
            kept = (row for row, dropped in zip(rows, stale, strict=True) if not dropped)
            self._rows = {row: number for number, row in enumerate(kept, first)}
            self._idle = self._idle[~stale]

    def leaf(self) -> tuple[Leaf | None, bool]:
        """The leaf that the duals of an overload give. Failing that, whether the LP has grown.

        Duals fail where an edge without a column is cheap at them. Such edges are then added.
        """
        multipliers = self._multipliers()
        # Seven digits mostly do, which halves the certificate.
        short = {row: float(f"{m:.7g}") for row, m in multipliers.items()}
        began = self.search.clock.elapsed()
        total = self.combination(short)
        holds = total.rules_out(self.graph, self.rounds)
        self._leaf_seconds = min(self._leaf_seconds, self.search.clock.elapsed() - began)
        if holds:
            return Leaf(short), False
        if self._grow(total.weights):
            return None, True
        holds = self.combination(multipliers).rules_out(self.graph, self.rounds)
        return Leaf(multipliers) if holds else None, False

    def seconds_to_check(self, leaves: int) -> float:
        return leaves * self._leaf_seconds if self._leaf_seconds < np.inf else 0.0

    def offer(self, name: str, steps: Sequence[Step]) -> None:
        """Offer the bound that these steps prove."""
        seconds = self.seconds_to_check(len(steps) // 2 + 1)
        offer_proof(self.search, self.rounds - 1, name, steps, seconds)

    def combination(self, multipliers: Mapping[Row, float]) -> Combination:
        """The sum of rows with these multipliers, under the ranges in force."""
        rows = [row for row in multipliers if isinstance(row, Capacity)]
        counts = [
            Count(np.array(row.edges), int(self.ranges.get(row, FREE)[multiplier > 0]), multiplier)
            for row, multiplier in multipliers.items()
            if isinstance(row, EdgeSet)
        ]
        block, prices = self._block(rows), np.array([multipliers[row] for row in rows])
        self.work += WORK_PER_SOLVE * len(self.graph)
        return Combination.of(self.graph, block.capacities, block.limits, prices, counts)

    def _multipliers(self) -> dict[Row, float]:
        row_duals, edge_duals = self._duals()
        rows, first = list(self._rows), self.graph.size
        found = {rows[at]: -row_duals[first + at] for at in np.flatnonzero(row_duals[first:])}
        capacities = [row for row, m in found.items() if isinstance(row, Capacity) and m > 0]
        scales = self._block(capacities).scales
        kept: dict[Row, float] = {r: found[r] * s for r, s in zip(capacities, scales, strict=True)}
        for edge_set, (lower, upper) in self.ranges.items():
            multiplier = found.get(edge_set, 0.0) - edge_duals.get(edge_set, 0.0)
            if (multiplier > 0 and upper < np.inf) or (multiplier < 0 and lower > 0):
                kept[edge_set] = multiplier
        return {row: float(m) for row, m in kept.items() if SMALLEST < abs(m) < 1 / SMALLEST / 2}

    def _duals(self) -> tuple[Floats, dict[EdgeSet, float]]:
        """Those of the rows and of the limited edges; a Farkas ray if there is no solution."""
        model = self.model
        columns = {s: int(self._column[s.edges[0]]) for s in self.ranges if len(s.edges) == 1}
        if self.overload < np.inf:
            solution = model.getSolution()
            reduced = solution.col_dual if columns else []
            return np.array(solution.row_dual), {s: reduced[at] for s, at in columns.items()}
        _, exists, ray = model.getDualRay()  # type: ignore[attr-defined]
        ray = np.array(ray) if exists else np.zeros(model.getNumRow())
        entries = {s: model.getColEntries(column)[1:] for s, column in columns.items()}
        return ray, {s: -float(ray[rows] @ values) for s, (rows, values) in entries.items()}

    def _grow(self, weights: Floats) -> bool:
        """Add the lightest tree's edges and their rivals, and its sets that send too little."""
        graph = self.graph
        weights = weights - graph.least(weights)[graph.tail]
        tree = min_arborescence(graph, weights)
        assert tree is not None, "without a tree, any multipliers rule the rounds out"
        sets: list[Indices] = []
        if self.overload < np.inf and (paying := tree.paying_sets()):
            used, use, _ = self.support()
            short = outflows(used, use, paying) < self.rounds - 10 * TOLERANCE
            sets = [paying[place] for place in np.flatnonzero(short)]
        marked = np.zeros(len(graph), np.bool_)
        marked[tree.edges[tree.edges >= 0]] = True
        reduced = tree.reduced_costs(graph, weights)
        mark_least(graph.tail, reduced, graph.size, 2, marked)
        return bool(self.add_edges(np.flatnonzero(marked)) + self.add_cuts(sets))

    def _block(self, rows: Sequence[Capacity]) -> _Block:
        table = np.array(rows, np.float64).reshape(-1, 3)
        nodes, bases, units = table[:, 0].astype(np.int32), table[:, 1], table[:, 2]
        capacities, limits = capacity_rows(self.search.instance, self.rounds, nodes, bases, units)
        scales = np.where(units > 0, 1.0, self.search.per_capacity[nodes] * self.rounds)
        return _Block(capacities, limits, scales)

    def _add_rows(self, rows: Sequence[Row | _Cut]) -> int:
        new = [row for row in dict.fromkeys(rows) if row not in self._rows]
        if not (count := len(new)):
            return 0
        if self._listed is None:
            self._listed = self.graph.subset(np.sort(self.edges)), np.sort(self.edges)
        lines, places, values = self._entries(new, *self._listed)
        lower = np.array([self.rounds if isinstance(row, _Cut) else -np.inf for row in new], float)
        upper, give = np.full(count, np.inf), np.zeros(count)
        if capacities := {at: row for at, row in enumerate(new) if isinstance(row, Capacity)}:
            at, block = list(capacities), self._block(list(capacities.values()))
            upper[at] = (block.limits / (1 << POINT)).astype(np.float64) * block.scales
            gives_way = (block.capacities.units == 0) | self.elastic
            give[at] = np.maximum(upper[at], 0.0) / self.rounds * gives_way
        starts, columns, values = compress(
            count,
            np.append(lines, np.arange(count)),
            np.append(self._column[self._listed[1][places]], np.zeros(count, np.int32)),
            np.append(values, -give),
        )
        _require(self.model.addRows(count, lower, upper, len(values), starts[:-1], columns, values))
        first = self.graph.size + len(self._rows)
        self._rows |= {row: number for number, row in enumerate(new, first)}
        self._idle = np.append(self._idle, np.zeros(count, np.int64))
        return count

    def _entries(
        self, rows: Sequence[Row | _Cut], edges: Graph, positions: NDArray[Any]
    ) -> tuple[Counts, Counts, Floats]:
        """Places in `rows` and in `edges`, which lie at `positions` of `graph`, with the values."""
        parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        if capacities := {at: row for at, row in enumerate(rows) if isinstance(row, Capacity)}:
            block = self._block(list(capacities.values()))
            lines, places, values = block.capacities.entries(edges)
            parts.append((np.array([*capacities])[lines], places, values * block.scales[lines]))
        if cuts := {at: row.nodes for at, row in enumerate(rows) if isinstance(row, _Cut)}:
            starts, leave = leaving(edges, list(cuts.values()))
            lines = np.repeat([*cuts], np.diff(starts))
            parts.append((lines, leave.astype(np.int64), np.ones(len(leave))))
        for at, row in enumerate(rows):
            if isinstance(row, EdgeSet):
                places = np.searchsorted(positions, row.edges) % len(positions)
                places = places[positions[places] == row.edges]
                parts.append((np.full(len(places), at), places, np.ones(len(places))))
        lines, places, values = map(np.concatenate, zip(*parts, strict=True))
        return lines, places, values


def _quiet_model() -> highspy.Highs:
    """A model for many short runs, which a callback at each iteration would slow severalfold."""
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("parallel", "off")
    return model


def _require(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise highs.SolverFailure("it refused costs this far apart")
