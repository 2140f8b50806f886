"""How many rounds given trees run, by the verifier's own rule for an overdrawn battery."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from intree.core.instance import Instance
from intree.core.plan import MAX_ROUNDS, Tree
from intree.errors import InputError, InvalidPlan
from intree.verification import check_loads, spent_by_trees


def run_until_empty(instance: Instance, trees: Sequence[Tree]) -> tuple[int, int]:
    """The rounds that fit, and the node that the next would overdraw. The last tree runs on."""

    def overdraws(rounds: int) -> bool:
        try:
            check_loads(instance, first_rounds(trees, rounds))
        except InvalidPlan:
            return True
        return False

    # The estimate is exact but for rounding, so the bracket around it seldom has to widen.
    fitting, step = _estimate(instance, trees), 1
    while overdraws(fitting):
        fitting, step = max(0, fitting - step), 2 * step
    while not overdraws(fitting + step):
        fitting, step = fitting + step, 2 * step
    rounds = fitting + bisect_left(range(fitting + 1, fitting + step), True, key=overdraws)
    too_many = first_rounds(trees, rounds + 1)
    excess = spent_by_trees(instance, too_many) - instance.canonical.budget
    last_round = spent_by_trees(instance, [replace(too_many[-1], rounds=1)])
    # Of several nodes, the one that is empty earliest in that round.
    lateness = np.divide(
        excess, last_round, out=np.full(len(excess), -np.inf), where=last_round > 0
    )
    return rounds, int(lateness.argmax())


def first_rounds(trees: Sequence[Tree], rounds: int) -> list[Tree]:
    """The trees cut short, or with the last one drawn out, to run so many rounds."""
    kept = []
    for number, tree in enumerate(trees, 1):
        own = rounds if number == len(trees) else min(rounds, int(tree.rounds))
        if own:
            kept.append(replace(tree, rounds=own))
        rounds -= own
    return kept


def _estimate(instance: Instance, trees: Sequence[Tree]) -> int:
    left, done = instance.canonical.budget.copy(), 0.0
    for number, tree in enumerate(trees, 1):
        load = spent_by_trees(instance, [replace(tree, rounds=1)])
        lasts = max(0.0, np.min(left[load > 0] / load[load > 0]))
        if lasts < tree.rounds or number == len(trees):
            break
        left -= load * float(tree.rounds)
        done += tree.rounds
    if done + lasts > MAX_ROUNDS:
        raise InputError(
            f"the routes last over {MAX_ROUNDS:.0e} rounds, which is more than can be counted; "
            "check the units of the batteries and costs"
        )
    return int(done + lasts)
