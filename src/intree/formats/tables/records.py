"""Tables from JSON and from Python: records, rows, columns, arrays and pandas frames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import is_numeric, to_cell
from intree.formats.tables.headings import axis_names, is_header, parse_heading
from intree.formats.tables.table import Table, table_of_rows

_POSITION_KEYS = ("pos", "position", "location", "coords", "coordinates", "xy", "xyz")
_SEQUENCES = (list, tuple, np.ndarray)


def table_of_data(data: Any, name: str, unit: str) -> Table:
    """`unit` is "record" for a file, which counts from 1, and "index" for Python, from 0."""
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return _of_frame(data, name)
    if isinstance(data, Mapping):
        return _of_mapping(data, name, unit)
    if hasattr(data, "__array__"):
        array = np.asarray(data)
        if array.dtype.names:
            return _of_columns({key: array[key].ravel() for key in array.dtype.names}, name, unit)
        data = array.tolist()
    if not isinstance(data, Iterable) or isinstance(data, bytes) or hasattr(data, "read"):
        raise InputError(
            f"cannot read a {type(data).__name__}: give a path, coordinates, records, "
            "a pandas frame or a NetworkX graph"
        )
    rows = list(data)
    if not rows:
        raise InputError(f"{name} holds no rows of data")
    if isinstance(rows[0], Mapping):
        return table_of_records(rows, name, unit)
    return _of_rows(rows, name, unit)


def table_of_records(records: Sequence[Any], name: str, unit: str) -> Table:
    """A column for each key that some record has."""
    numbers = _numbering(len(records), unit)
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, Mapping):
            raise InputError(f"{name}, {unit} {number}: expected an object with named values")
    flat = list(map(_flattened, records))
    keys = list(dict.fromkeys(key for record in flat for key in record))
    limits.check_count(len(keys), limits.MAX_COLUMNS, "columns", name)
    limits.check_count(len(keys) * len(flat), limits.MAX_VALUES, "cells", name)
    columns = [[to_cell(record.get(key)) for record in flat] for key in keys]
    table = Table(name, keys, columns, numbers, unit)
    pairs = (key for record in records[:200] for key in record if _is_pair(key, record[key]))
    if (pair := next(pairs, None)) is None:
        return table
    return replace(table, latitude_first=False, sources=dict.fromkeys("xyz", str(pair)))


def _is_pair(key: Any, value: Any) -> bool:
    return isinstance(value, _SEQUENCES) and str(key).lower() in _POSITION_KEYS


def _flattened(record: Mapping[Any, Any]) -> dict[str, Any]:
    """With `position: [1, 2]` as x and y, and `position: {"x": 1}` as position.x."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": item for inner, item in value.items()}
        elif _is_pair(key, value):
            flat |= zip(axis_names(len(value)), value, strict=True)
        else:
            flat[str(key)] = value
    return flat


def _numbering(count: int, unit: str) -> range:
    return range(count) if unit == "index" else range(1, count + 1)


def _of_rows(rows: list[Any], name: str, unit: str) -> Table:
    """Rows of numbers are coordinates, in as many dimensions as they have."""
    numbers = _numbering(len(rows), unit)
    cells = [list(map(to_cell, row if isinstance(row, _SEQUENCES) else [row])) for row in rows]
    width = len(cells[0])
    limits.check_count(width * len(cells), limits.MAX_VALUES, "cells", name)
    if not width:
        raise InputError(f"{name}, {unit} {numbers[0]} is empty")
    if any(isinstance(cell, str) and cell for cell in cells[0]):
        return table_of_rows(zip(numbers, cells, strict=True), name, unit)
    for number, row in zip(numbers, cells, strict=True):
        if len(row) != width:
            raise InputError(
                f"{name}, {unit} {number} has {len(row)} values; the first has {width}"
            )
    columns = list(zip(*cells, strict=True))
    # A JSON file's rows follow the rule for tables without a header.
    return Table(name, None, columns, numbers, unit, is_array=unit == "index")


def _of_mapping(data: Mapping[Any, Any], name: str, unit: str) -> Table:
    """Columns by heading, nodes by id, or a list of records under some key."""
    values = list(data.values())
    if is_header(list(data)):
        if all(isinstance(value, Mapping) for value in values):  # as pandas writes JSON
            rows = dict.fromkeys(row for column in values for row in column)
            limits.check_count(len(rows) * len(values), limits.MAX_VALUES, "cells", name)
            data = {key: [column.get(row) for row in rows] for key, column in data.items()}
        elif not any(isinstance(value, _SEQUENCES) for value in values):
            return table_of_records([data], name, unit)
        return _of_columns(data, name, unit)
    lists = [key for key, value in data.items() if _lists_rows(value)]
    if "nodes" in lists or len(lists) == 1:
        key = "nodes" if "nodes" in lists else lists[0]
        if others := [other for other in lists if other != key]:
            warn(f"{name}: only 'nodes' was read, and not {others[0]!r:.40}")
        if isinstance(data.get("columns"), list) and not isinstance(data[key][0], Mapping):
            return _of_rows([data["columns"], *data[key]], name, unit)
        return table_of_data(data[key], name, unit)
    if values and not lists and all(isinstance(v, (Mapping, *_SEQUENCES)) for v in values):
        records = [
            {"id": str(key), **(value if isinstance(value, Mapping) else {"position": value})}
            for key, value in data.items()
        ]
        return table_of_records(records, name, unit)
    raise InputError(f'{name} holds no one list of nodes, such as [{{"id": "a", "x": 0, "y": 5}}]')


def _lists_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Mapping | list)


def _of_columns(data: Mapping[Any, Any], name: str, unit: str) -> Table:
    columns = {
        str(key): list(map(to_cell, column))
        for key, column in data.items()
        if isinstance(column, Iterable) and not isinstance(column, str)
    }
    lengths = set(map(len, columns.values()))
    if len(lengths) != 1 or 0 in lengths:
        raise InputError(f"{name}: the columns must be lists of one length, and not empty")
    return Table(name, list(columns), list(columns.values()), _numbering(min(lengths), unit), unit)


def _is_labelled_matrix(frame: Any) -> bool:
    return len(frame) > 3 and list(frame.index) == list(frame.columns)


def _of_frame(frame: Any, name: str) -> Table:
    """The index gives the ids, unless a column does."""
    if frame.empty:
        raise InputError(f"{name} holds no rows of data")
    if is_header(list(frame.index[:30])):
        frame = frame.T
    if frame.index.nlevels > 1:
        frame = frame.reset_index()
    header = list(map(str, frame.columns))
    columns = [
        list(map(to_cell, column.to_numpy(object, na_value=None))) for _, column in frame.items()
    ]
    table = Table(name, header, columns, range(len(frame)), "index")
    if all(map(is_numeric, header)) and not _is_labelled_matrix(frame):
        return replace(table, header=None)
    if any(parse_heading(text).role in ("id", "from") for text in header):
        return table
    return replace(table, header=[*header, "id"], columns=[*columns, list(map(str, frame.index))])
