"""A square matrix, with a row per sender and a column per receiver, as a table of links."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from intree.errors import InputError
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import Cell, cell_text, is_missing, is_numeric
from intree.formats.tables.headings import LINK_ROLES, is_header, names_position, parse_heading
from intree.formats.tables.table import Table
from intree.network import units

_Square = tuple[list[str], list[str], Sequence[Sequence[Cell]], str]


def links_of_matrix(table: Table, nodes: Sequence[str] = (), *, is_stated: bool) -> Table | None:
    """None if the table is no matrix. Rows without labels are `nodes`, or else are numbered.

    A zero or an empty cell is no link. The values decide what they are, unless the corner cell
    says so or `is_stated` by `--columns`.
    """
    square = next(_squares(table, nodes), None)
    if square is None:
        return None
    senders, receivers, columns, corner = square
    lines = table.numbers[-len(senders) :]
    entries = [
        (tail, head, cell, line)
        for tail, line, row in zip(senders, lines, zip(*columns, strict=True), strict=True)
        for head, cell in zip(receivers, row, strict=True)
        if tail != head and not _is_blank(cell)
    ]
    if not entries:
        raise InputError(f"{table.name} is a matrix without a link")
    # A loop for each node keeps those without a link, and their order.
    loops = [(node, node, *entries[0][2:]) for node in senders]
    tails, heads, cells, numbers = zip(*loops, *entries, strict=True)
    heading = corner if parse_heading(corner).role in LINK_ROLES[2:] else ""
    if not heading and not is_stated:
        heading = _meaning(table, {(tail, head): cell for tail, head, cell, _ in entries})
    note = "Read as a matrix, with a row per sender"
    note += f" and each link's {heading}." if heading else "."
    return replace(
        table,
        header=["from", "to", heading],
        columns=[tails, heads, cells],
        numbers=numbers,
        notes=(*table.notes, note),
        is_array=False,
    )


def _squares(table: Table, nodes: Sequence[str]) -> Iterator[_Square]:
    """The row labels, column labels, values and corner, by each way that the table is a matrix."""
    header, columns, size = table.header, table.columns, len(table.numbers)
    if header is not None and len(columns) == size + 1 > 2:
        # A pandas frame has its index last.
        for at, rest in (0, slice(1, None)), (-1, slice(-1)):
            labels, named = list(map(cell_text, columns[at])), list(header[rest])
            is_labelled = sorted(labels) == sorted(set(named)) and not is_header(header)
            may_be_points = size <= 3 and labels == list("012"[:size])
            if is_labelled and (not may_be_points or _has_idle_diagonal(columns[rest])):
                yield labels, named, columns[rest], header[at]
    if header is not None and len(columns) == size == len(set(header)) > 2:
        are_labels = not is_header(header) and not any(map(names_position, header))
        if are_labels and _has_idle_diagonal(columns):
            yield list(header), list(header), columns, ""
    if header is None and len(columns) == size - 1 > 3:
        labels, body = [cell_text(cells[0]) for cells in columns], [cells[1:] for cells in columns]
        if labels in (_numbered(0, size - 1), _numbered(1, size - 1)) and _has_idle_diagonal(body):
            yield labels, labels, body, ""
    # Up to four columns without a header may be from, to, send and receive.
    if (
        header is None
        and len(columns) == size > (4 if nodes else 3)
        and _has_idle_diagonal(columns)
    ):
        if nodes and len(nodes) != size:
            raise InputError(f"{table.name} has no labels and {size} rows, for {len(nodes)} nodes")
        labels = list(nodes) or _numbered(0 if table.unit == "index" else 1, size)
        yield labels, labels, columns, ""


def _numbered(first: int, count: int) -> list[str]:
    return [str(number) for number in range(first, first + count)]


def _has_idle_diagonal(columns: Sequence[Sequence[Cell]]) -> bool:
    diagonal = [cells[row] for row, cells in enumerate(columns)]
    return all(map(_is_blank, diagonal)) or all(_number(cell) in (1, 100) for cell in diagonal)


def _is_blank(cell: Cell) -> bool:
    is_endless = str(cell).lower().lstrip("-") in units.UNLIMITED
    return is_missing(cell) or is_endless or _number(cell) == 0 or cell in ("False", "FALSE")


def _number(cell: Cell) -> float:
    """The cell as a rough number, 1 for a tick such as x or True, and NaN for other text."""
    if cell in ("True", "TRUE", "x", "X"):
        return 1.0
    try:
        text = str(cell).replace(",", ".").replace("\N{MINUS SIGN}", "-")
        return float(text) if is_numeric(cell) else np.nan
    except ValueError:
        return np.nan


def _meaning(table: Table, cells: dict[tuple[str, str], Cell]) -> str:
    """The heading for the values; none if they only mark the links."""
    sample = next(iter(cells.values()))
    for kind, heading in (units.SHARE, "ratio"), (units.LENGTH, "distance"), (units.SIGNAL, "rssi"):
        if units.has_unit(sample, kind):
            return heading
    values = np.array(list(map(_number, cells.values())))
    if (values == 1).all():
        return ""
    if not (values > 0).any():
        return "rssi"
    size = len({tail for tail, _ in cells})
    is_like_distance = len(cells) == size * (size - 1) and all(
        cells.get((head, tail)) == cell for (tail, head), cell in cells.items()
    )
    say = table.advice(
        "say so with --columns from,to,distance or --columns 'from,to,ratio (%)'",
        "write distance or ratio (%) in its corner cell",
    )
    if not (values > 1).any():
        if is_like_distance and not (values == 1).any():
            warn(f"{table.name} was read as delivery ratios; if it holds something else, {say}")
        return "ratio"
    if not is_like_distance and not (values > 100).any():
        raise InputError(f"{table.name} is a matrix, perhaps of distances or percentages; {say}")
    warn(f"{table.name} was read as distances in metres; if it holds something else, {say}")
    return "distance"
