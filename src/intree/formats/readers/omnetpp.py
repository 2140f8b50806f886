"""OMNeT++ ini files (Castalia, INET, MiXiM, FLoRa): literal positions, energies and sinks.

As in OMNeT++, the first line that matches a node counts, and a configuration's lines come before
those of the ones that it extends. Expressions are never evaluated, and includes never opened.
"""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

from intree.core.instance import MAX_NODES
from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.readers import stated
from intree.formats.readers.placements import table_of_placements
from intree.formats.tables.deployments import read_table
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options

_GENERAL, _SNIFFED = "General", 100_000
_AXES = {
    **{f"{axis}Coor": axis for axis in "xyz"},
    **{f"initial{axis.upper()}": axis for axis in "xyz"},
    **{key: axis for axis in "xyz" for key in (axis, f"{axis}pos", f"{axis}Pos")},
    **{f"pos{axis.upper()}": axis for axis in "xyz"},
    **{"initialLatitude": "lat", "initialLongitude": "lon", "initialAltitude": "z"},
}
_HEADINGS = _AXES | {"initialEnergy": "battery", "initialCapacity": "battery"}
_HEADINGS |= {"nominalCapacity": "full", "isSink": "sink"}
_COUNTS = ("numNodes", "numHosts", "numberOfNodes", "numSensors")
_PARTS = re.compile(r"(?i)mobility\w*|ResourceManager|\w*energyStorage|Application|Communication")
_SIGN = re.compile(
    r"^[ \t]*+(?:\[(?:General\]|Config )|(?:\*[\w*]*+\.|\w++\.\w++\[)[^=\s]{0,200}+\s*+=)",
    re.MULTILINE,
)
_SECTION = re.compile(r"\[(?:Config\s++)?([^\]]*+)\]")
_LITERAL = re.compile(rf"{units.NUMBER} ?[a-zA-Z]{{0,3}}")
_INDEXED = re.compile(r"(\w++)\[(\d{1,9})\]")
_RANGE = re.compile(r"(\w++)\[(\d{1,9})\.\.(\d{1,9})\]")


class _Line(NamedTuple):
    """`module` is a node or a pattern of nodes; "*" is every one."""

    module: str
    parameter: str
    value: str
    number: int


def is_omnetpp(text: str) -> bool:
    """Two signs, as a table's preamble may have one."""
    return len(_SIGN.findall(text, 0, _SNIFFED)) > 1


def parse_omnetpp(text: str, name: str, options: Options) -> Deployment:
    """The configuration that `--variable` names, else the one that places the nodes."""
    limits.check_count(text.count("\n"), limits.MAX_ROWS, "lines", name)
    lines = _chosen_lines(_sections(text), name, options)
    found = _assignments([line for line in lines if line.parameter in _HEADINGS], name)
    found = _counted(found, lines, name)
    is_castalia = _is_castalia(lines)
    placed = {
        node: ({"x": "0", "y": "0"} if is_castalia else {})
        | {axis: _literal(line, name) for axis, line in values.items() if line.parameter in _AXES}
        for node, values in found.items()
    }
    energies = {node: values.get("battery", values.get("full")) for node, values in found.items()}
    shared = _place_energies(energies, placed, name, options)
    for node, values in found.items():
        if "sink" in values and values["sink"].value == "true":
            placed[node]["role"] = "sink"
    numbers = {node: min((x.number for x in found[node].values()), default=1) for node in found}
    nodes = read_table(table_of_placements(placed, numbers, _INDEXED, name), options)
    if shared is None:
        return nodes
    joules = units.quantity(shared.value, units.ENERGY, f"{name}, line {shared.number}")
    return stated.with_battery(nodes, joules, shared.parameter, name, options)


