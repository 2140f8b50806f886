"""The small instance in which only the critical nodes are limited, and the way back from it.

A node can *afford* an edge if it could send on it for the whole life. The other nodes fall into
*groups*, the strongly connected components of the edges that they can afford. Each group becomes
one unlimited node: wherever its packets must leave it, it holds an in-tree to that place.
"""

from collections.abc import Iterable

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree, edges_of
from intree.models.merged import MergedSearch
from intree.models.merged.kernels import penalty
from intree.models.merged.packing.finder import TreeFinder
from intree.oracles.arborescence import min_arborescence
from intree.search.contraction import contracted
from intree.search.pool import Pool


def components(graph: Graph, allowed: Flags) -> Indices:
    """Labels of the strongly connected components. All that reach the root share its label."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    part = graph.subset(allowed)
    adjacency = csr_array((np.ones(len(part)), part.head, part.start), (graph.size,) * 2, copy=True)
    adjacency.sum_duplicates()
    _, labels = connected_components(adjacency, connection="strong")
    labels[part.routes()[1] >= 0] = labels[graph.root]
    return np.unique(labels, return_inverse=True)[1].astype(np.int32)


def relieved(graph: Graph, tree: Indices, scale: Floats) -> Indices:
    """The tree after parent switches that lower sum(max(0, scale * load - 1)^2)."""
    finder = TreeFinder(graph)
    terms = finder.new_terms(penalty.QUADRATIC_TERMS)
    terms[:, penalty.LEVEL], terms[:, penalty.SLOPE] = -1.0, scale
    return finder.improve(tree, terms)


class Reduction:
    """`scale` is the life over each node's budget, so a node can afford a load of 1 / scale.

    Attributes:
        instance: The critical nodes and the groups.
        place: Where each node of the network is in `instance`.
        usable: The edges of `graph` that a plan of `instance` may come to use.
    """

    def __init__(self, search: MergedSearch, graph: Graph, critical: Flags, scale: Floats) -> None:
        self.search, self.graph, self.critical, self.scale = search, graph, critical, scale
        self.usable = critical[graph.tail] | (graph.send * scale[graph.tail] <= 1)
        self.place = components(graph, self.usable & ~critical[graph.tail] & ~critical[graph.head])
        self._within = self.usable & (self.place[graph.tail] == self.place[graph.head])
        between = np.flatnonzero(self.usable & ~self._within)
        small, origin = contracted(graph.subset(between), self.place, critical, scale)
        self._origin, size = between[origin], small.size
        capacity = np.full(size, np.inf)
        capacity[self.place[critical]] = search.instance.capacity[critical]
        # A group takes the id of one member, so that ids stay distinct and certificates carry over.
        member = np.empty(size, np.int64)
        member[self.place] = np.arange(graph.size)
        ids = tuple(search.instance.nodes[node] for node in member)
        self.instance = Instance(ids, capacity, small)

    def prices(self, small_prices: Floats) -> Floats:
        return small_prices[self.place] * self.critical

    def lift(self, trees: Iterable[Tree], tree: Indices) -> Pool:
        """Each tree on the whole network, with the fewest changes from the one before it.

        The first follows `tree`. The pool may overdraw nodes that are not critical.
        """
        graph, pool = self.graph, Pool(self.search, self.graph)
        for small in trees:
            edges = edges_of(self.instance.graph, small)
            chosen = self._origin[edges[edges >= 0]]
            allowed = self._within & ~np.isin(graph.tail, graph.tail[chosen], kind="table")
            allowed[chosen] = True
            positions = np.flatnonzero(allowed).astype(np.int32)
            part, drain = graph.subset(positions), pool.spent_by(tree) * self.scale
            # Of equally few changes, those to near and lightly loaded parents.
            change = 1 + drain[part.head] + part.weights(self.scale)
            nearest = min_arborescence(part, change * (positions != tree[part.tail]))
            assert nearest is not None, "every group holds an in-tree to each of its members"
            place = np.append(positions, -1).astype(np.int32)
            tree = place[relieved(part, nearest.edges, self.scale)]
            pool.add(tree, int(small.rounds))
            self.search.clock.spend(len(graph))
            if self.search.clock.overdue():
                break
        return pool
