"""Winning more rounds from a full pool: add a round that does not fit, then make room for it.

Where one round as cluster head costs a large share of a battery, packing strands what is left of
each battery. Moving received packets onto those remainders frees others for one more such round.
Where no move makes room, the node that is stuck gives up one of its rounds as head.
"""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.models.merged.kernels import penalty
from intree.models.merged.kernels.shedding import BUDGET, LOAD, RECEIVED, WEIGHT, shed
from intree.models.merged.packing import METHOD
from intree.models.merged.packing.filling import MOST_PARENTS
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.pricing.candidates import EXIT_RATIO, PRICE_FLOOR
from intree.search.pool import Pool

# Each round costs a tree and a search, so longer gaps are left to finer passes.
MOST_ROUNDS_ADDED = 1000
# Scans through all trees for one round, and again for each failure.
SCANS = 100
# Caps on one round's search: about a second, and the moves that can be taken back.
MOST_VISITS, MOST_MOVES = 10_000_000, 60_000


def add_rounds(pool: Pool, finder: TreeFinder, scaled_prices: Floats, patience: int) -> Pool:
    """Offer and return the pool with more rounds, until `patience` tries in a row fail."""
    search = pool.search
    wanted = min(math.ceil(search.bound * (1 - search.settings.gap)), int(search.bound))
    missing = wanted - pool.total
    # A short life may be far below a loose bound, and still gain much from each round.
    added = min(missing, pool.total if pool.total <= MOST_ROUNDS_ADDED else missing)
    fits_in_memory = (len(pool.trees) + added) * pool.graph.size <= MOST_PARENTS
    if "adding rounds" in search.settings.without:
        return pool
    if search.finished() or not (0 < added <= MOST_ROUNDS_ADDED and fits_in_memory):
        return pool
    pool = _Extender(pool, finder, scaled_prices, pool.total + added).run(patience)
    pool.offer(METHOD)
    return pool


