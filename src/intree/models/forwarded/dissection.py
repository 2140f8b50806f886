"""Sparse Cholesky factors by nested dissection, with two rows for each node.

SciPy has no sparse Cholesky factorisation. This one leaves its dense blocks to LAPACK, and was
about 3 times as fast as SciPy's `splu` in one trial.
"""

from typing import NamedTuple

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.models.forwarded.kernels.fronts import add_columns, add_update

# Nodes are placed by their distance from this many.
LANDMARKS = 5
# Pivots grow by this share, so that rounding leaves them positive.
RIDGE = 1e-13


class Front(NamedTuple):
    """Rows that are eliminated together.

    Attributes:
        own: Those rows, and `border` the later ones that they touch.
        edges: The edges that no earlier front has an end of, as a range of the sorted ones.
        inner: For each front just inside this one, where its border lies in this front.
    """

    own: slice
    border: Counts
    edges: slice
    inner: list[Indices]


class Dissection:
    """Solves with `A diag(weights) A' + diag(diagonal)`, where A has a column for each edge.

    Node v has rows 2v and 2v + 1, and a column's four values are its tail's and its head's.

    Attributes:
        edges: The order of the columns.
        products: About how many multiplications a factorisation takes.
    """

    def __init__(self, graph: Graph, points: Floats, cell_nodes: int = 48) -> None:
        self.graph, self.points = graph, points
        cell, depth = _separate(graph, points, cell_nodes)
        cells = _inner_first(1, depth)
        rank = np.argsort(cells)[cell - 1]
        nodes = np.argsort(rank, kind="stable")
        self._rows, place = _rows_of(nodes), np.argsort(nodes)
        self.edges = np.argsort(np.minimum(rank[graph.tail], rank[graph.head]), kind="stable")
        ends = place[np.column_stack([graph.tail, graph.head])[self.edges]]
        starts = np.searchsorted(rank[nodes], np.arange(len(cells) + 1)).tolist()
        firsts = np.searchsorted(rank[nodes][ends.min(axis=1)], np.arange(len(cells) + 1)).tolist()
        self._fronts: list[Front] = []
        self.products, local = 0.0, np.empty(graph.size, np.int32)
        borders: list[Counts] = []
        for number, name in enumerate(cells):
            (begin, end), edges = starts[number : number + 2], slice(*firsts[number : number + 2])
            inner = [borders.pop(), borders.pop()] if name < 2**depth else []
            touched = np.concatenate([ends[edges].ravel(), *inner])
            borders.append(
                border := np.flatnonzero(np.bincount(touched[touched >= end] - end)) + end
            )
            size = end - begin + len(border)
            local[begin:end], local[border] = np.arange(end - begin), np.arange(end - begin, size)
            ends[edges] = local[ends[edges]]
            places = [_rows_of(local[part]) for part in inner]
            self._fronts.append(Front(slice(2 * begin, 2 * end), _rows_of(border), edges, places))
            self.products += ((2 * size) ** 3 - (2 * len(border)) ** 3) / 6
        self._local = _rows_of(ends.ravel().astype(np.int32)).reshape(-1, 4)
        self._factors: list[tuple[slice, Counts, Floats, Floats]] = []

    def factorise(self, values: Floats, weights: Floats, diagonal: Floats) -> bool:
        """False if rounding has left the matrix indefinite."""
        from scipy.linalg import blas, lapack

        diagonal, self._factors = diagonal[self._rows], []
        updates: list[Floats] = []
        for own, border, edges, inner in self._fronts:
            count = own.stop - own.start
            front = np.zeros((count + len(border),) * 2)
            add_columns(front, self._local[edges], values[edges], weights[edges])
            for places in inner:
                add_update(front, places, updates.pop())
            if count:
                pivots = front.ravel()[:: len(front) + 1][:count]
                pivots += diagonal[own] + RIDGE * pivots
                factor, failed = lapack.dpotrf(front.T[:count, :count], lower=1, clean=0)
                if failed:
                    return False
                below, front = front.T[count:, :count], front[count:, count:]
                if len(border):
                    below = blas.dtrsm(1.0, factor, below, side=1, lower=1, trans_a=1)
                    front = blas.dsyrk(-1.0, below, 1.0, front.T, lower=1).T
                self._factors.append((own, border, factor, below))
            updates.append(front)
        return True

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg import blas

        values = right[self._rows]
        for own, border, factor, below in self._factors:
            values[own] = part = blas.dtrsv(factor, values[own], lower=1)
            if len(border):
                values[border] -= blas.dgemv(1.0, below, part)
        for own, border, factor, below in reversed(self._factors):
            if len(border):
                values[own] -= blas.dgemv(1.0, below, values[border], trans=1)
            values[own] = blas.dtrsv(factor, values[own], lower=1, trans=1)
        solution = np.empty(len(values))
        solution[self._rows] = values
        return solution


def _separate(graph: Graph, points: Floats, cell_nodes: int) -> tuple[Counts, int]:
    """Each node's cell, and the levels of halving. Cell c has the halves 2c and 2c + 1.

    A node stays in a cell if it is the busier end of an edge between that cell's halves.
    """
    size, tail, head = graph.size, graph.tail, graph.head
    depth = (size // cell_nodes).bit_length()
    cell, nodes = np.ones(size, np.int64), np.arange(size)
    for _ in range(depth):
        if not len(nodes):
            break
        _, starts, home, counts = np.unique(cell[nodes], True, True, True)
        at = points[nodes]
        axis = (np.maximum.reduceat(at, starts) - np.minimum.reduceat(at, starts)).argmax(axis=1)
        nodes = nodes[np.lexsort((points[nodes, axis[home]], home))]
        cell[nodes] = 2 * cell[nodes] + (np.arange(len(nodes)) >= (starts + counts // 2)[home])
        across = np.flatnonzero(cell[tail] != cell[head])
        one, other = tail[across], head[across]
        crossings = np.bincount(np.append(one, other), minlength=size)
        stays = np.zeros(size, np.bool_)
        stays[np.where(crossings[one] > crossings[other], one, other)] = True
        cell[stays] //= 2
        inside = ~(stays[tail] | stays[head])
        nodes, tail, head = nodes[~stays[nodes]], tail[inside], head[inside]
    return cell, depth


def _inner_first(cell: int, depth: int) -> list[int]:
    halves = [2 * cell, 2 * cell + 1] if depth else []
    return [*(inner for half in halves for inner in _inner_first(half, depth - 1)), cell]


def _rows_of(nodes: np.ndarray) -> np.ndarray:
    rows = np.repeat(2 * nodes, 2)
    rows[1::2] += 1
    return rows


def coordinates(graph: Graph) -> Floats:
    """Stand-ins for positions: each node's distance from a few that lie far apart."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    inside = graph.subset((graph.head != graph.root) & (graph.choice == 0))
    lengths = inside.send + inside.receive
    lengths = np.maximum(lengths, lengths.max(initial=1e-100) * 1e-9)
    links = csr_array((lengths, inside.head, inside.start), (graph.size, graph.size))
    links = links.maximum(links.T)
    _, part = connected_components(links, directed=False)
    columns: list[Floats] = []
    nearest = np.zeros(graph.size)
    for _ in range(LANDMARKS):
        order = np.lexsort((-nearest, part))
        farthest = order[np.unique(part[order], return_index=True)[1]]
        columns.append(dijkstra(links, indices=farthest, min_only=True))
        nearest = np.min(columns, axis=0)
    return np.column_stack([*columns[1:], part * np.max(columns)])
