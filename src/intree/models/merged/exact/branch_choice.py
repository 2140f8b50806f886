"""What to branch on: reliability branching over sets of one node's edges.

Limiting one edge seldom decides much, as the LP moves to another of nearly the same cost. So the
candidates include all of a node's sends, or all of its receptions, from some cost upward.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intree.models.merged.exact.certificate import Branch, EdgeSet
from intree.models.merged.exact.relaxation import FREE, TOLERANCE, Range, Relaxation

# The candidates looked at, the trials after which a pseudocost is believed, and the trials in a row
# that may fail to beat the best.
MOST_CANDIDATES, RELIABLE_TRIALS, TRIALS_WITHOUT_GAIN = 30, 3, 4
_NO_GAIN = 1e-6


def sides(limits: Range, at_most: int) -> tuple[Range, Range]:
    """The two ranges that a branch makes; the second has the new upper limit."""
    return (at_most + 1, limits[1]), (limits[0], at_most)


class _Candidate(NamedTuple):
    """An edge set whose `use` is fractional; `size` is what one more use costs in overload."""

    row: EdgeSet
    use: float
    size: float

    @property
    def distances(self) -> tuple[float, float]:
        return 1 - self.use % 1, self.use % 1


class Chooser:
    """Remembers how much branching on each edge set has raised the overload: its pseudocosts.

    Attributes:
        order: The sides of the latest choice, the likelier to hold a plan first.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.order = relaxation, (False, True)
        # Per edge set: the trials, and the sum of gains per unit of distance on each side.
        self._history: defaultdict[EdgeSet, list[float]] = defaultdict(lambda: [0, 0.0, 0.0])
        self._costly_edgess: dict[tuple[int, bool, float], EdgeSet] = {}

    def choose(self) -> Branch | None:
        """A branch that cuts off the latest solution; None if its counts are whole."""
        overload = self.relaxation.overload
        candidates = {each.row: each for each in self._candidates()}.values()
        ranked = sorted(candidates, key=lambda each: -_score(self._expected(each), each))
        best, best_score, trials = None, -1.0, 0
        # For a single tree one branch seldom moves the overload, and the largest edge does best.
        reliable = RELIABLE_TRIALS if self.relaxation.rounds > 1 else 0
        for candidate in ranked[:MOST_CANDIDATES]:
            gains = self._expected(candidate)
            if self._history[candidate.row][0] < reliable:
                if trials >= TRIALS_WITHOUT_GAIN:
                    continue
                gains, trials = self._try(candidate, overload), trials + 1
            if (score := _score(gains, candidate)) > best_score:
                best, best_score, trials = candidate, score, 0
                self.order = (False, True) if gains[0] <= gains[1] else (True, False)
        return None if best is None else Branch(best.row, math.floor(best.use))

    def _expected(self, candidate: _Candidate) -> tuple[float, float]:
        trials, *sums = self._history[candidate.row]
        up, down = (total / trials if trials else candidate.size for total in sums)
        return up * candidate.distances[0], down * candidate.distances[1]

    def _try(self, candidate: _Candidate, overload: float) -> tuple[float, float]:
        """Strong branching: how much the overload rises on each side."""
        relaxation, history, gains = self.relaxation, self._history[candidate.row], []
        before, enough = relaxation.ranges.get(candidate.row, FREE), 2 * abs(overload) + _NO_GAIN
        for side, limits in enumerate(sides(before, math.floor(candidate.use))):
            relaxation.restrict(candidate.row, limits)
            gains.append(min(enough, max(0.0, relaxation.solve() - overload)))
            history[1 + side] += gains[side] / candidate.distances[side]
        relaxation.restrict(candidate.row, before)
        history[0] += 1
        return gains[0], gains[1]

    def _candidates(self) -> Iterator[_Candidate]:
        relaxation = self.relaxation
        used, use, edges = relaxation.support()
        # A little everywhere, so that costly edges come first at nodes that have no price yet.
        floor = relaxation.search.per_capacity * relaxation.rounds / used.size
        prices = (relaxation.prices() + 0.05 * floor).tolist()
        amounts, sizes = use.tolist(), np.zeros(len(use))
        for inward, ends, costs in (False, used.tail, used.send), (True, used.head, used.receive):
            order = np.lexsort((-costs, ends))
            nodes, cost = ends[order].tolist(), costs[order].tolist()
            total = 0.0
            for place, (edge, node) in enumerate(zip(order.tolist(), nodes, strict=True)):
                total += amounts[edge]
                is_last = place + 1 == len(nodes) or nodes[place + 1] != node
                step = cost[place] - (0.0 if is_last else cost[place + 1])
                if step > 0 and prices[node] and _is_fractional(total):
                    below = -1.0 if is_last else cost[place] - step / 2
                    row = self._costly_edges(node, inward, below)
                    yield _Candidate(row, total, step * prices[node])
                if is_last:
                    total = 0.0
            sizes += costs * np.array(prices)[ends]
        for edge, amount, size in zip(edges.tolist(), amounts, sizes.tolist(), strict=True):
            if _is_fractional(amount):
                yield _Candidate(EdgeSet((edge,)), amount, 0.1 * size)

    def _costly_edges(self, node: int, inward: bool, below: float) -> EdgeSet:
        """The node's edges in or out that cost it more than `below`."""
        if (node, inward, below) not in self._costly_edgess:
            graph = self.relaxation.graph
            if inward:
                starts, listed = graph.inward
                edges = listed[starts[node] : starts[node + 1]]
                edges = edges[graph.receive[edges] > below]
            else:
                edges = np.arange(graph.start[node], graph.start[node + 1], dtype=np.int32)
                edges = edges[graph.send[edges] > below]
            self._costly_edgess[node, inward, below] = EdgeSet(tuple(edges.tolist()))
        return self._costly_edgess[node, inward, below]


def _is_fractional(use: float) -> bool:
    return TOLERANCE < use % 1 < 1 - TOLERANCE


def _score(gains: tuple[float, float], candidate: _Candidate) -> float:
    """The product of the gains. Where there are none, large and evenly split sets come first."""
    least = _NO_GAIN * candidate.size * min(candidate.distances) + 1e-30
    return max(gains[0], least) * max(gains[1], least)
