"""The ids of a node table, which an inventory may not have for every node."""

import re
from collections.abc import Sequence

from intree.errors import InputError, name_some
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import Cell, cell_text, is_missing
from intree.formats.tables.column_choice import Roles
from intree.formats.tables.headings import parse_heading
from intree.formats.tables.table import Table

_LIKE_ID = re.compile(r"name|addr|host|ur[ilns]\b|tag|code|serial|id\b", re.IGNORECASE)


def with_complete_ids(table: Table, roles: Roles) -> Roles:
    """If the best column of ids has gaps, another that names every node takes over."""
    if table.header is None or "id" not in roles or not _gaps(table.columns[roles["id"]]):
        return roles
    ranked = []
    for at, text in enumerate(table.header):
        role, rank, _ = parse_heading(text)
        if at not in roles.values() and (role == "id" or (not role and _LIKE_ID.search(text))):
            ranked.append((role != "id", rank, at))
    for *_, at in sorted(ranked):
        cells = table.columns[at]
        if not any(map(is_missing, cells)) and len(set(cells)) == len(cells):
            warn(
                f"{table.name}: not every node has {table.header[roles['id']]!r:.40}, "
                f"so the ids are those under {table.header[at]!r:.40}"
            )
            return roles | {"id": at}
    return roles


def are_all_missing(ids: Sequence[Cell]) -> bool:
    return is_missing(ids[0]) and len(_gaps(ids)) == len(ids)


def node_ids(table: Table, column: int) -> list[str]:
    """A node without an id is named after its place, such as `line7`."""
    ids = list(map(cell_text, table.columns[column]))
    if gaps := _gaps(ids):
        for row in gaps:
            ids[row] = f"{table.unit}{table.numbers[row]}"
        named = name_some([ids[row] for row in gaps])
        warn(f"{table.place(gaps[0])}: id is missing; such nodes were named {named}")
    first: dict[str, int] = {}
    for row, node in enumerate(ids):
        if first.setdefault(node, row) != row:
            raise InputError(
                f"{table.place(row)}: duplicate id {node!r:.60}, first seen at "
                f"{table.unit} {table.numbers[first[node]]}"
            )
    return ids


def link_ends(table: Table, column: int, role: str) -> list[str]:
    ids = [cell if isinstance(cell, str) else cell_text(cell) for cell in table.columns[column]]
    if "" in ids:
        raise InputError(f"{table.place(ids.index(''))}: {role} is missing")
    return ids


def _gaps(cells: Sequence[Cell]) -> list[int]:
    """The rows without an id. A lone word such as NA is an id, unless some cells are empty."""
    rows = [row for row, cell in enumerate(cells) if is_missing(cell)]
    words = {cells[row] for row in rows}
    return rows if "" in words or len(words) < len(rows) else []
