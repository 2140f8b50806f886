"""A deployment and the model options become an `Instance`."""

import math
import warnings
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from intree.arrays import Flags, Floats
from intree.core.geometry import MOST_STORED_LINKS, Geometry
from intree.core.graph import Graph
from intree.core.instance import FORWARD, LARGEST, MAX_NODES, Instance
from intree.errors import CutOffError, InputError, InputWarning, name_some
from intree.network import globe, units
from intree.network.airtime import warn_of_busy_sinks
from intree.network.deployment import Deployment, warn
from intree.network.listed_links import both_ways, listed_links
from intree.network.options import DEFAULT_BATTERY, DEFAULT_PERIOD, FORWARDING_RADIOS, Options, flag
from intree.network.radios import Radio, choose_radio
from intree.network.selection import excluded_ids, with_sinks, without
from intree.network.sites import with_sites

_MOST_NAMED = 100


def assemble(deployment: Deployment, options: Options) -> Instance:
    """Place the sinks, fill in the batteries and price the links."""
    _check_nodes(deployment)
    _check_sinks_have_rows(deployment, options)
    if deployment.links is not None and options.take("both_ways"):
        deployment = replace(deployment, links=both_ways(deployment.links))
    unlisted = _unlisted_ends(deployment, options)
    dead = excluded_ids(options.take("exclude") or (), [*deployment.ids, *unlisted])
    if dead:
        options.used["exclude"] = dead
    # Sinks come first, so that the center stays where it was when nodes die.
    deployment, sink_ids = with_sinks(deployment, options, dead)
    deployment, gateways = with_sites(deployment, options)
    sink_ids += gateways
    for sink in set(dead).intersection(sink_ids):
        raise InputError(f"--exclude: {sink!r} is a sink; leave it out of --sink as well")
    deployment, radio, gone = without(deployment, dead), _radio(deployment, options), set(dead)
    if options.take("skip_unreachable"):
        skipped = [node for node in [*_unplaced(deployment), *unlisted] if node not in gone]
        for sink in set(skipped).intersection(sink_ids):
            raise InputError(f"the sink {sink!r} has no position")
        gone.update(skipped)
        deployment = without(deployment, skipped)
        skipped += _cut_off(deployment, sink_ids, gone, radio, options)
        gone.update(skipped)
        deployment = _without_skipped(deployment, skipped)
    instance = _instance(deployment, sink_ids, gone, radio, options)
    warn_of_busy_sinks(instance)
    return instance


def _instance(
    deployment: Deployment, sink_ids: list[str], gone: set[str], radio: Radio, options: Options
) -> Instance:
    geometry, links = _links(deployment, sink_ids, gone, radio, options)
    sinks, notes = geometry.sinks, deployment.notes
    capacity = _capacities(deployment, sinks, options)
    if options.used.get("radio") in FORWARDING_RADIOS and (capacity == DEFAULT_BATTERY).any():
        notes += ("2 J is tiny for this radio; two AA cells are --battery 2500mAh@3V.",)
    idle = _drains(deployment, sinks, radio, options)
    per_child = _child_costs(deployment, radio, options)
    traffic = options.take("traffic", options.traffic)
    if per_child is not None and traffic == FORWARD:
        per_child[list(sinks)] = 0.0
    elif per_child is not None:
        links, per_child = _with_added_receiving(links, per_child, geometry.sends), None
    subject = "links that come with their own costs"
    if "radio" in options.used:
        subject = f"this input with --radio {options.used['radio']}"
    model = options.model(subject + " and --traffic forward" * (traffic == FORWARD))
    try:
        return Instance(
            tuple(deployment.ids),
            capacity,
            links,
            deployment.positions,
            deployment.geographic,
            other_sinks=sinks[1:],
            model=model,
            notes=notes,
            traffic=traffic,
            rate=_rates(deployment, sinks, radio, options),
            idle=idle,
            per_child=per_child,
        )
    except CutOffError as error:
        advice = _connecting_advice(deployment, sink_ids, gone, radio, options)
        raise CutOffError(
            f"{error}; {advice}, or leave nodes out with --exclude or --skip-unreachable"
        ) from None


def _check_nodes(deployment: Deployment) -> None:
    if not deployment.ids:
        raise InputError("the input holds no nodes")
    if len(deployment.ids) > MAX_NODES:
        raise InputError(f"{len(deployment.ids):,} nodes are more than the limit of {MAX_NODES:,}")
    if deployment.positions is None and deployment.links is None:
        raise InputError(
            "the nodes have no positions: give them x and y, or lat and lon, "
            "or list their links with --links"
        )
    if len(_unplaced(deployment)) == len(deployment.ids):
        raise InputError("no node has a position")


