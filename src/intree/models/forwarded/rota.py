"""Trees that take turns, and the most rounds that they can run."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.plan import MAX_ROUNDS, Tree, tree_along
from intree.kernels.subtrees import forwarding_loads
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded import parameters as tuning
from intree.search.pool import Pool
from intree.search.reweighing import reweighed

# More than rounding can take from a sum over the most nodes that an instance may have.
_SAFE_MARGIN = 1e-9


@dataclass(frozen=True, eq=False)
class Rota:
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

    def on(self, graph: Graph) -> "Rota":
        """The same trees on another subset of the edges, which holds those in use."""
        place = np.append(graph.positions_of(self.graph), np.int32(-1))
        return replace(self, graph=graph, trees=place[self.trees])

    def with_rounds(self, rounds: Floats) -> "Rota":
        return replace(self, trees=self.trees[rounds > 0], rounds=rounds[rounds > 0])

    def scaled_to(self, total: float) -> Floats:
        """Whole rounds in the same proportions."""
        ends = np.floor(np.cumsum(self.rounds) * (total / self.total) + 0.5)
        ends[-1] = total
        return np.diff(np.minimum(ends, total), prepend=0.0)

    def offer(self, method: str, share: float = 1.0) -> bool:
        """Offer `share` of the most rounds that fit; return whether they are the best so far."""
        search = self.search
        rounds = self._stretched() if search.settings.fractional else self._fitted()
        if share < 1:
            rounds = rounds * share if search.settings.fractional else _shortened(rounds, share)
        if rounds.sum() <= search.rounds:
            return False
        fit = bool((self.load(rounds) <= search.instance.budget * (1 - _SAFE_MARGIN)).all())
        # The second try allows for the rounding of long sums.
        kept = search.offer_trees(self._plan(rounds), method, fit=fit) or search.offer_trees(
            self._plan(rounds * (1 - 1e-10)), method
        )
        search.clock.reserve_for_trees = tuning.FINISHING_SECONDS * self.trees[rounds > 0].size
        return kept

    def reweighed(self) -> "Rota":
        """The same trees with the best rounds for them."""
        if self.search.settings.fractional:
            return self
        pool = Pool(self.search, self.graph)
        pool.trees, pool.rounds = list(self.trees), self.rounds.astype(np.int64).tolist()
        pool.load = self.load()
        pool = reweighed(pool)
        if not pool.trees:
            return self
        return replace(self, trees=np.array(pool.trees), rounds=np.array(pool.rounds, np.float64))

    @cached_property
    def _budget(self) -> Floats:
        return Pool(self.search, self.graph).budget

    def _headroom(self) -> float:
        """By what factor all rounds could grow."""
        load = self.load()
        return float((self._budget[load > 0] / load[load > 0]).min(initial=np.inf))

    def _stretched(self) -> Floats:
        # A hair under, so that rounding cannot overdraw a node that has no slack.
        return self.rounds * (self._headroom() * (1 - 2e-12))

    def _fitted(self) -> Floats:
        """The better of all runs scaled alike and the runs as they are, both made to fit."""
        total = math.floor(min(self._headroom() * self.total, 2 * MAX_ROUNDS))
        starts = [self.scaled_to(total)] + [self.rounds] * (total < self.total)
        return max((self._filled(self._relieved(rounds)) for rounds in starts), key=np.sum)

    def _relieved(self, rounds: Floats) -> Floats:
        """Take rounds from the trees that burden overdrawn nodes most, until none is."""
        rounds, excess = rounds.copy(), self.load(rounds) - self._budget
        over = np.flatnonzero(excess > 0)
        spent, excess = self.spent[:, over], excess[over]
        for _ in range(tuning.MOST_TRIMS):
            if not len(excess):
                return rounds
            relief = spent / excess
            slot = int((np.minimum(relief, 1.0).sum(axis=1) * (rounds > 0)).argmax())
            cut = min(rounds[slot], math.ceil(1 / max(relief[slot].max(), 1e-18)))
            rounds[slot] -= cut
            excess = excess - cut * spent[slot]
            spent, excess = spent[:, excess > 0], excess[excess > 0]
        load = self.load(rounds)
        return np.floor(rounds * (self._budget[load > 0] / load[load > 0]).min(initial=1.0))

    def _filled(self, rounds: Floats) -> Floats:
        """Give what is left to the trees that can use it."""
        left, slots = self._budget - self.load(rounds), np.arange(len(rounds))
        for _ in range(tuning.MOST_FILLS):
            slots = slots[(self.spent[slots] <= left).all(axis=1)]
            if not len(slots) or rounds.sum() > MAX_ROUNDS:
                break
            spent = self.spent[slots]
            room = np.divide(left, spent, np.full(spent.shape, np.inf), where=spent > 0).min(axis=1)
            slot, more = slots[room.argmax()], math.floor(min(room.max(), 2 * MAX_ROUNDS))
            rounds[slot] += more
            left = left - more * self.spent[slot]
        return rounds

    def _plan(self, rounds: Floats) -> list[Tree]:
        """The trees for a plan, equal ones merged."""
        kind = float if self.search.settings.fractional else int
        merged: dict[bytes, tuple[Indices, float]] = {}
        for tree, count in zip(self.trees, rounds.tolist(), strict=True):
            if kind(count) > 0:
                key = tree.tobytes()
                merged[key] = tree, kind(count) + merged.get(key, (tree, 0))[1]
        return [tree_along(self.graph, tree, count) for tree, count in merged.values()]


def _shortened(rounds: Floats, share: float) -> Floats:
    """Whole rounds without the last ones, so that `share` of them is left."""
    return np.diff(np.minimum(np.cumsum(rounds), np.floor(rounds.sum() * share)), prepend=0.0)
