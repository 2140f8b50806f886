"""The instance file: every node and edge, as JSON."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter
from types import NoneType
from typing import Any, BinaryIO

import numpy as np
import orjson

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import FORWARD, LARGEST, MAX_NODES, MERGE, SMALLEST, Instance
from intree.errors import InputError
from intree.files import PathLike, write_whole
from intree.formats.parsing import json_text, limits
from intree.formats.parsing.json_text import field
from intree.formats.parsing.text import warn

FORMAT, VERSION = "intree-instance", 3
# Each kind of instance is written in the oldest version that can hold it.
_OLDEST_VERSION = {"merged": 1, "forwarded": 2, "per_child": 3}
_ID, _NUMBER = (str, int), (int, float)
_EDGES_AT_ONCE = 100_000


def write_instance(instance: Instance, path: PathLike) -> None:
    """Save as an instance file, whole or not at all."""
    instance = instance.canonical
    graph = instance.links if isinstance(instance.links, Graph) else instance.graph
    optional = {
        "traffic": FORWARD if instance.forwards else None,
        "other_sinks": [instance.nodes[sink] for sink in instance.other_sinks],
        "geographic": instance.geographic,
        "model": dict(instance.model),
    }
    head: dict[str, Any] = {
        "format": FORMAT,
        "version": _OLDEST_VERSION[instance.kind],
        "root": instance.nodes[instance.root],
    }
    head |= {key: value for key, value in optional.items() if value}
    ids = [orjson.dumps(node) for node in instance.nodes]
    with write_whole(path) as file:
        file.write(b"{")
        for key, value in head.items():
            file.write(b'"%s": %s,\n ' % (key.encode(), orjson.dumps(value)))
        file.write(b'"nodes": [\n  %s],\n "edges": [' % b",\n  ".join(_node_lines(instance, ids)))
        size = _write_edges(file, graph, ids)
        file.write(b"]}\n")
    if size > limits.MAX_JSON_BYTES or 5 * len(graph) + 8 * len(ids) > limits.MAX_VALUES:
        warn(f"{path} is too large for intree to read back; solve the original input instead")


def _node_lines(instance: Instance, ids: list[bytes]) -> Iterator[bytes]:
    positions, extras = instance.positions, [b""] * len(ids)
    if instance.forwards:
        usual_rates = np.ones(len(ids))
        usual_rates[list(instance.sinks)] = 0.0
        for key, values, usual in (
            (b"rate", instance.rates, usual_rates),
            (b"idle", instance.drains, 0),
            (b"per_child", np.where(np.isinf(instance.capacity), 0.0, instance.child_costs), 0),
        ):
            texts = _number_texts(values)
            for node in np.flatnonzero(values != usual).tolist():
                extras[node] += b', "%s": %s' % (key, texts[node])
    for node, capacity in enumerate(_number_texts(instance.capacity)):
        position = b""
        if positions is not None and not np.isnan(positions[node]).any():
            position = b', "position": %s' % orjson.dumps(positions[node].tolist())
        yield b'{"id": %s, "capacity": %s%s%s}' % (ids[node], capacity, extras[node], position)


def _write_edges(file: BinaryIO, graph: Graph, ids: list[bytes]) -> int:
    size = 0
    for start in range(0, len(graph), _EDGES_AT_ONCE):
        part = slice(start, start + _EDGES_AT_ONCE)
        ends = ([ids[node] for node in end[part].tolist()] for end in (graph.tail, graph.head))
        costs = (_number_texts(cost[part]) for cost in (graph.send, graph.receive))
        line = b'\n  {"from": %s, "to": %s, "send": %s, "receive": %s}'
        lines = b",".join([line % edge for edge in zip(*ends, *costs, strict=True)])
        size += file.write(b"," * bool(start) + lines)
    return size


def _number_texts(values: Floats) -> list[bytes]:
    """Each number as JSON; infinity is null. Whole numbers lose their ".0" where that is exact."""
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    if not (np.isfinite(values) & (values >= 2**53)).any():
        text = (text + b",").replace(b".0,", b",")[:-1]
    return text.split(b",")


@dataclass(frozen=True)
class _Entries:
    """The file's list of nodes or of edges, read a key at a time."""

    items: list[Any]
    noun: str
    marker: bytes
    data: bytes
    name: str

    def place(self, index: int) -> str:
        """The entry's number, and its line if each entry has the marker key once."""
        where, key = self.name, re.compile(rb'"%s"\s*+:' % self.marker)
        if self.data.count(b'"%s"' % self.marker) == len(self.items):
            for match in islice(key.finditer(self.data), index, index + 1):
                where += f", line {json_text.line_at(self.data, match.start())}"
        return f"{where}, {self.noun} {index + 1}"

    def values(self, key: str, kinds: tuple[type, ...], expected: str) -> list[Any]:
        try:
            values = list(map(itemgetter(key), self.items))
            if set(map(type, values)) <= set(kinds):
                return values
        except (KeyError, TypeError):
            pass
        index = self.first(
            lambda item: not isinstance(item, dict) or type(item.get(key, ...)) not in kinds
        )
        field(self.items[index], key, tuple(set(kinds) - {NoneType}), expected, self.place(index))
        raise AssertionError("`field` refuses that entry")

    def first(self, is_faulty: Callable[[Any], bool]) -> int:
        return next(index for index, item in enumerate(self.items) if is_faulty(item))

    def ids(self, key: str) -> list[str]:
        return list(map(str, self.values(key, _ID, "an id, as text")))

    def amounts(self, key: str, *, unlimited: bool = False) -> Floats:
        kinds = (*_NUMBER, NoneType) if unlimited else _NUMBER
        values = np.array(
            self.values(key, kinds, "a finite number" + " or null" * unlimited), float
        )
        for index in np.flatnonzero((values != 0) & ((values < SMALLEST) | (values > LARGEST))):
            fault = "negative" if values[index] < 0 else f"outside {SMALLEST:g} to {LARGEST:g}"
            raise InputError(f'{self.place(int(index))}: "{key}" {values[index]:g} is {fault}')
        if (values >= 2**53).any():
            json_text.check_whole_numbers(self.data, self.name)
        return np.where(np.isnan(values), np.inf, values)

    def optional_amounts(self, key: str, usual: float) -> Floats | None:
        """`usual` for an entry without the key; None if no entry has it."""
        values = [item.get(key) for item in self.items]
        if values.count(None) == len(values):
            return None
        filled = [{key: usual if value is None else value} for value in values]
        return replace(self, items=filled).amounts(key)

    def ends(self, key: str, place: dict[str, int]) -> Indices:
        ids = self.ids(key)
        try:
            return np.fromiter(map(place.__getitem__, ids), np.int32, len(ids))
        except KeyError as error:
            where = self.place(ids.index(error.args[0]))
            raise InputError(f"{where}: unknown node {error.args[0]!r:.60}") from None


