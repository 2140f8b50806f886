"""What surrounds a table's data: settings, a count of the rows, titles, and results below."""

import re
from collections.abc import Callable, Sequence

from intree.formats.parsing.text import warn
from intree.formats.tables.cell import COMMENT_MARKS, Cell, Row, cell_text, is_numeric, may_be_data
from intree.formats.tables.headings import is_header

_SETTING = re.compile(r"\s*+(?!Unnamed:)[^\W\d][^=:,;\t|\"]{0,60}+(=|:(?=\s|[\d.]++\s*+$))(.*)")
_SEPARATORS = re.compile(r"[\s,;|]+")
_COUNT_WORD = re.compile(r"n|count|(?:num_?)?(?:nodes|sensors|motes|links|edges)", re.IGNORECASE)
_MOST_LINES = 2000


def without_settings(text: str, split: Callable[[str, str], list[str]]) -> tuple[str, list[str]]:
    """The text with the leading lines such as "range = 30" blanked, and those lines."""
    *lines, rest = text.split("\n", _MOST_LINES)
    ending = [line for line in text[-10_000:].split("\n") if line.strip() and not _is_comment(line)]
    if not ending or _SETTING.match(ending[-1]):
        return text, []
    separator = next((mark for mark in "\t;,|" if mark in ending[-1]), " ")
    width, settings = len(split(ending[-1], separator)), []
    for number, line in enumerate(lines):
        words, match = _SEPARATORS.split(line[:1000].strip()), _SETTING.match(line)
        if _is_comment(line):
            continue
        if match and not _is_like_data(match, split(line[:1000], separator), width, separator):
            settings.append(line.strip())
            lines[number] = ""
        elif is_header(words) or 2 * sum(map(is_numeric, words)) > len(words) > 1 or match:
            break
    return ("\n".join([*lines, rest]) if settings else text), settings


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _is_like_data(setting: re.Match[str], cells: list[str], width: int, separator: str) -> bool:
    """Whether a line that looks like a setting is a row, such as "Room 3: north,4,5"."""
    if is_header(cells) and len(cells) == width:
        return True
    if " = " in setting[0]:
        return False
    if separator == " ":
        return len(cells) == width and sum(map(is_numeric, setting[2].split())) > 1
    return len(cells) - cells.count("") >= min(width, 3)


def preamble_length(rows: Sequence[Row], name: str, unit: str, *, spaced: bool) -> int:
    """How many leading rows hold numbers, yet are not shaped like the table's last rows."""
    last = [_filled(cells) for _, cells in rows[-min(3, (len(rows) + 1) // 2) :]]
    widths, most_words = set(map(len, last)), max(map(_word_count, last), default=0)
    if min(widths, default=0) < 2:
        return 0
    is_data = (may_be_data(cells) and len(_filled(cells)) in widths for _, cells in rows)
    start = next((index for index, found in enumerate(is_data) if found), 0)
    counts = (
        at + 1 for at in range(min(len(rows) - 1, 20)) if _is_count(rows[at][1], len(rows) - at - 1)
    )
    if (after := next(counts, 0)) and after >= start:
        if sum(may_be_data(cells) for _, cells in rows[:after]) > 1:
            warn(f"{name}: the table was read from after the count in {unit} {rows[after - 1][0]}")
        return after
    numeric = [index for index in range(min(start, _MOST_LINES)) if may_be_data(rows[index][1])]
    count, has_count = str(len(rows) - start), False
    for index in numeric:
        cells = _filled(rows[index][1])
        texts, words = list(map(cell_text, cells)), _word_count(cells)
        cannot_be_data = spaced or len(cells) > max(widths)
        is_count = count in texts and all(map(str.isdigit, texts)) and rows[index][1][0] != ""
        is_title = words > most_words and (cannot_be_data or len(cells) - words < 2)
        if is_count and (cannot_be_data or len(cells) == 1 or len(rows[index][1]) == 2):
            has_count = True
        elif not is_title and len(cells) > 1 and not (has_count and cannot_be_data):
            return 0
    if numeric and not (has_count and len(numeric) == 1):
        warn(
            f"{name}, {unit} {rows[numeric[-1]][0]} is unlike the {count} rows below it, "
            "so the table was read from after it"
        )
    return numeric[-1] + 1 if numeric else 0


def without_results(rows: list[Row], name: str, unit: str, *, spaced: bool) -> list[Row]:
    """Where a count announces n rows of one shape, drop what follows them in another shape."""
    for at, (number, cells) in enumerate(rows[:5]):
        stated = next(filter(str.isdecimal, map(cell_text, cells[:2])), "")[:9]
        if not stated or int(stated) < 2 or not _is_count(cells, int(stated)):
            continue
        below = [row for row in rows[at + 1 :] if not _is_comment(str(row[1][0]))]
        start = int(bool(below) and is_header(below[0][1]))
        end = start + int(stated)
        shapes = [
            (is_numeric(row[0]), may_be_data(row), len(_filled(row)) if spaced else len(row) > 1)
            for _, row in below[start : end + 1]
        ]
        if end < len(below) and len(set(shapes[:-1])) == 1 and shapes[-1] != shapes[0]:
            last = below[end - 1][0]
            warn(
                f"{name}, {unit} {number} counts {stated} rows, so it was read up to {unit} {last}"
            )
            return [row for row in rows if row[0] <= last]
    return rows


def starts_with_point(rows: Sequence[Row], width: int) -> bool:
    """Whether two numbers stand alone above full rows. One empty cell is a missing value."""
    first = rows[0][1]
    is_pair = len(_filled(first)) == 2 <= len(first) and all(map(is_numeric, first[:2]))
    is_alone = len(rows) > 2 and all(len(_filled(cells)) == width for _, cells in rows[1:20])
    return is_pair and is_alone and width > 2 and (len(first) < width or width > 3)


def _is_count(cells: list[Cell], count: int) -> bool:
    """Such as "100" or "nodes 100"."""
    texts = [cell_text(cell) for cell in cells[:100] if cell != ""]
    others = [text for text in texts if text != str(count)]
    return len(others) == len(texts) - 1 and all(map(_COUNT_WORD.fullmatch, others))


def _filled(cells: list[Cell]) -> list[Cell]:
    """Without empty cells and a trailing comment."""
    marked = (at for at, cell in enumerate(cells) if at and str(cell).startswith(COMMENT_MARKS))
    return [cell for cell in cells[: next(marked, None)] if cell != ""]


def _word_count(cells: list[Cell]) -> int:
    return sum(not may_be_data([cell]) for cell in cells)
