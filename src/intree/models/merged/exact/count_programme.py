"""The integer programme for a plan that beats the best so far, apart from any MIP solver.

There is a column per edge, counting its rounds, and a last one for the rounds k. Each node sends
k, keeps to its budget, and each rootless set sends at least k outward. Wherever a number must be
rounded, the programme gets looser, so that its bound holds for the real problem.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import SLACK, Instance
from intree.models.merged import MergedSearch
from intree.models.merged.cuts import leaving, weak_node_sets
from intree.models.merged.splitting import split_into_trees
from intree.oracles.arborescence import Arborescence
from intree.search.sparse import compress

METHOD = "branch and cut"
_LOOSER = 1 + 1e-9
# For a bound, capacities are raised by ten times the solver's tolerance. Every true plan then lies
# so far inside them that no comparison within the tolerance can exclude it.
_WITH_MARGIN = 1 + 1e-5
# A cost this far below its node's largest would drown in the solver's tolerances.
_NEGLIGIBLE = 1e-7
_CUT_TOLERANCE = 1e-4


class Rows(NamedTuple):
    """Row i is `lower[i] <= sum(values * x[columns]) <= upper[i]` from `starts[i]` on."""

    lower: Floats
    upper: Floats
    starts: Indices
    columns: Indices
    values: Floats

    @classmethod
    def of(
        cls, lower: Floats, upper: Floats, rows: NDArray[Any], columns: NDArray[Any], values: Floats
    ) -> "Rows":
        """From entries in any order."""
        return cls(lower, upper, *compress(len(lower), rows, columns, values))


class CountProgramme:
    """The columns and rows, and the way back from a solution to trees.

    Attributes:
        graph: The edges that a better plan might use.
        lower, upper: The columns' bounds.
    """

    def __init__(
        self, search: MergedSearch, priced: Arborescence, graph: Graph, *, with_margins: bool
    ) -> None:
        """Margins make the solver's bound safer, and its search for plans slower."""
        self.search, self._with_margins = search, with_margins
        most = _most_uses(search, priced, graph)
        self.graph = graph.subset(most >= 1)
        self.lower = np.append(np.zeros(len(self.graph)), search.rounds + 1)
        self.upper = np.append(most[most >= 1], search.bound)
        self._first_sets = priced.paying_sets()

    def first_rows(self) -> list[Rows]:
        return [self._sending_rows(), self._load_rows(), self.cut_rows(self._first_sets)]

    def weak_sets(self, solution: Floats) -> list[Indices]:
        """The sets whose cuts a solution violates."""
        amounts = np.where(solution[:-1] > 1e-9, solution[:-1], 0.0)
        return weak_node_sets(self.graph, amounts, solution[-1], _CUT_TOLERANCE)

    def cut_rows(self, sets: Sequence[Indices]) -> Rows:
        starts, edges = leaving(self.graph, sets)
        rows = np.repeat(np.arange(len(sets)), np.diff(starts))
        return self._at_least_the_rounds(rows, edges, np.full(len(sets), np.inf))

    def offer(self, solution: Floats) -> None:
        """Offer a whole solution that has no weak set. The search applies the exact rule."""
        counts, rounds = solution[:-1], int(solution[-1])
        sent = np.delete(np.bincount(self.graph.tail, counts, self.graph.size), self.graph.root)
        if rounds > self.search.rounds and (sent == rounds).all():
            trees = split_into_trees(self.graph, counts, rounds, self.search.clock.expired)
            self.search.offer_trees(trees, METHOD)

    def _sending_rows(self) -> Rows:
        graph = self.graph
        rows = graph.tail - (graph.tail > graph.root)
        return self._at_least_the_rounds(rows, np.arange(len(graph)), np.zeros(graph.size - 1))

    def _at_least_the_rounds(self, rows: NDArray[Any], edges: NDArray[Any], excess: Floats) -> Rows:
        """Each row's edges carry k, plus at most `excess`."""
        count = len(excess)
        return Rows.of(
            np.zeros(count),
            excess,
            np.append(rows, np.arange(count)),
            np.append(edges, np.full(count, len(self.graph))),
            np.append(np.ones(len(edges)), np.full(count, -1.0)),
        )

    def _load_rows(self) -> Rows:
        graph, instance = self.graph, self.search.instance
        nodes, costs = np.append(graph.tail, graph.head), np.append(graph.send, graph.receive)
        edges = np.tile(np.arange(len(graph)), 2)
        largest = np.zeros(graph.size)
        np.maximum.at(largest, nodes, costs)
        # Small whole numbers stay whole, for the solver to round with. Other rows are scaled by a
        # power of two, which is exact, so that its absolute tolerance is a sliver of one packet.
        plain = instance.whole & (largest <= 2**16)
        scale = np.where(plain, 1.0, np.ldexp(1.0, 7 - np.frexp(largest)[1]))
        looser = _WITH_MARGIN if self._with_margins else np.where(plain, 1.0, _LOOSER)
        limit = instance.budget * scale * looser
        can_bind = graph.loads(self.upper[:-1]) * _LOOSER > instance.budget
        kept = can_bind[nodes] & (costs > largest[nodes] * _NEGLIGIBLE)
        rows = (np.cumsum(can_bind) - 1)[nodes[kept]]
        no_floor = np.full(np.count_nonzero(can_bind), -np.inf)
        return Rows.of(no_floor, limit[can_bind], rows, edges[kept], (costs * scale[nodes])[kept])


def overdrawn_node(instance: Instance, graph: Graph, counts: Floats) -> int | None:
    """A node that these whole edge counts overdraw, by the exact rule."""
    for node in np.flatnonzero(graph.loads(counts) * _LOOSER > instance.budget).tolist():
        costs = graph.send * (graph.tail == node) + graph.receive * (graph.head == node)
        edges = np.flatnonzero((counts > 0) & (costs > 0))
        load = sum(Fraction(costs[edge]) * int(counts[edge]) for edge in edges)
        slack = 0 if instance.whole[node] else Fraction(1, round(1 / SLACK))
        if load > Fraction(instance.capacity[node]) * (1 + slack):
            return node
    return None


def _most_uses(search: MergedSearch, priced: Arborescence, graph: Graph) -> Floats:
    """How many rounds a better plan could use each edge.

    A tree weighs at least the lightest one plus the reduced weights of its edges, and the weights
    of all rounds together fit the priced capacity.
    """
    budget, prices = search.instance.budget, search.dual.prices
    weights = graph.weights(prices)
    priced_capacity = math.fsum((prices[prices > 0] * budget[prices > 0]).tolist())
    spare = max(0.0, priced_capacity * _LOOSER - (search.rounds + 1) * priced.weight)
    reduced = priced.reduced_costs(graph, weights) - (weights + priced.weight) * (_LOOSER - 1)
    most = np.full(len(graph), float(search.bound))
    for means, cost in (
        (spare, reduced),
        (budget[graph.tail], graph.send),
        (budget[graph.head], graph.receive),
    ):
        uses = np.divide(means, cost, out=np.full(len(graph), np.inf), where=cost > 0)
        most = np.minimum(most, np.floor(uses * _LOOSER))
    return most