def parse_instance(document: dict[str, Any], data: bytes, name: str) -> Instance:
    """The instance in a parsed file. `data` is its text, which gives errors their lines."""
    json_text.check_format(document, FORMAT, VERSION, name)
    nodes, edges = (
        _Entries(field(document, f"{noun}s", (list,), "a list", name), noun, marker, data, name)
        for noun, marker in (("node", b"id"), ("edge", b"from"))
    )
    limits.check_count(len(nodes.items), MAX_NODES, "nodes", name)
    ids = nodes.ids("id")
    place: dict[str, int] = {}
    for index, node in enumerate(ids):
        if place.setdefault(node, index) != index:
            raise InputError(f"{nodes.place(index)}: duplicate id {node!r:.60}")
    root = str(field(document, "root", _ID, "an id, as text", name))
    if root not in place:
        raise InputError(f"{name}: the root {root!r:.60} is not among the nodes")
    capacity = nodes.amounts("capacity", unlimited=True)
    graph = Graph.of(
        len(ids),
        place[root],
        edges.ends("from", place),
        edges.ends("to", place),
        edges.amounts("send"),
        edges.amounts("receive"),
    )
    geographic = bool(field(document, "geographic", (bool, NoneType), "true or false", name))
    positions = _positions(nodes, geographic)
    traffic = _traffic(document, nodes)
    rate = idle = None
    per_child = _child_costs(document, nodes)
    if traffic == FORWARD:
        rate, idle = nodes.optional_amounts("rate", 1), nodes.optional_amounts("idle", 0)
    other_sinks = _other_sinks(document, place, capacity, graph, name)
    if per_child is not None and traffic == MERGE:
        extra = np.where(np.isinf(capacity), 0.0, per_child)[graph.head]
        graph, per_child = replace(graph, receive=graph.receive + extra), None
    return Instance(
        tuple(ids),
        capacity,
        graph,
        positions,
        geographic and positions is not None,
        other_sinks,
        json_text.recorded_model(document, name),
        traffic=traffic,
        rate=rate,
        idle=idle,
        per_child=per_child,
    )


