"""Running a protocol's trees until the first node dies, in blocks of rounds if the life is long."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from intree.arrays import Floats
from intree.baselines.trial import Attempt, Trial
from intree.core.instance import SLACK, Instance
from intree.core.plan import MAX_ROUNDS, Tree
from intree.models import traffic_of

# Lifetimes up to the first figure are played round by round; longer ones in that many blocks.
MOST_SINGLE_ROUNDS, MOST_BLOCKS = 10_000, 2_000
# Parents held in memory for one plan.
MOST_PARENTS = 30_000_000


class Batteries:
    """What each node has left, as trees are run."""

    def __init__(self, instance: Instance) -> None:
        self._traffic = traffic_of(instance)
        # Inexact sums keep a margin, so that rounding never overdraws what `verify` allows.
        inexact = np.where(instance.capacity < 2.0**53, 0.0, -SLACK)
        self.left = instance.capacity * (1 + np.where(instance.whole, inexact, SLACK / 2))
        self.rounds = 0

    def loads(self, tree: Tree) -> Floats:
        """What one round of `tree` costs each node."""
        return self._traffic.spending(tree).total

    def last_for(self, loads: Floats, rounds_each: int = 1) -> int:
        """How many times `loads` can be paid, where each time takes `rounds_each` rounds."""
        paying = (loads > 0) & (self.left < np.inf)
        times = (self.left[paying] // loads[paying]).min(initial=MAX_ROUNDS)
        return min(max(0, int(times)), (MAX_ROUNDS - self.rounds) // rounds_each)

    def spend(self, loads: Floats, times: int = 1, rounds_each: int = 1) -> None:
        self.left -= loads * times
        self.rounds += times * rounds_each


def hold(instance: Instance, tree: Tree, note: str) -> Attempt:
    """Run one tree for as long as it lasts."""
    batteries = Batteries(instance)
    rounds = batteries.last_for(batteries.loads(tree))
    return Attempt((replace(tree, rounds=rounds),) if rounds else (), note)


def cycle(trial: Trial, trees: Iterable[Tree], period: int = 1) -> tuple[tuple[Tree, ...], bool]:
    """Run a protocol that ignores the batteries: a tree a round, and then the same trees again.

    Only the total of each tree matters to the score, so each is listed once. The flag tells whether
    `trees` was cut short, which happens only after a multiple of `period` trees.
    """
    batteries, most = Batteries(trial.links.instance), _most_trees(trial)
    played: list[Tree] = []
    total, cut_short = np.zeros(trial.links.size), False
    for tree in trees:
        # The last, partial pass may take as long again as this one.
        late = trial.clock.elapsed() > trial.clock.remaining()
        if played and len(played) % period == 0 and (late or len(played) >= most):
            cut_short = True
            break
        loads = batteries.loads(tree)
        if not batteries.last_for(loads):
            return tuple(played), False
        batteries.spend(loads)
        played.append(tree)
        total += loads
    passes = batteries.last_for(total, len(played))
    batteries.spend(total, passes, len(played))
    rounds = [1 + passes] * len(played)
    for number, tree in enumerate(played):
        loads = batteries.loads(tree)
        if not batteries.last_for(loads):
            break
        batteries.spend(loads)
        rounds[number] += 1
    timed = (replace(tree, rounds=count) for tree, count in zip(played, rounds, strict=True))
    return tuple(timed), cut_short


def adapt(trial: Trial, choose: Callable[[Floats, int], Tree | None], setting: str) -> Attempt:
    """Run a protocol that chooses each tree from the energy that is left and the rounds so far."""
    batteries, most = Batteries(trial.links.instance), _most_trees(trial)
    trees: list[Tree] = []
    longest, hurried = 1, False
    for step in range(most):
        if (tree := choose(batteries.left, batteries.rounds)) is None:
            break
        loads = batteries.loads(tree)
        if not (lasts := batteries.last_for(loads)):
            break
        # The pace of the first few steps is noise, so it counts for less.
        affordable = trial.clock.remaining() * (step + 5) / max(trial.clock.elapsed(), 1e-9)
        steps_left = min(most - step, affordable)
        rounds = lasts
        if steps_left > 1:
            even_share = math.ceil(max(trial.horizon - batteries.rounds, lasts) / steps_left)
            # No block drains a node that replanning every round would have spared.
            rounds = max(1, min(even_share, lasts // 2))
        hurried |= rounds > 1 and affordable < most - step
        longest = max(longest, rounds)
        batteries.spend(loads, rounds)
        if trees and _same_edges(trees[-1], tree):
            rounds += int(trees.pop().rounds)
        trees.append(replace(tree, rounds=rounds))
        if steps_left <= 1:
            break
    cause = " to meet the time limit" if hurried else ""
    return Attempt(tuple(trees), f"{setting}; replanned {pace(longest)}{cause}", longest > 1)


def pace(longest_block: float) -> str:
    return "every round" if longest_block == 1 else f"in blocks of up to {longest_block:,} rounds"


def _most_trees(trial: Trial) -> int:
    most = MOST_SINGLE_ROUNDS if trial.horizon <= MOST_SINGLE_ROUNDS else MOST_BLOCKS
    return max(20, min(most, MOST_PARENTS // trial.links.size))


def _same_edges(one: Tree, other: Tree) -> bool:
    return np.array_equal(one.parents, other.parents) and (
        one.choices is None or other.choices is None or np.array_equal(one.choices, other.choices)
    )
