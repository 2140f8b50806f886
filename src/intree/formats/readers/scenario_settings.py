"""The settings around a JSON or YAML scenario's nodes: battery, sinks, unit and range."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.readers import stated
from intree.formats.tables.cell import cell_text, to_cell
from intree.formats.tables.headings import heading_key, parse_heading
from intree.formats.tables.records import table_of_records
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options

# Groups of settings that are about the sensors, and not about a charger or a drone.
_OUR_GROUP = re.compile(
    r"(?:node|sensor|mote).*|(?:device|energy|battery|power|network|wsn|sim|simulation|scenario|global"
    r"|general|common|default|graph|meta|metadata|topology|deployment|radio|phy)?s?"
    r"(?:param(?:eter)?|config(?:uration)?|setting|default|model|spec|properties|info)?s?"
)
_UNIT = re.compile(r"(?:length|distance|position|coordinate|coord)?s?units?|units(?:length)")
_SUFFIX = re.compile(r"(.+?)[_ (\[-]*+(m?J|kJ|joules?|m?Wh|m?Ah)[)\]]?", re.IGNORECASE)


class Entry(NamedTuple):
    """A value, and the keys that lead to it."""

    path: tuple[str, ...]
    value: Any

    @property
    def word(self) -> str:
        return heading_key(self.path[-1][:100])

    @property
    def key(self) -> str:
        return ".".join(self.path)


def length_unit(entries: Sequence[Entry]) -> str | None:
    """The unit of the positions, if the file states one that is not the metre."""
    for entry in entries:
        is_unit = _UNIT.fullmatch(entry.word) or _UNIT.fullmatch(heading_key(entry.key[:100]))
        if is_unit and isinstance(entry.value, str) and len(entry.path) < 3:
            size = units.unit_size(entry.value[:20], units.LENGTH)
            if size is not None and size != 1:
                return entry.value.strip()
    return None


def apply_settings(
    nodes: Deployment, entries: Sequence[Entry], home: tuple[str, ...], name: str, options: Options
) -> Deployment:
    """Give the nodes the stated battery and sinks. `home` is the path of the nodes' list."""
    if options.is_for_links:
        return nodes
    ours = [
        entry
        for entry in entries
        if all(key in home or _OUR_GROUP.fullmatch(heading_key(key)) for key in entry.path[:-1])
    ]
    plain = [entry for entry in ours if type(entry.value) in (int, float, str)]
    if nodes.battery is None:
        nodes = _with_listed_batteries(nodes, ours, name)
    if stated.lacks_batteries(nodes, options) and (battery := _battery(plain, name, options)):
        nodes = stated.with_battery(nodes, battery[1], battery[0], name, options)
    nodes = nodes.with_origin(unused_settings=[entry.key[-200:] for entry in entries])
    if nodes.sink is not None:
        return nodes
    sinks = list(
        _sinks(ours, float(units.unit_size(length_unit(entries) or "", units.LENGTH) or 1))
    )
    limits.check_count(len(sinks), limits.MAX_STATED_SINKS, "sinks beside its nodes", name)
    return stated.with_sinks(nodes, sinks, options)


def _with_listed_batteries(nodes: Deployment, entries: Sequence[Entry], name: str) -> Deployment:
    """A list of energies beside a list of positions."""
    for entry in entries:
        is_listed = isinstance(entry.value, list) and len(entry.value) == len(nodes.ids)
        is_named = re.fullmatch(r"(?:initial)?(?:energ|batter)(?:y|ies)", entry.word)
        if is_listed and is_named and all(type(v) in (int, float, str) for v in entry.value):
            place = f"{name}: {entry.key!r:.60}"
            joules = [units.quantity(v, units.ENERGY, place, unlimited=True) for v in entry.value]
            note = f"Batteries come from {entry.key!r:.60}, in order."
            return replace(nodes, battery=np.array(joules), notes=(*nodes.notes, note))
    return nodes


