"""Sparse Cholesky factors of a graph's normal equations, which SciPy does not offer."""

from functools import cached_property

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.models.forwarded.kernels import supernodes


class Cholesky:
    """Solves with `A diag(weights) A' + diag(diagonal)`, where A has a column for each edge.

    Node v has rows 2v and 2v + 1, and a column's four values are its tail's and its head's.

    Attributes:
        products: About how many multiplications a factorisation takes.
        entries: About how many numbers the factor has.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph, number = graph, _by_least_degree(graph)
        parent, count = supernodes.elimination_tree(*_earlier_neighbours(graph, number))
        renumbered = supernodes.in_postorder(parent)
        before = np.argsort(renumbered)
        self._number, self._count = renumbered[number], count[before].astype(np.int64)
        self._parent = np.append(renumbered, np.int32(-1))[parent[before]]
        self.products, self.entries = 4.0 * (self._count**2).sum(), 4.0 * self._count.sum()
        self._rows = np.arange(2 * graph.size).reshape(-1, 2)[np.argsort(self._number)].ravel()

    @cached_property
    def _panels(self) -> supernodes.Panels:
        count, nodes = self._count, np.arange(self.graph.size)
        begins = np.append(True, (self._parent[:-1] != nodes[1:]) | (np.diff(count) != -1))
        begins = (nodes - np.maximum.accumulate(nodes * begins)) % supernodes.WIDEST == 0
        first = np.append(nodes[begins], len(nodes)).astype(np.int32)
        listed = np.append(0, np.cumsum(count[begins]))
        stored = np.append(0, np.cumsum(4 * np.diff(first) * count[begins]))
        panel_of = (np.cumsum(begins) - 1).astype(np.int32)
        panels = first, listed, stored, np.empty(listed[-1], np.int32), panel_of
        supernodes.list_rows(*_earlier_neighbours(self.graph, self._number), self._parent, panels)
        return panels

    @cached_property
    def _edges(self) -> tuple[Indices, Counts]:
        """Each edge's ends, and the later one's place among the rows of the other."""
        (_, listed, _, rows, panel_of), graph = self._panels, self.graph
        tail, head = self._number[graph.tail], self._number[graph.head]
        panel = panel_of[np.minimum(tail, head)].astype(np.int64)
        keys = np.repeat(np.arange(len(listed) - 1) * graph.size, np.diff(listed)) + rows
        places = np.searchsorted(keys, panel * graph.size + np.maximum(tail, head))
        return np.column_stack([tail, head]), places - listed[panel]

    @cached_property
    def _factor(self) -> Floats:
        return np.empty(self._panels[2][-1])

    def factorise(self, values: Floats, weights: Floats, diagonal: Floats) -> bool:
        """False if rounding has left the matrix indefinite."""
        self._factor.fill(0.0)
        supernodes.assemble(self._panels, *self._edges, values, weights, self._factor)
        return supernodes.factorise(self._panels, diagonal[self._rows], self._factor)

    def solve(self, right: Floats) -> Floats:
        values, solution = right[self._rows], np.empty(len(right))
        supernodes.substitute(self._panels, self._factor, values)
        solution[self._rows] = values
        return solution


def _earlier_neighbours(graph: Graph, number: Indices) -> tuple[Indices, Indices]:
    from scipy.sparse import coo_array

    tail, head = number[graph.tail], number[graph.head]
    ends = np.maximum(tail, head), np.minimum(tail, head)
    lower = coo_array((np.ones(len(graph), np.bool_), ends), (graph.size,) * 2).tocsr()
    return lower.indptr.astype(np.int32), lower.indices.astype(np.int32)


def _by_least_degree(graph: Graph) -> Indices:
    """Each node's turn to be eliminated. Hubs such as sinks, which slow the ordering, go last."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spilu

    size, nodes = graph.size, np.arange(graph.size, dtype=np.int32)
    is_hub = np.bincount(graph.head, minlength=size) > 100 + 2 * size**0.5
    kept = ~(is_hub[graph.tail] | is_hub[graph.head])
    ends = np.append(graph.tail[kept], nodes), np.append(graph.head[kept], nodes)
    pattern = csc_array((np.where(ends[0] == ends[1], 1.0, 1e-30), ends), (size, size))
    # SciPy tells SuperLU's minimum-degree order only with a factor, so this one drops all it can.
    options = {"SymmetricMode": True}
    turn = spilu(pattern, 1.0, 1, None, "MMD_AT_PLUS_A", 0.0, 1, 1, options).perm_c
    return np.argsort(np.argsort(turn + size * is_hub)).astype(np.int32)
