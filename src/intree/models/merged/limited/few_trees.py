"""A fixed number of trees, each rebuilt in turn to even out the loads of the others."""

import math
from typing import NamedTuple

import numpy as np

from intree.models.merged import MergedSearch, work_per_tree
from intree.models.merged.packing import METHOD
from intree.models.merged.packing.builder import TreeBuilder
from intree.search.pool import Pool
from intree.search.reweighing import reweighed


class Schedule(NamedTuple):
    """How to settle N trees.

    Attributes:
        taper: Tree i starts with rounds in proportion to exp(-taper * i / sqrt(N)), so that short
            trees can even out long ones.
        weight: The penalty weight of the first sweep; the last has ten times as much.
        price_step: The step size of the prices, relative to that weight.
        margin: The share of a tree's rounds for which a node may use its spare energy freely.
    """

    taper: float
    weight: float
    price_step: float
    margin: float


# The first is best on even fields, and the second where cluster heads must change often.
SCHEDULES = Schedule(1.0, 0.05, 0.05, 0.1), Schedule(0.3, 0.2, 0.3, 0.9)
# How far each sweep moves the rounds toward the best ones for its trees.
ROUNDS_STEP = 0.3


class FewTrees:
    def __init__(self, search: MergedSearch, builder: TreeBuilder, schedule: Schedule) -> None:
        self.search, self.builder, self.schedule = search, builder, schedule
        self.pool = Pool(search, builder.graph)

    def settle(self, count: int, sweeps: int) -> None:
        """Build `count` trees and go over them `sweeps` times, offering each state."""
        self._build_first(count)
        for weight in self.schedule.weight * np.geomspace(1, 10, sweeps):
            self._offer_and_adjust_rounds()
            for _ in range(len(self.pool.trees)):
                if self.search.finished():
                    return
                self._rebuild_oldest(weight)
        self._offer_and_adjust_rounds()

    def _build_first(self, count: int) -> None:
        builder, pool = self.builder, self.pool
        shares = np.exp(-np.arange(count) * self.schedule.taper / math.sqrt(count))
        runs = np.maximum(1, shares / shares.sum() * builder.dual_bound).astype(np.int64)
        for rounds, left in zip(runs.tolist(), runs[::-1].cumsum()[::-1].tolist(), strict=True):
            level = builder.level(pool.load) + rounds
            builder.aim(pool.load, rounds, level, left, self.schedule.weight)
            pool.add(builder.build(), rounds)
            if self.search.clock.expired():
                break

    def _rebuild_oldest(self, weight: float) -> None:
        builder, pool, schedule = self.builder, self.pool, self.schedule
        old, rounds, level = pool.trees[0], pool.rounds[0], builder.level(pool.load)
        pool.take(0, rounds)
        self.search.clock.spend(2 * work_per_tree(pool.graph))
        builder.aim(pool.load, rounds, level, schedule.margin * rounds, weight)
        rivals = builder.build(), builder.improve(old)
        pool.add(min(rivals, key=builder.penalty_of), rounds)
        rate = schedule.price_step * weight / rounds
        builder.adjust_prices(pool.load, builder.level(pool.load), rate)

    def _offer_and_adjust_rounds(self) -> None:
        pool = self.pool
        best = reweighed(pool)
        best.offer(METHOD)
        if best.total:
            # Pools share their trees, so identity finds each one's new rounds.
            found = dict(zip(map(id, best.trees), best.rounds, strict=True))
            wanted = np.array([found.get(id(tree), 0) for tree in pool.trees]) / best.total
            rounds = np.array(pool.rounds, np.float64)
            rounds += ROUNDS_STEP * (self.builder.dual_bound * wanted - rounds)
            self.pool = pool.with_rounds(np.maximum(1, rounds).astype(np.int64).tolist())
