"""The lightest in-tree at given prices, over all of an instance's edges, stored or not."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.kernels import boxes
from intree.kernels.arborescence import ENCLOSING, contract, lay_out_sets
from intree.kernels.candidates import duals_left, undercutting
from intree.oracles.bound import rounding_error
from intree.threads import run_all

# Stored edges are scanned against a hint's duals, and not all contracted, once they number this
# many plus so many times the hint's: a scan is some 20 times quicker per edge, but takes repeats.
SCANNED_FROM, SCANNED_TIMES_HINT = 2000, 3
# Links that each node may add in one scan. More means fewer scans, and larger graphs between them.
LINKS_PER_SCAN, LINKS_IN_PER_SCAN = 6, 2
# After so many scans of stored edges, contracting them all is the quicker way.
MOST_STORED_SCANS = 8
# Nodes that a thread scans at a time: enough to hide the cost of a call.
ROWS_PER_TASK = 512


@dataclass(frozen=True, eq=False)
class Arborescence:
    """A lightest in-tree of `graph`, with the nested node sets whose duals prove that it is.

    `edges[v]` is the edge that v sends on, and `sets` the kernel's table of sets. No
    in-tree weighs less than `weight`.
    """

    graph: Graph
    edges: Indices
    weight: float
    sets: Indices
    dual: Floats

    @cached_property
    def layout(self) -> tuple[Indices, Indices, Floats, Floats]:
        return lay_out_sets(self.sets[ENCLOSING, : len(self.dual)], self.dual, self.graph.size)

    @cached_property
    def order(self) -> Indices:
        """The nodes, ordered so that every set is a run."""
        order = np.empty(self.graph.size, np.int32)
        order[self.layout[0][: len(order)]] = np.arange(len(order))
        return order

    def paying_sets(self) -> list[Indices]:
        """The members of each contracted set with a positive dual."""
        first, length, _, _ = self.layout
        size = self.graph.size
        paying = size + np.flatnonzero(self.dual[size:] > 0)
        return [self.order[first[index] : first[index] + length[index]] for index in paying]

    @cached_property
    def _least_shared(self) -> tuple[Floats, Indices]:
        """At [k, i], the minimum of 2^k `shared` duals from place i on; and whole logarithms."""
        size = self.graph.size
        least = np.tile(self.layout[3], (size.bit_length(), 1))
        for level in range(1, len(least)):
            half = 1 << (level - 1)
            np.minimum(least[level - 1, :-half], least[level - 1, half:], out=least[level, :-half])
        return least, np.frexp(np.arange(size))[1] - np.int32(1)

    def duals_left(self, graph: Graph) -> Floats:
        """For each edge, the sum of the duals of the sets that it leaves."""
        first, _, paid, _ = self.layout
        return duals_left(graph.tail, graph.head, first, paid, *self._least_shared)

    def reduced_costs(self, graph: Graph, weights: Floats) -> Floats:
        """Each edge's weight less the duals of the sets that it leaves."""
        return weights - self.duals_left(graph)

    def undercut_by(self, graph: Graph, prices: Floats, per_node: int) -> tuple[Graph, Floats]:
        """Each node's edges of `graph` with the most negative reduced costs, and the least cost."""
        found = np.full((graph.size, per_node), -1, np.int32)
        reduced, (first, _, paid, _) = np.zeros(found.shape), self.layout
        edges = graph.start, graph.head, graph.send, graph.receive
        undercutting(edges, prices, first, paid, *self._least_shared, found, reduced)
        return graph.subset(np.sort(found[found >= 0])), reduced[:, 0]