def _check_sinks_have_rows(deployment: Deployment, options: Options) -> None:
    """A table that lists only the nodes with a battery of their own usually lacks the sink."""
    table, sinks = deployment.links, options.peek("sink")
    if table is None or deployment.positions is not None:
        return
    known = set(deployment.ids)
    missing = [node for node in dict.fromkeys([*table.tails, *table.heads]) if node not in known]
    for sink in map(str, sinks if isinstance(sinks, list | tuple) else [sinks]):
        if sink in missing:
            raise InputError(
                f"--sink: {sink!r:.60} is in the links, but not in the table of nodes; give each "
                f"of {name_some(missing)} a row there, where an empty battery means --battery"
            )


def _unplaced(deployment: Deployment) -> list[str]:
    if deployment.positions is None:
        return []
    return list(compress(deployment.ids, np.isnan(deployment.positions.sum(axis=1)).tolist()))


def _unlisted_ends(deployment: Deployment, options: Options) -> list[str]:
    """The ids that only links name, if an option may leave them out."""
    table = deployment.links
    if table is None or not (options.peek("exclude") or options.peek("skip_unreachable")):
        return []
    sites = (site["id"] for kind in ("gateways", "relays") for site in options.peek(kind, ()))
    known = {*deployment.ids, *sites}
    return [node for node in dict.fromkeys([*table.tails, *table.heads]) if node not in known]


def _cut_off(
    deployment: Deployment, sink_ids: list[str], gone: set[str], radio: Radio, options: Options
) -> list[str]:
    geometry, links = _links(deployment, sink_ids, gone, radio, options)
    is_cut_off = _without_route(geometry, links)
    if is_cut_off.any() and (is_cut_off == geometry.sends).all():
        advice = _connecting_advice(deployment, sink_ids, gone, radio, options)
        raise CutOffError(f"no node has a route to the sink {sink_ids[0]!r}; {advice}")
    return list(compress(deployment.ids, is_cut_off.tolist()))


def _without_route(geometry: Geometry, links: Graph | Geometry) -> Flags:
    if isinstance(links, Geometry):
        routes = links.routes(np.full(len(geometry.points), np.inf))
    else:
        routes, _ = links.routes()
    return (routes < 0) & geometry.sends


def _without_skipped(deployment: Deployment, skipped: list[str]) -> Deployment:
    if not skipped:
        return deployment
    count = f"{len(skipped):,} node{'s' * (len(skipped) > 1)} that cannot reach a sink"
    warn(f"left out {count}: {name_some(skipped, _MOST_NAMED)}")
    notes = (*deployment.notes, f"Left out {count}: {name_some(skipped)}.")
    return replace(without(deployment, skipped), notes=notes)


def _capacities(deployment: Deployment, sinks: tuple[int, ...], options: Options) -> Floats:
    listed = deployment.battery
    capacity = np.full(len(deployment.ids), np.nan) if listed is None else listed.copy()
    capacity[list(sinks)] = np.inf
    if np.isnan(capacity).any() or "battery" in options.given:
        capacity[np.isnan(capacity)] = options.take("battery", DEFAULT_BATTERY)
    return capacity


def _rates(
    deployment: Deployment, sinks: tuple[int, ...], radio: Radio, options: Options
) -> Floats | None:
    """A node's own packets, and its stack's."""
    control = radio.control_packets_per_second * options.take("period", DEFAULT_PERIOD)
    if deployment.rate is None and not control:
        return None
    rate = _filled(deployment.rate, 1.0, deployment) + control
    rate[list(sinks)] = 0.0
    return rate


def _leaves(deployment: Deployment, sinks: tuple[int, ...]) -> Flags | None:
    if deployment.leaves is None:
        return None
    leaves = deployment.leaves.copy()
    leaves[list(sinks)] = False
    return leaves if leaves.any() else None


def _drains(
    deployment: Deployment, sinks: tuple[int, ...], radio: Radio, options: Options
) -> Floats | None:
    """A node's own drain or else `--idle`, on top of the radio's."""
    drains = _filled(deployment.idle, _joules_a_round("idle", options), deployment)
    drains += radio.idle_watts * options.take("period", DEFAULT_PERIOD)
    drains[list(sinks)] = 0.0
    return drains if drains.any() else None


def _child_costs(deployment: Deployment, radio: Radio, options: Options) -> Floats | None:
    """A node's own cost per child or else `--per-child`, on top of the stack's."""
    is_stated = deployment.per_child is not None or options.peek("per_child") is not None
    usual = _joules_a_round("per_child", options) if is_stated else 0.0
    costs = _filled(deployment.per_child, usual, deployment)
    costs += radio.watts_per_child * options.take("period", DEFAULT_PERIOD)
    return costs if costs.any() else None


