"""One pass of priced packing: trees in ever shorter blocks of rounds, until the energy is used."""

import math
from dataclasses import dataclass, replace

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.merged import NEAR_ENOUGH, MergedSearch, work_per_tree
from intree.models.merged.kernels import barrier, penalty
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.pricing.candidates import PRICE_FLOOR
from intree.models.merged.pricing.stepping import EXPENSIVE_DUAL
from intree.search.pool import Pool

# A node changes parent only to save (this / blocks) of the priced load of a mean node's whole life.
INERTIA = 2.4e-3
# A tree must be able to run this share of the expected block.
SHORTEST_BLOCK = 0.4
# In the last rounds balance matters more, and straying from the best prices less.
LAST_ROUNDS, LAST_WEIGHT = 60, 0.3
# The share of its spare energy that one round may take from a node at no extra price. A node that
# puts off a very expensive round may later be unable to afford it.
ROUND_SHARE = 0.97
# A tree is charged this share of the rounds left per tree that time and limits still allow, so
# that a pass which is cut short has used the cluster heads that last longest.
TREE_CHARGE = 0.15
# A pass ends once the rounds left are this share of what it has lost or may lose, unless they are
# so few that finishing is cheap.
TAIL_SHARE, TAIL_ROUNDS = 0.2, 200
# Once a pass has so many trees, one contraction serves for up to so many more with only the cluster
# heads swapped, until the rounds left have fallen by this share.
MANY_TREES, MOST_SWAPS, SWAPS_SHARE = 200, 12, 0.02
# A plan's trees times its nodes: 240 MB in memory. Verifying and writing take so long for each.
MOST_PARENTS, SECONDS_PER_PARENT = 60_000_000, 1.5e-7


@dataclass(frozen=True)
class Granularity:
    """How finely a pass works. The first is coarse, to have a plan soon.

    Attributes:
        blocks: A tree runs for at most (rounds left) / blocks.
        block_share: It also ends once it has taken this share of some node's spare energy.
        weight: The barrier's weight, as a share of each node's price.
    """

    blocks: float = 8.0
    block_share: float = 0.65
    weight: float = 0.04

    def finer(self, times: float) -> "Granularity":
        """With about so many times the trees; under 1 is coarser.

        Beyond the limits, finer passes only add trees, and coarser ones drain relays too early.
        """
        kept = (1 - self.block_share) ** (1 / math.sqrt(times) if times > 1 else 1 / times)
        share, blocks = min(max(1 - kept, 0.3), 0.75), min(max(self.blocks * times, 2.0), 60.0)
        return replace(self, blocks=blocks, block_share=share)


