"""Whether the trees overdraw a node, decided exactly where rounding could matter."""

from collections.abc import Sequence
from fractions import Fraction
from numbers import Integral

import numpy as np

from intree.arrays import Floats
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.errors import InvalidPlan
from intree.verification.checkers import checker_of


def spent_by_trees(instance: Instance, trees: Sequence[Tree]) -> Floats:
    """What each node spends; raise if a tree uses a missing edge."""
    return checker_of(instance).loads(instance.canonical, trees)


def check_loads(instance: Instance, trees: Sequence[Tree]) -> Floats:
    """What each node spends; raise if that overdraws one."""
    instance, checker = instance.canonical, checker_of(instance)
    loads = checker.loads(instance, trees)
    # Sums of whole numbers are exact below 2^53. Other sums are redone where rounding could matter.
    counts_are_whole = all(isinstance(tree.rounds, Integral) for tree in trees)
    exact = instance.whole & (loads < 2.0**53) & counts_are_whole
    error = np.where(exact, 0.0, loads * checker.roundings(instance, trees) * 2.0**-53)
    suspects = np.flatnonzero(loads + error > instance.budget)
    redone = checker.exact_loads(instance, trees, suspects[~exact[suspects]].tolist())
    for node in suspects:
        load = Fraction(loads[node]) if exact[node] else next(redone)
        capacity = Fraction(instance.capacity[node])
        if load > capacity * (1 if instance.whole[node] else 1 + Fraction(1, 10**12)):
            raise InvalidPlan(
                f"node {instance.nodes[node]!r} spends {float(load):.12g} of its "
                f"{float(capacity):.12g}, which is {float(load - capacity):.6g} too much"
            )
    return loads
