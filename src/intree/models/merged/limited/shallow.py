"""Trees of limited depth."""

from dataclasses import replace

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree, tree_along
from intree.errors import InputError
from intree.kernels.paths import lightest_paths
from intree.models.merged import MergedSearch
from intree.models.merged.kernels import tiers
from intree.models.merged.packing.finder import TreeFinder
from intree.verification import hops_to_sink


def shallowest_tree(instance: Instance, budget: Floats) -> Tree | None:
    """One round by the fewest hops over edges that fit `budget`; None if they hold no tree."""
    if isinstance(instance.links, Geometry):
        parents = instance.links.routes(budget)
        return Tree(1, parents) if np.count_nonzero(parents < 0) == 1 else None
    graph = instance.graph
    edges, hops = _routes_to_any_sink(instance, graph, graph.fits(budget))
    return tree_along(graph, edges, 1) if hops.min() >= 0 else None


def check_depth(instance: Instance, shallowest: Tree, max_depth: int) -> None:
    hops = hops_to_sink(instance, shallowest.parents)
    if hops.max() > max_depth:
        raise InputError(
            f"--max-depth {max_depth} cannot be met: node {instance.nodes[hops.argmax()]!r} is "
            f"{hops.max()} hops from a sink, so the least possible is --max-depth {hops.max()}"
        )


class ShallowFinder(TreeFinder):
    """Keeps to a depth limit, on edges that include a shallowest tree.

    Routes are found under a penalty per hop, as low as the limit allows. They give each node a
    deadline, the deepest that it may go, within which the tree then grows by its lightest edges.
    """

    def __init__(self, search: MergedSearch, graph: Graph, limit: int) -> None:
        super().__init__(graph)
        self.random, self.limit = search.random, min(limit, graph.size)
        self.edges = graph.start, graph.tail, graph.head, *graph.inward
        self.is_sink = np.isin(np.arange(graph.size), search.instance.sinks)
        self.sensors = np.flatnonzero(~self.is_sink).astype(np.int32)
        self._per_hop, self._tails = 1.0, graph.tail[graph.inward[1]]

    def with_new_heads(self, terms: Floats, least_dual: Floats) -> Indices:
        """Another exit could make the tree too deep."""
        return self.lightest(terms)

    def improve(self, tree: Indices, terms: Floats) -> Indices:
        tree = tree.copy()
        # Heights are only raised while parents switch, so this is repeated with true ones.
        for _ in range(2):
            self._switch_parents(tree, terms, (self._heights(tree), self.limit))
        return tree

    def _heights(self, tree: Indices) -> Indices:
        return tiers.heights(self.graph.head, tree, self.is_sink)

    def _is_shallow(self, heights: Indices) -> bool:
        return bool(heights.max() < self.limit)

    def _under(self, weights: Floats) -> Indices:
        graph, tree = self.graph, super()._under(weights)
        if self._is_shallow(self._heights(tree)):
            return tree
        # Each node pays its least weight in any tree. The lightest tree's long edges are paid for
        # once, however many routes share them.
        extra = weights - graph.least(weights)[graph.tail]
        own, typical = extra.copy(), float(np.median(weights[tree[self.sensors]])) or 1e-30
        extra[tree[tree >= 0]] = 0.0
        deadline = self.limit - self._route_heights(extra, typical)
        deadline[self.is_sink] = 0
        tiers_of = np.empty(graph.size, np.int32)
        tiers.grow(self.edges, extra, deadline, tree, tiers_of)
        # Moving nodes between tiers costs the square of the degree, and pays only with few tiers.
        for _ in range(2 if self.limit <= 10 else 0):
            order = self.random.permutation(self.sensors)
            moves = tiers.improve_tiers(self.edges, own, self.limit, order, tree, tiers_of)
            if moves * 50 < len(order):
                break
        return tree

    def _route_heights(self, extra: Floats, typical: float) -> Indices:
        """Each node's height among light routes that keep to the limit."""
        # The penalty falls slowly while routes keep to the limit, and rises fast when they do not.
        self._per_hop = max(self._per_hop / 1.1, 1e-9)
        for rise in range(1, 12):
            routes = self._routes(extra + self._per_hop * typical)
            if self._is_shallow(heights := self._heights(routes)):
                return heights
            self._per_hop *= 1.5**rise
        self._per_hop = 1.0
        return self._heights(self._routes(np.ones(len(extra))))

    def _routes(self, lengths: Floats) -> Indices:
        graph = self.graph
        lengths[self.is_sink[graph.tail]] = 0.0
        starts, edges = graph.inward
        inward = starts, edges, self._tails, lengths[edges], np.zeros(len(edges))
        return lightest_paths(inward, np.ones(graph.size), graph.root)[0]


def _routes_to_any_sink(
    instance: Instance, graph: Graph, allowed: Flags | None = None
) -> tuple[Indices, Indices]:
    ends = np.where(np.isin(graph.head, instance.sinks), graph.root, graph.head).astype(np.int32)
    return replace(graph, head=ends).routes(allowed)
