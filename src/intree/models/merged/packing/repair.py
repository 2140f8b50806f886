"""Rounding the edge programme's trees, and rebuilding single rounds until they fit."""

import math
from collections.abc import Iterable

import numpy as np

from intree.arrays import Floats, Indices
from intree.models.merged import parameters as tuning
from intree.models.merged.packing.builder import TreeBuilder
from intree.models.merged.packing.drafting import Drafter
from intree.search.pool import Pool

METHOD = "priced packing"


class Repairer:
    """Makes a pool of trees fit."""

    def __init__(self, pool: Pool, drafter: Drafter, scaled_prices: Floats) -> None:
        self.search, self.pool = pool.search, pool
        self.builder = TreeBuilder(pool.search, drafter, scaled_prices)

    def adopt(self, parts: Iterable[tuple[Indices, float]], total: int) -> None:
        """Start from trees with shares that sum to 1, rounded to `total` rounds."""
        trees, shares = zip(*parts, strict=True)
        wanted = np.array(shares) / sum(shares) * total
        whole = np.floor(wanted * max(0.0, 1 - tuning.SINGLE_ROUNDS / total)).astype(np.int64)
        for tree, rounds in zip(trees, whole.tolist(), strict=True):
            if rounds:
                self.pool.add(tree, rounds)
        marks = np.arange(total - self.pool.total) + 0.5
        picks = np.minimum(np.searchsorted(np.cumsum(wanted - whole), marks), len(trees) - 1)
        for pick in self.search.random.permutation(picks):
            self.pool.add(trees[pick], 1)

    def conclude(self, patience: int, attempts: int) -> Pool:
        """Offer the most rounds that can be made to fit, giving one up after each failed repair."""
        search, pool = self.search, self.pool
        best = pool.trimmed()
        while pool.total > search.bound:
            pool.take(-1, min(pool.rounds[-1], pool.total - int(search.bound)))
        for _ in range(attempts):
            is_enough = best.total >= search.bound * (1 - search.settings.gap)
            if is_enough or pool.total <= max(best.total, search.rounds):
                break
            if self._overdrafts().max() > patience or search.clock.expired():
                break
            if not self.repair(patience):
                pool.take(-1, 1)
            best = max(best, pool.trimmed(), key=lambda candidate: candidate.total)
        best.offer(METHOD)
        return best

    def repair(self, patience: int, setting: tuple[float, float] = tuning.REPAIR) -> bool:
        """Rebuild single rounds until all nodes fit, or `patience` tries in a row gain nothing."""
        pool, builder, least, idle = self.pool, self.builder, math.inf, 0
        stiffness, price_rate = setting
        while not pool.fits() and idle < patience and not self.search.clock.expired():
            pool.take(self._most_burdensome(), 1)
            builder.aim(pool.load, 1, builder.dual_bound, 1, stiffness)
            pool.add(builder.build(), 1)
            self.search.clock.spend(len(pool.graph) + 4 * tuning.EDGES_OF_OVERHEAD)
            builder.adjust_prices(pool.load, builder.dual_bound, price_rate * stiffness)
            excess = float(self._overdrafts().sum())
            least, idle = (excess, 0) if excess < tuning.REPAIR_GAIN * least else (least, idle + 1)
        return pool.fits()

    def _overdrafts(self) -> Floats:
        """By how many rounds' worth each node is overdrawn."""
        return np.maximum(0.0, self.pool.load - self.pool.budget) * self.builder.scale

    def _most_burdensome(self) -> int:
        """Of a few trees drawn at random, the one that weighs most on the overdrawn nodes."""
        pool, builder, overdrafts = self.pool, self.builder, self._overdrafts()
        over = np.flatnonzero(overdrafts)
        weights, least_send = overdrafts[over] * builder.scale[over], builder.least_send[over]

        def burden(place: int) -> float:
            needless = pool.spent_by(pool.trees[place])[over] - least_send
            # Taking a round from a longer run adds a tree to the plan.
            return (needless * weights).sum() * (1.0 if pool.rounds[place] == 1 else 0.5)

        drawn = self.search.random.integers(len(pool.trees), size=tuning.TREES_DRAWN)
        return max(drawn.tolist(), key=burden)
