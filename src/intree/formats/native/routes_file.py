"""Reading a given routing: a plan file, or a table of parents as `export` or a person writes it."""

import csv
import io
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from intree.core.plan import Plan
from intree.errors import InputError
from intree.files import PathLike
from intree.formats.native.plan_file import parse_plan
from intree.formats.native.spreadsheet import as_text
from intree.formats.parsing import archive, limits, sheets
from intree.formats.parsing.text import decode, is_json, name_of, read_bytes
from intree.formats.tables.cell import COMMENT_MARKS, MISSING, cell_text, to_cell
from intree.formats.tables.headings import heading_key

# The table's own heading comes first, and wins where a table has several of these.
_HEADINGS = {
    "node": ("node", "nodeid", "child", "mote", "id", "from"),
    "parent": ("parent", "parentid", "preferredparent", "nexthop", "to"),
    "first_round": ("firstround",),
    "last_round": ("lastround",),
    "backup": ("backup", "backupparent"),
}
_SEPARATORS = ",;\t| "
_MOST_TITLE_LINES = 200
# Rules and fences, as databases and Markdown print them.
_RULE = re.compile(r"[-=+|:\s]*|```\w*")
_WHOLE = re.compile(r"\+?([0-9]{1,19})(?:[.,]00?)?")
# "1.000" and "1,000" are left out: each could be one, shown with three decimals.
_IN_THOUSANDS = re.compile(r"(?!\d+[.,]000$)[1-9]\d{0,2}(?:[.,'\u2019\s]\d{3}){1,5}", re.ASCII)


class Row(NamedTuple):
    """The cells of a row, as typed; empty where the table has no such column."""

    place: str
    node: str
    parent: str
    first_round: str
    last_round: str
    backup: str


class Route(NamedTuple):
    """A node's parent from one round to another, both included. No `last` means for ever."""

    place: str
    node: str
    parent: str | None
    first: int
    last: int | None
    backup: str | None


def read_routes(source: Any) -> Plan | list[Row]:
    """From a path, a `Plan`, records, a pandas frame, or a mapping of each node to its parent."""
    if isinstance(source, Plan):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_file(source)
    if hasattr(source, "columns") and hasattr(source, "to_dict"):
        source = source.astype(object).where(source.notna(), None).to_dict("records")
    elif hasattr(source, "items"):
        source = [{"node": node, "parent": parent} for node, parent in source.items()]
    records = list(source) if isinstance(source, Iterable) else []
    if not records or not all(isinstance(record, Mapping) for record in records):
        raise InputError(
            "the routes must be a path, a Plan, a mapping of each node to its parent, "
            "or records with a node and a parent"
        )
    header = list(dict.fromkeys(key for record in records for key in record))
    cells = ([cell_text(to_cell(record.get(key))) for key in header] for record in records)
    places = (f"the routes, index {index}" for index in range(len(records)))
    return _rows(list(map(str, header)), zip(places, cells, strict=True), "the routes")


def parse_routes(rows: Sequence[Row], ids: Collection[str]) -> list[Route]:
    """With names spelt as in `ids` where they are among them, and without comments."""
    # The last spelling wins, and is that of `export`.
    spellings = {spell(node): node for spell in (str.strip, str, as_text) for node in ids}

    def named(cell: str) -> str | None:
        known = spellings.get(cell, spellings.get(cell.strip()))
        return known if known is not None or cell.strip().lower() in MISSING else cell.strip()

    routes = []
    for row in rows:
        if row.node not in spellings and row.node.lstrip().startswith(COMMENT_MARKS):
            continue
        if (node := named(row.node)) is None:
            raise InputError(f"{row.place}: the node is missing")
        first = _round(row.first_round, f"{row.place}: first_round") or 1
        last = _round(row.last_round, f"{row.place}: last_round")
        if last is not None and last < first:
            raise InputError(f"{row.place}: last_round {last} comes before first_round {first}")
        routes.append(Route(row.place, node, named(row.parent), first, last, named(row.backup)))
    return routes


