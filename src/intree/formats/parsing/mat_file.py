"""The variables of a MATLAB file (.mat, versions 5 to 7): numbers, text and structs.

They are read here because SciPy's reader unpacks without a limit and can crash the process on a
damaged file.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.errors import InputError
from intree.formats.parsing import limits

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _TEXT, _OBJECTS = 1, 2, 4, (3, 17)
_NUMERIC_CLASSES, _COMPLEX, _LOGICAL = range(6, 16), 0x0800, 0x0200
_STORED_AS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4"}
_STORED_AS |= {7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TEXT_STORED_AS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16"}

Record = dict[str, Any]


@dataclass
class Workspace:
    """Variables by name. The fields of a lone struct count as variables, such as "sink.x".

    `structs` has a record for each element of a struct array. `objects` cannot be read.
    """

    arrays: dict[str, Floats] = field(default_factory=dict)
    structs: dict[str, list[Record]] = field(default_factory=dict)
    objects: list[str] = field(default_factory=list)


def is_matlab(data: bytes) -> bool:
    return data[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM")


def parse_mat(data: bytes, name: str) -> Workspace:
    if data[124:128] == b"\0\2IM":
        raise InputError(f"{name} is a MATLAB 7.3 file (HDF5); save it again with the option -v7")
    parser, workspace = _Parser(name, "<" if data[126:128] == b"IM" else ">"), Workspace()
    try:
        for body in parser.variables(memoryview(data)[_HEADER_BYTES:]):
            label, value = parser.matrix(body, 0)
            if label:  # MATLAB keeps the insides of its objects in a nameless array
                _file_under(label, value, workspace)
    except InputError:
        raise
    except (struct.error, zlib.error, KeyError, ValueError):
        raise InputError(f"{name} is a damaged MATLAB file") from None
    return workspace


def _file_under(label: str, value: Any, workspace: Workspace) -> None:
    if isinstance(value, np.ndarray) and value.dtype != bool:
        workspace.arrays[label] = value
    elif isinstance(value, dict):
        for key, inner in value.items():
            _file_under(f"{label}.{key}", inner, workspace)
    elif isinstance(value, list):
        workspace.structs[label] = value
    elif value is NotImplemented:
        workspace.objects.append(label)


class _Parser:
    def __init__(self, name: str, order: str) -> None:
        self.name, self.order = name, order
        self.unpacked = self.values = self.matrices = 0

    def variables(self, data: memoryview) -> Iterator[memoryview]:
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                # The tag at the start says how much follows, and no more than that is unpacked.
                tag = zlib.decompressobj().decompress(body, 8)
                size = 8 + struct.unpack(f"{self.order}II", tag)[1]
                self.unpacked += size
                limits.check_size(self.unpacked, limits.MAX_FILE_BYTES, self.name, "unpacks to")
                stream = zlib.decompressobj()
                inner = stream.decompress(body, size + 8)
                if not stream.eof:
                    raise ValueError
                [(kind, body)] = self._elements(memoryview(inner))
            if kind == _MATRIX:
                yield body

    def matrix(self, body: memoryview, depth: int) -> tuple[str, Any]:
        """A name and an array, text, a record or a list of records. Anything else is None."""
        self.matrices += 1
        limits.check_count(self.matrices, limits.MAX_MATLAB_FIELDS, "fields", self.name)
        limits.check_count(depth, limits.MAX_MATLAB_NESTING, "levels of nesting", self.name)
        if not len(body):
            return "", None
        parts = self._elements(body)
        (_, first), (_, second), (_, third) = islice(parts, 3)
        [flags] = struct.unpack_from(f"{self.order}I", first)
        kind = flags & 0xFF
        # Tables and other new objects have no dimensions before their name.
        label = bytes((second if kind == _OBJECTS[1] else third)[:64]).decode("latin-1")
        if kind in _OBJECTS:
            return label, NotImplemented
        shape = np.frombuffer(second[:128], f"{self.order}i4").tolist()
        if len(shape) != 2 or min(shape) <= 0:
            return label, None
        if kind in _NUMERIC_CLASSES and not flags & _COMPLEX:
            self.values += math.prod(shape)
            limits.check_count(self.values, limits.MAX_VALUES, "values", self.name)
            [(stored_as, numbers)] = parts
            array = np.frombuffer(numbers, self.order + _STORED_AS[stored_as])
            return label, (array != 0 if flags & _LOGICAL else array).reshape(shape, order="F")
        if kind == _TEXT and shape[0] == 1:
            [(stored_as, letters)] = parts
            encoding = _TEXT_STORED_AS.get(stored_as, "latin-1")
            encoding += {"<": "-le", ">": "-be"}[self.order] * (encoding == "utf-16")
            return label, bytes(letters).decode(encoding, "replace")
        if kind == _STRUCT:
            return label, self._struct(parts, math.prod(shape), depth)
        if kind == _CELL and not depth:
            cells = [self.matrix(cell, 1)[1] for _, cell in parts]
            return label, cells if cells and all(isinstance(c, dict) for c in cells) else None
        return label, None

    def _struct(self, parts: Iterator[tuple[int, memoryview]], count: int, depth: int) -> Any:
        (_, length), (_, packed) = islice(parts, 2)
        [width] = struct.unpack_from(f"{self.order}I", length)
        if not len(packed) or not width:
            return None
        limits.check_count(len(packed) // width, limits.MAX_COLUMNS, "columns", self.name)
        fields = self.matrices + count * (len(packed) // width)
        limits.check_count(fields, limits.MAX_MATLAB_FIELDS, "fields", self.name)
        keys = [
            bytes(packed[at : at + min(width, 64)]).partition(b"\0")[0].decode("latin-1")
            for at in range(0, len(packed), width)
        ]
        values = (self.matrix(body, depth + 1)[1] for _, body in parts)
        records = [dict(zip(keys, islice(values, len(keys)), strict=True)) for _ in range(count)]
        return records if count > 1 else records[0]

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Each element's type and contents. One of up to four bytes shares eight with its tag."""
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
            elif not kind or at + 8 + size > len(data):
                raise ValueError
            else:
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
