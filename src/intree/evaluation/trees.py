"""A given routing as trees of an instance, which may have lost nodes since."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from intree.arrays import Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Plan, Tree
from intree.errors import InputError, InvalidPlan, name_some
from intree.formats.native.routes_file import Route
from intree.formats.parsing.text import warn
from intree.verification import hops_to_sink, is_fractional
from intree.verification.trees import check_rounds, check_shapes

# Four bytes each.
_MOST_PARENTS = 500_000_000


class Routing(NamedTuple):
    """Trees in running order. The last runs on, whatever its `rounds`.

    `gone` are the nodes that the routes name and the instance lacks, and `on_backup` those that
    turned to their backup.
    """

    trees: list[Tree]
    gone: list[str]
    on_backup: list[str]


def routing_of_table(instance: Instance, routes: Sequence[Route]) -> Routing:
    """A tree for each stretch of rounds in which no row begins."""
    place = {node: position for position, node in enumerate(instance.nodes)}
    # A row with no parent and no known node, such as a total, says nothing about the network.
    ends = ((route.node, route.parent) for route in routes if route.parent is not None)
    named = dict.fromkeys(name for pair in ends for name in pair)
    gone = [node for node in named if node not in place]
    by_sensor = _routes_by_sensor(instance, routes, place, gone)
    end = max(route.last or route.first for own in by_sensor.values() for route in own)
    changes, on_backup = defaultdict(list), {}
    for sensor, own in by_sensor.items():
        _check_rounds_are_covered(own, end)
        for route in own:
            parent = _living_parent(route, place)
            if parent != route.parent:
                on_backup[route.node] = True
            changes[route.first].append((sensor, place[parent]))
    if len(changes) * len(place) > _MOST_PARENTS:
        raise InputError(
            f"the table makes {len(changes):,} trees of {len(place):,} nodes, and the limit is "
            f"{_MOST_PARENTS:,} parents in all"
        )
    if isinstance(links := instance.links, Graph) and links.has_parallel:
        warn("a table cannot choose among parallel edges, so the first of each is used")
    parents, trees = _sinks_only(instance), []
    for first, following in pairwise([*sorted(changes), end + 1]):
        sensors, heads = np.array(changes[first], np.int32).T
        parents = parents.copy()
        parents[sensors] = heads
        trees.append(Tree(following - first, parents))
        _check_tree(instance, trees[-1], sensors, f"from round {first:,}: " * (len(changes) > 1))
    return Routing(trees, gone, list(on_backup))


def routing_of_plan(instance: Instance, plan: Plan) -> Routing:
    """The plan's trees. Its bound and its limits play no part."""
    if is_fractional(plan):
        raise InputError("evaluate needs whole rounds; solve again without --fractional")
    check_shapes(plan)
    check_rounds(plan, fractional=False)
    if not plan.trees:
        raise InvalidPlan("the plan has no trees")
    listed = {node: position for position, node in enumerate(plan.nodes)}
    if len(listed) < len(plan.nodes):
        raise InvalidPlan("the plan lists a node twice")
    place = {node: position for position, node in enumerate(instance.nodes)}
    gone = [node for node in plan.nodes if node not in place]
    sensors = _sensors(instance)
    _require_parents([instance.nodes[v] for v in sensors if instance.nodes[v] not in listed], gone)
    rows = np.array([listed[instance.nodes[sensor]] for sensor in sensors])
    renumbered = np.array([*(place.get(node, -1) for node in plan.nodes), -1], np.int32)
    trees = []
    for number, tree in enumerate(plan.trees, 1):
        parents, choices = _sinks_only(instance), None
        parents[sensors] = renumbered[tree.parents[rows]]
        for row in rows[parents[sensors] < 0]:
            node, parent = plan.nodes[row], tree.parents[row]
            if parent < 0:
                raise InvalidPlan(f"tree {number}: {node!r} has no parent")
            raise InvalidPlan(
                f"tree {number}: the parent of {node!r}, {plan.nodes[parent]!r}, is not in the "
                "network; a plan file has no backups, so evaluate its exported table instead"
            )
        if tree.choices is not None:
            choices = np.zeros_like(parents)
            choices[sensors] = tree.choices[rows]
        trees.append(Tree(int(tree.rounds), parents, choices))
        _check_tree(instance, trees[-1], sensors, f"tree {number}: ")
    return Routing(trees, gone, [])