def _round(cell: str, place: str) -> int | None:
    text = re.sub(r"\s", " ", cell.strip())
    if text.lower() in MISSING:
        return None
    if whole := _WHOLE.fullmatch(text):
        number = int(whole[1])
    elif _IN_THOUSANDS.fullmatch(text):
        number = int(re.sub(r"\D", "", text))
    else:
        raise InputError(f"{place} {text!r:.40} is not a whole number in plain digits")
    if number == 0:
        raise InputError(f"{place} is 0, but rounds count from 1")
    return number


def _read_file(path: PathLike) -> Plan | list[Row]:
    data, name = read_bytes(path), name_of(path)
    if is_json(data):
        return parse_plan(data, name)
    if archive.is_zip(data) or sheets.is_xls(data):
        raise InputError(f"{name} is a workbook or an archive; save the routing table as CSV")
    text = decode(data, name)
    limits.check_count(text.count("\n"), limits.MAX_ROWS, "lines", name)
    lines = io.StringIO(text)
    for number in range(1, _MOST_TITLE_LINES):
        line = lines.readline()
        for separator in _SEPARATORS:
            header = _split_header(line, separator)
            if {"node", "parent"} <= _columns(header, name).keys():
                # Elsewhere a leading space may be part of an id.
                is_padded = separator == " " or f"{separator} " in line
                return _rows(header, _split_rows(lines, separator, is_padded, name, number), name)
    raise InputError(
        f"{name} is no plan file, and has no header with the columns node and parent; "
        "start it with the line node,parent"
    )


def _split_header(line: str, separator: str) -> list[str]:
    line = line.lstrip("#%/ ").rstrip("\n")[:10_000]
    if separator != " ":
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    # A title such as "The parent of each node" has both words too.
    words, known = line.split(), {key for keys in _HEADINGS.values() for key in keys}
    return words if set(map(heading_key, words)) <= known else []


def _split_rows(
    lines: Iterable[str], separator: str, is_padded: bool, name: str, header_line: int
) -> Iterator[tuple[str, list[str]]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=is_padded)
    place = f"{name}, line {header_line + 1}"
    try:
        for cells in reader:
            if not _RULE.fullmatch("".join(cells)):
                yield place, cells
            place = f"{name}, line {header_line + reader.line_num + 1}"
    except csv.Error:
        raise InputError(f"{place}: a cell is too long; is a quote open?") from None


def _columns(header: Sequence[str], name: str) -> dict[str, int]:
    keys, columns = list(map(heading_key, header)), {}
    for role, spellings in _HEADINGS.items():
        if key := next((key for key in spellings if key in keys), None):
            columns[role] = keys.index(key)
    for role, column in columns.items():
        if keys.count(keys[column]) > 1 and {"node", "parent"} <= columns.keys():
            raise InputError(f"{name} has two columns for {role}; keep one")
    return columns


def _rows(header: list[str], rows: Iterable[tuple[str, list[str]]], name: str) -> list[Row]:
    columns = _columns(header, name)
    if not {"node", "parent"} <= columns.keys():
        raise InputError(f"{name} need the columns node and parent")
    if ("first_round" in columns) != ("last_round" in columns):
        raise InputError(f"{name}: give both of the columns first_round and last_round, or neither")
    positions, found = [columns.get(role, len(header)) for role in _HEADINGS], []
    for place, cells in rows:
        if cells == header:  # two tables, joined
            continue
        if "".join(cells[len(header) :]).strip() and not cells[0].startswith(COMMENT_MARKS):
            raise InputError(f"{place} has {len(cells)} cells, but the header has {len(header)}")
        cells = cells[: len(header)] + [""] * (len(header) + 1)
        found.append(Row(place, *(cells[position] for position in positions)))
    if not found:
        raise InputError(f"{name} holds no rows")
    return found
