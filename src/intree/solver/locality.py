"""Renumbering a large instance so that neighbours lie close in memory."""

import numpy as np

from intree.arrays import Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance

# Nodes nearer in number than this share the cache anyway, so renumbering gains nothing.
NEAR_IN_MEMORY = 5000


def with_local_numbers(instance: Instance) -> Instance:
    """The same instance, in an order that halves the search's time if its own is scattered."""
    links = instance.links
    if isinstance(links, Geometry):
        old = links.index.order
    elif (
        links.size >= 4 * NEAR_IN_MEMORY
        and np.median(np.abs(links.tail - links.head)[::64]) >= NEAR_IN_MEMORY
    ):
        old = _banded_order(links)
    else:
        return instance
    new = np.argsort(old)
    root, *other_sinks = new[list(instance.sinks)].tolist()
    if isinstance(links, Geometry):
        links = links.in_index_order()
    else:
        links = Graph.of(
            len(new), root, new[links.tail], new[links.head], links.send, links.receive
        )
    nodes = tuple(instance.nodes[node] for node in old)
    rows = instance.rate, instance.idle, instance.per_child
    rate, idle, per_child = (None if row is None else row[old] for row in rows)
    return Instance(
        nodes,
        instance.capacity[old],
        links,
        other_sinks=tuple(other_sinks),
        traffic=instance.traffic,
        rate=rate,
        idle=idle,
        per_child=per_child,
    )


def _banded_order(graph: Graph) -> Indices:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    # The root may neighbour every node, which would hide the rest of the structure.
    entries = (graph.head != graph.root).astype(np.int8), graph.head.copy(), graph.start.copy()
    adjacency = csr_array(entries, shape=(graph.size, graph.size))
    adjacency.eliminate_zeros()
    return reverse_cuthill_mckee(adjacency)
