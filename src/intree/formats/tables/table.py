"""Rows of cells as a table: finding the header among titles, comments and empty rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import (
    COMMENT_MARKS,
    Cell,
    Row,
    cell_text,
    is_missing,
    is_numeric,
    may_be_data,
    point_in,
)
from intree.formats.tables.headings import (
    is_header,
    is_unit,
    is_unit_of,
    names_position,
    parse_heading,
)
from intree.formats.tables.preamble import preamble_length, starts_with_point, without_results

HEADER_SEARCH_ROWS = 200
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|average|mean):?", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"\s(?:#|//)")
_HEADING = re.compile(r"[^\s,;|(\[]++(?:\s*+[(\[][^()\[\]]{1,20}[)\]])?")
_PROSE = {"and", "of", "the", "are", "is", "by", "for"}
_INTRODUCTION = re.compile(
    r"[#%/\s]*+(?:(?:columns?|format|fields|header)\s*+[:=])?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. `numbers` holds each row's line, or whatever `unit` counts.

    `decimal` is the mark that the source's separator suggests. An array's columns are
    coordinates unless `--columns` says otherwise. `preamble` is the text above the data.
    Where x and y come from an unnamed pair, `latitude_first` is the likelier order of degrees.
    `sources` has the file's own name for each heading that a reader made up. `skipped` are the
    columns that `--columns` skips. It `starts_with_point` if its first row has only two numbers.
    """

    name: str
    header: Sequence[str] | None
    columns: Sequence[Sequence[Cell]]
    numbers: Sequence[int]
    unit: str = "line"
    decimal: str = "."
    notes: tuple[str, ...] = ()
    is_array: bool = False
    preamble: str = ""
    takes_columns: bool = False
    latitude_first: bool | None = None
    sources: Mapping[str, str] = field(default_factory=dict)
    skipped: Collection[int] = ()
    starts_with_point: bool = False

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.numbers[row]}"

    def advice(self, with_columns: str, otherwise: str = "rename the columns") -> str:
        """Only a table that is INPUT itself can be helped by `--columns`."""
        return with_columns if self.takes_columns else otherwise

    def without_first_row(self) -> "Table":
        return replace(
            self, columns=[cells[1:] for cells in self.columns], numbers=self.numbers[1:]
        )

    def transposed(self) -> "Table":
        """Of a table without a header."""
        first = 0 if self.unit == "index" else 1
        return replace(
            self,
            columns=list(zip(*self.columns, strict=True)),
            numbers=range(first, first + len(self.columns)),
            unit="index" if self.unit == "index" else "column",
            notes=(*self.notes, "The table is transposed: each of its columns is a node."),
            starts_with_point=False,
        )


def table_of_rows(
    numbered: Iterable[Row],
    name: str,
    unit: str = "line",
    *,
    decimal: str = ".",
    spaced: bool = False,
) -> Table:
    """Find the header, if any, and the data below it.

    In a `spaced` table a missing cell shifts the others, so every row must be complete.
    """
    rows = [row for row in numbered if row[1].count("") < len(row[1])]
    if len(rows) > 1 and rows[-1][1] in (["EOF"], ["END"]):
        del rows[-1]
    rows = without_results(rows, name, unit, spaced=spaced)
    everything = rows[:HEADER_SEARCH_ROWS]
    header, start = _find_header(rows)
    above, rows = rows[: start - bool(header)], _without_comments(rows[start:], name, unit)
    if header is None and (turned := _of_labelled_rows(rows, name, unit, decimal)):
        return turned
    if header is None:
        header, titles = _find_matrix_labels(rows)
        if header is None:
            skipped = preamble_length(rows, name, unit, spaced=spaced)
            header, titles = _find_unknown_header(rows[skipped:])
            titles += skipped
        above, rows = rows[: titles - bool(header)], rows[titles:]
    elif rows and (marks := _units_row(header, rows[0][1])):
        del rows[0]
        header = _with_units(header, marks)
    while len(rows) > 1 and _is_total(rows[-1][1]):
        warn(f"{name}, {unit} {rows.pop()[0]} sums up the table and was skipped")
    if not rows:
        raise InputError(f"{name} holds no rows of data")
    width = len(header) if header else _usual_width(rows)
    limits.check_count(width * len(rows), limits.MAX_VALUES, "cells", name)
    has_point = header is None and starts_with_point(rows, width)
    if has_point:
        _fit(rows[0][1], width, False, f"{name}, {unit} {rows[0][0]}")
    for number, cells in rows:
        if len(cells) != width or (isinstance(cells[-1], str) and " " in cells[-1]):
            _fit(cells, width, spaced, f"{name}, {unit} {number}")
    columns: list[Sequence[Cell]] = list(zip(*(cells for _, cells in rows), strict=True))
    while header is None and columns[-1].count("") == len(rows):
        columns.pop()
    while header is None and columns[0].count("") == len(rows):
        columns.pop(0)
    titles_at = [number for number, cells in above if not _is_comment(cells)]
    notes = (f"Skipped the title, up to {unit} {titles_at[-1]}.",) if titles_at else ()
    numbers = [number for number, _ in rows]
    lines = (" ".join(map(cell_text, cells))[:300] for at, cells in everything if at < numbers[0])
    table = Table(name, header, columns, numbers, unit, decimal, notes, preamble="\n".join(lines))
    return replace(table, starts_with_point=has_point)


