"""Text tables: cells separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import cast

from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.tables.cell import COMMENT_MARKS, Cell, Row, is_numeric, point_in
from intree.formats.tables.headings import is_header, names_position
from intree.formats.tables.preamble import without_settings
from intree.formats.tables.table import HEADER_SEARCH_ROWS, Table, table_of_rows

# In order of preference, where two read the table equally well.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_EXCEL_HINT = re.compile(r'"?sep=([^\w\s"]|\t)"?\n', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*+)"|(\S++(?: ++[(\[][^\s()\[\]]{1,12}[)\]])?)')
_QUOTED = re.compile(r'(?<![^\s,;|])"([^"]*+)(?:"|$)')
_RUN_TOGETHER = re.compile(r"\d[\s;|,]+[-+]?\d")
# A position in brackets that is a cell of its own, where nobody put quotes round it.
_TUPLE = r"(?:POINT ?Z? ?)?[(\[] ?[-+.\d][-+.\deE]*+(?:[, ] ?[-+.\d][-+.\deE]*+){1,2} ?[)\]]"
_BARE_POINT = {
    ",": re.compile(rf"(^|, ?)({_TUPLE})(?= ?,| ?$)", re.MULTILINE),
    " ": re.compile(rf"(^|[ \t])({_TUPLE})(?!\S)", re.MULTILINE),
}
_RULE = re.compile(r"^(?:[-=+|:]{3}[-=+|: \t]*+|```\w*+)$", re.MULTILINE)


def parse_table(text: str, name: str) -> Table:
    """Work out the separator, and split the text into a table."""
    limits.check_count(text.count("\n"), limits.MAX_ROWS, "lines", name)
    settings: list[str] = []
    if hint := _EXCEL_HINT.match(text):
        separator, text = hint[1], text[hint.end() - 1 :]
    else:
        text, settings = without_settings(text, _split)
        lines = (match[0] for match in re.finditer(r".+", text))
        sample = [line[:10_000] for line in islice(lines, HEADER_SEARCH_ROWS) if line.strip()]
        separator = max(_SEPARATORS, key=lambda separator: _merit(sample, separator))
        is_one_word = len(sample) > 1 and sample[0].strip('" ').replace("_", "").isalpha()
        if is_one_word and names_position(sample[0]) and point_in(sample[1].strip('" ')):
            separator = "\t"  # a single column
    # Rules and fences, as databases and Markdown print them.
    text = _with_points_quoted(_RULE.sub("", text), separator)
    rows = _spaced_rows(text, name) if separator == " " else _separated_rows(text, separator, name)
    decimal = "," if separator == ";" else "."
    table = table_of_rows(rows, name, decimal=decimal, spaced=separator == " ")
    if not settings:
        return table
    note = f"Skipped {len(settings):,} lines of settings above the table."
    preamble = "\n".join([*(line[:300] for line in settings), table.preamble])
    return replace(table, notes=(note, *table.notes), preamble=preamble)


def _with_points_quoted(text: str, separator: str) -> str:
    if separator not in _BARE_POINT or '"' in text or not ("(" in text or "[" in text):
        return text
    return _BARE_POINT[separator].sub(r'\1"\2"', text)


def _merit(lines: list[str], separator: str) -> tuple[int, float]:
    """How well the separator reads the lines: by the header that it finds, then by the numbers."""
    masked = (_QUOTED.sub(_without_separators, line) for line in lines)
    rows = [cells for line in masked if len(cells := _split(line, separator)) > 1]
    plain = [cells for cells in rows if not cells[0].startswith(COMMENT_MARKS)]
    if not plain and all(line.lstrip().startswith(COMMENT_MARKS) for line in lines[-2:]):
        plain = rows  # ids such as #1
    cells = [cell for row in plain for cell in row]
    numbers = sum(map(_worth, cells))
    # A title such as "x and y of each node" has headings too, but no rows of its width below it.
    headed = [index for index, row in enumerate(plain[:-1]) if _is_header(row, plain[index + 1])]
    is_even = bool(headed) and len(set(map(len, plain[headed[-1] :]))) == 1
    if separator == " ":
        # Spaces also occur within cells, so they need clearly more numbers to win.
        return 2 * is_even, 0.6 * numbers + bool(plain)
    return 3 if is_even else bool(headed), numbers + bool(plain)


def _without_separators(quoted: re.Match[str]) -> str:
    """A list in quotes is one cell, and says nothing about the table's separator."""
    if is_numeric(quoted[1]) or not _RUN_TOGETHER.search(quoted[1]):
        return quoted[0]
    return '"(0,0)"' if point_in(quoted[1]) else '"list"'


def _worth(cell: str) -> int:
    """The numbers that a cell holds; negative if they seem to be several cells."""
    if is_numeric(cell):
        return 1
    if cell.endswith((")", "]")) and (point := point_in(cell)):
        return len(point)
    return -bool(_RUN_TOGETHER.search(cell))


def _is_header(cells: list[str], below: list[str]) -> bool:
    placed = zip(cells, below, strict=False)
    return is_header(cells) or any(names_position(a) and point_in(b) for a, b in placed)


def _split(line: str, separator: str) -> list[str]:
    line = _with_points_quoted(line, separator)
    if separator == " ":
        return _words(line)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _words(line: str) -> list[str]:
    """Quoted text is one word, and so is a heading with its unit. A comment may follow."""
    words = [quoted or bare for quoted, bare in _WORD.findall(line)]
    if words and not words[0].startswith(COMMENT_MARKS):
        for place, word in enumerate(words):
            if word in COMMENT_MARKS and place > 1:
                return words[:place]
    return words


def _spaced_rows(text: str, name: str) -> Iterator[Row]:
    split = _words if any(mark in text for mark in '"([#%/') else str.split
    cells = 0
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > limits.MAX_COLUMNS:
            width = len(line.split(maxsplit=limits.MAX_COLUMNS))
            limits.check_count(width, limits.MAX_COLUMNS, "columns", name)
        if words := split(line):
            limits.check_count(cells := cells + len(words), limits.MAX_VALUES, "cells", name)
            yield number, cast(list[Cell], words)


def _separated_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    limits.check_count(text.count(separator) + text.count("\n"), limits.MAX_VALUES, "cells", name)
    # A stray quote in a comment must not swallow the lines after it.
    lines = (
        line.replace('"', "") if line.startswith(COMMENT_MARKS) and line.count('"') % 2 else line
        for line in io.StringIO(text)
    )
    reader, number = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if len(cells) > limits.MAX_COLUMNS:
                limits.check_count(len(cells), limits.MAX_COLUMNS, "columns", name)
            if reader.line_num > number or (cells and cells[-1].endswith("\n")):
                _check_quotes(cells, separator, f"{name}, line {number}")
            if cells:
                yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {number}: a cell is too long; is a quote open?") from None


def _check_quotes(cells: list[str], separator: str, place: str) -> None:
    """A quoted cell may span lines, but one that holds whole rows was left open by mistake."""
    for line in (line for cell in cells for line in cell.split("\n")[1:]):
        parts = line.split(separator)
        if len(parts) >= len(cells) and sum(is_numeric(part.strip()) for part in parts) >= 2:
            raise InputError(f"{place}: a quote is opened and not closed")
