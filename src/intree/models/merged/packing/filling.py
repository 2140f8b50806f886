"""One pass of priced packing: trees in ever shorter blocks of rounds, until the energy is used."""

import math
from dataclasses import dataclass, replace

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.kernels import barrier, penalty
from intree.models.merged.packing.drafting import Drafter
from intree.search.pool import Pool


@dataclass(frozen=True)
class Recipe:
    """How finely a pass works.

    Attributes:
        blocks: A tree runs at most the rounds that are left over this.
        block_share: It also ends once it has taken this share of some node's spare energy.
        stiffness: The share of a node's price that answers to its spare energy.
    """

    blocks: float = tuning.FIRST_BLOCKS
    block_share: float = tuning.FIRST_BLOCK_SHARE
    stiffness: float = tuning.FIRST_STIFFNESS

    def finer(self, times: float) -> "Recipe":
        """With about so many times the trees; under 1 is coarser."""
        kept = (1 - self.block_share) ** (1 / math.sqrt(times) if times > 1 else 1 / times)
        share = min(max(1 - kept, tuning.LEAST_BLOCK_SHARE), tuning.MOST_BLOCK_SHARE)
        blocks = min(max(self.blocks * times, tuning.LEAST_BLOCKS), tuning.MOST_BLOCKS)
        return replace(self, blocks=blocks, block_share=share)

    def retuned(self, stranded: float, wasted: float) -> "Recipe":
        """Finer; and stiffer if uneven loads stranded more rounds than dear trees wasted."""
        change = math.sqrt(max(stranded, 1e-9) / max(wasted, 1e-9))
        change = min(max(change, 1 / tuning.STIFFNESS_CHANGE), tuning.STIFFNESS_CHANGE)
        stiffness = float(np.clip(self.stiffness * change, *tuning.STIFFNESS_RANGE))
        return replace(self.finer(tuning.REFINEMENT), stiffness=stiffness)


