"""Rechecking a branching certificate, which `docs/certificates.md` defines."""

import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.errors import InvalidPlan
from intree.verification import exits
from intree.verification.inequalities import LARGEST, SMALLEST, Combination, Count, capacity_rows

# A certificate is checked over every edge, so links that follow from positions must be stored.
# This many take about 1 GB at the peak.
MOST_CHECKED_LINKS = 10_000_000
# Edges and coefficients weighed in all of a certificate's leaves: a minute or two. A file of a few
# megabytes could otherwise ask for days. Each row of a leaf costs as much as so many edges.
MOST_CHECKING_WORK = 2_000_000_000
WORK_PER_ROW = 50
KIND = "branching"
_MOST_WHOLE = 2**63


class _Branch(NamedTuple):
    row: int
    at_most: int


class _Leaf(NamedTuple):
    rows: Indices
    multipliers: Floats


def certified_bound(instance: Instance, certificate: Any) -> int | None:
    """The bound on whole rounds of merged traffic that the certificate proves.

    None if it is of an unknown kind, or too large to check. A faulty one raises `InvalidPlan`.
    """
    kind = certificate.get("kind") if isinstance(certificate, Mapping) else None
    if kind == exits.KIND:
        return exits.exits_bound(instance, certificate)
    if kind != KIND or not edges_can_be_listed(instance):
        return None
    bound = _whole(certificate.get("bound"), _MOST_WHOLE, '"bound"')
    rows = _Rows(instance, bound + 1, _list(certificate, "rows", "the top"))
    steps = [
        _step(step, len(rows.lengths), f"step {number}")
        for number, step in enumerate(_list(certificate, "steps", "the top"))
    ]
    work = sum(rows.work(step) for step in steps if isinstance(step, _Leaf))
    if work > max(MOST_CHECKING_WORK, 10 * WORK_PER_ROW * len(rows.graph)):
        return None
    _walk(rows, steps)
    return bound


def edges_can_be_listed(instance: Instance) -> bool:
    """Whether the instance's edges are stored, or few enough to store for a certificate's sake."""
    links = instance.links
    return not isinstance(links, Geometry) or links.pair_count <= MOST_CHECKED_LINKS


class _Rows:
    """A certificate's rows. `counted` has the edges of each count row; the rest are capacities."""

    def __init__(self, instance: Instance, rounds: int, rows: list[Any]) -> None:
        self.graph, self.rounds = instance.fitting_graph, rounds
        self._place = {node: position for position, node in enumerate(instance.nodes)}
        self.counted: dict[int, Indices] = {}
        self.is_count = np.zeros(len(rows), np.bool_)
        nodes, bases, units = np.zeros(len(rows), np.int32), *np.zeros((2, len(rows)))
        for number, row in enumerate(rows):
            where = f"row {number}"
            if "edges" in _object(row, where):
                self.counted[number] = self._edges(_list(row, "edges", where), where)
                self.is_count[number] = True
                continue
            nodes[number] = self._node(row.get("node"), where)
            if "unit" in row:
                bases[number], units[number] = (_real(row.get(k), where) for k in ("base", "unit"))
                if units[number] <= 0:
                    raise _fault(where, "the unit must be positive")
                if bases[number] and nodes[number] == instance.root:
                    raise _fault(where, "the root never sends, so its base must be 0")
        unlimited = np.isinf(instance.capacity[nodes])
        for row in np.flatnonzero(unlimited & ~self.is_count):
            raise _fault(f"row {row}", f"node {instance.nodes[nodes[row]]!r} is unlimited")
        # A count row stands in as some limited node's capacity, which no leaf then reads.
        nodes[self.is_count] = np.argmin(instance.capacity)
        self.capacities, self.limits = capacity_rows(instance, rounds, nodes, bases, units)
        self.lengths = self.capacities.lengths(self.graph)
        self.lengths[self.is_count] = [len(edges) for edges in self.counted.values()]

    def work(self, leaf: _Leaf) -> int:
        entries = len(self.graph) + self.graph.size + int(self.lengths[leaf.rows].sum())
        return entries + WORK_PER_ROW * len(leaf.rows)

    def check(self, leaf: _Leaf, ranges: dict[int, tuple[int, int | None]], where: str) -> None:
        is_count, counts = self.is_count[leaf.rows], []
        for row, multiplier in zip(*(column[is_count].tolist() for column in leaf), strict=True):
            limit = ranges.get(row, (0, None))[multiplier > 0]
            if limit is None:
                raise _fault(where, f"no branch above it gives row {row} an upper limit")
            counts.append(Count(self.counted[row], limit, multiplier))
        rows, prices = leaf.rows[~is_count], leaf.multipliers[~is_count]
        if (prices < 0).any():
            raise _fault(where, "a capacity has a negative multiplier")
        capacities, limits = self.capacities.take(rows), self.limits[rows]
        total = Combination.of(self.graph, capacities, limits, prices, counts)
        if not total.rules_out(self.graph, self.rounds):
            raise _fault(where, f"it does not rule out {self.rounds} rounds")

    def _node(self, node: Any, where: str) -> int:
        if not isinstance(node, str) or node not in self._place:
            raise _fault(where, f"{reprlib.repr(node)} is no node's id")
        return self._place[node]

    def _edges(self, edges: list[Any], where: str) -> Indices:
        """The named edges, each once. One that is missing or never fits is never used."""
        named = np.zeros((3, len(edges)), np.int32)
        for place, edge in enumerate(edges):
            if not isinstance(edge, list | tuple) or len(edge) != 3:
                raise _fault(where, f"expected [from, to, choice], not {reprlib.repr(edge)}")
            ends = (self._node(end, where) for end in edge[:2])
            named[:, place] = *ends, _whole(edge[2], 2**31, where)
        found = self.graph.find(*named)
        return np.unique(found[found >= 0])


