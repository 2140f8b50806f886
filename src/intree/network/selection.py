"""Which nodes take part: dead ones leave, and sinks are named or added."""

import difflib
import re
import reprlib
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from numbers import Integral, Real
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.core.instance import LARGEST
from intree.errors import InputError, name_some
from intree.network import globe, units
from intree.network.deployment import Deployment
from intree.network.options import Options

_CENTER = ("center", "centre")
LIKE_SINK = re.compile(r"(?i)sink|gateway|base|root|coordinator|(?:gw|bs)(?![a-z])")


def excluded_ids(names: Iterable[str], ids: Collection[str]) -> list[str]:
    """The ids that `--exclude` names, singly or separated by commas."""
    known, dead = set(ids), []
    for name in names:
        for node in [name] if name in known else map(str.strip, name.split(",")):
            if node not in known:
                raise InputError(f"--exclude: {_no_such_node(node, ids)}")
            dead.append(node)
    return list(dict.fromkeys(dead))


def without(deployment: Deployment, dead: Collection[str]) -> Deployment:
    """The deployment without these nodes. Its link table still lists them."""
    if not (gone := set(dead)):
        return deployment
    return deployment.subset(np.array([node not in gone for node in deployment.ids]))


def with_sinks(
    deployment: Deployment, options: Options, dead: Collection[str] = ()
) -> tuple[Deployment, list[str]]:
    """The deployment with any new sinks after its own nodes, and the ids of all sinks."""
    known = set(deployment.ids)
    marked = [node for node in deployment.marked_sinks if node not in dead]
    own = marked if deployment.sink is None else deployment.sink
    entries = _entries(options.take("sink", own), deployment, known)
    if not entries and not options.peek("gateways"):
        place = "LAT,LON" if deployment.geographic else "X,Y"
        new = "" if deployment.positions is None else f", or add one with --sink {place} or center"
        likely = next(filter(LIKE_SINK.match, deployment.ids), deployment.ids[0])
        raise InputError(f"no sink: name a node, such as --sink {likely!r:.60}{new}")
    options.used["sink"] = resolved = []
    for entry in entries:
        if (sink := _resolve(entry, deployment, known)) not in resolved:
            resolved.append(sink)
    original, sinks = deployment, []
    for sink in resolved:
        if not isinstance(sink, str) or sink not in known:
            deployment = _with_new_sink(deployment, sink, original)
            sink = deployment.ids[-1]
        sinks.append(sink)
    if passed_over := [node for node in marked if node not in sinks]:
        note = f"--sink replaces the input's own, so {name_some(passed_over)} is no sink."
        deployment = replace(deployment, notes=(*deployment.notes, note))
    return deployment, sinks


def is_sink_position(point: Floats, deployment: Deployment, options: Options) -> bool:
    """Whether `--sink` adds a sink at this row of positions."""
    known = set(deployment.ids)
    entries = _entries(options.peek("sink"), deployment, known)
    typed = point[1::-1] if deployment.geographic else point[:2]
    with suppress(InputError):  # raised again when the sinks are placed
        sinks = (_resolve(entry, deployment, known) for entry in entries)
        return any(isinstance(sink, list) and sink[:2] == typed.tolist() for sink in sinks)
    return False


