"""Trees that run one after another, and the most rounds that they can run."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.plan import MAX_ROUNDS
from intree.kernels.subtrees import forwarding_loads
from intree.models.forwarded import ForwardedSearch
from intree.search.pool import Pool
from intree.search.reweighing import reweighed

# More than rounding can take from a sum over the most nodes that an instance may have.
_SAFE_MARGIN = 1e-9
# Greedy steps in fitting whole rounds, after which all runs shrink alike or what is left is unused.
_MOST_TRIMS, _MOST_FILLS = 200, 20
# The LP over trees is dense, and slow beyond this many.
_MOST_REWEIGHED = 100
# Ordering, verifying and writing a plan take about this many seconds for each of its parents.
_FINISHING_SECONDS = 2e-7


@dataclass(frozen=True, eq=False)
class Schedule:
    """Row i of `trees` holds each node's edge of `graph` for `rounds[i]`. It may overdraw nodes."""

    search: ForwardedSearch
    graph: Graph
    trees: Indices
    rounds: Floats

    @property
    def total(self) -> float:
        return float(self.rounds.sum())

    @cached_property
    def spent(self) -> Floats:
        """What a round of each tree costs each node."""
        graph, instance = self.graph, self.search.instance
        costs = graph.head, graph.send, graph.receive
        return forwarding_loads(*costs, self.trees, instance.rates, instance.drains)

    def load(self, rounds: Floats | None = None) -> Floats:
        return np.einsum("t,tn->n", self.rounds if rounds is None else rounds, self.spent)

    def on(self, graph: Graph) -> "Schedule":
        """The same trees on another subset of the edges, which holds those in use."""
        place = graph.tree_map(self.graph)
        return replace(self, graph=graph, trees=place[self.trees])

    def with_rounds(self, rounds: Floats) -> "Schedule":
        return replace(self, trees=self.trees[rounds > 0], rounds=rounds[rounds > 0])

    def scaled_to(self, total: float) -> Floats:
        """Whole rounds in the same proportions."""
        ends = np.floor(np.cumsum(self.rounds) * (total / self.total) + 0.5)
        ends[-1] = total
        return np.diff(np.minimum(ends, total), prepend=0.0)

    def offer(self, method: str) -> bool:
        """Offer the most rounds that fit; return whether they are the best so far."""
        search, budget, before = self.search, self.search.instance.budget, self.search.rounds
        search.clock.spend(2 * self.trees.size)
        # Where sums are rounded, only the verifier's exact ones can tell if the last round fits.
        rounded = ~search.instance.whole | (budget >= 2.0**52)
        for margin in (
            (1e-15, -1e-13, -1e-10) if not search.settings.fractional else (-2e-12, -1e-10)
        ):
            rounds = self._fitted(budget * (1 + margin * (rounded | search.settings.fractional)))
            if rounds.sum() <= before:
                break
            fit = bool((self.load(rounds) <= budget * (1 - _SAFE_MARGIN)).all())
            if search.offer_trees(self._pool(rounds).as_trees(), method, fit=fit):
                search.clock.reserve_for_trees = _FINISHING_SECONDS * self.trees[rounds > 0].size
                return True
        return False

    def reweighed(self) -> "Schedule":
        """The same trees with the best whole rounds for them, if they are few."""
        if self.search.settings.fractional or len(self.trees) > min(
            _MOST_REWEIGHED, self.total / 3
        ):
            return self
        pool = self._pool(self.rounds)
        pool.load = self.load()
        if not (pool := reweighed(pool)).trees:
            return self
        return replace(self, trees=np.array(pool.trees), rounds=np.array(pool.rounds, np.float64))

    def _pool(self, rounds: Floats) -> Pool:
        pool = Pool(self.search, self.graph)
        counts = rounds if self.search.settings.fractional else rounds.astype(np.int64)
        pool.trees, pool.rounds = list(self.trees[counts > 0]), counts[counts > 0].tolist()
        return pool

    def _fitted(self, budget: Floats) -> Floats:
        """The better of all runs scaled alike and the runs as they are, both made to fit."""
        factor = _headroom(self.load(), budget)
        if self.search.settings.fractional:
            return self.rounds * factor
        total = math.floor(min(factor * self.total, 2 * MAX_ROUNDS))
        starts = [self.scaled_to(total)] + [self.rounds] * (total < self.total)
        return max((self._filled(self._trimmed(row, budget), budget) for row in starts), key=np.sum)

    def _trimmed(self, rounds: Floats, budget: Floats) -> Floats:
        """Take rounds from the trees that burden overdrawn nodes most, until none is."""
        rounds, excess = rounds.copy(), self.load(rounds) - budget
        over = np.flatnonzero(excess > 0)
        spent, excess = self.spent[:, over], excess[over]
        for _ in range(_MOST_TRIMS):
            if not len(excess):
                return rounds
            relief = spent / excess
            slot = int((np.minimum(relief, 1.0).sum(axis=1) * (rounds > 0)).argmax())
            cut = min(rounds[slot], math.ceil(1 / max(relief[slot].max(), 1e-18)))
            rounds[slot] -= cut
            excess = excess - cut * spent[slot]
            spent, excess = spent[:, excess > 0], excess[excess > 0]
        return np.floor(rounds * min(1.0, _headroom(self.load(rounds), budget)))

    def _filled(self, rounds: Floats, budget: Floats) -> Floats:
        """Give what is left to the trees that can use it."""
        left, slots = budget - self.load(rounds), np.arange(len(rounds))
        for _ in range(_MOST_FILLS):
            slots = slots[(self.spent[slots] <= left).all(axis=1)]
            if not len(slots) or rounds.sum() > MAX_ROUNDS:
                break
            spent = self.spent[slots]
            room = np.divide(left, spent, np.full(spent.shape, np.inf), where=spent > 0).min(axis=1)
            slot, more = slots[room.argmax()], math.floor(min(room.max(), 2 * MAX_ROUNDS))
            rounds[slot] += more
            left = left - more * self.spent[slot]
        return rounds


def _headroom(load: Floats, budget: Floats) -> float:
    """By what factor all rounds could grow."""
    return float((budget[load > 0] / load[load > 0]).min(initial=np.inf))
