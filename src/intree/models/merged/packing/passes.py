"""Better prices and finer packing in turn, each pass tuned by what the last one lost."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.exact.exits import bound_by_exits
from intree.models.merged.packing.drafting import Drafter
from intree.models.merged.packing.extending import add_rounds
from intree.models.merged.packing.filling import Filling, Recipe
from intree.models.merged.packing.prices import PriceAscent
from intree.models.merged.packing.repair import METHOD
from intree.search.pool import Pool
from intree.threads import start


def near_enough(search: MergedSearch) -> bool:
    """Whether more search is not worth its time. On a large network the last round is not."""
    size = len(search.instance.nodes)
    if search.finished() or size <= tuning.SMALL:
        return search.finished()
    rounds = 1 if size <= tuning.MEDIUM else 2
    return search.bound - search.rounds <= max(rounds, tuning.NEAR_ENOUGH * search.bound)


class Passes:
    def __init__(self, search: MergedSearch, ascent: PriceAscent) -> None:
        self.search, self.ascent, self.recipe = search, ascent, Recipe()
        self._size = len(ascent.scaled)
        self._steps, self._count, self._work = tuning.FIRST_STEPS, 0, 0
        self._learned, self._longest = np.zeros(self._size), 0
        self._dear_edges = ascent.graph.subset(np.zeros(0, np.int64))

    def run(self, most: float = math.inf) -> None:
        """Go on until the passes stall or number `most`, or the gap is not worth their work."""
        search, idle = self.search, 0
        while idle < tuning.PATIENT_PASSES and not near_enough(search):
            before = search.bound - search.rounds
            if self._count < 2:
                self.price()
            if near_enough(search):
                return
            self._pack()
            gap = search.bound - search.rounds
            is_large = gap > tuning.LARGE_GAP * search.bound
            idle = 0 if gap < before * (1 if is_large else tuning.STALLED) else idle + 1
            worthwhile = (
                tuning.WORK_PER_GAP * gap / search.bound * (1 if idle else tuning.WHILE_GAINING)
            )
            if self._count == most or (not is_large and self._work > worthwhile):
                return

    def price(self) -> None:
        """Runs of doubling length, until the bound stops falling fast."""
        search, ascent = self.search, self.ascent
        search.enter("pricing")
        while not search.finished():
            before = ascent.bound
            self._advance()
            is_falling = ascent.bound < before * (1 - tuning.STILL_FALLING)
            if search.clock.hurried or not (is_falling or self._work < tuning.LEAST_PRICING_WORK):
                break

    def _advance(self) -> None:
        self.ascent.advance(self._steps)
        self._work += self._steps * (len(self.ascent.graph) + tuning.EDGES_OF_OVERHEAD)
        self._steps = min(2 * self._steps, tuning.MOST_STEPS)
        if not self.search.clock.expired():
            self.ascent.offer_without_floor()

    def _pack(self) -> None:
        """From the second pass on, the next prices are sought meanwhile on another core."""
        search, ascent = self.search, self.ascent
        drafter = Drafter(ascent.graph.union(self._dear_edges))
        search.enter("packing")
        prices, own_bound = (
            np.maximum(ascent.scaled, tuning.LEARNED_SHARE * self._learned),
            ascent.bound,
        )
        filling = Filling(search, drafter, prices, search.dual.bound, self.recipe)
        tolerance = tuning.TAIL_SHARE * max(search.settings.gap, tuning.NEAR_ENOUGH) * search.bound
        apart = search.settings.threads > 1 and self._size >= tuning.TWO_CORES_FROM
        # A small network goes on to the LP after its first passes, and needs no more prices.
        goes_on = self._count >= (1 if self._size > tuning.SMALL else tuning.PASSES_BEFORE_LP)
        pricing = start(self._advance, apart=apart) if goes_on else None
        pool = filling.run(tolerance)
        if pool.total > self._longest:
            self._longest, self._dear_edges = pool.total, _dear_edges(pool, drafter)
        pool.offer(METHOD)
        if pricing:
            pricing.result()
        self._work += len(pool.trees) * (len(drafter.graph) + tuning.EDGES_OF_OVERHEAD)
        # Where trees are many, longer pricing is cheap beside them.
        self._steps = max(
            self._steps, min(len(pool.trees) // tuning.TREES_PER_STEP, tuning.MOST_STEPS)
        )
        unspent = filling.unspent
        self.recipe = self.recipe.retuned(unspent - tolerance, own_bound - pool.total - unspent)
        self._learned, self._count = filling.learned, self._count + 1
        if pool.trees and min(pool.total, search.bound - pool.total) <= tuning.MOST_ROUNDS_ADDED:
            self._extend(pool, drafter, prices)

    def _extend(self, pool: Pool, drafter: Drafter, prices: Floats) -> None:
        search = self.search
        if self._count == 1 and search.gap > tuning.LARGE_GAP:
            bound_by_exits(search)
        if near_enough(search) or (self._count == 1 and search.gap <= tuning.LARGE_GAP):
            return
        search.enter("adding rounds")
        patience = tuning.MOST_FAILURES if search.gap > tuning.LARGE_GAP else 2 * self._count
        _, visits = add_rounds(pool, drafter, prices, min(patience, tuning.MOST_FAILURES))
        self._work += tuning.EDGES_PER_VISIT * visits


def _dear_edges(pool: Pool, drafter: Drafter) -> Graph:
    """The pool's dear hops. With few turns per node, a plan needs more than the prices ask for."""
    graph, used = pool.graph, np.zeros(len(pool.graph) + 1, np.bool_)
    for tree in pool.trees:
        used[tree] = True
    return graph.subset(
        used[:-1] & (graph.send > tuning.EXIT_RATIO * drafter.least_send[graph.tail])
    )