def _sensors(instance: Instance) -> Indices:
    return np.delete(np.arange(len(instance.nodes), dtype=np.int32), instance.sinks)


def _sinks_only(instance: Instance) -> Indices:
    """Parents with only the free edges from further sinks to the root."""
    parents = np.full(len(instance.nodes), -1, np.int32)
    parents[list(instance.other_sinks)] = instance.root
    return parents


def _routes_by_sensor(
    instance: Instance, routes: Sequence[Route], place: dict[str, int], gone: list[str]
) -> dict[int, list[Route]]:
    """Each sensor's distinct routes, by first round."""
    by_sensor: dict[int, list[Route]] = {sensor: [] for sensor in _sensors(instance).tolist()}
    sinks = {instance.nodes[sink] for sink in instance.sinks}
    distinct = {route._replace(place=""): route for route in routes}
    for route in sorted(distinct.values(), key=lambda route: route.first):
        if route.node not in sinks and route.node in place:
            by_sensor[place[route.node]].append(route)
        elif route.node in sinks and route.parent in place and route.parent not in sinks:
            raise InvalidPlan(
                f"{route.place}: the sink {route.node!r} has the parent {route.parent!r}"
            )
    _require_parents([instance.nodes[v] for v, own in by_sensor.items() if not own], gone)
    return by_sensor


def _require_parents(orphans: list[str], gone: list[str]) -> None:
    if orphans:
        strangers = f"; the routes name {name_some(gone)}, which the network lacks" * bool(gone)
        raise InvalidPlan(f"no parent is given for {name_some(orphans)}{strangers}")


def _check_rounds_are_covered(own: list[Route], end: int) -> None:
    """One node's routes must hold each round up to `end` once."""
    due: int | None = 1
    for route in own:
        if due is None or route.first < due:
            raise InputError(f"{route.place}: {route.node!r} has two rows for round {route.first}")
        if route.first > due:
            raise InputError(_gap(route, due, route.first - 1))
        due = None if route.last is None else route.last + 1
    if due is not None and due <= end:
        raise InputError(f"{_gap(own[-1], due, end)}; an empty last_round means for ever")


def _gap(route: Route, first: int, last: int) -> str:
    rounds = f"round {first}" if first == last else f"rounds {first} to {last}"
    return f"{route.place}: there is a gap, as {route.node!r} has no row for {rounds}"


def _living_parent(route: Route, place: dict[str, int]) -> str:
    if route.parent is None:
        raise InvalidPlan(f"{route.place}: {route.node!r} has no parent")
    for parent in route.parent, route.backup:
        if parent is not None and parent in place:
            return parent
    backup = "it has no backup" if route.backup is None else f"nor is its backup {route.backup!r}"
    raise InvalidPlan(
        f"{route.place}: the parent of {route.node!r}, {route.parent!r:.60}, is not in the "
        f"network, and {backup}"
    )


def _check_tree(instance: Instance, tree: Tree, moved: Indices, when: str) -> None:
    """Reject a loop, or a missing link from one of the `moved` nodes."""
    names, parents = instance.nodes, tree.parents
    if (hops := hops_to_sink(instance, parents)).min() < 0:
        node, seen = int(hops.argmin()), {}
        while node not in seen:
            seen[node], node = True, int(parents[node])
        path = list(seen)
        loop = [names[step] for step in path[path.index(node) :]]
        raise InvalidPlan(f"{when}the parents form a loop through {name_some(loop, 10)}")
    choices = None if tree.choices is None else tree.choices[moved]
    for node in moved[np.isnan(instance.costs(moved, parents[moved], choices)[0])]:
        raise InvalidPlan(
            f"{when}there is no link from {names[node]!r} to its parent {names[parents[node]]!r}"
        )
