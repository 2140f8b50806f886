"""ns-2 scenarios: the literal positions in a Tcl script, which is never run."""

import re
from collections import defaultdict

from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.readers import stated
from intree.formats.readers.placements import table_of_placements
from intree.formats.tables.deployments import read_table
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options

_PLACING = re.compile(
    r"""\$\{?(\w{1,60}+(?:\([^()\n]{1,60}+\))?)\}?\]?[ \t]++set[ \t]++([XYZ])_[ \t]++([^;\n]++)"""
)
_COMMENT = re.compile(r"(?:^|;)[ \t]*+#.*+", re.MULTILINE)
_LATER = re.compile(r"[ \t]*+\$\w++[ \t]++at[ \t]++(?!0*+\.?0*+[ \t])")
_SETTING = re.compile(r"^[ \t]*+set[ \t]++([\w()]++)[ \t]++([^\s;]++)", re.MULTILINE)
_CREATING = re.compile(r"^[ \t]*+set[ \t]++([\w()]++)[ \t]++\[\$\w++ node\b", re.MULTILINE)
_ENERGY = re.compile(r"\s-initialEnergy[ \t]++([^\s\\;]++)")
_INDEXED = re.compile(r"(\w*?)\(?(\d{1,9})\)?")


def is_ns2(text: str) -> bool:
    return " X_" in text.replace("\t", " ") and bool(_PLACING.search(text))


def parse_ns2(text: str, name: str, options: Options) -> Deployment:
    """Where each node starts, and `-initialEnergy`."""
    limits.check_count(text.count("\n"), limits.MAX_ROWS, "lines", name)
    text = _COMMENT.sub("", text)
    settings = defaultdict(set)
    for key, value in _SETTING.findall(text):
        settings[key].add(value)
    counts = {v for key in settings if re.fullmatch(r"\w+\(nn\)|nn", key) for v in settings[key]}
    count = int(min(counts)) if len(counts) == 1 and re.fullmatch("[0-9]{1,9}", min(counts)) else 0
    placed, lines = _placements(text, count, name)
    if len(placed) < count:
        warn(f"{name} has nn = {count:,}, but places only {len(placed):,}; only those were read")
    elif unplaced := [node for node in _CREATING.findall(text) if node not in placed]:
        warn(f"{name} gives {name_some(unplaced)} no position; only the others were read")
    if re.search(r"\ssetdest\s", text):
        warn(f"{name} moves nodes with setdest; only where they start was read")
    nodes = read_table(table_of_placements(placed, lines, _INDEXED, name), options)
    energies = {
        value
        for word in _ENERGY.findall(text)
        for value in (settings.get(word[1:], {word}) if word[0] == "$" else {word})
    }
    if not energies or not stated.lacks_batteries(nodes, options):
        return nodes
    if len(energies) > 1 or not re.fullmatch(units.NUMBER, energy := min(energies)):
        return nodes.with_origin(unused_settings=["-initialEnergy"])
    joules = units.quantity(energy, units.ENERGY, f"{name}: -initialEnergy")
    return stated.with_battery(nodes, joules, "-initialEnergy", name, options)


def _placements(
    text: str, count: int, name: str
) -> tuple[dict[str, dict[str, str]], dict[str, int]]:
    """Each node's last literal coordinates, and the line that first places it."""
    placed: dict[str, dict[str, str]] = defaultdict(dict)
    lines: dict[str, int] = {}
    computed: dict[tuple[str, str], int] = {}
    since_loop: dict[str, set[str]] = {}
    changed = []
    for number, line in enumerate(text.split("\n"), 1):
        for node, letter, typed in _PLACING.findall(line) if "set" in line else ():
            axis, value = letter.lower(), typed.strip().rstrip('"}').strip().lstrip('"{')
            is_literal = re.fullmatch(units.NUMBER, value)
            if _LATER.match(line):
                changed.append(number)
            elif "$" in node:
                if not (axis == "z" and is_literal and float(value) == 0):
                    computed["$", axis], since_loop[axis] = number, set()
            elif not is_literal:
                computed[node, axis] = number
            else:
                if float(placed[node].get(axis, value)) != float(value):
                    changed.append(number)
                placed[node][axis] = value
                lines.setdefault(node, number)
                computed.pop((node, axis), None)
                since_loop.get(axis, set()).add(node)
    for axis, nodes in since_loop.items():
        if 0 < count <= len(nodes):
            del computed["$", axis]
    if computed:
        raise InputError(
            f"{name}, line {min(computed.values())}: this ns-2 script computes a position, and "
            "intree runs nothing; have it print the positions, and give that file"
        )
    if not placed:
        raise InputError(f"{name} is an ns-2 script that gives no node a starting position")
    if changed:
        warn(f"{name}, line {changed[0]} places a node again; the last untimed position was read")
    return placed, lines
