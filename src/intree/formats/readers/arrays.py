"""Numeric arrays as node tables, and NumPy's .npy files."""

import io
import math
import sys
import tokenize
import warnings

import numpy as np

from intree.arrays import Floats
from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import to_cell
from intree.formats.tables.records import table_of_data
from intree.formats.tables.row_limit import check_length
from intree.formats.tables.table import Table
from intree.network.options import Options


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def parse_npy(data: bytes, name: str, options: Options) -> Table:
    array = _load(data, name)
    check_length(array, name, options)
    if array.dtype.names:
        return table_of_data(array, name, "row")
    if array.squeeze().ndim > 2 or array.ndim < 2:
        shape = " x ".join(map(str, array.shape)) or "1"
        raise InputError(f"{name} holds an array of {shape} values; save one with a row per node")
    array = array if array.ndim == 2 else np.atleast_2d(array.squeeze())
    if array.dtype.kind == "U":
        return table_of_data(array, name, "row")
    return table_of_array(array, name, options)


def table_of_array(array: Floats, name: str, options: Options) -> Table:
    """Columns are coordinates unless `--columns` says otherwise."""
    check_length(array, name, options)
    roles = None if "=" in options.peek("columns", "") else options.peek("columns")
    is_guessed = options.peek("columns") is None and not options.is_for_links
    notes: tuple[str, ...] = ()
    if roles is not None:
        is_transposed = len(array) == roles.count(",") + 1 != array.shape[1]
    else:
        is_transposed = is_guessed and is_wide(array) and options.peek("radio") != "metric"
    if is_transposed:
        array, notes = array.T, ("The array is transposed: each of its columns is a node.",)
    limits.check_count(array.shape[1], limits.MAX_COLUMNS, "columns; is it transposed?", name)
    if is_guessed and array.shape[1] == 3 < len(array):
        if array[0, 0] in (0, 1) and (np.diff(array[:, 0]) == 1).all():
            warn(f"{name} was read as x,y,z; if its first column holds ids, give --columns id,x,y")
        elif 0 < array[0, 2] <= 10 and (array[:, 2] == array[0, 2]).all():
            warn(f"{name} was read as x,y,z; if the third is an energy, give --columns x,y,battery")
    columns = [list(map(to_cell, column)) for column in array.T.tolist()]
    return Table(name, None, columns, range(1, len(array) + 1), "row", notes=notes, is_array=True)


def is_wide(array: Floats) -> bool:
    """Whether each column, and not each row, could be a position."""
    return len(array) in (2, 3) and array.shape[1] > 3


def _load(data: bytes, name: str) -> Floats:
    """`numpy.load` would reserve whatever size the header claims."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            is_short = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
        fields = [dtype[key] for key in dtype.names or ()] or [dtype]
        if dtype.hasobject:
            raise InputError(
                f"{name} holds pickled Python objects, which could run code and are never opened; "
                "save an array of numbers"
            )
        if any(field.kind not in "iufUb" for field in fields) or not math.prod(shape):
            raise InputError(f"{name} holds no table of real numbers or text")
        limits.check_count(math.prod(shape) * len(fields), limits.MAX_VALUES, "values", name)
        array = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        for text in [array[key] for key in dtype.names] if dtype.names else [array]:
            if text.dtype.kind == "U":
                letters = np.ascontiguousarray(text).view(text.dtype.byteorder + "u4")
                if letters.max(initial=0) > sys.maxunicode:
                    raise ValueError
        return array.reshape(shape, order="F" if is_fortran else "C")
    except InputError:
        raise
    except (ValueError, TypeError, SyntaxError, SystemError, RecursionError, tokenize.TokenError):
        raise InputError(f"{name} is a damaged NumPy file") from None
