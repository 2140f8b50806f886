"""From the edge programme's shares to trees with whole rounds."""

import math
from functools import cached_property

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged import MergedSearch, near_enough
from intree.models.merged.lp.edge_lp import TOLERANCE, Shares
from intree.models.merged.packing import METHOD
from intree.models.merged.packing.builder import TreeBuilder
from intree.models.merged.packing.extending import add_rounds
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.pricing.ascent import scaled_prices
from intree.models.merged.pricing.candidates import edges_near_best
from intree.models.merged.splitting import Splitter
from intree.search.pool import Pool

# Rounds kept single, so that there are some to rebuild.
SINGLE_ROUNDS = 30
# Rebuilding: the penalty weight, the step size of the prices, and the failed starts that end it.
PENALTY_WEIGHT, PRICE_STEP, MOST_FAILURES = 0.2, 0.016, 4
# A start fails after this many rebuilt nodes in which the overdraft does not fall by 3%.
PATIENCE = 50_000


def split_shares(search: MergedSearch, shares: Shares) -> list[tuple[Indices, float]]:
    """Trees, as edges of `shares.graph`, with shares that sum to 1 unless time runs out."""
    splitter, parts = Splitter(shares.graph, shares.shares, 1.0, 10 * TOLERANCE), []
    splitter.note_tight(shares.tight_sets)
    for part in splitter:
        parts.append(part)
        search.clock.spend(10 * len(shares.graph))
        if search.clock.expired():
            break
    return parts


class Optimum:
    """The fractional optimum, and the candidate edges at its prices."""

    def __init__(self, search: MergedSearch, shares: Shares, hint: Graph) -> None:
        self.search, self.shares, self.prices = (
            search,
            shares,
            scaled_prices(search, search.dual.prices),
        )
        self.graph = edges_near_best(search, self.prices, hint).union(shares.graph)

    def round(self) -> None:
        """Round the trees' shares, give up the rounds that do not fit, and win back what can be."""
        search = self.search
        if self._parts:
            pool = self._rounded(int(search.bound)).trimmed()
            pool.offer(METHOD)
            add_rounds(pool, TreeFinder(self.graph), self.prices, MOST_FAILURES)

    def gain_rounds(self) -> None:
        """Round afresh to one more round than the best plan has, and rebuild until that fits."""
        search, failures = self.search, 0
        while self._parts and failures < MOST_FAILURES and not near_enough(search):
            pool = self._rounded(int(search.rounds) + 1)
            is_gain = self._rebuild(pool) and search.offer_trees(pool.as_trees(), METHOD)
            failures = 0 if is_gain else failures + 1

    @cached_property
    def _parts(self) -> list[tuple[Indices, float]]:
        place = self.graph.tree_map(self.shares.graph)
        return [(place[edges], share) for edges, share in split_shares(self.search, self.shares)]

    def _rounded(self, total: int) -> Pool:
        """Each tree's rounds rounded down, and the rest drawn by systematic sampling."""
        pool, (trees, shares) = Pool(self.search, self.graph), zip(*self._parts, strict=True)
        wanted = np.array(shares) / sum(shares) * total
        whole = np.floor(wanted * max(0.0, 1 - SINGLE_ROUNDS / total)).astype(np.int64)
        for tree, rounds in zip(trees, whole.tolist(), strict=True):
            if rounds:
                pool.add(tree, rounds)
        marks = np.arange(total - pool.total) + 0.5
        picks = np.minimum(np.searchsorted(np.cumsum(wanted - whole), marks), len(trees) - 1)
        for pick in self.search.random.permutation(picks):
            pool.add(trees[pick], 1)
        return pool

    def _rebuild(self, pool: Pool) -> bool:
        """Replace single rounds by the best tree under a penalty on overdrafts, until all fit."""
        clock, builder = (
            self.search.clock,
            TreeBuilder(self.search, TreeFinder(pool.graph), self.prices),
        )
        least, idle, size = math.inf, 0, pool.graph.size
        while not pool.fits() and idle < min(5 * size, PATIENCE / size) and not clock.expired():
            pool.take(self._most_burdensome(pool, builder), 1)
            builder.aim(pool.load, 1, builder.dual_bound, 1, PENALTY_WEIGHT)
            pool.add(builder.build(), 1)
            builder.adjust_prices(pool.load, builder.dual_bound, PRICE_STEP)
            excess = float(_overdrafts(pool, builder).sum())
            least, idle = (excess, 0) if excess < 0.97 * least else (least, idle + 1)
            clock.spend(4000)
        return pool.fits()

    def _most_burdensome(self, pool: Pool, builder: TreeBuilder) -> int:
        """Of a few trees drawn at random, the one that weighs most on the overdrawn nodes."""
        overdrafts = _overdrafts(pool, builder)
        over = np.flatnonzero(overdrafts)
        weights, least_send = overdrafts[over] * builder.scale[over], builder.least_send[over]

        def burden(place: int) -> float:
            needless = pool.spent_by(pool.trees[place])[over] - least_send
            # Taking a round from a longer run adds a tree to the plan.
            return (needless * weights).sum() * (1.0 if pool.rounds[place] == 1 else 0.5)

        return max(self.search.random.integers(len(pool.trees), size=16).tolist(), key=burden)


def _overdrafts(pool: Pool, builder: TreeBuilder) -> Floats:
    """By how many rounds' worth each node is overdrawn."""
    return np.maximum(0.0, pool.load - pool.budget) * builder.scale