class LinkScan:
    """Searches unstored links that fit `budget` by their reduced costs under a tree's duals."""

    def __init__(
        self, tree: Arborescence, geometry: Geometry, prices: Floats, budget: Floats, threads: int
    ) -> None:
        self.tree, self.geometry, self.threads = tree, geometry, threads
        index, (first, _, paid, _) = geometry.index, tree.layout
        order = index.order
        price, paid, place = prices[order], paid[order], first[order].astype(np.float64)
        self._nodes = np.column_stack([price, paid, place, budget[order]])
        self._cells = np.column_stack(
            [
                index.per_cell(np.minimum, price, np.inf),
                index.per_cell(np.maximum, paid, 0.0),
                index.per_cell(np.minimum, place, np.inf),
                index.per_cell(np.maximum, place, 0.0),
            ]
        )

    def least(
        self,
        per_node: int,
        *,
        below: float = math.inf,
        inward: bool = False,
        needed: Floats | None = None,
    ) -> tuple[Graph, Floats]:
        """Each node's links out (or `inward`) of least reduced cost under `below`.

        With `needed`, a node's links must leave duals of more than its entry there. Also returns
        the least reduced cost of each sensor that was searched, in no particular order.
        """
        geometry, index = self.geometry, self.geometry.index
        order = index.order
        needed = np.full(len(order), -np.inf) if needed is None else needed[order]
        can_have_any = geometry.sends[order] & (needed < self._nodes[:, boxes.PAID])
        rows = np.flatnonzero(can_have_any).astype(np.int32)
        others = np.full((len(rows), per_node), -1, np.int32)
        reduced = np.full(others.shape, below)
        network = index.points, index.boxes, geometry.model, geometry.levels
        duals = self._nodes, self._cells, *self.tree._least_shared

        def scan_from(row: int) -> None:
            part = slice(row, row + ROWS_PER_TASK)
            found = others[part], reduced[part]
            boxes.scan_reduced(*network, *duals, inward, rows[part], needed[rows[part]], *found)

        run_all(scan_from, range(0, len(rows), ROWS_PER_TASK), self.threads)
        row, rank = np.nonzero(others >= 0)
        ends = order[rows[row]], order[others[row, rank]]
        return geometry.links_among(*(ends[::-1] if inward else ends)), reduced[:, 0]


def min_arborescence(graph: Graph, weights: Floats) -> Arborescence | None:
    """The lightest in-tree of the stored edges, or None if they hold no in-tree."""
    edges = np.empty(graph.size, np.int32)
    sets, dual = np.empty((3, 2 * graph.size), np.int32), np.empty(2 * graph.size)
    ends = graph.start, graph.tail, graph.head
    count, weight = contract(*ends, weights, graph.root, edges, sets, dual)
    return Arborescence(graph, edges, weight, sets, dual[:count]) if count else None


def min_arborescence_of_all(
    instance: Instance,
    prices: Floats,
    *,
    fractional: bool = False,
    hint: Graph | None = None,
    threads: int = 1,
    hurry: Callable[[], bool] = bool,
) -> Arborescence | None:
    """The lightest in-tree over every edge that fits once (or every edge, if `fractional`).

    Links that are unstored, or far more than `hint`, are scanned for negative reduced costs,
    starting from those of `hint`. Once `hurry()` is true the scans end early, and `weight` is
    lower than the tree's but valid.
    """
    links = instance.links
    budget = np.full(len(prices), np.inf) if fractional else instance.budget
    if isinstance(links, Graph):
        links = instance.graph if fractional else instance.fitting_graph
        if hint is None or len(links) < SCANNED_FROM + SCANNED_TIMES_HINT * len(hint):
            hint = links
    graph = spanning_links(instance.links, budget) if hint is None else hint  # type: ignore[arg-type]
    scans = 0
    while tree := min_arborescence(graph, graph.weights(prices)):
        if graph is links:
            return tree
        if isinstance(links, Graph) and (scans := scans + 1) > MOST_STORED_SCANS:
            break
        if isinstance(links, Graph):
            better, least = tree.undercut_by(links, prices, LINKS_PER_SCAN)
        else:
            scan = LinkScan(tree, links, prices, budget, threads)
            better, least = scan.least(LINKS_PER_SCAN, below=0.0)
            # A few cheap senders may undercut thousands of heads, which they would add six a scan.
            if (scans := scans + 1) > 1 and len(better):
                better = better.union(scan.least(LINKS_IN_PER_SCAN, below=0.0, inward=True)[0])
        # A tree takes one edge per node, so none undercuts the duals by more than this.
        shortfall = -float(least.sum())
        grown = graph.union(better)
        if len(grown) == len(graph) or shortfall <= tree.weight * rounding_error(graph.size) / 4:
            return tree
        if hurry():
            weight = max(0.0, tree.weight - shortfall)
            return Arborescence(graph, tree.edges, weight, tree.sets, tree.dual)
        graph = grown
    if isinstance(links, Graph) and graph is not links:
        return min_arborescence(links, links.weights(prices))
    return None


def spanning_links(geometry: Geometry, budget: Floats) -> Graph:
    """A few links per node that fit `budget`, and hold an in-tree if all such links do."""
    parents = geometry.routes(budget)
    routed = np.flatnonzero(parents >= 0).astype(np.int32)
    near = geometry.nearest_links(10).union(geometry.links_to_root)
    return near.subset(near.fits(budget)).union(geometry.links_among(routed, parents[routed]))
