"""Better prices and finer packing in turn, each pass tuned by what the last one lost."""

import numpy as np

from intree.models.merged import LARGE_GAP, SMALL, MergedSearch, near_enough
from intree.models.merged.packing import METHOD
from intree.models.merged.packing.extending import add_rounds
from intree.models.merged.packing.filling import Filling, Granularity
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.pricing.ascent import PriceAscent
from intree.search.pool import Pool
from intree.search.reweighing import reweighed_with_prices
from intree.threads import start

# Runs of price steps double in length.
FIRST_STEPS, MOST_STEPS = 20, 1280
# Packing waits while a run still lowers the bound by this share.
STILL_FALLING = 0.01
# On a small network, a few milliseconds of pricing are cheaper than one pass at poor prices.
LEAST_PRICING_WORK = 5e4
# A gap is worth this much work times itself: a second for 0.1%.
WORK_PER_GAP = 2e10
# So many passes in a row without a gain end the search.
PATIENCE = 4
# From this many nodes a second thread gains more than it loses to Python's lock.
TWO_CORES_FROM = 500
# A pass starts from no less than this share of the last one's mean marginal prices. That warns it
# of nodes that the dual leaves unpriced, but that cannot be drained early.
LEARNED_SHARE = 0.9
# The LP over trees is dense, and slow with more of them.
MOST_MIXED = 400


class Passes:
    def __init__(self, search: MergedSearch, ascent: PriceAscent) -> None:
        self.search, self.ascent, self.granularity = search, ascent, Granularity()
        self._size, self._steps, self._count = len(ascent.scaled), FIRST_STEPS, 0
        self._learned = np.zeros(self._size)
        self._mixing_pays = "mixing" not in search.settings.without
        self._best = Pool(search, ascent.graph.subset(np.zeros(0, np.int64)))

    def price(self) -> None:
        """Runs of doubling length, until the bound stops falling fast."""
        search, ascent = self.search, self.ascent
        least = search.clock.work + LEAST_PRICING_WORK
        search.enter("pricing")
        while not search.finished():
            before = ascent.bound
            self._advance()
            is_falling = ascent.bound < before * (1 - STILL_FALLING)
            if ascent.steps.was_hurried or not (
                is_falling or (search.clock.work < least and not self._count)
            ):
                break

    def run_while_quick(self) -> None:
        """Go on while the gap is worth the work. On a small network the edge LP is quicker."""
        search, began, idle = self.search, self.search.clock.work, 0
        while idle < PATIENCE and not near_enough(search):
            idle = 0 if self.run_pass() > (0.0 if search.gap > LARGE_GAP else 0.2) else idle + 1
            worth = WORK_PER_GAP * search.gap * (1 if idle else 3)
            if search.clock.work - began > worth or self._size <= SMALL:
                return

    def run_while_gaining(self) -> None:
        search, idle = self.search, 0
        while idle < PATIENCE and not near_enough(search):
            idle = 0 if self.run_pass() > 0.01 else idle + 1

    def _advance(self) -> None:
        self.ascent.advance(self._steps)
        self._steps = min(2 * self._steps, MOST_STEPS)

    def run_pass(self) -> float:
        """Return the share of the gap that was closed. Later passes seek new prices meanwhile."""
        search, ascent, before = self.search, self.ascent, self.search.bound - self.search.rounds
        if self._count == 1:
            self.price()
        if near_enough(search):
            return 1.0
        search.enter("packing")
        # A wide gap needs many trees, and so few edges; the last rounds need every candidate.
        graph = ascent.packing_edges if search.gap > LARGE_GAP else ascent.graph
        finder, own_bound = TreeFinder(graph.union(self._best.graph)), ascent.bound
        prices = np.maximum(ascent.scaled, LEARNED_SHARE * self._learned)
        filling = Filling(search, finder, prices, self.granularity)
        apart = search.settings.threads > 1 and self._size >= TWO_CORES_FROM
        goes_on = self._count >= (1 if self._size > SMALL else 2)
        pricing = start(self._advance, apart=apart) if goes_on else None
        pool = filling.run()
        pool.offer(METHOD)
        if pricing:
            pricing.result()
        # Where trees are many, longer pricing is cheap beside them.
        self._steps = max(self._steps, min(len(pool.trees) // 4, MOST_STEPS))
        self.granularity = filling.retuned(own_bound)
        self._learned, self._count = filling.learned, self._count + 1
        pool = self._mix(pool)
        # A second pass gains more for its time than the first one's last rounds.
        is_large = search.gap > LARGE_GAP
        if not near_enough(search) and (is_large or self._count > 1):
            pool = add_rounds(
                pool, finder, prices, PATIENCE + 2 if is_large else min(self._count, PATIENCE)
            )
        if pool.total > self._best.total and not search.finished():
            self._best = pool.on(pool.used_edges())
        return 1 - (search.bound - search.rounds) / before

    def _mix(self, pool: Pool) -> Pool:
        """The best mixture of these trees and the best earlier ones. Its duals are prices too."""
        search, count = self.search, len(pool.trees) + len(self._best.trees)
        has_room = count <= MOST_MIXED
        count = count if has_room else len(pool.trees)
        # Rounding the mixture loses about half a round per tree.
        is_worth = search.bound - search.rounds > count / 4 and count * self._size <= 2e7
        if near_enough(search) or not (0 < count <= MOST_MIXED and is_worth and self._mixing_pays):
            return pool
        both = pool.copy()
        if has_room:
            earlier = self._best.on(pool.graph)
            for tree, rounds in zip(earlier.trees, earlier.rounds, strict=True):
                both.add(tree, rounds)
        mixed, prices = reweighed_with_prices(both)
        mixed.offer(METHOD)
        # Where most of its rows bind it is slow, and must earn its time.
        is_quick = prices is not None and int(np.count_nonzero(prices)) < count / 3
        self._mixing_pays = (
            is_quick or 10 * (mixed.total - pool.total) > self.ascent.bound - pool.total
        )
        if prices is not None and prices.any() and not search.finished():
            search.offer_prices(prices, pool.graph)
        return mixed if mixed.total > pool.total else pool
