"""If a node fails: who is cut off, and where its children can turn."""

import numpy as np

from intree.arrays import Counts, Flags, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.kernels import failures

# A summary looks for cut nodes among this many stored links, or this many nodes of unstored ones.
MOST_LINKS_FOR_CUT_NODES, MOST_NODES_FOR_CUT_NODES = 10_000_000, 100_000
# Unstored links start from this many per node, which leaves few false cut nodes to disprove.
FIRST_LINKS_PER_NODE = 8


def cut_off_counts(instance: Instance) -> Counts:
    """For each sensor, how many other nodes have no route to a sink without it; 0 at the sinks."""
    links = instance.links
    if isinstance(links, Graph):
        dominators = _dominators(instance.graph)
    elif links.model.reach < np.inf:
        dominators = _unstored_dominators(instance, links)
    else:
        return np.zeros(len(instance.nodes), np.int64)
    first, end = failures.subtree_spans(dominators, instance.root)
    counts = (end - first - 1).astype(np.int64)
    counts[list(instance.sinks)] = 0
    return counts


def cut_off_counts_are_quick(instance: Instance) -> bool:
    links = instance.links
    if isinstance(links, Graph):
        return len(links) <= MOST_LINKS_FOR_CUT_NODES
    return links.model.reach == np.inf or len(instance.nodes) <= MOST_NODES_FOR_CUT_NODES


def backup_parents(instance: Instance, plan: Plan) -> list[Indices]:
    """For each tree, each sensor's backup parent; -1 where it has none.

    A backup is a neighbour whose route avoids the parent. Where the parent is a sink and no
    neighbour leads to another, it is one whose route avoids the sensor. It is the cheapest such
    neighbour to send to, and is kept for as long as it qualifies.
    """
    is_sink, size = _is_sink(instance), len(instance.nodes)
    sensors = np.flatnonzero(~is_sink).astype(np.int32)
    backups, by_tree = np.full(size, -1, np.int32), []
    for tree in plan.trees:
        # All sinks hang from one extra node, so that no sink's subtree holds another sink.
        parents = np.append(np.where(is_sink, size, tree.parents), -1).astype(np.int32)
        first, end = (span[:size] for span in failures.subtree_spans(parents, size))
        held, backups = backups, np.full(size, -1, np.int32)
        _find_backups(instance, first, end, sensors, parents[sensors], parents, held, backups)
        lacking = sensors[(backups[sensors] < 0) & is_sink[parents[sensors]]]
        _find_backups(instance, first, end, lacking, lacking, parents, held, backups)
        by_tree.append(backups)
    return by_tree


def _find_backups(
    instance: Instance,
    first: Indices,
    end: Indices,
    nodes: Indices,
    lost: Indices,
    parents: Indices,
    held: Indices,
    backups: Indices,
) -> None:
    """Give each of `nodes` a backup outside the subtree of its `lost` node; `held` if that is."""
    kept, parent = held[nodes], parents[nodes]
    unsafe = (first[lost] <= first[kept]) & (first[kept] < end[lost])
    stale = (kept < 0) | (kept == parent) | unsafe
    kept[stale] = _neighbours_outside(
        instance, first, end, nodes[stale], lost[stale], parent[stale]
    )
    backups[nodes] = kept


def fewest_hop_parents(geometry: Geometry) -> Indices:
    """Parents toward the root by fewest hops over unstored links, none of them a leaf."""
    return geometry.routes(np.full(len(geometry.points), np.inf))


def _is_sink(instance: Instance) -> Flags:
    is_sink = np.zeros(len(instance.nodes), np.bool_)
    is_sink[list(instance.sinks)] = True
    return is_sink


def _dominators(graph: Graph) -> Indices:
    return failures.immediate_dominators(graph.start, graph.tail, graph.head, graph.root)


def _unstored_dominators(instance: Instance, geometry: Geometry) -> Indices:
    """Start from a few links, and add those that lead around a seeming dominator until none do."""
    is_sink = _is_sink(instance)
    parents = fewest_hop_parents(geometry)
    routed = np.flatnonzero(parents >= 0).astype(np.int32)
    graph = geometry.nearest_links(FIRST_LINKS_PER_NODE)
    graph = graph.union(geometry.links_among(routed, parents[routed]))
    while True:
        dominators = _dominators(graph)
        first, end = failures.subtree_spans(dominators, instance.root)
        nodes = np.flatnonzero(~is_sink & ~is_sink[dominators]).astype(np.int32)
        lost = dominators[nodes]
        around = _neighbours_outside(instance, first, end, nodes, lost, lost)
        if (around < 0).all():
            return dominators
        graph = graph.union(geometry.links_among(nodes[around >= 0], around[around >= 0]))


def _neighbours_outside(
    instance: Instance,
    first: Indices,
    end: Indices,
    nodes: Indices,
    tops: Indices,
    shunned: Indices,
) -> Indices:
    """Each node's cheapest neighbour, but for `shunned`, outside the subtree under its top."""
    span, links = (first[tops], end[tops]), instance.links
    if isinstance(links, Graph):
        graph = instance.graph
        return failures.cheapest_outside(
            graph.start, graph.head, graph.send, first, nodes, *span, shunned
        )
    index = links.index
    place = first.astype(np.float64)
    if links.leaves is not None:
        place[links.leaves] = np.nan
    place = place[index.order]
    cells = index.per_cell(np.fmin, place, np.nan), index.per_cell(np.fmax, place, np.nan)
    rows = index.place[nodes], *span, index.place[shunned]
    found = failures.nearest_outside(index.points, index.boxes, links.model, place, *cells, *rows)
    return np.where(found < 0, found, index.order[found])