def _uncommented(cells: Sequence[Cell]) -> list[str]:
    """A row's text without a comment mark before it, as in "# id x y"."""
    texts = list(map(cell_text, cells))
    if _is_comment(cells) and texts[0] != "#":
        texts[0] = texts[0].lstrip("#%/ ")
    return texts


def _is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith(COMMENT_MARKS)


def _find_header(rows: list[Row]) -> tuple[list[str] | None, int]:
    """The last row of known headings above the data, and the index of the row after it."""
    found: tuple[list[str] | None, int] = None, 0
    is_firm = False
    for index, (_, cells) in enumerate(rows[:HEADER_SEARCH_ROWS]):
        texts, numbers = list(map(cell_text, cells)), sum(map(is_numeric, cells))
        if _is_comment(cells):
            if not is_firm and (header := _commented_header(cells, rows, index + 1)):
                found = header, index + 1
        elif is_header(texts):
            found, is_firm = (texts, index + 1), True
        elif found[0] and (numbers or len(cells) == len(found[0])):
            break
    return found


def _commented_header(cells: list[Cell], rows: list[Row], start: int) -> list[str] | None:
    """A comment is the header only if it has a word for each column, however they are separated."""
    line = " ".join(map(cell_text, cells))[:2000]
    line = _INTRODUCTION.sub("", line, count=1)
    parts = [part.strip() for part in re.split(r"[,;|\t]", line)]
    readings = list(filter(is_header, [_uncommented(cells), parts, _HEADING.findall(line)]))
    if not readings:
        return None
    below = rows[start : start + HEADER_SEARCH_ROWS]
    data = [row for row in below if not _is_comment(row[1])] or below
    for texts in readings:
        width = _usual_width(data) if data else len(texts)
        if len(texts) == width + 1 and texts[0] in ("", "#"):
            texts = texts[1:]
        elif not texts[0]:
            continue
        is_prose = _INTRODUCTION.fullmatch(texts[0].strip("#") or "id") or _PROSE & set(texts)
        if len(texts) == width and not is_prose:
            return _with_commented_units(texts, below[0][1] if below else [""])
    return None


def _with_commented_units(header: list[str], below: list[Cell]) -> list[str]:
    """Those in a second comment, or the one that ends a header such as "x, y (km)"."""
    if _is_comment(below):
        words = re.findall(r"[^\s,;|]+", " ".join(map(cell_text, below))[:2000].lstrip("#%/"))
        if len(words) == len(header) and (marks := _units_row(header, words)):
            return _with_units(header, marks)
    axes = [parse_heading(text) for text in header if parse_heading(text).role in ("x", "y", "z")]
    if axes and axes[-1].unit and not any(axis.unit for axis in axes[:-1]):
        marks = [axes[-1].unit * (parse_heading(text) in axes[:-1]) for text in header]
        return _with_units(header, marks) if axes[-1].role == "y" or len(header) == 3 else header
    return header


def _with_units(header: list[str], marks: list[str]) -> list[str]:
    return [f"{text} ({mark})" if mark else text for text, mark in zip(header, marks, strict=True)]


def _without_comments(rows: list[Row], name: str, unit: str) -> list[Row]:
    marked = [row for row in rows if _is_comment(row[1])]
    if not marked:
        return rows
    plain = [row for row in rows if not _is_comment(row[1])]
    like_data = [
        row
        for row in marked
        if re.fullmatch(r"#\S+", str(row[1][0])) and sum(map(is_numeric, row[1])) >= 2
    ]
    if not plain:  # ids such as #1
        return like_data
    if like_data:
        warn(
            f"{name}, {unit} {like_data[0][0]} starts with # and was skipped as a comment "
            f"({len(like_data):,} such rows in all); if it is a node, take the # off its id"
        )
    return plain


