"""A bound for large networks, from the flow programme of the nodes that matter."""

import numpy as np

from intree.arrays import Flags
from intree.core.graph import Graph
from intree.models.forwarded.flow_lp import FlowProgramme
from intree.models.forwarded.incumbent import Incumbent
from intree.models.forwarded.routing import DENSE
from intree.search.contraction import contracted

# A node is busy once it spends this share of what the most drained one does.
BUSY = 0.8
# Twice the busy nodes are kept, within these limits.
LEAST_KEPT, MOST_KEPT = 100, 2000
# So are this many nodes a sink from around the sinks: one unlimited neighbour spoils the bound.
KEPT_PER_SINK, KEPT_IF_NARROW = 40, 500
# With many busy nodes, the simplex method takes about a second for this many edges.
QUICK_EDGES = 15_000


class Relaxation:
    """Only the nodes that have been busy so far are limited."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self._pays = best, True
        self._busy, self._near = np.zeros((2, best.size), np.bool_)
        near_sinks = KEPT_PER_SINK * len(best.search.instance.sinks)
        near_sinks = min(max(near_sinks, KEPT_IF_NARROW * best.is_narrow), best.size // 4)
        self._near[np.argsort(best.routing.first_distance, kind="stable")[:near_sinks]] = True

    def offer_bound(self) -> None:
        """Keep the nodes that are busy now as well, and solve, unless too little is left out."""
        best, drain = self.best, self.best.routing.drain(self.best.flow)
        count = max(2 * int((drain * best.life > BUSY).sum()), LEAST_KEPT)
        if not self._pays or count > best.size / 2:
            return
        self._busy[np.argsort(-drain, kind="stable")[: min(count, MOST_KEPT)]] = True
        graph, before = best.routing.every_edge(np.inf) or best.flow.graph, best.search.dual.bound
        # Among many sinks the bottleneck is often elsewhere, and their surroundings only slow.
        tries = [self._busy] * bool(self._near.sum() > count) + [self._busy | self._near]
        for kept in tries:
            few_busy = DENSE * kept.sum() * (count <= 2 * LEAST_KEPT)
            if best.falls_short() and not best.search.clock.expired():
                _solve(best, graph, kept, max(QUICK_EDGES, best.size / 2, few_busy))
        self._pays = count < MOST_KEPT or best.search.dual.bound < before * 0.995


def _solve(best: Incumbent, graph: Graph, kept: Flags, most_edges: float) -> None:
    """Offer the best prices that charge only the `kept` nodes.

    All other nodes count as unlimited, so each group of them that `graph` joins acts as one node.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    instance, search = best.search.instance, best.search
    search.clock.spend(len(graph))
    apart = kept.copy()
    apart[list(instance.sinks)] = True
    inside = ~(apart[graph.tail] | apart[graph.head])
    starts = np.append(0, np.cumsum(inside))[graph.start]
    joins = csr_array((np.ones(starts[-1]), graph.head[inside], starts), (graph.size, graph.size))
    count, group = connected_components(joins, connection="weak")
    per_capacity = search.per_capacity * kept
    merged, _ = contracted(graph, group, kept, per_capacity)
    rates, drains, per_capacity = (
        np.bincount(group, row, count).astype(np.float64)
        for row in (instance.rates, instance.drains, per_capacity)
    )
    if len(merged) > most_edges:
        return
    programme = FlowProgramme(merged.root, rates, drains, per_capacity, best.life, search.clock)
    programme.add_edges(merged, slice(None))
    if programme.solve() and programme.prices.any():
        best.routing.offer(programme.prices[group])
