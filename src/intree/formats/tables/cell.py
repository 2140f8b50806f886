"""One cell of a table, and what its text looks like."""

import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from intree.formats.parsing.number_formats import WithUnit

# A cell is text as typed, or a number where the source knows that it is one. Empty is "".
Cell = str | float
Row = tuple[int, list[Cell]]

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?", "\u2013", "\u2014"}
)
A_LIST = "[...]"
COMMENT_MARKS = ("#", "%", "//")
_NUMERIC = re.compile(r"[+\u2212-]?[.,]?\d[\d.,]*+(?:[eEdD][+-]?\d+)?")
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_PART = (
    rf"(?:np\.\w++\()?({_NUMBER}(?:\s?°?\s?[NSEW](?![A-Za-z])|°)?)(?:(?<=[\d.])\)(?=\s*+[,)\]]))?"
)
_GAP = r"(?:\s*+[,;]\s*+|\s++)"
_POINT = re.compile(
    rf"(?:SRID=\d++;\s*+)?(?:(?:MULTI)?POINT\s*+(?:ZM|Z|M)?\s*+)?[(\[{{]{{0,2}}\s*+"
    rf"{_PART}{_GAP}{_PART}(?:{_GAP}{_PART}(?:{_GAP}{_PART})?)?\s*+[)\]}}]{{0,2}}",
    re.IGNORECASE,
)


def is_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_empty(cells: Sequence[Cell]) -> bool:
    return all(map(is_missing, cells))


def may_be_data(cells: Sequence[Cell]) -> bool:
    """Whether a row has a number, a position, or a word for a missing one."""
    return any(is_numeric(cell) or (cell and is_missing(cell)) or point_in(cell) for cell in cells)


def point_in(cell: Cell, *, is_expected: bool = False) -> list[str] | None:
    """The coordinates in a cell such as "(3, 4)", "[3 4]", "3;4" or "POINT Z (3 4 5)".

    "3,4" has a decimal comma, unless a position `is_expected`.
    """
    match = _POINT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 200 else None
    if match is None:
        return None
    parts = [part for part in match.groups() if part]
    if is_numeric(cell) and not is_expected and not all("." in part for part in parts):
        return None
    # WKT's M is a measure, not a height.
    return parts[:-1] if re.search(r"(?i)POINT\s*Z?M", match[0]) else parts


def to_cell(value: Any) -> Cell:
    """A value from a spreadsheet, JSON or Python as a cell."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, WithUnit):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, Integral):
            return int(value) if abs(int(value)) < 2**53 else str(value)
        return "" if value != value else float(value)
    if isinstance(value, list | dict):
        is_point = len(value) in (2, 3) and all(isinstance(part, Real) for part in value)
        return str(value) if is_point and isinstance(value, list) else A_LIST
    return "" if value is None else str(value)


def cell_text(cell: Cell) -> str:
    """A cell as an id. Spreadsheets hold 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
