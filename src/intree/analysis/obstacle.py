"""Why not one round fits, and what would help."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intree.analysis.energy import format_amount
from intree.analysis.failures import fewest_hop_parents
from intree.arrays import Counts, Floats
from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.core.plan import Tree, tree_along
from intree.errors import for_caller, name_some
from intree.models import traffic_of
from intree.network.options import DEFAULT_BATTERY, FORWARDING_RADIOS
from intree.search.clock import Clock, watching_compiler
from intree.search.traffic import Spending

# The most trees tried in search of the least overdraft, and the seconds for them.
OBSTACLE_TREES, OBSTACLE_SECONDS = 12, 1.0
# Beyond this many nodes with unstored links one such tree is too slow; the fewest hops stand in.
MOST_NODES_FOR_PRICED_OBSTACLE = 150_000
# An empty battery is priced as one this much smaller than the smallest other.
EMPTY_BATTERY_SHARE = 1e-6


class Obstacle(NamedTuple):
    """The tree that was found to overdraw its batteries least.

    Attributes:
        tree: That tree.
        spending: What one round of it would cost each node.
        overdrawn: The nodes that cannot pay, the most to blame first.
    """

    tree: Tree
    spending: Spending
    overdrawn: Counts


def find_obstacle(instance: Instance) -> Obstacle | None:
    """None if a tree turns up that fits."""
    capacity = instance.capacity
    smallest = capacity[np.isfinite(capacity) & (capacity > 0)].min(initial=1.0)
    scale = np.maximum(capacity, smallest * EMPTY_BATTERY_SHARE)
    least, best = (math.inf, 0), None
    for tree, spending in _promising_trees(instance, smallest / scale):
        if not (short := int((spending.total > instance.budget).sum())):
            return None
        overdraft = float((spending.total / scale).max()), short
        if best is None or overdraft < least:
            least, best = overdraft, (tree, spending)
    assert best is not None
    return Obstacle(*best, _by_blame(instance, best[1].total, scale))


def _promising_trees(instance: Instance, prices: Floats) -> Iterator[tuple[Tree, Spending]]:
    """Each is the cheapest at prices that rise on the nodes which the last one overdrew."""
    traffic, links = traffic_of(instance), instance.links
    if isinstance(links, Geometry) and len(instance.nodes) > MOST_NODES_FOR_PRICED_OBSTACLE:
        tree = Tree(1, fewest_hop_parents(links))
        yield tree, traffic.spending(tree)
        return
    clock, hint = Clock(OBSTACLE_SECONDS), None
    for _ in range(OBSTACLE_TREES):
        with watching_compiler(clock.pause, clock.resume):
            found = traffic.cheapest_of_all(prices, fractional=True, hint=hint, hurry=clock.expired)
        assert found is not None, "every node of an instance has a route"
        tree, hint = tree_along(found.graph, found.edges, 1), found.graph
        spending = traffic.spending(tree)
        yield tree, spending
        if clock.expired():
            return
        prices = np.where(spending.total > instance.budget, 2 * prices, prices)


def _by_blame(instance: Instance, loads: Floats, scale: Floats) -> Counts:
    """Empty batteries first, then nodes that no affordable link serves, then by overdraft."""
    short = np.flatnonzero(loads > instance.budget)
    stranded = np.zeros(len(loads), np.bool_)
    if not instance.forwards:
        stranded[instance.canonical.stranded(instance.canonical.budget)] = True
    keys = loads[short] / scale[short], stranded[short], instance.capacity[short] == 0
    return short[np.lexsort(keys)[::-1]]


def describe_obstacle(instance: Instance, obstacle: Obstacle) -> tuple[str, str]:
    """The cause, and what would help."""
    node, *others = obstacle.overdrawn.tolist()
    name, parents, capacity = instance.nodes[node], obstacle.tree.parents, instance.capacity[node]
    need = float(obstacle.spending.total[node])
    sending, receiving, idling = (part[node] for part in obstacle.spending)
    children = [instance.nodes[child] for child in np.flatnonzero(parents == node)]
    if idling >= max(sending, receiving):
        use, remedy = "to idle", "a lower idle drain"
    elif sending >= receiving:
        parent = instance.nodes[parents[node]]
        use, remedy = f"on its link to {parent!r}", "a relay or sink nearer to it"
    else:
        use, remedy = f"to hear {name_some(children, 3)}", "another relay or sink beside it"
    has = f"has {format_amount(instance, capacity)}" if capacity else "has an empty battery"
    cause = (
        f"{name!r} {has}, but in the best tree found a round takes "
        f"{format_amount(instance, need)}, mostly {use}"
    )
    if others:
        cause += f"; also short: {name_some([instance.nodes[other] for other in others], 3)}"
    if capacity == DEFAULT_BATTERY and instance.model.get("radio") in FORWARDING_RADIOS:
        return cause, for_caller("a real battery, such as --battery 2500mAh@3V for two AA cells")
    enough = format_amount(instance, _rounded_up(need))
    remedies = [f"a battery of at least {enough} at {name!r}", *[remedy] * bool(capacity)]
    if not children and node != instance.root:
        remedies.append(for_caller("leaving it out with --exclude"))
    return cause, ", or ".join(remedies) + "; likewise for the others that are short" * bool(others)


def _rounded_up(amount: float) -> float:
    """To the three digits that are shown, so that the advice suffices."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 2)
    return amount if amount == int(amount) < 1000 else math.ceil(amount / step * (1 - 1e-13)) * step
