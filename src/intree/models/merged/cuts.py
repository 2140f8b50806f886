"""Edmonds' condition: edge counts split into k in-trees when each rootless set sends out k."""

from collections.abc import Sequence

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.graph import Graph
from intree.models.merged.kernels.cuts import weak_sets

_MEMBERS_PER_NODE = 64
_CELLS_AT_ONCE = 1 << 22


def weak_node_sets(graph: Graph, amounts: Floats, demand: float, tolerance: float) -> list[Indices]:
    """Some rootless node sets whose edges outward carry under `demand - tolerance`, if any do."""
    amounts = np.asarray(amounts, np.float64)
    _, hops = graph.routes(amounts > 0)
    order = np.argsort(np.where(hops < 0, graph.size, hops), kind="stable").astype(np.int32)
    members = np.empty(_MEMBERS_PER_NODE * graph.size, np.int32)
    ends = np.empty(graph.size, np.int32)
    found = weak_sets(
        graph.tail, graph.head, amounts, order, float(demand), float(tolerance), members, ends
    )
    return np.split(members, ends[:found])[:-1]


def membership(size: int, sets: Sequence[Indices]) -> Flags:
    """A row per set, true at its members."""
    inside = np.zeros((len(sets), size), np.bool_)
    for row, members in zip(inside, sets, strict=True):
        row[members] = True
    return inside


def leaving(graph: Graph, sets: Sequence[Indices]) -> tuple[Indices, Indices]:
    """The edges that leave each set, as CSR rows: `edges[starts[i] : starts[i + 1]]`."""
    counts, edges = [np.zeros(1, np.int64)], [np.zeros(0, np.int64)]
    step = max(1, _CELLS_AT_ONCE // max(len(graph), graph.size))
    for first in range(0, len(sets), step):
        inside = membership(graph.size, sets[first : first + step])
        leaves = inside[:, graph.tail] > inside[:, graph.head]
        counts.append(np.count_nonzero(leaves, axis=1))
        edges.append(np.nonzero(leaves)[1])
    return np.concatenate(counts).cumsum().astype(np.int32), np.concatenate(edges).astype(np.int32)


def outflows(graph: Graph, amounts: Floats, sets: Sequence[Indices]) -> Floats:
    """What the edges that leave each set carry."""
    starts, edges = leaving(graph, sets)
    owner = np.repeat(np.arange(len(sets)), np.diff(starts))
    return np.bincount(owner, amounts[edges], len(sets)).astype(np.float64)
