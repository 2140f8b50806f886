"""Tables in other shapes, brought to a row per node or link and a column per value."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from intree.errors import InputError
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import Cell, cell_text, is_missing, is_numeric, point_in
from intree.formats.tables.headings import (
    heading_key,
    is_header,
    is_unit,
    named_ends,
    names_position,
    parse_heading,
)
from intree.formats.tables.table import Table
from intree.network import units
from intree.network.globe import looks_like_degrees

_GENERIC = re.compile(r"(?:v|var|col|column|field)\d+|unnamed0|")
_COORDINATES = {"x", "y", "lat", "lon", "x1", "x2"}


def as_node_rows(
    table: Table,
    listed: Sequence[str | None] | None,
    radio: str | None,
    *,
    is_declared: bool = False,
) -> Table:
    """`listed` are the roles that `--columns` gives in order, if it does.

    `is_declared` if `--coordinates` is given.
    """
    table = _without_column_numbers(table, listed)
    if listed is None and _has_ids_for_headings(table):
        labelled = [
            [text, *cells] for text, cells in zip(table.header or [], table.columns, strict=True)
        ]
        table = replace(table, header=None, columns=labelled, numbers=range(3))
    if _is_transposed(table, listed, radio):
        if not table.is_array:
            warn(f"{table.name} was read as transposed, with a node in each of its columns")
        table = replace(table.transposed(), is_array=table.is_array)
    _warn_of_count(table)
    return _with_points_split(table, listed, is_declared=is_declared or bool(listed))


def _warn_of_count(table: Table) -> None:
    """Warn if the first node, such as "100 30", could be the count of the others."""
    first = [cell_text(cells[0]) for cells in table.columns]
    is_count = first[:1] == [str(len(table.numbers) - 1)] and all(map(str.isdigit, first))
    if table.header is None and table.unit == "line" and is_count and _have_fractions(table):
        warn(f"{table.place(0)} was read as a node; if it counts the nodes, delete it")


def _without_column_numbers(table: Table, listed: Sequence[str | None] | None) -> Table:
    """Drop a header that only numbers the columns: 0, 1 from pandas, or V1, V2 from R."""
    if table.header is not None:
        texts = [text for text in table.header if not _GENERIC.fullmatch(heading_key(text))]
        is_generic = texts == [str(number) for number in range(len(texts))]
        return replace(table, header=None) if is_generic and listed is None else table
    first = [cell_text(column[0]) for column in table.columns]
    has_index = heading_key(first[0]) in ("", "unnamed0")
    numbers = [text.removesuffix(".0") for text in first[1:]] if has_index else first
    if numbers != [str(number) for number in range(len(numbers))] or len(numbers) < 2:
        return table
    if table.unit not in ("line", "row") or table.is_array or len(table.numbers) < 2:
        return table
    if not has_index:
        is_id_twice = len(first) == 3 and "0" in map(cell_text, table.columns[0][1:])
        is_id_twice &= listed is None or listed[0] == "id"
        if not is_id_twice and not _have_fractions(table):
            warn(f"{table.place(0)} was read as a node; if it only numbers the columns, delete it")
            return table
        warn(f"{table.place(0)} only numbers the columns; if it is a node, put a header above it")
    elif len(table.numbers) <= 4 < len(numbers):  # transposed, so the index numbers the axes
        table = replace(table, columns=table.columns[1:])
    return table.without_first_row()


def _have_fractions(table: Table) -> bool:
    """Whether, below the first row, two columns hardly have a whole number."""
    samples = [list(map(cell_text, cells[1:1000])) for cells in table.columns]
    whole = [sum(text.lstrip("-").isdigit() for text in texts) for texts in samples]
    return sum(5 * count < len(samples[0]) for count in whole) >= 2


def _has_ids_for_headings(table: Table) -> bool:
    if table.header is None or len(table.numbers) != 2 or len(table.columns) <= 4:
        return False
    are_unknown = not any(parse_heading(text).role and len(text) > 1 for text in table.header)
    are_numbers = all(is_numeric(cell) for cells in table.columns for cell in cells)
    return are_unknown and are_numbers and not is_header(table.header)


def _is_transposed(table: Table, listed: Sequence[str | None] | None, radio: str | None) -> bool:
    height, width = len(table.numbers), len(table.columns)
    if table.header is not None or height == width:
        return False
    if listed is not None:
        return len(listed) == height and width > (3 if table.is_array else 4)
    if table.is_array:
        return height in (2, 3) and width > 3 and radio != "metric"
    is_wide = height in (2, 3) and width > 4
    return is_wide and all(is_numeric(cell) for column in table.columns for cell in column[-2:])


def _with_points_split(
    table: Table, listed: Sequence[str | None] | None, *, is_declared: bool
) -> Table:
    """A column of whole positions becomes one for each coordinate, in its place."""
    header = list(table.header or [""] * len(table.columns))
    if listed is None and len(_COORDINATES & {parse_heading(text).role for text in header}) > 1:
        return table
    found = [at for at, cells in enumerate(table.columns) if _holds_points(cells, header[at])]
    if listed is not None:
        found = [at for at in found if at < len(listed) and listed[at] in _COORDINATES]
    elif len(found) > 1:
        found = [at for at in found if names_position(header[at])]
    elif table.header is None and len(header) == 3 and found == [0]:
        return table  # ids such as (0, 1) on a grid, then x and y
    if len(found) != 1:
        return table
    [at] = found
    heading, parts = header[at], _coordinates(table, at)
    sample = next(str(c).upper() for c in table.columns[at] if point_in(c, is_expected=True))
    is_wkt = "POINT" in sample
    names = _wkt_axes(table, sample, parts, is_declared) if is_wkt else _axes(heading, sample)
    names += ["z"] * (len(parts) > 2)
    unit = parse_heading(heading).unit
    header[at : at + 1] = [f"{axis} ({unit})" if is_unit(unit) and unit else axis for axis in names]
    if table.header is None and listed is None and len(table.columns) <= 2:
        header = [text or "id" for text in header]
    return replace(
        table,
        header=header if table.header is not None or all(header) else None,
        columns=[*table.columns[:at], *parts, *table.columns[at + 1 :]],
        latitude_first=None if is_wkt else heading_key(heading) != "coordinates",
        sources=dict.fromkeys(header[at : at + len(names)], heading or f"column {at + 1}"),
    )


def _holds_points(cells: Sequence[Cell], heading: str) -> bool:
    if parse_heading(heading).role in ("id", "from", "to"):
        return False
    is_expected = names_position(heading)
    sample = list(islice((cell for cell in cells if not is_missing(cell)), 200))
    points = [str(cell) for cell in sample if point_in(cell, is_expected=is_expected)]
    # "1 200" may be a number.
    is_clear = is_expected or any(re.search(r"[(\[{;]|, |\..*\.", text) for text in points)
    return 2 * len(points) >= len(sample) > 0 and is_clear


def _coordinates(table: Table, column: int) -> list[Sequence[Cell]]:
    """Other text stays in the first coordinate, where it is refused unless its node is left out."""
    points = []
    for row, cell in enumerate(table.columns[column]):
        other = "" if str(cell).upper().endswith("EMPTY") else str(cell)
        points.append(point_in(cell, is_expected=True) or [other])
        if len(points[-1]) > 3:
            raise InputError(f"{table.place(row)}: a position has two or three coordinates")
    axes = range(max(map(len, points)))
    return [[point[axis] if axis < len(point) else "" for point in points] for axis in axes]


def _axes(heading: str, sample: str) -> list[str]:
    key = heading_key(heading)
    if re.search("lo?ng?(itude)?lat", key) or re.search(r"[\d °][EW]\W.*[NS]", sample):
        return ["lon", "lat"]
    if re.search("lat(itude)?lo?n|gps", key) or re.search(r"[\d °][NS]\W.*[EW]", sample):
        return ["lat", "lon"]
    return ["x", "y"]


def _wkt_axes(
    table: Table, sample: str, parts: list[Sequence[Cell]], is_declared: bool
) -> list[str]:
    """Whether WKT points are lon, lat or x, y: by their SRID, else by their values."""
    pairs = [pair for pair in zip(*parts[:2], strict=True) if all(map(_is_plain, pair))]
    points = np.array(pairs, np.float64).reshape(-1, 2)
    if sample.startswith("SRID=4326") or looks_like_degrees(points):
        return ["lon", "lat"]
    if is_declared or (np.abs(points) > (180, 90)).any():
        return ["x", "y"]
    is_fine = (np.round(points, 2) != points).any()
    read, other = ("degrees", "metres") if is_fine else ("metres", "degrees")
    warn(f"{table.name}: the points were read in {read}; if not, give --coordinates {other}")
    return ["lon", "lat"] if is_fine else ["x", "y"]


def _is_plain(cell: Cell) -> bool:
    return bool(re.fullmatch(units.NUMBER, str(cell)))


def with_link_header(table: Table, ends: Sequence[int], nodes: Collection[str]) -> Table:
    """A first row of words is the header if no other row, and none of `nodes`, has its ends."""
    if table.header is not None or len(table.numbers) < 2:
        return table
    first = [cell_text(column[0]) for column in table.columns]
    words = {first[at] for at in ends}
    if any(map(is_numeric, first)) or words & set(nodes):
        return table
    if any(cell in words for at in ends for cell in table.columns[at][1:]):
        return table
    if not named_ends(first):
        warn(f"{table.place(0)} was read as a header, since no other row names its two nodes")
    return replace(table.without_first_row(), header=first)
