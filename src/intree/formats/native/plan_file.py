"""Reading the plan file, which `Plan.write` writes. Whether a plan holds is left to `verify`."""

import re
import reprlib
from array import array
from types import NoneType
from typing import Any

import numpy as np
import orjson

from intree.arrays import Floats, Indices
from intree.core.instance import MAX_NODES
from intree.core.plan import FORMAT, VERSION, Plan, Tree
from intree.errors import InputError
from intree.files import PathLike
from intree.formats.parsing import limits
from intree.formats.parsing.json_text import (
    as_utf8,
    check_format,
    field,
    parse_json,
    recorded_model,
)
from intree.formats.parsing.text import name_of, read_bytes

_NUMBER = (int, float)
_NULL_MEANS = {"parents": -1, "choices": 0}
_LIST_OPENS = re.compile(rb'"(parents|choices)"\s*+:\s*+(?=\[)')
_LONG_LIST = 500
_STATUSES = ("optimal", "feasible", "infeasible", "unknown")


def read_plan(path: PathLike) -> Plan:
    """Read a plan file, from intree or from another program."""
    return parse_plan(read_bytes(path), name_of(path))


def parse_plan(data: bytes, name: str) -> Plan:
    """The plan in a file's contents."""
    rest, lifted = _lift_long_lists(as_utf8(data, name), name)
    document = parse_json(rest, name)
    check_format(document, FORMAT, VERSION, name)
    nodes = field(document, "nodes", (list,), "a list of ids", name)
    if not set(map(type, nodes)) <= {str, int}:
        raise InputError(f'{name}: each of "nodes" must be an id, as text')
    trees = tuple(
        _tree(entry, lifted, f"{name}, tree {number}")
        for number, entry in enumerate(field(document, "trees", (list,), "a list", name), 1)
    )
    words = {
        key: field(document, key, (str, NoneType), "text", name)
        for key in ("status", "proof", "method", "stop_reason")
    }
    if words["status"] not in (None, *_STATUSES):
        raise InputError(f'{name}: "status" must be one of {", ".join(_STATUSES)}')
    return Plan(
        tuple(map(str, nodes)),
        trees,
        _count(field(document, "rounds", _NUMBER, "a number", name)),
        _count(field(document, "upper_bound", (*_NUMBER, NoneType), "a number", name)),
        prices=_prices(document, name),
        options=_options(document, name),
        model=recorded_model(document, name),
        certificate=_certificate(document),
        **words,
    )


def _lift_long_lists(data: bytes, name: str) -> tuple[bytes, dict[str, Indices]]:
    """Parse each long list of positions into an array, and leave a token in its place.

    As Python objects, all of a large plan's lists at once would take ten times the memory. Whatever
    is unusual stays in the text, where `_positions` finds out what is wrong with it.
    """
    lifted: dict[str, Indices] = {}
    pieces, done, searched = [], 0, 0
    while match := _LIST_OPENS.search(data, searched):
        searched = data.find(b"]", match.end()) + 1 or len(data)
        text = data[match.end() : searched]
        if len(text) < _LONG_LIST or any(letter in text for letter in b'e"{') or b"[" in text[1:]:
            continue
        if len(text) > 2 * MAX_NODES:
            limits.check_count(text.count(b",") + 1, MAX_NODES, "nodes", name)
        try:
            numbers = orjson.loads(text.replace(b"null", b" %d " % _NULL_MEANS[match[1].decode()]))
            positions = np.frombuffer(array("i", numbers), np.int32)
        except (ValueError, TypeError, OverflowError):
            continue
        token = f"\0{len(lifted)}"
        lifted[token] = positions
        pieces += [data[done : match.end()], orjson.dumps(token), b"\n" * text.count(b"\n")]
        done = searched
    return b"".join([*pieces, data[done:]]), lifted


def _tree(entry: Any, lifted: dict[str, Indices], place: str) -> Tree:
    rounds = _count(field(entry, "rounds", _NUMBER, "a number", place))
    choices = (
        None if entry.get("choices") in (None, []) else _positions(entry, "choices", lifted, place)
    )
    return Tree(rounds, _positions(entry, "parents", lifted, place), choices)


def _positions(entry: dict[str, Any], key: str, lifted: dict[str, Indices], place: str) -> Indices:
    if isinstance(token := entry.get(key), str) and token in lifted:
        return lifted[token]
    values = [
        _NULL_MEANS[key] if value is None else value
        for value in field(entry, key, (list,), "a list", place)
    ]
    for value in values:
        if type(value) not in _NUMBER or value % 1 or abs(value) >= 2**31:
            raise InputError(f'{place}: "{key}" holds {reprlib.repr(value)}, which is no position')
    return np.array(values, np.int32)


def _count(value: Any) -> Any:
    """Some programs write 3 as 3.0."""
    return (
        int(value) if isinstance(value, float) and value % 1 == 0 and abs(value) < 2**63 else value
    )


def _prices(document: dict[str, Any], name: str) -> Floats | None:
    prices = field(document, "prices", (list, NoneType), "a list of numbers", name)
    if prices is not None and not set(map(type, prices)) <= set(_NUMBER):
        raise InputError(f'{name}: each of "prices" must be a finite number')
    return None if prices is None else np.array(prices, np.float64)


def _certificate(document: dict[str, Any]) -> dict[str, Any] | None:
    """Other programs were free to use this key, so what is no object is ignored, not refused."""
    certificate = document.get("certificate")
    return certificate if isinstance(certificate, dict) else None


def _options(document: dict[str, Any], name: str) -> dict[str, Any]:
    options = field(document, "options", (dict, NoneType), "an object", name) or {}
    place = f'{name}, "options"'
    for key in options:
        field(options, key, (str, bool, NoneType, *_NUMBER), "a single value", place)
    for key in ("max_trees", "max_depth"):
        field(options, key, (int, NoneType), "a whole number", place)
    for key in ("max_packets", "duty_cycle"):
        field(options, key, (*_NUMBER, NoneType), "a number", place)
    for key in ("fractional", "exact"):
        field(options, key, (bool, NoneType), "true or false", place)
    return options
