"""A tree under a convex penalty: the lightest as if each parent had one child, then improved."""

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.kernels.arborescence import EXIT, expand
from intree.models.merged.kernels import penalty
from intree.models.merged.kernels.spreading import find_rivals, swap_exits
from intree.oracles.arborescence import Arborescence, min_arborescence

_NO_LIMIT = np.empty(0, np.int32), 0


class TreeFinder:
    """Works on the tables of `kernels.penalty`.

    Attributes:
        previous: The tree that runs before the next one; a node pays `inertia` to leave it.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.least_send = graph.least(graph.send)
        self._least_receive = np.full(graph.size, graph.receive.max())
        np.minimum.at(self._least_receive, graph.head, graph.receive)
        self._weights = np.empty(len(graph))
        self.previous, self.inertia = np.full(graph.size, -1, np.int32), 0.0
        self._latest: Arborescence | None = None
        self._rivals: tuple[Indices, Floats, Counts, Graph] | None = None

    def new_terms(self, width: int) -> Floats:
        terms = np.zeros((self.graph.size, width))
        terms[:, penalty.LEAST_SEND] = self.least_send
        terms[:, penalty.LEAST_RECEIVE] = self._least_receive
        return terms

    def lightest(self, terms: Floats) -> Indices:
        return self._under(self._weigh(self.graph, terms, self.inertia, self._weights))

    def with_new_heads(self, terms: Floats, least_dual: Floats) -> Indices:
        """The last lightest tree with other cluster heads, which needs no contraction."""
        graph, latest = self.graph, self._latest
        if latest is None:
            return self.lightest(terms)
        if self._rivals is None:
            duals = latest.sets, latest.dual, latest.layout
            sets, left = find_rivals(graph.tail, graph.head, *duals, least_dual)
            edges = np.union1d(np.flatnonzero(sets >= 0), latest.sets[EXIT, sets[sets >= 0]])
            self._rivals = sets, left, edges, graph.subset(edges)
        sets, left, edges, rivals = self._rivals
        self._weights[edges] = self._weigh(rivals, terms, 0.0, np.empty(len(edges)))
        swap_exits(sets, left, self._weights, latest.sets)
        tree = latest.edges.copy()
        expand(graph.tail, latest.sets, len(latest.dual), tree)
        return tree

    def _weigh(self, graph: Graph, terms: Floats, inertia: float, weights: Floats) -> Floats:
        edges = graph.tail, graph.head, graph.send, graph.receive
        penalty.weigh_edges(*edges, terms, self.previous, inertia, weights)
        return weights

    def improve(self, tree: Indices, terms: Floats) -> Indices:
        return self._switch_parents(tree.copy(), terms, _NO_LIMIT)

    def _switch_parents(self, tree: Indices, terms: Floats, depth: penalty.Depth) -> Indices:
        graph, spent = self.graph, self.spent_by(tree)
        penalty.switch_parents(
            graph.start,
            graph.head,
            graph.send,
            graph.receive,
            terms,
            depth,
            self.previous,
            self.inertia,
            tree,
            spent,
        )
        return tree

    def spent_by(self, tree: Indices) -> Floats:
        return penalty.spend(self.graph.head, self.graph.send, self.graph.receive, tree)

    def _under(self, weights: Floats) -> Indices:
        lightest = min_arborescence(self.graph, weights)
        assert lightest is not None
        self._latest, self._rivals = lightest, None
        return lightest.edges