def _of_labelled_rows(rows: list[Row], name: str, unit: str, decimal: str) -> Table | None:
    """The table whose headings run down its first column, if this is one."""
    rows = [row for row in rows[:HEADER_SEARCH_ROWS] if len(row[1]) - row[1].count("") > 1]
    header = [cell_text(cells[0]) for _, cells in rows]
    if len(rows) >= 30 or not is_header(header) or _find_matrix_labels(rows)[0]:
        return None
    if not header[0] and not any(parse_heading(text).role == "id" for text in header):
        header[0] = "id"
    size = max(at for _, cells in rows for at, cell in enumerate(cells) if cell != "")
    columns = [[*cells[1 : size + 1], *[""] * (size + 1 - len(cells))] for _, cells in rows]
    if size <= 3 or not all(parse_heading(text).role for text in header):
        warn(f"{name} was read as transposed; if x and y are ids, put a header above them")
    note = "The table is transposed: its headings run down the first column."
    return Table(name, header, columns, range(2, size + 2), "column", decimal, (note,))


def _find_matrix_labels(rows: list[Row]) -> tuple[list[str] | None, int]:
    """A row that repeats the first cells of all rows below it, perhaps after a corner cell."""
    for index, (_, cells) in enumerate(rows[:HEADER_SEARCH_ROWS]):
        size = len(rows) - index - 1
        if size < 2 or len(cells) < size:
            continue
        texts = list(map(cell_text, cells))
        while not texts[-1]:
            texts.pop()
        may_lack_corner = size > 3 or not any(map(is_numeric, texts))
        if may_lack_corner and len(texts) == size < max(len(row[1]) for row in rows[index + 1 :]):
            texts.insert(0, "")
        is_corner = not texts[0] or (size > 2 and not is_numeric(texts[0]))
        labels = sorted(cell_text(row[1][0]) for row in rows[index + 1 :])
        if is_corner and labels == sorted(set(texts[1:])) and len(texts) == size + 1:
            return texts, index + 1
    return None, 0


def _find_unknown_header(rows: list[Row]) -> tuple[list[str] | None, int]:
    """Leading rows without a number are titles; the last is a header if it spans the data."""
    start = next((i for i, (_, cells) in enumerate(rows) if may_be_data(cells)), 0)
    if not start:
        return None, 0
    last, width = rows[start - 1][1], _usual_width(rows[start:])
    for index in reversed(range(start)):  # the first nodes may have no position yet
        texts = list(map(cell_text, rows[index][1]))
        pairs = zip(texts, rows[start][1], strict=False)
        if len(texts) == width and any(names_position(a) and point_in(b) for a, b in pairs):
            return texts, index + 1
    spans = len(last) == width and len(last) - last.count("") > 1
    return (list(map(cell_text, last)) if spans else None), start


def _units_row(header: list[str], cells: list[Cell]) -> list[str] | None:
    """The unit of each column, if this row below the header gives units."""
    marks = [str(cell).strip("()[]") for cell in [*cells, *[""] * len(header)][: len(header)]]
    roles = [parse_heading(text).role for text in header]
    pairs = list(zip(roles, marks, strict=True))
    measures = [(role, mark) for role, mark in pairs if role not in ("id", "from", "to") and mark]
    if any(map(is_numeric, cells)):
        return None
    is_nameless = {mark for role, mark in pairs if role in ("id", "from", "to")} == {""}
    if not any(
        role
        and (
            is_nameless
            if mark == "-"
            else not is_missing(mark) and (is_nameless or is_unit_of(mark, role))
        )
        for role, mark in measures
    ):
        filled = list(filter(None, marks))
        if not measures or len(filled) < 2 or not all(m == "-" or is_unit(m) for m in filled):
            return None
    return ["" if role in ("id", "from", "to") else mark.strip("-") for role, mark in pairs]


def _is_total(cells: list[Cell]) -> bool:
    return any(_TOTAL.fullmatch(str(cell)) for cell in cells[:2])


def _usual_width(rows: list[Row]) -> int:
    """The most common number of cells; the larger one in a tie."""
    widths = Counter(len(cells) for _, cells in rows[:1000])
    return max(widths, key=lambda width: (widths[width], width))


def _fit(cells: list[Cell], width: int, spaced: bool, place: str) -> None:
    """Bring a row to the table's width, in place, if nothing is lost by that."""
    bare = _TRAILING_COMMENT.split(str(cells[-1]), maxsplit=1)[0].strip()
    if isinstance(cells[-1], str) and is_numeric(bare):
        cells[-1] = bare
    extra = cells[width:]
    if extra.count("") < len(extra) and not _is_comment(extra):
        raise InputError(
            f"{place} has {len(cells)} cells, but the table has {width} columns; "
            "put quotes round a value that holds the separator"
        )
    if spaced and len(cells) < width:
        raise InputError(f"{place} has {len(cells)} of {width} values; one is missing")
    cells[:] = [*cells[:width], *[""] * (width - len(cells))]