def _entries(value: Any, deployment: Deployment, known: set[str]) -> list[Any]:
    """One entry per sink. A sequence of numbers is one position, where nodes have positions."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    parts = value.tolist() if isinstance(value, np.ndarray) and value.ndim else list(value)
    if not parts or not all(isinstance(part, Real) for part in parts):
        return parts
    if isinstance(value, tuple) and str(value) in known:
        return [value]
    are_ids = all(isinstance(part, Integral) and str(part) in known for part in parts)
    if deployment.positions is None or (are_ids and len(parts) == 1):
        return parts
    if are_ids and isinstance(value, list):
        raise InputError(
            f"sink={parts} could be one position or several ids: write a position as a tuple, "
            "and ids as text"
        )
    return [parts]


def _resolve(entry: Any, deployment: Deployment, known: set[str]) -> str | list[float]:
    """An id, "center" or coordinates."""
    if isinstance(entry, str | Real | tuple) and (name := str(entry)) in known:
        return name
    if isinstance(entry, str | Real):
        name = str(entry).strip()
        parts: Sequence[Any] = re.split(r"[,;]", name.strip("()[]"))
        is_center = name.lower() in _CENTER
        on_a_line = deployment.positions is not None and deployment.positions.shape[1] == 1
        if name in known:
            return name
        if not is_center and len(parts) == 1 and not (on_a_line and re.match(units.NUMBER, name)):
            raise InputError(f"--sink: {_no_such_node(name, deployment.ids)}")
    else:
        parts, is_center = list(entry) if isinstance(entry, Iterable) else [entry], False
    if deployment.positions is None:
        raise InputError("--sink: the nodes have no positions, so name one of them by its id")
    if is_center:
        return next((word for word in _CENTER if word not in known), "CENTER")
    angles = 2 if deployment.geographic else 0
    return [
        _coordinate(part, units.ANGLE if axis < angles else units.LENGTH)
        for axis, part in enumerate(parts)
    ]


def _coordinate(value: Any, kind: units.Kind) -> float:
    if isinstance(value, str):
        text = value.strip().replace("\N{MINUS SIGN}", "-")
        size = units.quantity(text.removeprefix("-"), kind, "--sink")
        value = -size if text.startswith("-") else size
    if not isinstance(value, Real) or not abs(value) <= LARGEST:  # type: ignore[operator]
        raise InputError(f"--sink: {reprlib.repr(value)} is not a usable coordinate")
    return float(value)


def _with_new_sink(
    deployment: Deployment, sink: str | list[float], original: Deployment
) -> Deployment:
    positions = deployment.positions
    assert positions is not None
    sensors = positions[: len(original.ids)]
    sensors = sensors[~np.isnan(sensors).any(axis=1)]
    if isinstance(sink, str):
        spread = globe.unwrapped(sensors) if deployment.geographic else sensors
        point = (spread.min(axis=0) + spread.max(axis=0)) / 2
        if deployment.geographic and abs(point[0]) > 180:
            point[0] = (point[0] + 180) % 360 - 180
    else:
        point = _point(sink, sensors, deployment.geographic)
    taken = set(deployment.ids)
    names = ("sink" if number == 1 else f"sink{number}" for number in count(1))
    name = next(name for name in names if name not in taken)
    notes = deployment.notes
    if isinstance(sink, str) or len(sink) < len(point) or name != "sink":
        shown = [point[1], point[0], *point[2:]] if deployment.geographic else point
        notes += (f"The new node {name!r} is a sink at {', '.join(f'{x:.9g}' for x in shown)}.",)
    return replace(deployment.with_node(name, point), notes=notes)


def _point(typed: list[float], sensors: Floats, geographic: bool) -> Floats:
    """The sink's row of `positions`. Height may be left out, or given for the sink alone."""
    dimension = sensors.shape[1]
    if len(typed) != dimension and {len(typed), dimension} != {2, 3}:
        raise InputError(f"--sink has {len(typed)} coordinates, but the nodes have {dimension}")
    height = 0.0
    if geographic:
        latitude, longitude, *rest = typed
        if abs(latitude) > 90 or not -180 <= longitude <= 360:
            raise InputError(f"--sink {latitude:g},{longitude:g} is not on the globe; give LAT,LON")
        typed = [longitude, latitude, *rest]
        ground = globe.earth_centred(np.vstack([sensors[:, :2], typed[:2], typed[1::-1]]))
        as_typed, swapped = (np.linalg.norm(ground[:-2] - ground[row], axis=1) for row in (-2, -1))
        if as_typed.min() > max(100e3, 10 * swapped.min()):
            raise InputError(
                f"--sink is {as_typed.min() / 1e3:,.0f} km from the nearest node; latitude comes "
                f"first, so did you mean --sink {longitude:.9g},{latitude:.9g}?"
            )
        # Heights are above sea level, so 0 could bury the sink far below its sensors.
        height = sensors[as_typed.argmin(), -1]
    return np.array(typed + [height] * (dimension - len(typed)))


def _loosely(node: str) -> str:
    return node.lower().removesuffix(".0").lstrip("0")


def _no_such_node(name: str, ids: Collection[str]) -> str:
    some = list(ids)[:5000]
    key = _loosely(name)
    alike = [node for node in some if _loosely(node) == key]
    close = alike or difflib.get_close_matches(name[:60], some, 1, 0.75)
    hint = f"did you mean {close[0]!r}?" if close else f"ids look like {some[0]!r:.60}"
    return f"there is no node {name!r:.60}; {hint}"
