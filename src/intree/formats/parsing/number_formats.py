"""The unit that a spreadsheet's number format shows beside a value, such as the % of 80%."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from intree.formats.parsing import archive
from intree.formats.parsing.xml_text import parse_xml

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_BUILT_IN = {"9": "0%", "10": "0.00%"}
_ROW_OR_CELL = re.compile(rb"<(?:\w++:)?(row|c)(?=[\s>/])([^<>]*+)")
_ATTRIBUTE = re.compile(rb"""\s([rs])\s*+=\s*+["']([A-Za-z]{0,3}+)(\d{1,9})["']""")


class WithUnit(float):
    """The value that a cell holds, and the `text` that it shows: 0.8 and "80%"."""

    text: str
    unit: str


def as_shown(value: Any, code: str) -> Any:
    """The value, with the unit of its number format `code` if that has one."""
    if code in ("", "General"):
        return value
    code = code[:255].partition(";")[0]
    is_percentage = "%" in _LITERAL.sub("", code)
    if is_percentage and isinstance(value, str) and re.fullmatch(r"\d[.,]\d{1,20}", value):
        share = float(value.replace(",", "."))  # stored as text
        value = share if share <= 1 else value
    if type(value) not in (int, float):
        return value
    unit = "%" if is_percentage else "".join(map("".join, _LITERAL.findall(code))).strip()
    if not unit:
        return value
    cell = WithUnit(value)
    cell.unit, cell.text = unit, f"{Decimal(repr(value)).scaleb(2 * is_percentage):f}{unit}"
    return cell


def xlsx_formats(data: bytes, name: str) -> Iterator[tuple[str, range, range, str]]:
    """The sheet, row, column and format of each cell that shows a unit. calamine drops them."""

    def part(path: str) -> bytes:
        return b"".join(archive.members(data, name, path))

    styles = parse_xml(part("xl/styles.xml") or b"<none/>", name, None)
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("numFmts/*")}
    used = [(_BUILT_IN | codes).get(f.get("numFmtId"), "") for f in styles.iterfind("cellXfs/*")]
    shown = {at: code for at, code in enumerate(used) if isinstance(as_shown(1, code), WithUnit)}
    if not shown:
        return
    links = parse_xml(part("xl/_rels/workbook.xml.rels"), name, None)
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in parse_xml(part("xl/workbook.xml"), name, None).iterfind("sheets/*"):
        path = next((paths.get(v, "") for key, v in sheet.items() if key.endswith("}id")), "")
        row = column = 0
        for tag in _ROW_OR_CELL.finditer(part("xl/" + path.lstrip("/").removeprefix("xl/"))):
            found = {key: (text, int(number)) for key, text, number in _ATTRIBUTE.findall(tag[2])}
            # A row or cell without an address follows the one before it.
            letters, row = found.get(b"r", (b"", row + (tag[1] == b"row")))
            column = 0 if tag[1] == b"row" else column_number(letters) or column + 1
            if column and (code := shown.get(found.get(b"s", (b"", 0))[1])):
                yield sheet.get("name", ""), range(row - 1, row), range(column - 1, column), code


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters.upper())))