class Filling:
    """A pool that never overdraws a node, filled under a barrier on each node's spare energy."""

    def __init__(
        self, search: MergedSearch, finder: TreeFinder, prices: Floats, granularity: Granularity
    ) -> None:
        self.search, self.finder = search, finder
        self.granularity = self._first_granularity = granularity
        self.pool, self.bound = Pool(search, finder.graph), min(search.dual.bound, 2.0 * MAX_ROUNDS)
        self.scale = search.per_capacity * self.bound
        self._tolerance = TAIL_SHARE * max(search.settings.gap, NEAR_ENOUGH) * self.bound
        self._given = (prices + PRICE_FLOOR) * (self.scale > 0)
        self.prices, self._marginal = self._given.copy(), np.ones(len(prices))
        self._remaining = np.where(self.scale > 0, self.pool.budget, 0.0)
        self._terms = finder.new_terms(penalty.BARRIER_TERMS)
        self._log_prices, self._rounds = np.zeros(len(prices)), 0
        # Inertia costs about NEAR_ENOUGH, which is too much where that is a whole round.
        self._inertia = INERTIA if self.bound * NEAR_ENOUGH > 1 else 0.0
        self._affordable = math.inf
        self._swaps, self._contracted_at = 0, math.inf
        self._paced = search.clock.elapsed(), 0, self.bound

    @property
    def learned(self) -> Floats:
        """The geometric mean of each node's marginal price over the rounds."""
        return np.exp(self._log_prices / max(1, self._rounds)) * (self.scale > 0)

    def retuned(self, bound: float) -> Granularity:
        """For the next pass: finer, and its weight times sqrt(stranded / wasted rounds).

        Of the rounds up to the `bound` of the given prices, the energy that is left would pay for
        the *stranded* ones. The others were *wasted* on trees that cost more than the lightest.
        """
        unspent = float((self._given * self.scale * self._remaining).sum() / self._given.sum())
        stranded, wasted = unspent - self._tolerance, bound - self._rounds - unspent
        change = min(max(math.sqrt(max(stranded, 1e-9) / max(wasted, 1e-9)), 0.4), 2.5)
        weight = min(max(self._first_granularity.weight * change, 0.02), 0.8)
        return replace(self._first_granularity.finer(1.7), weight=weight)

    def run(self, most_trees: float = math.inf) -> Pool:
        """Pack until no round fits, or too few are left to matter."""
        clock, block, last, ceiling, is_last = self.search.clock, self.bound, 0, self.bound, False
        most_trees = self._affordable = min(most_trees, MOST_PARENTS // len(self.scale))
        while (
            len(self.pool.trees) < most_trees and not clock.expired() and self._rounds <= MAX_ROUNDS
        ):
            left = barrier.horizon(self.scale, self._remaining, self.prices, self._terms)
            left = 1.0 if is_last else max(1.0, min(left, ceiling))
            negligible = max(self._tolerance, TAIL_SHARE * (self.bound - self._rounds - left))
            if left < negligible and (left > TAIL_ROUNDS or left < self._tolerance):
                break
            self._keep_pace(left, negligible, most_trees)
            aim = self._aim(left, block, last, is_last)
            tree = self._build(aim)
            spent = self.finder.spent_by(tree)
            last, longest = self._rounds_of(aim, spent)
            block = min(longest, aim.block * 1.3 + 1)
            if last >= 1:
                # Improved trees cost a little more than the lightest, so this life is a little low.
                ceiling = 1.05 * self._add(tree, last, spent)
            elif self._swaps:
                self._swaps, last = MOST_SWAPS, 0
            elif is_last:
                break
            else:
                is_last, last = True, 0
        self.finder.inertia = 0.0
        return self.pool

    def _aim(self, left: float, block: float, last: int, is_last: bool) -> barrier.Aim:
        charge = TREE_CHARGE * left / max(1.0, self._affordable - len(self.pool.trees))
        block = max(1, int(min(block, left / self.granularity.blocks)))
        return barrier.Aim(
            left=left,
            block=float(block),
            shortest=max(1.0, SHORTEST_BLOCK * block),
            weight=max(self.granularity.weight, LAST_WEIGHT * (left < LAST_ROUNDS)),
            block_share=self.granularity.block_share,
            round_share=ROUND_SHARE if SHORTEST_BLOCK * block <= 1 else 0.0,
            charge=charge * len(self.scale) * (block > 1),
            # A block that a cluster head cut short leaves a spike in its price, not a trend.
            step=last / (left + last) * min(1.0, 2 * last * self.granularity.blocks / left),
            loan=0.0 if is_last else 1.0,
        )

    def _rounds_of(self, aim: barrier.Aim, spent: Floats) -> tuple[int, float]:
        """How long the tree runs, and how long until a node has given its share.

        A cluster head whose block is worth under 15 charges is not worth a second tree, so it
        gives 85% of its spare energy at once.
        """
        longest, fitting = barrier.longest_block(aim, self._remaining, self._terms, spent)
        at_once = min(longest * 0.85 / aim.block_share, 15 * aim.charge / len(self.scale))
        run = min(max(longest, at_once), aim.left / self.granularity.blocks)
        return int(min(max(1, run), fitting)), longest

    def _build(self, aim: barrier.Aim) -> Indices:
        finder, terms = self.finder, self._terms
        barrier.set_barrier(aim, self.scale, self._remaining, self.prices, self._marginal, terms)
        # A gain counts for the rounds that are left; but the very last ones need every gain.
        finder.inertia = self._inertia / self.granularity.blocks * min(self.bound / aim.left, 20)
        is_recent = self._contracted_at - aim.left < SWAPS_SHARE * aim.left
        if is_recent and self._swaps < MOST_SWAPS and len(self.pool.trees) > MANY_TREES:
            self._swaps += 1
            tree = finder.with_new_heads(terms, EXPENSIVE_DUAL * self._marginal)
        else:
            self._swaps, self._contracted_at, tree = 0, aim.left, finder.lightest(terms)
        self.search.clock.spend(work_per_tree(finder.graph) * (0.5 if self._swaps else 1.25))
        return finder.improve(tree, terms)

    def _add(self, tree: Indices, rounds: int, spent: Floats) -> float:
        """Add the tree; return how long such trees could go on at the marginal prices."""
        self.pool.add(tree, rounds, spent)
        self.finder.previous = tree
        self._rounds += rounds
        self._log_prices += rounds * np.log(self._marginal)
        return barrier.pay(self.scale, self._remaining, self._marginal, spent, float(rounds))

    def _keep_pace(self, left: float, negligible: float, most_trees: float) -> None:
        """Work more coarsely if, at the recent pace, time or trees would run out midway."""
        clock, size, trees = self.search.clock, len(self.scale), len(self.pool.trees)
        to_finish = SECONDS_PER_PARENT * size
        clock.reserve_for_trees = max(clock.reserve_for_trees, trees * to_finish)
        then, trees_then, left_then = self._paced
        since = trees - trees_then
        if since < 3 or (left > 0.7 * left_then and since < 200):
            return
        self._paced = clock.elapsed(), trees, left
        fallen = max(math.log(left_then / left), 1e-9)
        needed = min(left, since * math.log(left / max(negligible, 1.0) + 1e-9) / fallen)
        in_time = clock.remaining() / ((clock.elapsed() - then) / since + to_finish)
        is_late = in_time < min(needed, most_trees - trees)
        if is_late or self._affordable < most_trees:
            clock.hurried, self._affordable = True, min(most_trees, trees + in_time)
        if needed > self._affordable - trees > 0:
            self.granularity = self.granularity.finer((self._affordable - trees) / needed)
