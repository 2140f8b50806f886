"""A network seen from its bottleneck: a few nodes stay limited, and the others merge in groups."""

import numpy as np

from intree.arrays import Counts, Flags, Floats, Indices
from intree.core.graph import Graph


def contracted(graph: Graph, place: Indices, limited: Flags, scale: Floats) -> tuple[Graph, Counts]:
    """The graph in which node v is `place[v]`, and where each of its edges is in `graph`.

    Only `limited` nodes pay, and each has a place to itself. So of the edges between a group and
    another place, only the cheapest counts; of equal ones, the lightest at the prices `scale`.
    """
    tail, head, root = place[graph.tail], place[graph.head], int(place[graph.root])
    edges = np.flatnonzero((tail != head) & (tail != root))
    part, tail, head = graph.subset(edges), tail[edges], head[edges]
    send, receive = part.send * limited[part.tail], part.receive * limited[part.head]
    order = np.lexsort((part.weights(scale), send + receive, head, tail))
    is_first = (np.diff(tail[order], prepend=-1) | np.diff(head[order], prepend=-1)) != 0
    kept = order[is_first | (limited[part.tail] & limited[part.head])[order]]
    columns = tail[kept], head[kept], send[kept], receive[kept]
    return Graph.of(int(place.max()) + 1, root, *columns), edges[kept]
