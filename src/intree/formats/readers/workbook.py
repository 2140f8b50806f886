"""Workbooks (.xlsx, .xls, .ods): which sheet holds the table."""

from intree.errors import InputError, name_some
from intree.formats.parsing.sheets import parse_sheets
from intree.formats.tables.cell import to_cell
from intree.formats.tables.headings import is_header
from intree.formats.tables.table import HEADER_SEARCH_ROWS, Table, table_of_rows
from intree.network.options import Options


def parse_workbook(data: bytes, name: str, options: Options) -> Table:
    """The sheet that `--sheet` names, else the only one with data or with known headings."""
    sheets = parse_sheets(data, name)
    filled = [title for title, rows in sheets.items() if rows]
    headed = [title for title in filled if any(map(is_header, sheets[title][:HEADER_SEARCH_ROWS]))]
    title = options.take("sheet")
    if title is None:
        candidates = headed or filled
        if not candidates:
            raise InputError(f"{name} holds no rows of data")
        if len(candidates) > 1:
            raise InputError(f"{name} has the sheets {name_some(candidates)}; choose with --sheet")
        title = candidates[0]
    elif title not in sheets:
        raise InputError(f"--sheet: {name} has no sheet {title!r}, only {name_some(list(sheets))}")
    rows = ((number, list(map(to_cell, row))) for number, row in enumerate(sheets[title], 1))
    return table_of_rows(rows, name if len(sheets) == 1 else f"{name}, sheet {title!r}", "row")