def _battery(entries: Sequence[Entry], name: str, options: Options) -> tuple[str, float] | None:
    """The key and joules of the battery that is stated once; an initial energy wins."""
    volts = next((e.value for e in entries if e.word in ("voltage", "voltagev", "volts")), None)
    found: dict[bool, dict[str, float]] = {True: {}, False: {}}
    for entry in entries:
        suffixed = _SUFFIX.fullmatch(entry.path[-1][:100])
        key, unit = suffixed.groups() if suffixed else (entry.path[-1][:100], "")
        group = heading_key(entry.path[-2]) if len(entry.path) > 1 else ""
        is_inside = group.startswith(("battery", "energy"))
        word = heading_key(key).removeprefix("node").removeprefix("sensor")
        is_initial = stated.names_initial_energy(key) or (is_inside and word in ("initial", "init"))
        is_battery = parse_heading(word).role == "battery" and "level" not in word
        if not is_initial and not (is_battery and (word not in ("e", "capacity") or is_inside)):
            continue
        typed = f"{entry.value}{unit if re.fullmatch(units.NUMBER, str(entry.value)) else ''}"
        if units.has_unit(typed, units.CHARGE):
            if (voltage := options.take("voltage") or volts) is None:
                raise InputError(
                    f"{name}: {entry.key!r:.60} is a charge; give --voltage, or --battery"
                )
            typed += f"@{voltage}"
        with suppress(InputError):
            joules = units.quantity(typed, units.ENERGY, name, unlimited=True)
            found[is_initial] |= {entry.key: joules} if joules else {}
    best = found[True] or found[False]
    if len(set(best.values())) > 1:
        raise InputError(
            f"{name}: {name_some(list(best))} could each be the battery; give --battery"
        )
    return next(iter(best.items()), None)


def _sinks(entries: Sequence[Entry], metres: float) -> Iterator[stated.Sink]:
    """By id, by position or as records, alone or in a list."""
    loose = {axis: entry for entry in entries if (axis := stated.sink_axis(entry.path[-1]))}
    if loose:
        record = {axis: entry.value for axis, entry in loose.items()}
        entries = [*entries, Entry((*next(iter(loose.values())).path[:-1], "sink"), record)]
    for entry in (entry for entry in entries if stated.names_sink(entry.path[-1])):
        value, is_plural = entry.value, stated.names_ids(entry.word)
        is_numbers = isinstance(value, list) and all(type(v) in (int, float) for v in value)
        if is_plural and isinstance(value, dict) and not _position(value):
            value = [
                {"id": key, **(inner if isinstance(inner, dict) else {"position": inner})}
                for key, inner in value.items()
            ]
        elif not isinstance(value, list) or (is_numbers and not is_plural):
            value = [value]
        for part in value:
            if type(part) in (int, str):
                # A bare number under "gateways" counts them.
                if not is_plural or isinstance(entry.value, list):
                    yield stated.Sink(entry.key, str(part))
            elif isinstance(part, list | dict):
                yield _sink(entry.key, part if isinstance(part, dict) else {"pos": part}, metres)


def _sink(key: str, record: dict[str, Any], metres: float) -> stated.Sink:
    names = sorted(
        (parse_heading(heading).rank, cell_text(to_cell(value)))
        for heading, value in record.items()
        if parse_heading(heading).role == "id" and type(value) in (int, str)
    )
    position = _position(record, metres)
    return stated.Sink(
        key, names[0][1] if names else None, np.array(position) if position else None
    )


def _position(record: dict[str, Any], metres: float = 1) -> list[float]:
    """Empty unless the record has one plain position."""
    table = table_of_records([record], "", "record")
    found: dict[str | None, list[float]] = {}
    for text, [cell] in zip(table.header or (), table.columns, strict=True):
        role, _, unit = parse_heading(text)
        size = units.unit_size(unit, units.LENGTH) if unit else metres
        with suppress(ValueError):
            number = float(cell) * (1 if role in ("lat", "lon") else float(size or 1))
            if abs(number) < 1e30 and (text.count(".") == 0 or re.match("(?i)pos|loc|coo", text)):
                found.setdefault(role, []).append(number)
    for axes in (["lon", "lat"], ["x", "y"]):
        if all(len(found.get(axis, ())) == 1 for axis in axes):
            return [found[axis][0] for axis in [*axes, "z"] if axis in found]
    return []