class _Extender:
    """Works on a copy of the trees of `pool`, which is the longest so far."""

    def __init__(self, pool: Pool, finder: TreeFinder, scaled_prices: Floats, target: int) -> None:
        self.pool, self.search, self.finder, graph = pool, pool.search, finder, pool.graph
        self._count, self._total, self._target = len(pool.trees), pool.total, target
        self._trees = np.array(pool.trees, np.int32).reshape(-1, graph.size)
        self._rounds = np.array(pool.rounds, np.int64)
        self._scale = self.search.per_capacity * target
        self._prices = scaled_prices + PRICE_FLOOR
        self._nodes = np.zeros((graph.size, 4))
        self._nodes[:, LOAD], self._nodes[:, BUDGET] = pool.load, pool.budget
        self._no_sends = np.zeros(len(graph))
        for tree, rounds in zip(pool.trees, pool.rounds, strict=True):
            self._nodes[:, RECEIVED] += rounds * self._received(tree)
        # How much of what each node receives it is trusted to shed.
        self._trust = np.ones(graph.size)
        # What an overdraft costs each node. It rises where shedding proves hard.
        self._hardness = self._prices.copy()
        self._undo = np.empty((MOST_MOVES, 2), np.int32)

    def run(self, patience: int) -> Pool:
        """The pool once it has `target` rounds, or `patience` tries in a row have failed."""
        failures, clock, most = 0, self.search.clock, self._total
        while self._total < self._target and failures < patience and not clock.expired():
            if not self._add(self._next_tree(), failures):
                failures += 1
            elif self._total > most:
                failures, most = 0, self._total
        self._keep_if_longer()
        return self.pool

    def _keep_if_longer(self) -> None:
        if self._total > self.pool.total:
            self.pool = Pool(self.search, self.pool.graph)
            for place in range(self._count):
                self.pool.add(self._trees[place].copy(), int(self._rounds[place]))

    def _next_tree(self) -> Indices:
        """The tree whose overdrafts should be easiest to shed."""
        nodes, terms = self._nodes, self.finder.new_terms(penalty.QUADRATIC_TERMS)
        # A node that spent its last energy would bar every later round, so it keeps some back.
        reserve = 0.5 * (self._target - self._total - 1) * self.finder.least_send
        slack = np.where(self._scale > 0, nodes[:, BUDGET] - nodes[:, LOAD] - reserve, 0.0)
        # Slack is nearly free, what can be shed has its price, and the rest costs steeply.
        terms[:, penalty.TIE] = 0.02 * self._prices * self._scale
        terms[:, penalty.EXCESS] = self._hardness * self._scale
        terms[:, penalty.ALLOWANCE] = slack
        terms[:, penalty.SLOPE] = slope = 100 * self._scale
        sheddable = np.maximum(slack + self._trust * nodes[:, RECEIVED], self.finder.least_send)
        terms[:, penalty.LEVEL] = -slope * sheddable
        return self.finder.improve(self.finder.lightest(terms), terms)

    def _add(self, tree: Indices, failures: int) -> bool:
        graph, nodes, count = self.pool.graph, self._nodes, self._count + 1
        if count > len(self._trees):
            room = count + min(self._target - self._total, 100)
            self._trees = np.resize(self._trees, (room, graph.size))
            self._rounds = np.resize(self._rounds, room)
        before, first_weights = nodes.copy(), self._scale + (self._scale == 0)
        nodes[:, LOAD] += self.finder.spent_by(tree)
        nodes[:, RECEIVED] += self._received(tree)
        nodes[:, WEIGHT] = first_weights
        self._trees[count - 1], self._rounds[count - 1] = tree, 1
        overdraft = np.maximum(0.0, nodes[:, LOAD] - nodes[:, BUDGET])
        edges = graph.start, graph.tail, graph.head, graph.send, graph.receive
        scans = SCANS * (1 + failures) + 5 * np.count_nonzero(overdraft)
        allowed = min(count * int(scans), MOST_VISITS)
        fits, visits = shed(
            edges, graph.inward, self._trees[:count], self._rounds, nodes, allowed, self._undo
        )
        self.search.clock.spend(len(graph) + 4 * visits)
        if fits:
            self._count, self._total = count, self._total + 1
            return True
        # Weights double where nothing could be shed, so they map the parts that are full.
        doublings = np.log2(np.maximum(nodes[:, WEIGHT] / first_weights, 1.0))
        self._hardness *= 1 + np.minimum(doublings, 4) / 2
        self._hardness /= self._hardness.mean()
        stuck = int(np.argmax(overdraft * doublings * self._scale))
        if overdraft[stuck] < before[stuck, RECEIVED]:
            self._trust[stuck] = min(self._trust[stuck], overdraft[stuck] / before[stuck, RECEIVED])
        self._trust[stuck] /= 2
        self._nodes = before
        self._give_up_turn(stuck)
        return False

    def _give_up_turn(self, node: int) -> None:
        """Moving a cluster head's exit would close a cycle, so its whole round must go."""
        trees, rounds = self._trees, self._rounds
        sends = self.pool.graph.send[trees[: self._count, node]]
        if (
            node == self.pool.graph.root
            or not sends.max(initial=0) > EXIT_RATIO * self.finder.least_send[node]
        ):
            return
        self._keep_if_longer()
        place = int(sends.argmax())
        self._nodes[:, LOAD] -= self.finder.spent_by(trees[place])
        self._nodes[:, RECEIVED] -= self._received(trees[place])
        rounds[place], self._total = rounds[place] - 1, self._total - 1
        if not rounds[place]:
            self._count -= 1
            trees[place], rounds[place] = trees[self._count], rounds[self._count]

    def _received(self, tree: Indices) -> Floats:
        return penalty.spend(self.pool.graph.head, self._no_sends, self.pool.graph.receive, tree)
