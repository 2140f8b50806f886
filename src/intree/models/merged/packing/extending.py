"""Winning more rounds from a full pool: add a round that does not fit, then make room for it.

Where a dear hop costs a large share of a battery, packing strands what is left of each battery
after its last turn. Moving received packets onto those remainders frees others for one more turn.
"""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.models.merged import parameters as tuning
from intree.models.merged.kernels import penalty
from intree.models.merged.kernels.shedding import BUDGET, LOAD, RECEIVED, WEIGHT, shed
from intree.models.merged.packing.drafting import Drafter
from intree.models.merged.packing.repair import METHOD
from intree.search.pool import Pool


def add_rounds(
    pool: Pool, drafter: Drafter, scaled_prices: Floats, patience: int
) -> tuple[Pool, int]:
    """Offer and return the pool with as many more rounds as are found, and the visits it took."""
    search = pool.search
    wanted = min(math.ceil(search.bound * (1 - search.settings.gap)), int(search.bound))
    missing = wanted - pool.total
    # A short life may be far below a loose bound, and still gain much from each round.
    added = min(missing, pool.total if pool.total <= tuning.MOST_ROUNDS_ADDED else missing)
    fits_in_memory = (len(pool.trees) + added) * pool.graph.size <= tuning.MOST_PARENTS
    if search.finished() or not (0 < added <= tuning.MOST_ROUNDS_ADDED and fits_in_memory):
        return pool, 0
    extender = _Extender(pool, drafter, scaled_prices, pool.total + added)
    pool = extender.run(patience, tuning.WORK_PER_GAP * search.gap)
    pool.offer(METHOD)
    return pool, extender.visits


class _Extender:
    """Works on a copy of a pool that fits.

    Attributes:
        visits: The work done, in looks at one node's edges in one tree.
    """

    def __init__(self, pool: Pool, drafter: Drafter, scaled_prices: Floats, target: int) -> None:
        self.pool, self.search, self.drafter, graph = pool, pool.search, drafter, pool.graph
        self._count, self._total, self._target = len(pool.trees), pool.total, target
        self._trees = np.empty((self._count + target - pool.total, graph.size), np.int32)
        self._trees[: self._count] = pool.trees
        self._rounds = np.array(pool.rounds + [1] * (target - pool.total), np.int64)
        self._scale = self.search.per_capacity * target
        self._prices = scaled_prices + tuning.PRICE_FLOOR
        self._nodes = np.zeros((graph.size, 4))
        self._nodes[:, LOAD], self._nodes[:, BUDGET] = pool.load, pool.budget
        for tree, rounds in zip(pool.trees, pool.rounds, strict=True):
            self._nodes[:, RECEIVED] += rounds * self._received(tree)
        # How much of what each node receives it is trusted to shed.
        self._trust = np.ones(graph.size)
        # What an overdraft costs each node. It rises where shedding proves hard.
        self._hardness = self._prices.copy()
        self._undo = np.empty((tuning.MOST_MOVES, 2), np.int32)
        self.visits = 0

    def run(self, patience: int, work: float) -> Pool:
        """The pool once it has `target` rounds, or `patience` tries in a row have failed.

        After `work`, one failure ends it.
        """
        failures = 0
        while (
            self._total < self._target and failures < patience and not self.search.clock.expired()
        ):
            failures = 0 if self._add(self._next_tree(), failures) else failures + 1
            if failures and tuning.EDGES_PER_VISIT * self.visits > work:
                break
        pool = Pool(self.search, self.pool.graph)
        for tree, rounds in zip(self._trees[: self._count], self._rounds.tolist(), strict=False):
            pool.add(tree, rounds)
        return pool

    def _next_tree(self) -> Indices:
        """The tree whose overdrafts should be easiest to shed."""
        nodes, terms = self._nodes, self.drafter.new_terms(penalty.QUADRATIC_TERMS)
        # A node that took a turn with its last energy would bar every later round.
        reserve = tuning.RESERVE * (self._target - self._total - 1) * self.drafter.least_send
        slack = np.where(self._scale > 0, nodes[:, BUDGET] - nodes[:, LOAD] - reserve, 0.0)
        terms[:, penalty.TIE] = tuning.SLACK_PRICE * self._prices * self._scale
        terms[:, penalty.WALL] = self._hardness * self._scale
        terms[:, penalty.ALLOWANCE] = slack
        terms[:, penalty.SLOPE] = slope = tuning.UNSHEDDABLE_SLOPE * self._scale
        sheddable = np.maximum(slack + self._trust * nodes[:, RECEIVED], self.drafter.least_send)
        terms[:, penalty.LEVEL] = -slope * sheddable
        return self.drafter.polish(self.drafter.draft(terms), terms)

    def _add(self, tree: Indices, failures: int) -> bool:
        graph, nodes, count = self.pool.graph, self._nodes, self._count + 1
        before, first_weights = nodes.copy(), self._scale + (self._scale == 0)
        nodes[:, LOAD] += self.drafter.spent_by(tree)
        nodes[:, RECEIVED] += self._received(tree)
        nodes[:, WEIGHT], self._trees[count - 1] = first_weights, tree
        overdraft = np.maximum(0.0, nodes[:, LOAD] - nodes[:, BUDGET])
        edges = graph.start, graph.tail, graph.head, graph.send, graph.receive
        scans = tuning.SCANS * (1 + failures) + tuning.SCANS_PER_NODE * np.count_nonzero(overdraft)
        allowed = min(count * int(scans), tuning.MOST_VISITS)
        fits, visits = shed(
            edges, graph.inward, self._trees[:count], self._rounds, nodes, allowed, self._undo
        )
        self.visits += visits
        self.search.clock.spend(len(graph) + tuning.EDGES_PER_VISIT * visits)
        if fits:
            self._count, self._total = count, self._total + 1
            return True
        # Weights double where nothing could be shed, so they map the parts that are full.
        doublings = np.log2(np.maximum(nodes[:, WEIGHT] / first_weights, 1.0))
        self._hardness *= 1 + tuning.HARDENING * np.minimum(doublings, tuning.MOST_DOUBLINGS)
        self._hardness /= self._hardness.mean()
        stuck = int(np.argmax(overdraft * doublings * self._scale))
        if overdraft[stuck] < before[stuck, RECEIVED]:
            self._trust[stuck] = min(self._trust[stuck], overdraft[stuck] / before[stuck, RECEIVED])
        self._trust[stuck] /= 2
        self._nodes = before
        return False

    def _received(self, tree: Indices) -> Floats:
        graph, edges = self.pool.graph, tree[tree >= 0]
        return np.bincount(graph.head[edges], graph.receive[edges], graph.size).astype(np.float64)
