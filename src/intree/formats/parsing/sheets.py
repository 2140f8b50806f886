"""The sheets of a workbook (.xlsx, .ods, .xls) as rows, once they are known to be of a safe size.

calamine lays each sheet out in full, so one distant cell could exhaust the memory. The zipped
formats are measured first; .xls goes to xlrd, which can leave rows ragged.
"""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from intree.errors import InputError
from intree.formats.parsing import archive, limits
from intree.formats.parsing.number_formats import as_shown, column_number, xlsx_formats
from intree.formats.parsing.xml_text import parse_xml

Sheets = dict[str, list[list[Any]]]
# A sheet, its rows and columns, and the number format of the cells there.
_Formatted = tuple[str, range, range, str]

_REFERENCE = re.compile(rb"""\sr\s*+=\s*+["']([A-Za-z]*+)(\d++)["']""")
_ANNOUNCED = re.compile(rb"""uniqueCount\s*+=\s*+["'](\d++)""")
_SHARED_STRING = re.compile(rb"<(?:\w++:)?si[\s>]")
_CELL = re.compile(rb"<(?:\w++:)?c[\s>/]")
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
# calamine cuts an .ods sheet off at the size of an Excel sheet, and does not say so.
_MOST_ROWS = 2**20
_CELLS = "cells, empty ones included"


def is_xls(data: bytes) -> bool:
    return data.startswith(b"\xd0\xcf\x11\xe0")


def is_zipped_workbook(paths: Sequence[str], data: bytes, name: str) -> bool:
    if "xl/workbook.xml" in paths:
        return True
    return "mimetype" in paths and _ODS in b"".join(archive.members(data, name, "mimetype"))


def parse_sheets(data: bytes, name: str) -> Sheets:
    if is_xls(data):
        return _xls_sheets(data, name)
    paths = archive.member_names(data, name)
    for part in archive.members(data, name):
        if b"<!ENTITY" in part:
            raise InputError(f"{name} declares XML entities, which intree never expands")
    formats: Iterable[_Formatted] = _check_ods(data, name) if "content.xml" in paths else ()
    if "xl/workbook.xml" in paths:
        _check_xlsx(data, name)
        formats = xlsx_formats(data, name)
    sheets = _calamine_sheets(data, name)
    for title, rows, columns, code in formats:
        for row in sheets.get(title, [])[rows.start : rows.stop]:
            span = slice(columns.start, columns.stop)
            row[span] = [as_shown(value, code) for value in row[span]]
    return sheets


def _calamine_sheets(data: bytes, name: str) -> Sheets:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in book.sheet_names
        }
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{name} is a damaged workbook: {error}") from None


def _xls_sheets(data: bytes, name: str) -> Sheets:
    import xlrd

    sheets: Sheets = {}
    cells, log = 0, io.StringIO()
    try:
        stream = _xls_stream(data, name)
        book = xlrd.open_workbook(
            None, log, file_contents=stream, on_demand=True, ragged_rows=True, formatting_info=True
        )
        codes = {key: found.format_str or "" for key, found in book.format_map.items()}
        styles = {style.xf_index: codes.get(style.format_key, "") for style in book.xf_list}
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            cells += sheet.nrows * sheet.ncols
            limits.check_count(cells, limits.MAX_VALUES, _CELLS, name)
            sheets[sheet.name] = [
                [as_shown(_xls_value(cell), styles.get(cell.xf_index, "")) for cell in row]
                for row in sheet.get_rows()
            ]
            book.unload_sheet(index)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd meets damage with whatever error comes
        fault = "has a password" if "encrypted" in str(error) else "is a damaged workbook"
        raise InputError(f"{name} {fault}; save it as xlsx or CSV") from None
    return sheets


def _xls_stream(data: bytes, name: str) -> bytes:
    """The workbook inside the container that all old Office files share."""
    from xlrd.compdoc import CompDoc

    class Container(CompDoc):  # type: ignore[misc]
        def _get_stream(self, *arguments: Any, **options: Any) -> bytes:
            """xlrd would follow a circular chain of sectors for ever."""
            _, _, following, _, sector, *_ = arguments
            for _ in range(len(following) + 1):
                if sector < 0:
                    return super()._get_stream(*arguments, **options)
                sector = following[sector]
            raise ValueError

    container = Container(data, io.StringIO())
    if stream := container.get_named_stream("Workbook") or container.get_named_stream("Book"):
        if is_xls(stream):
            raise ValueError
        return stream
    raise InputError(
        f"{name} is a workbook with a password, or an old Office file that is no workbook; "
        "save it as xlsx or CSV"
    )


