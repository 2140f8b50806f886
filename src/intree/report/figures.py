"""The numbers behind the page and the plots, from a verified plan in the instance's order."""

import itertools
from typing import NamedTuple

import numpy as np

from intree.analysis.energy import is_in_joules, total_spending
from intree.arrays import Counts, Floats
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.search.traffic import Spending

# From an empty battery to a full one. It darkens steadily, so it reads without telling hues apart.
RAMP = ("#fba238", "#d6556d", "#8b22a2", "#1c2a8c")
# Rows of a table that names the most notable nodes.
MOST_ROWS = 12
# Links fade where more than `fan` meet at a node, by that ratio to the power `falloff`, and then
# all alike until they would darken the share `ink` of the map. Fainter ones would vanish.
CROWDING = {"fan": 24, "falloff": 0.65, "ink": 0.25, "faintest": 0.015}


class History(NamedTuple):
    """After tree `trees[k]`, `rounds[k + 1]` have run and `left[k + 1]` of each battery remains.

    Row 0 is the start. `left` is a share of the capacity, and NaN on unlimited nodes. `spent` is
    the total at the end.
    """

    trees: Counts
    rounds: Floats
    left: Floats
    spent: Spending


def spread(count: int, most: int) -> Counts:
    """At most `most` evenly spaced positions among `count`, the first and the last included."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def energy_history(instance: Instance, plan: Plan, most_trees: int) -> History:
    """The batteries after each tree, or after an even sample of at least two of them."""
    trees = spread(len(plan.trees), max(2, most_trees))
    stops = [0, *(trees + 1).tolist()]
    spent = total_spending(instance, ())
    left = [share_left(instance, spent.total)]
    for start, stop in itertools.pairwise(stops):
        spent = Spending(*np.add(spent, total_spending(instance, plan.trees[start:stop])))
        left.append(share_left(instance, spent.total))
    rounds = np.cumsum([0.0, *(tree.rounds for tree in plan.trees)])
    return History(trees, rounds[stops], np.array(left), spent)


def share_left(instance: Instance, spent: Floats) -> Floats:
    """The share of each capacity that remains: 0 of an empty one, NaN of an unlimited one."""
    capacity = instance.capacity
    used = np.divide(spent, capacity, out=np.ones_like(spent), where=capacity > 0)
    return np.where(np.isinf(capacity), np.nan, np.clip(1 - used, 0, 1))


def largest(values: Floats | Counts, most: int) -> list[int]:
    """The nodes of highest value, best first, without those whose value is rounding noise."""
    best = np.argsort(-values, kind="stable")[:most]
    return best[values[best] > values.max() * 1e-9].tolist()


def energy_unit(instance: Instance) -> str:
    return "joule" if is_in_joules(instance) else "unit"