def _place_energies(
    energies: dict[str, _Line | None],
    placed: dict[str, dict[str, str]],
    name: str,
    options: Options,
) -> _Line | None:
    """Give nodes their own energies, and return the line that is for all the others."""
    lines = {line for line in energies.values() if line}
    for line in sorted(lines):
        if not _LITERAL.fullmatch(line.value):
            if options.peek("battery") is None:
                raise InputError(
                    f"{name}, line {line.number}: {line.parameter} is no plain number, and "
                    "intree evaluates nothing; give --battery"
                )
            lines.remove(line)
    shared = [line for line in lines if "*" in line.module]
    is_one = len(shared) == 1 and None not in energies.values()
    for node, own in energies.items():
        if own in lines and not (is_one and own in shared):
            placed[node]["battery"] = own.value
    return shared[0] if is_one else None


def _sections(text: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {_GENERAL: []}
    current = sections[_GENERAL]
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip()
        key, equals, value = (part.strip() for part in line.partition("="))
        if not equals and (section := _SECTION.fullmatch(line)):
            title = section[1].strip()
            current = sections.setdefault(_GENERAL if title == "Parameters" else title, [])
        elif equals:
            path, _, parameter = key.rpartition(".")
            if parameter in ("x", "y", "z") and not re.search(r"(?i)mobility|\]$", path):
                continue  # too common a name to be a position anywhere else
            current.append(_Line(_module(path), parameter, value.rstrip("; "), number))
    return sections


def _module(path: str) -> str:
    """Without the network's name in front, and without the node's own parts behind."""
    parts = re.split(r"(?<!\.)\.(?!\.)", path.replace("]*", "].*"))
    parts = parts[1:] if "[" not in parts[0] and re.fullmatch(r"\*++|\w++", parts[0]) else parts
    for at, part in enumerate(parts):
        if _PARTS.fullmatch(part):
            parts = parts[:at]
            break
    return ".".join(part for part in parts if part.strip("*")).removeprefix("**") or "*"


def _chosen_lines(sections: dict[str, list[_Line]], name: str, options: Options) -> list[_Line]:
    placing = [
        title
        for title, lines in sections.items()
        if any(_AXES.get(line.parameter) in ("x", "y", "lat") for line in lines)
    ]
    if not placing:
        raise InputError(
            f"{name} is an OMNeT++ ini file that places no node with xCoor or initialX; intree "
            "opens no includes and makes no deployment, so give the file with the positions"
        )
    title = options.take("variable")
    if title is None:
        general = sections[_GENERAL]
        is_placed = any(x.parameter in _AXES and "*" not in x.module for x in general)
        others = [title for title in placing if title != _GENERAL]
        if not is_placed and len(others) > 1:
            raise InputError(
                f"{name} places nodes in the configurations {name_some(others)}; "
                f"choose with --variable, such as --variable {others[0]}"
            )
        title = _GENERAL if is_placed or not others else others[0]
        if is_placed and others:
            warn(f"{name}: [General] was read; --variable chooses {name_some(others)} instead")
    elif title not in sections:
        raise InputError(f"--variable: {name} has only {name_some(list(sections), 12)}")
    titles = [title]
    for heir in titles:
        for line in (line for line in sections[heir] if line.parameter == "extends"):
            parents = dict.fromkeys(map(str.strip, line.value.split(",")))
            titles += [p for p in parents if p in sections and p not in (*titles, _GENERAL)]
    return [line for title in dict.fromkeys([*titles, _GENERAL]) for line in sections[title]]


def _assignments(lines: list[_Line], name: str) -> dict[str, dict[str, _Line]]:
    """For each node that a position names, the first line that gives it each value."""
    found: dict[str, dict[str, _Line]] = {}
    work = 0
    for line in lines:
        if _AXES.get(line.parameter) in ("x", "y", "lat", "lon"):
            for node in _named(line.module, name):
                found.setdefault(node, {})
                limits.check_count(work := work + 1, 4 * MAX_NODES, "positions", name)
    if not found:
        line = next(line for line in lines if line.parameter in _AXES)
        raise InputError(
            f"{name}, line {line.number} places many nodes at once, and intree evaluates "
            "nothing; give each node's position"
        )
    for line in lines:
        nodes = [line.module] if line.module in found else list(found)
        limits.check_count(work := work + len(nodes), limits.MAX_VALUES, "assignments", name)
        for node in nodes:
            if _matches(line.module, node):
                found[node].setdefault(_HEADINGS[line.parameter], line)
    for line in lines:
        is_pattern = "*" in line.module and _AXES.get(line.parameter) in ("x", "lat")
        if is_pattern and line.module != "*" and not any(_matches(line.module, n) for n in found):
            warn(f"{name}, line {line.number}: {line.module:.60} names no one node and is left out")
    return found


def _named(module: str, name: str) -> Iterator[str]:
    if span := _RANGE.fullmatch(module):
        first, last = int(span[2]), int(span[3])
        limits.check_count(last - first, MAX_NODES, "nodes", name)
        yield from (f"{span[1]}[{index}]" for index in range(first, last + 1))
    elif not re.search(r"[*?{]|\.\.", module):
        yield module


def _matches(pattern: str, node: str) -> bool:
    span = re.fullmatch(r"([\w*]++)\[(\d{0,9})\.\.(\d{0,9})\]", pattern)
    if span and (indexed := _INDEXED.fullmatch(node)):
        is_within = int(span[2] or 0) <= int(indexed[2]) <= int(span[3] or indexed[2])
        return is_within and fnmatchcase(indexed[1], span[1])
    return pattern == node or fnmatchcase(node, pattern[:200].replace("[", "[[]"))


def _counted(
    found: dict[str, dict[str, _Line]], lines: list[_Line], name: str
) -> dict[str, dict[str, _Line]]:
    """Check the placed nodes against `numNodes`. Castalia puts one unplaced node at 0,0."""
    settings = {line.parameter: line for line in reversed(lines) if line.module == "*"}
    is_deployed = "deployment" in settings and settings["deployment"].value.strip('"')
    if is_deployed:
        warn(f"{name}, line {settings['deployment'].number}: the deployment was not read")
    count = next((settings[key] for key in _COUNTS if key in settings), None)
    indexed = {m[0]: m for node in found if (m := _INDEXED.fullmatch(node))}
    arrays = [match[1] for match in indexed.values()]
    if count is None or not re.fullmatch("[0-9]{1,9}", count.value):
        return found
    size = int(count.value)
    if len(set(arrays)) == 1 and "gw" not in arrays[0].lower():
        found = {n: v for n, v in found.items() if n not in indexed or int(indexed[n][2]) < size}
        missing = set(range(min(size, len(found) + 2))) - {int(m[2]) for m in indexed.values()}
        if _is_castalia(lines) and size == len(found) + 1 and len(missing) == 1 and not is_deployed:
            node = f"{arrays[0]}[{min(missing)}]"
            warn(f"{name} does not place {node}, so it stands at 0,0, as in Castalia")
            own = (x for x in reversed(lines) if _matches(x.module, node))
            found[node] = {_HEADINGS[x.parameter]: x for x in own if x.parameter in _HEADINGS}
    if len(found) < max(size, 1):
        raise InputError(
            f"{name}, line {count.number}: {count.parameter} is {size:,}, but {len(found):,} nodes "
            "have a position of their own, and intree makes no deployment; place them all"
        )
    return found


def _is_castalia(lines: list[_Line]) -> bool:
    """There, a coordinate that is not given is 0."""
    return any(line.parameter in ("xCoor", "yCoor") for line in lines)


def _literal(line: _Line, name: str) -> str:
    if not _LITERAL.fullmatch(line.value):
        raise InputError(
            f"{name}, line {line.number}: {line.value!r:.60} is no plain number, and intree "
            "evaluates nothing; write each node's position out"
        )
    return line.value
