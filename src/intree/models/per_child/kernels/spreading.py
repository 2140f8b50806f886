"""A first tree whose routes stay apart. Lightest paths soon merge into a few trunks."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel
from intree.models.per_child.kernels.exchanges import Links


@kernel
def spread(
    links: Links, lightest: Indices, distance: Floats, order: Indices, rates: Floats, scale: Floats
) -> Indices:
    """Each node of `order`, farthest first, takes the edge that least raises the squared drains.

    Only its edge in `lightest`, and those that lead nearer the root, are open to it.
    """
    tree, packets = lightest.copy(), rates.copy()
    for node in order:
        least = np.inf
        for edge in range(links.start[node], links.start[node + 1]):
            head = links.head[edge]
            if edge == lightest[node] or distance[head] < distance[node]:
                onward = links.send[lightest[head]] if lightest[head] >= 0 else 0.0
                per_packet = (links.receive[edge] + onward) * scale[head]
                rise = (links.send[edge] * scale[node]) ** 2 * packets[node]
                rise += per_packet**2 * (2 * packets[head] + packets[node])
                if rise < least:
                    tree[node], least = edge, rise
        packets[links.head[tree[node]]] += packets[node]
    return tree