class Filling:
    """A pool that never overdraws a node, filled under a barrier on each node's spare energy.

    Attributes:
        learned: The geometric mean of each node's marginal price over the rounds.
    """

    def __init__(
        self, search: MergedSearch, drafter: Drafter, prices: Floats, bound: float, recipe: Recipe
    ) -> None:
        self.search, self.drafter, self.recipe = search, drafter, recipe
        self.pool, self.bound = Pool(search, drafter.graph), min(bound, 2.0 * MAX_ROUNDS)
        self.scale = search.per_capacity * self.bound
        self._given = (prices + tuning.PRICE_FLOOR) * (self.scale > 0)
        self.prices, self._marginal = self._given.copy(), np.ones(len(prices))
        self._remaining = np.where(self.scale > 0, self.pool.budget, 0.0)
        self._terms = drafter.new_terms(penalty.BARRIER_TERMS)
        self._log_prices, self._rounds = np.zeros(len(prices)), 0
        coarseness = (tuning.FIRST_BLOCKS / recipe.blocks) ** 2
        self._charge = tuning.TREE_CHARGE * coarseness * self.bound / len(prices)
        self._affordable = math.inf
        self._redrafts, self._drafted_at = 0, math.inf
        self._paced = search.clock.elapsed(), 0, self.bound

    @property
    def learned(self) -> Floats:
        return np.exp(self._log_prices / max(1, self._rounds)) * (self.scale > 0)

    @property
    def unspent(self) -> float:
        """The rounds that the remaining energy would pay for at the given prices."""
        return float((self._given * self.scale * self._remaining).sum() / self._given.sum())

    def run(self, tolerance: float, most_trees: float = math.inf) -> Pool:
        """Pack until no round fits, or under `tolerance` rounds are left to gain."""
        clock, block, last, ceiling, is_last = self.search.clock, self.bound, 0, self.bound, False
        most_trees = self._affordable = min(most_trees, tuning.MOST_PARENTS // len(self.scale))
        while (
            len(self.pool.trees) < most_trees and not clock.expired() and self._rounds <= MAX_ROUNDS
        ):
            left = barrier.horizon(self.scale, self._remaining, self.prices, self._terms)
            left = 1.0 if is_last else max(1.0, min(left, ceiling))
            negligible = max(tolerance, tuning.TAIL_SHARE * (self.bound - self._rounds - left))
            if left < negligible and (left > tuning.TAIL_ROUNDS or left < tolerance):
                break
            self._keep_pace(left, negligible, most_trees)
            aim = self._aim(left, block, last, is_last)
            tree = self._build(aim)
            clock.spend(len(self.drafter.graph) + tuning.EDGES_OF_OVERHEAD)
            spent = self.drafter.spent_by(tree)
            last, longest = self._rounds_of(aim, spent)
            block = min(longest, aim.block * tuning.BLOCK_GROWTH + 1)
            if last < 1 and self._redrafts:
                self._redrafts, last = tuning.MOST_REDRAFTS, 0
                continue
            if last < 1 and is_last:
                break
            if last < 1:
                is_last, last = True, 0
                continue
            ceiling = tuning.HORIZON_MARGIN * self._add(tree, last, spent)
        return self.pool

    def _aim(self, left: float, block: float, last: int, is_last: bool) -> barrier.Aim:
        trees_left = max(1.0, self._affordable - len(self.pool.trees))
        charge = max(self._charge, tuning.PACED_CHARGE * left / trees_left)
        block = max(1, int(min(block, left / self.recipe.blocks)))
        shortest = tuning.SHORTEST_BLOCK * block
        stiffness = self.recipe.stiffness
        if left < tuning.LAST_ROUNDS:
            stiffness = max(stiffness, tuning.LAST_STIFFNESS)
        return barrier.Aim(
            left,
            float(block),
            max(1.0, shortest),
            stiffness,
            self.recipe.block_share,
            tuning.BOLDNESS if shortest <= 1 else 0.0,
            charge * len(self.scale) * (block > 1),
            tuning.PRICE_PULL * last / (left + last),
            tuning.BARRIER_FLOOR,
            tuning.SOFT_SHARE,
            0.0 if is_last else tuning.SOFT_ROUNDS,
        )

    def _rounds_of(self, aim: barrier.Aim, spent: Floats) -> tuple[int, float]:
        """How long the tree runs, and how long until a node has given its share."""
        longest, fitting = barrier.longest_block(
            aim, tuning.STALLED_BLOCK, self._remaining, self._terms, spent
        )
        short_turn = tuning.SHORT_TURN * aim.charge / len(self.scale)
        run = max(longest, min(longest * tuning.SHORT_TURN_SHARE / aim.block_share, short_turn))
        return int(min(max(1, min(run, aim.left / self.recipe.blocks)), fitting)), longest

    def _build(self, aim: barrier.Aim) -> Indices:
        terms = self._terms
        barrier.set_barrier(aim, self.scale, self._remaining, self.prices, self._marginal, terms)
        is_recent = self._drafted_at - aim.left < tuning.REDRAFT_SHARE * aim.left
        if is_recent and self._redrafts < tuning.MOST_REDRAFTS and len(terms) > tuning.MEDIUM:
            self._redrafts += 1
            draft = self.drafter.redraft(terms, tuning.DEAR_DUAL * self._marginal)
        else:
            self._redrafts, self._drafted_at, draft = 0, aim.left, self.drafter.draft(terms)
        return self.drafter.polish(draft, terms)

    def _add(self, tree: Indices, rounds: int, spent: Floats) -> float:
        """Add the tree; return how long such trees could go on at the marginal prices."""
        self.pool.add(tree, rounds, spent)
        self._remaining -= rounds * spent
        self._rounds += rounds
        self._log_prices += rounds * np.log(self._marginal)
        prices = self._marginal * self.scale
        cost = (prices * spent).sum()
        return float((prices * self._remaining).sum() / cost) if cost > 0 else math.inf

    def _keep_pace(self, left: float, negligible: float, most_trees: float) -> None:
        """Coarsen the recipe if time or trees would run out midway."""
        clock, size, trees = self.search.clock, len(self.scale), len(self.pool.trees)
        to_finish = tuning.SECONDS_PER_PARENT * size
        clock.reserve_for_trees = max(clock.reserve_for_trees, trees * to_finish)
        then, trees_then, left_then = self._paced
        since = trees - trees_then
        if since < 3 or (left > tuning.PACE_CHECK * left_then and since < tuning.PACE_TREES):
            return
        self._paced = clock.elapsed(), trees, left
        fallen = max(math.log(left_then / left), 1e-9)
        needed = min(left, since * math.log(left / max(negligible, 1.0) + 1e-9) / fallen)
        in_time = clock.remaining() / ((clock.elapsed() - then) / since + to_finish)
        is_late = in_time < min(needed, most_trees - trees)
        if is_late or self._affordable < most_trees:
            clock.hurried, self._affordable = True, min(most_trees, trees + in_time)
        if needed > self._affordable - trees > 0:
            self.recipe = self.recipe.finer((self._affordable - trees) / needed)