def _joules_a_round(name: str, options: Options) -> float:
    """An option that may be a power. The model records it as an energy."""
    value = options.take(name, 0.0)
    if isinstance(value, str):
        watts = units.quantity(value, units.POWER, flag(name))
        options.used[name] = value = watts * options.take("period", DEFAULT_PERIOD)
    return value


def _filled(column: Floats | None, usual: float, deployment: Deployment) -> Floats:
    if column is None:
        return np.full(len(deployment.ids), usual)
    return np.where(np.isnan(column), usual, column)


def _with_added_receiving(links: Graph | Geometry, extra: Floats, sends: Flags) -> Graph | Geometry:
    """Each radio link costs its head `extra` more. A merging child sends once a round."""
    if isinstance(links, Geometry):
        if np.ptp(extra[sends]) == 0:
            receive = links.model.receive_fixed + extra[sends][0]
            return links.with_model(links.model._replace(receive_fixed=receive))
        # Unstored links cost every receiver the same.
        links = links.all_links()
    return replace(links, receive=links.receive + extra[links.head] * sends[links.tail])


def _radio(deployment: Deployment, options: Options) -> Radio:
    table = deployment.links
    if table is not None and table.send is not None:
        return Radio()
    has_distances = deployment.positions is not None
    if table is not None and table.distance is not None:
        # With --send alone, a link table takes the fixed radio.
        has_distances |= options.peek("radio") is not None or options.peek("send") is None
    return choose_radio(options, has_distances=has_distances)


def _links(
    deployment: Deployment, sink_ids: list[str], gone: set[str], radio: Radio, options: Options
) -> tuple[Geometry, Graph | Geometry]:
    """Where the nodes stand, and their links. Without positions, all stand at one point."""
    sinks = tuple(map(deployment.ids.index, sink_ids))
    points, model = deployment.positions, radio.model
    if points is None:
        points = np.zeros((len(deployment.ids), 1))
    elif points.shape[1] > 3 and options.peek("radio") != "metric":
        raise InputError(
            f"each node has {points.shape[1]} coordinates, and only --radio metric takes more than "
            "3; if the table is transposed, give each node a row"
        )
    elif deployment.geographic:
        if model.norm != 2:
            raise InputError("--norm does not apply to latitude and longitude")
        points, model = globe.earth_centred(points), model._replace(globe_radius=globe.MEAN_RADIUS)
    limit = _range(deployment, radio, options)
    # Coordinates such as 0.1 are rounded, so nodes exactly in range may seem a little beyond it.
    limit += 4 * points.shape[1] * math.ulp(min(max(np.abs(points).max(), limit), LARGEST))
    model = model._replace(reach=min(model.reach, limit))
    points = np.array(points, np.float64, order="C")
    geometry = Geometry(points, model, sinks, radio.levels, _leaves(deployment, sinks))
    if deployment.links is None:
        is_small = geometry.pair_count <= MOST_STORED_LINKS
        return geometry, geometry.all_links() if is_small else geometry
    return geometry, listed_links(deployment, gone, geometry, radio, limit)


def _range(deployment: Deployment, radio: Radio, options: Options) -> float:
    table = deployment.links
    is_measured = table is not None and table.ratio is not None
    has_lengths = table is not None and table.distance is not None
    usual = radio.usual_range if table is None or (has_lengths and not is_measured) else math.inf
    own = usual if deployment.range is None else deployment.range
    if deployment.positions is not None:
        return options.take("range", own)
    if has_lengths:
        options.take("range", own if own < math.inf else None)
        return options.peek("range", own)
    return math.inf


def _connecting_advice(
    deployment: Deployment, sink_ids: list[str], gone: set[str], radio: Radio, options: Options
) -> str:
    """Each remedy is tried first, and named only if it gives some node a route."""
    from intree.network.reach import range_advice

    def stranded(variant: Deployment, **changes: Any) -> int:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            built = _links(variant, sink_ids, gone, radio, options.changed(**changes))
        return int(_without_route(*built).sum())

    now, table = stranded(deployment), deployment.links
    if deployment.leaves is not None and stranded(replace(deployment, leaves=None)) < now:
        return "a leaf forwards for no one, so make one a sensor or add links"
    if table is None:
        geometry, _ = _links(deployment, sink_ids, gone, radio, options)
        return range_advice(geometry, radio.model.reach)
    if stranded(deployment, range=math.inf) < now:
        return "some listed links are too long, so raise --range"
    if stranded(replace(deployment, links=both_ways(table))) == now:
        return "list more links that deliver"
    if radio.needs_acknowledgements:
        return "acknowledgements need each link's way back, so list that too or give --both-ways"
    return "each listed link runs one way, from sender to receiver, unless you give --both-ways"
