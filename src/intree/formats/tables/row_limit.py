"""Refusing a table of too many rows, before time is spent on its cells."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from intree.core.instance import MAX_NODES
from intree.formats.parsing import limits
from intree.formats.tables.headings import named_ends, parse_heading
from intree.formats.tables.roles import named_roles
from intree.formats.tables.table import HEADER_SEARCH_ROWS
from intree.network.options import Options

# Titles and a header count as rows here; the nodes themselves are counted later.
MOST_NODE_ROWS = MAX_NODES + HEADER_SEARCH_ROWS
_DATA_LINE = re.compile(r"^[ \t,;|]*+[^\s#%/]", re.MULTILINE)


def check_row_count(count: int, opening: Iterable[Any], name: str, options: Options) -> None:
    """A table of links may be longer than one of nodes. Its header is among the `opening` rows."""
    if count <= MOST_NODE_ROWS:
        return
    rows = (row for row in islice(opening, HEADER_SEARCH_ROWS) if isinstance(row, Iterable))
    is_stated = options.is_for_links or "from" in named_roles(options.peek("columns"))
    if not is_stated and not any(_names_ends(list(map(str, islice(row, 200)))) for row in rows):
        limits.check_count(count, MAX_NODES, "nodes", name)
    limits.check_count(count, limits.MAX_ROWS, "rows", name)


def check_line_count(text: str, name: str, options: Options) -> None:
    """Comments and empty lines do not count."""
    if text.count("\n") > MOST_NODE_ROWS:
        count = sum(1 for _ in islice(_DATA_LINE.finditer(text), MOST_NODE_ROWS + 1))
        lines = text[:100_000].replace('"', "").split("\n")
        rows = (re.split(mark, line) for line in lines for mark in (r"\s*+[,;|]\s*+|\t", r"\s++"))
        check_row_count(count, rows, name, options)


def check_length(data: Any, name: str, options: Options) -> None:
    """For whatever `table_of_data` takes: an array, a frame, rows, or columns by heading."""
    if isinstance(data, np.ndarray) and (data.dtype.names or data.dtype.kind not in "UO"):
        check_row_count(max(data.shape, default=0), [data.dtype.names], name, options)
    elif hasattr(data, "columns") and hasattr(data, "iloc"):
        check_row_count(len(data), [data.columns], name, options)
    elif isinstance(data, Mapping):
        check_row_count(len(data), [], name, options)
        for value in data.values():
            if isinstance(value, list | dict) or (isinstance(value, np.ndarray) and value.ndim):
                check_row_count(len(value), chain([data], value), name, options)
    elif isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim):
        check_row_count(len(data), data, name, options)


def _names_ends(cells: list[str]) -> bool:
    return bool(named_ends(cells)) or {"from", "to"} <= {parse_heading(c).role for c in cells}
