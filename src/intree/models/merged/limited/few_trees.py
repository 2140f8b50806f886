"""A fixed number of trees, each rebuilt in turn to even out the loads of the others."""

import math
from typing import NamedTuple

import numpy as np

from intree.models.merged import MergedSearch
from intree.models.merged.packing.builder import TreeBuilder
from intree.models.merged.packing.repair import METHOD
from intree.search.pool import Pool
from intree.search.reweighing import reweighed


class Recipe(NamedTuple):
    """One way to settle a fixed number of trees.

    Attributes:
        taper: How fast the trees' rounds fall off, so that short ones can even out long ones.
        stiffness: That of the first sweep; the last has ten times as much.
        price_rate: How fast prices follow loads.
        wall: How near to their capacity nodes meet an extra penalty; 1 is at the capacity.
        feedback: How far each sweep moves the rounds toward the best ones for these trees.
    """

    taper: float
    stiffness: float
    price_rate: float
    wall: float
    feedback: float


class FewTrees:
    def __init__(self, search: MergedSearch, builder: TreeBuilder, recipe: Recipe) -> None:
        self.search, self.builder, self.recipe = search, builder, recipe
        self.pool = Pool(search, builder.graph)

    def settle(self, count: int, sweeps: int) -> None:
        """Build `count` trees and go over them `sweeps` times, offering each state."""
        self._build_first(count)
        for stiffness in self.recipe.stiffness * np.geomspace(1, 10, sweeps):
            self._offer_and_adjust_rounds()
            for _ in range(len(self.pool.trees)):
                if self.search.finished():
                    return
                self._rebuild_oldest(stiffness)
        self._offer_and_adjust_rounds()

    def _build_first(self, count: int) -> None:
        builder, pool = self.builder, self.pool
        shares = np.exp(-np.arange(count) * self.recipe.taper / math.sqrt(count))
        runs = np.maximum(1, shares / shares.sum() * builder.dual_bound).astype(np.int64)
        for rounds, left in zip(runs.tolist(), runs[::-1].cumsum()[::-1].tolist(), strict=True):
            level = builder.level(pool.load) + rounds
            builder.aim(pool.load, rounds, level, left, self.recipe.stiffness)
            pool.add(builder.build(), rounds)
            if self.search.clock.expired():
                break

    def _rebuild_oldest(self, stiffness: float) -> None:
        builder, pool, recipe = self.builder, self.pool, self.recipe
        old, rounds, level = pool.trees[0], pool.rounds[0], builder.level(pool.load)
        pool.take(0, rounds)
        builder.aim(pool.load, rounds, level, recipe.wall * rounds, stiffness)
        rivals = builder.build(), builder.polish(old)
        pool.add(min(rivals, key=builder.penalty_of), rounds)
        rate = recipe.price_rate * stiffness / rounds
        builder.adjust_prices(pool.load, builder.level(pool.load), rate)

    def _offer_and_adjust_rounds(self) -> None:
        pool, feedback = self.pool, self.recipe.feedback
        best = reweighed(pool)
        best.offer(METHOD)
        if feedback and best.total:
            # Pools share their trees, so identity finds each one's new rounds.
            found = dict(zip(map(id, best.trees), best.rounds, strict=True))
            wanted = np.array([found.get(id(tree), 0) for tree in pool.trees]) / best.total
            rounds = (1 - feedback) * np.array(
                pool.rounds
            ) + feedback * self.builder.dual_bound * wanted
            self.pool = pool.with_rounds(np.maximum(1, rounds).astype(np.int64).tolist())