def _child_costs(document: dict[str, Any], nodes: _Entries) -> Floats | None:
    if document["version"] >= 3:
        return nodes.optional_amounts("per_child", 0)
    if b'"per_child"' in nodes.data and any("per_child" in node for node in nodes.items):
        warn(f'{nodes.name}: "per_child" needs "version": 3, so children cost nothing')
    return None


def _traffic(document: dict[str, Any], nodes: _Entries) -> str:
    traffic = document.get("traffic")
    if document["version"] == 1:
        if traffic == FORWARD:
            warn(f'{nodes.name}: "traffic" needs "version": 2, so packets are merged')
        return MERGE
    if traffic not in (None, MERGE, FORWARD):
        raise InputError(f'{nodes.name}: "traffic" must be "{MERGE}" or "{FORWARD}"')
    if traffic != FORWARD and any("rate" in node or "idle" in node for node in nodes.items):
        warn(f'{nodes.name}: "rate" and "idle" count only with "traffic": "{FORWARD}"')
    return FORWARD if traffic == FORWARD else MERGE


def _positions(nodes: _Entries, geographic: bool) -> Floats | None:
    listed = {
        index: node["position"]
        for index, node in enumerate(nodes.items)
        if node.get("position") is not None
    }
    if not listed:
        return None
    first = next(iter(listed.values()))
    dimension = len(first) if isinstance(first, list) and first else 2
    limits.check_count(dimension * len(nodes.items), limits.MAX_VALUES, "coordinates", nodes.name)
    for index, point in listed.items():
        usable = isinstance(point, list) and len(point) == dimension
        if not usable or not all(type(x) in _NUMBER and abs(x) <= LARGEST for x in point):
            raise InputError(f'{nodes.place(index)}: "position" must be {dimension} finite numbers')
        if geographic and not (
            dimension in (2, 3) and abs(point[0]) <= 360 and abs(point[1]) <= 90
        ):
            raise InputError(f'{nodes.place(index)}: "position" must be [longitude, latitude]')
    positions = np.full((len(nodes.items), dimension), np.nan)
    positions[list(listed)] = list(listed.values())
    return positions


def _other_sinks(
    document: dict[str, Any], place: dict[str, int], capacity: Floats, graph: Graph, name: str
) -> tuple[int, ...]:
    sinks: dict[int, None] = {}
    for node in field(document, "other_sinks", (list, NoneType), "a list of ids", name) or ():
        sink = place.get(node, graph.root) if isinstance(node, str) else graph.root
        if sink == graph.root or sink in sinks:
            raise InputError(
                f'{name}: "other_sinks" must list nodes other than the root, once each'
            )
        out = slice(graph.start[sink], graph.start[sink + 1])
        is_free = not (graph.send[out].any() or graph.receive[out].any())
        if capacity[sink] != np.inf or graph.head[out].tolist() != [graph.root] or not is_free:
            raise InputError(
                f"{name}: the sink {node!r:.60} must be unlimited and have one edge, "
                "a free one to the root"
            )
        sinks[sink] = None
    return tuple(sinks)
