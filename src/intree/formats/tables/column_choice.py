"""Which column takes each role, where the headings name several or depend on each other."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import islice

from intree.errors import InputError, name_some
from intree.formats.tables.cell import Cell, cell_text, is_empty, is_missing
from intree.formats.tables.duties import SENSOR, read_duties
from intree.formats.tables.headings import (
    AXIS,
    LINK_ROLES,
    heading_key,
    named_ends,
    parse_heading,
)
from intree.formats.tables.table import Table

Roles = dict[str, int]
# For each role, the rank and place of every column whose heading names it.
_Named = dict[str, list[tuple[int, int]]]

# The columns that give a delivery ratio, the most direct first.
QUALITY_MEASURES = (
    ("ratio",),
    ("sent", "received"),
    ("sent", "lost"),
    ("received", "lost"),
    ("loss",),
    ("etx",),
)
SIGNAL_ROLES = ("rssi", "gain", "pathloss")
_MUST_BE_ONE_COLUMN = {"x", "y", "z", "lat", "lon", "battery", *LINK_ROLES[:5]}
_MOST_LISTED = 12
_SHARE = re.compile(r"0?[.,]\d++(?:e-\d++)?|\d(?:\.\d++)?e-0*+[1-9]\d*+|0|1(?:[.,]0*+)?")
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)? ?[^\W\d]{0,7}%?|-?inf")


def headed_roles(
    table: Table,
    *,
    links: bool | None = None,
    only: Collection[str] = (),
    exact: Collection[str] = (),
) -> Roles:
    """The roles that the header names: of links or of nodes, whichever it has if `links` is None.

    `only` narrows the roles. A heading in `exact` wins over any other for its role.
    """
    header = table.header or []
    named: _Named = defaultdict(list)
    for place, heading in enumerate(header):
        role, rank, _ = parse_heading(heading)
        if role and (role in only or not only):
            named[role].append((-1 if heading in exact else rank, place))
    _settle_letters(table, named, only)
    is_placed = {"x", "y"} <= named.keys() or {"lat", "lon"} <= named.keys()
    lacks_ends = links is not False and not is_placed and not {"from", "to"} <= named.keys()
    if lacks_ends and (ends := named_ends(header)):
        named |= {"from": [(0, ends[0])], "to": [(0, ends[1])]}
    if links is None:
        links = {"from", "to"} <= named.keys() and not (is_placed and "id" in named)
    if links:
        _settle_measures(table, named)
    has_axes = "x2" in named and not is_placed and "y1" not in map(str.lower, header)
    roles = {
        role: _best_column(table, role, sorted(candidates))
        for role, candidates in named.items()
        if candidates and (role in LINK_ROLES) == links and (has_axes or not AXIS.fullmatch(role))
    }
    _refuse_rivals(table, roles, named)
    if "z" in roles and is_empty(table.columns[roles["z"]]):
        del roles["z"]
    is_typed = "role" in roles and heading_key(header[roles["role"]]) != "role"
    if is_typed and not _marks_nodes(table, roles["role"]):
        del roles["role"]
    return roles


def _settle_letters(table: Table, named: _Named, only: Collection[str]) -> None:
    """Decide whether the heading E is an energy, as in LEACH, or an easting beside N."""
    keys = [heading_key(text.split("(")[0]) for text in table.header or []]
    if "e" not in keys or "battery" not in named:
        return
    east, is_placed = keys.index("e"), bool(named.keys() & {"x", "y", "lat", "lon"})
    is_survey = "n" in keys and not is_placed and not only
    if is_survey:
        named |= {"x": [(0, east)], "y": [(0, keys.index("n"))]}
    is_beside_north = "n" in keys and abs(keys.index("n") - east) == 1
    if is_survey or is_beside_north or not _holds_numbers(table.columns[east]):
        named["battery"] = [found for found in named["battery"] if found[1] != east]


def _settle_measures(table: Table, named: _Named) -> None:
    """Resolve link headings that depend on others: beside `from`, `tx` counts packets sent."""
    for role in LINK_ROLES[5:]:
        named[role] = [(rank, at) for rank, at in named[role] if _holds_numbers(table.columns[at])]
    for end, count in ("from", "sent"), ("to", "received"):
        named[count] += [
            (rank, at)
            for rank, at in sorted(named[end])[1:]
            if _holds_numbers(table.columns[at])
            and heading_key((table.header or [])[at]) in ("tx", "rx")
        ]
    for cost, partner, count in ("send", "receive", "sent"), ("receive", "send", "received"):
        if not named[partner] and named["sent"] + named["received"] and not named[count]:
            named[count] = named.pop(cost, [])
    # A log with a row per packet says whether each arrived.
    if named["received"] and not (named["sent"] or named["lost"] or named["ratio"]):
        arrivals = table.columns[min(named["received"])[1]]
        if set(map(cell_text, arrivals)) <= {"0", "1"}:
            named["ratio"] = [min(named.pop("received"))]
    # A link quality is a delivery ratio in tsch-sim, but elsewhere an index up to 100 or 255.
    if not any(all(named[part] for part in parts) for parts in QUALITY_MEASURES):
        named["ratio"] = [
            (0, at)
            for at, heading in enumerate(table.header or [])
            if heading_key(heading) == "linkquality" and _holds_shares(table.columns[at])
        ]


def _refuse_rivals(table: Table, roles: Roles, named: _Named) -> None:
    """Beside degrees, x and y are not read, so they may have rivals."""
    header = table.header or []
    needed = _MUST_BE_ONE_COLUMN - ({"x", "y"} if {"lat", "lon"} <= roles.keys() else set())
    rivals = {
        role: [header[at] for rank, at in named[role] if rank == min(named[role])[0]]
        for role in roles
        if role in needed or AXIS.fullmatch(role)
    }
    if doubtful := [role for role in rivals if len(rivals[role]) > 1]:
        choice = ",".join(f"{role}={_column_name(header, roles[role])}" for role in doubtful)
        raise InputError(
            f"{table.name}: the columns {name_some(rivals[doubtful[0]])} could each be "
            f"{doubtful[0]}; "
            + table.advice(f"choose one, as in --columns {choice}", "rename all but one")
        )


def _best_column(table: Table, role: str, candidates: list[tuple[int, int]]) -> int:
    """The best-named column; for ids, one that is not empty, and for roles, one that marks some."""
    places = [place for _, place in candidates]
    if role == "id":
        return next((at for at in places if not is_empty(table.columns[at])), places[0])
    if role == "role":
        return next((at for at in places if _marks_nodes(table, at)), places[0])
    return places[0]


def _marks_nodes(table: Table, column: int) -> bool:
    return set(read_duties(table, column, strict=False)) != {SENSOR}


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    """With or without units, in most of the cells that are filled."""
    sample = list(islice((cell for cell in cells if not is_missing(cell)), 200))
    numbers = sum(bool(_STARTS_AS_NUMBER.fullmatch(str(cell))) for cell in sample)
    return 2 * numbers > len(sample)


def _holds_shares(cells: Sequence[Cell]) -> bool:
    """Every cell is a number from 0 to 1."""
    return all(_SHARE.fullmatch(cell_text(cell)) for cell in cells)


def as_option(table: Table, roles: Roles) -> str:
    """A short `--columns` that gives these roles: a list for a narrow table, else by name."""
    header, role_at = table.header, {place: role for role, place in roles.items()}
    if header is None and len(table.columns) <= _MOST_LISTED:
        return ",".join(role_at.get(place, "_") for place in range(len(table.columns)))
    return ",".join(
        f"{role}={_column_name(header or (), at)}"
        for at, role in sorted(role_at.items())
        if header is None or role in ("x", "y") or parse_heading(header[at]).role != role
    )


def _column_name(header: Sequence[str], at: int) -> str:
    """The heading, or the column's number where that is easier to type."""
    is_plain = header and re.fullmatch(r"[A-Za-z][\w.]{0,39}", header[at])
    return header[at] if is_plain and header.count(header[at]) == 1 else str(at + 1)