def _walk(rows: _Rows, steps: list[_Branch | _Leaf]) -> None:
    """Check each leaf under the branches above it. The steps list a binary tree in preorder."""
    ranges: dict[int, tuple[int, int | None]] = {}
    # Per open branch: itself, its row's range before it, and whether its second side has begun.
    path: list[tuple[_Branch, tuple[int, int | None], bool]] = []
    for number, step in enumerate(steps):
        where = f"step {number}"
        if isinstance(step, _Branch):
            if step.row not in rows.counted:
                raise _fault(where, f"row {step.row} counts no edges")
            before = ranges.get(step.row, (0, None))
            path.append((step, before, False))
            ranges[step.row] = before[0], step.at_most
            continue
        rows.check(step, ranges, where)
        while path and path[-1][2]:
            branch, before, _ = path.pop()
            ranges[branch.row] = before
        if not path:
            if number < len(steps) - 1:
                raise _fault(where, "steps follow the last leaf")
            return
        branch, before, _ = path.pop()
        path.append((branch, before, True))
        ranges[branch.row] = branch.at_most + 1, before[1]
    raise _fault("the end", "a leaf is missing")


def _step(step: Any, row_count: int, where: str) -> _Branch | _Leaf:
    if "at_most" in _object(step, where):
        row = _whole(step.get("row"), row_count, where)
        return _Branch(row, _whole(step["at_most"], _MOST_WHOLE, where))
    rows = [_whole(row, row_count, where) for row in _list(step, "rows", where)]
    multipliers = [_real(value, where) for value in _list(step, "multipliers", where)]
    if len(rows) != len(multipliers):
        raise _fault(where, f"there are {len(multipliers)} multipliers for {len(rows)} rows")
    return _Leaf(np.array(rows, np.int32), np.array(multipliers, np.float64))


def _object(value: Any, where: str) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise _fault(where, f"expected an object, not {reprlib.repr(value)}")
    return value


def _list(entry: Mapping[str, Any], key: str, where: str) -> list[Any]:
    if not isinstance(value := entry.get(key), list):
        raise _fault(where, f'"{key}" must be a list')
    return value


def _whole(value: Any, end: int, where: str) -> int:
    if type(value) not in (int, float) or not 0 <= value < end or value % 1:
        raise _fault(where, f"expected a whole number from 0 and below {end}, not {_shown(value)}")
    return int(value)


def _real(value: Any, where: str) -> float:
    if type(value) not in (int, float) or not (value == 0 or SMALLEST <= abs(value) <= LARGEST):
        raise _fault(where, f"expected 0 or a size from 1e-80 to 1e80, not {_shown(value)}")
    return float(value)


def _shown(value: Any) -> str:
    too_long = isinstance(value, int) and value.bit_length() > 300
    return "a number of over 90 digits" if too_long else reprlib.repr(value)


def _fault(where: str, reason: str) -> InvalidPlan:
    return InvalidPlan(f"the certificate fails at {where}: {reason}")
