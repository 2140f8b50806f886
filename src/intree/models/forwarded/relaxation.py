"""A bound for large networks, from the flow programme of the nodes that matter."""

import numpy as np

from intree.arrays import Flags, Floats
from intree.core.graph import Graph
from intree.models.forwarded.flow_lp import FlowProgramme
from intree.models.forwarded.routing import Routing


def relax(routing: Routing, graph: Graph, kept: Flags, life: float) -> Floats | None:
    """Offer and return the best prices that charge only the `kept` nodes, if there are any.

    All other nodes count as unlimited, so each group of them that `graph` joins acts as one node.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    instance, search = routing.instance, routing.search
    apart = kept.copy()
    apart[list(instance.sinks)] = True
    inside = ~(apart[graph.tail] | apart[graph.head])
    starts = np.append(0, np.cumsum(inside))[graph.start]
    joins = csr_array((np.ones(starts[-1]), graph.head[inside], starts), (graph.size, graph.size))
    count, group = connected_components(joins, connection="weak")
    across = np.flatnonzero(group[graph.tail] != group[graph.head])
    tail, head = graph.tail[across], graph.head[across]
    per_capacity = search.per_capacity * kept
    send, receive = graph.send[across] * kept[tail], graph.receive[across] * kept[head]
    # One end of an edge to or from a group is free, so only the cheapest of its kind counts.
    order = np.argsort(send + receive, kind="stable")
    merged = Graph.of(
        count,
        group[graph.root],
        group[tail][order],
        group[head][order],
        send[order],
        receive[order],
    )
    is_kept = np.isin(np.arange(count), group[kept])
    rates, drains, per_capacity = (
        np.bincount(group, row, count).astype(np.float64)
        for row in (instance.rates, instance.drains, per_capacity)
    )
    programme = FlowProgramme(merged.root, rates, drains, per_capacity, life, search.clock)
    programme.add_edges(
        merged, (merged.choice == 0) | (is_kept[merged.tail] & is_kept[merged.head])
    )
    if not programme.solve() or not programme.prices.any():
        return None
    prices = programme.prices[group]
    routing.offer(prices)
    return prices
