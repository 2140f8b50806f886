"""The model options that still apply once every edge is listed: `period`, `traffic`, `exclude`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.errors import InputError
from intree.network.deployment import warn
from intree.network.options import (
    FORWARDING_RADIOS,
    Options,
    for_json,
    parse_options,
    usual_traffic,
)
from intree.network.radios import idle_watts
from intree.network.selection import excluded_ids


def adjust(instance: Instance, options: Options) -> Instance:
    """Apply the options. Repeating one that the instance was built with changes nothing."""
    built_with = parse_options(instance.model)
    for name, value in built_with.items():
        if _plain(options.given.get(name)) == value:
            options.take(name)
    changes = {} if options.take("period") is None else {"period": options.peek("period")}
    if options.peek("period") not in (None, built_with.get("period")):
        _check_period_can_change(built_with)
    if (traffic := options.take("traffic", instance.traffic)) != instance.traffic:
        instance = _with_traffic(instance, traffic, built_with)
        built_with.pop("traffic", None)
        instance = replace(instance, model=for_json(built_with))
    if traffic != built_with.get("traffic", usual_traffic(built_with.get("radio"))):
        changes["traffic"] = traffic
    gone = built_with.get("exclude", [])
    named = excluded_ids(options.take("exclude") or (), [*instance.nodes, *gone])
    options.model("an instance file, which lists every capacity and cost itself")
    if dead := [node for node in named if node not in gone]:
        instance, changes["exclude"] = _without(instance, set(dead)), gone + dead
    return replace(instance, model=for_json(built_with | changes)) if changes else instance


def _check_period_can_change(built_with: Mapping[str, Any]) -> None:
    """A radio's idle drain is a power, which the instance holds as an energy a round."""
    remedy = "start from the original input instead"
    if "stack" in built_with:
        raise InputError(f"--period: this instance holds its stack's costs for its own; {remedy}")
    if idle_watts(built_with):
        warn(f"--period does not change the idle drain a round that this instance holds; {remedy}")


def _with_traffic(instance: Instance, traffic: str, built_with: Mapping[str, Any]) -> Instance:
    """Costs that hold a drain, or a charge per child or for merging, suit only their traffic."""
    has_drain = instance.drains.any() or built_with.get("idle")
    has_drain = has_drain or instance.child_costs.any() or "per_child" in built_with
    if has_drain or built_with.get("radio") in ("first-order", *FORWARDING_RADIOS):
        raise InputError(
            f"--traffic {traffic}: this instance's costs are those of --traffic "
            f"{instance.traffic}; start from the original input instead"
        )
    return replace(instance, traffic=traffic, rate=None, idle=None, per_child=None)


def _plain(value: object) -> object:
    return value if isinstance(value, str | int | float | list) else None


def _without(instance: Instance, dead: set[str]) -> Instance:
    for sink in dead.intersection(instance.nodes[sink] for sink in instance.sinks):
        raise InputError(f"--exclude: {sink!r} is a sink")
    lives = np.array([node not in dead for node in instance.nodes])
    place, graph = np.cumsum(lives) - 1, instance.graph
    graph = graph.subset(lives[graph.tail] & lives[graph.head])
    size, root = int(lives.sum()), int(place[graph.root])
    return replace(
        instance,
        nodes=tuple(node for node in instance.nodes if node not in dead),
        capacity=instance.capacity[lives],
        links=Graph.of(size, root, place[graph.tail], place[graph.head], graph.send, graph.receive),
        rate=None if instance.rate is None else instance.rate[lives],
        idle=None if instance.idle is None else instance.idle[lives],
        per_child=None if instance.per_child is None else instance.per_child[lives],
        positions=None if instance.positions is None else instance.positions[lives],
        other_sinks=tuple(int(place[sink]) for sink in instance.other_sinks),
    )