def _xls_value(cell: Any) -> Any:
    """Truth values and errors are stored as small numbers."""
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _check_ods(data: bytes, name: str) -> list[_Formatted]:
    """Check the size, and find the cells that show a unit.

    Rows, cells and spaces say how often they repeat. Empty ones at the end cost nothing.
    """
    cells = letters = 0
    formats: list[_Formatted] = []
    root = parse_xml(b"".join(archive.members(data, name, "content.xml")), name, None)
    for sheet in root.iter("table"):
        down = height = width = 0
        for row in sheet.iter("table-row"):
            across, rows = 0, _repeats(row.attrib, "number-rows-repeated")
            down += rows
            for cell in row:
                columns = _repeats(cell.attrib, "number-columns-repeated")
                across += columns
                if len(cell) or any("value" in key for key in cell.attrib):
                    height, width = down, max(width, across)
                    size = sum(map(len, [*cell.itertext(), *cell.attrib.values()]))
                    size += sum(_repeats(space.attrib, "c") for space in cell.iter("s"))
                    letters += rows * columns * size
                    if code := _ods_format(cell):
                        area = range(down - rows, down), range(across - columns, across)
                        formats.append((_attribute(sheet, "name"), *area, code))
        cells += height * width
        limits.check_count(cells, limits.MAX_VALUES, _CELLS, name)
        limits.check_count(height, _MOST_ROWS, "rows in a sheet", name)
        limits.check_count(width, limits.MAX_COLUMNS, "columns", name)
    limits.check_size(letters, limits.MAX_FILE_BYTES, name, "unpacks to")
    return formats


def _ods_format(cell: Element) -> str:
    """A number format that shows the cell's unit, if it has one."""
    if _attribute(cell, "value-type") == "percentage":
        return "0%"
    shown = re.fullmatch(r"[-\d.,\s]++([^\d\"]{1,20})", cell.findtext("p") or "")
    return f'0"{shown[1]}"' if shown else ""


def _attribute(element: Element, word: str) -> str:
    return next((text for key, text in element.items() if key.rpartition("}")[2] == word), "")


def _repeats(attributes: dict[str, str], word: str) -> int:
    """The repeat count in an attribute; a malformed one counts as huge, and so is refused."""
    typed = [text for key, text in attributes.items() if key.rpartition("}")[2] == word]
    counts = (int(text) if re.fullmatch("[0-9]{1,18}", text) else 10**18 for text in typed)
    return max([1, *counts])


def _check_xlsx(data: bytes, name: str) -> None:
    cells = longest_text = used = 0
    for part in archive.members(data, name):
        if b"sheetData" in part:
            count = len(_CELL.findall(part))
            used, cells = used + count, cells + _area(part, count)
        longest_text = max(longest_text, _longest_shared_text(part, name))
    limits.check_count(cells, limits.MAX_VALUES, _CELLS, name)
    limits.check_size(used * longest_text, 16 * limits.MAX_FILE_BYTES, name, "could unpack to")


def _area(sheet: bytes, cells: int) -> int:
    """An upper bound on the cells in the rectangle from A1 to the sheet's last cell."""
    rows, columns, addressed = 1, {b"A"}, 0
    for match in _REFERENCE.finditer(sheet):
        if match[1]:
            columns.add(match[1][:8].upper())
            rows, addressed = max(rows, int(match[2][:12])), addressed + 1
    width = max(map(column_number, columns))
    if addressed < cells:
        lines = re.split(rb"<(?:\w++:)?row\b", sheet)
        rows = len(lines) + max((int(m[2][:12]) for m in _REFERENCE.finditer(sheet)), default=0)
        width += max(len(_CELL.findall(line)) for line in lines)
    return rows * width


def _longest_shared_text(part: bytes, name: str) -> int:
    """An upper bound on the bytes of a shared string, which each cell using it copies."""
    for count in _ANNOUNCED.findall(part):
        limits.check_count(int(count[:12]), limits.MAX_VALUES, "texts", name)
    longest, start = 0, None
    for match in _SHARED_STRING.finditer(part):
        longest, start = max(longest, match.start() - (start or match.start())), match.start()
    return 0 if start is None else max(longest, len(part) - start)
