"""The verifier's own count of forwarded packets, in compensated sums."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import inner, kernel


@inner
def _add(sums: Floats, row: int, term: float) -> None:
    """Add to column 0, and keep in column 1 what that rounded away (Knuth's two-sum)."""
    before = sums[row, 0]
    after = before + term
    taken = after - before
    sums[row, 0] = after
    sums[row, 1] += (before - (after - taken)) + (term - taken)


@kernel
def charge_tree(
    parents: Indices,
    hops: Indices,
    rates: Floats,
    send: Floats,
    receive: Floats,
    idle: Floats,
    per_child: Floats,
    rounds: float,
    loads: Floats,
) -> None:
    """Add `rounds` of a tree to `loads`, whose two columns sum to each node's load."""
    size = len(parents)
    packets = np.empty((size, 2), np.float64)
    last_at_depth, previous = np.empty(size, np.int32), np.empty(size, np.int32)
    for node in range(size):
        packets[node, 0], packets[node, 1], last_at_depth[node] = rates[node], 0.0, -1
    for node in range(size):
        previous[node], last_at_depth[hops[node]] = last_at_depth[hops[node]], node
        _add(loads, node, rounds * idle[node])
    for depth in range(size - 1, 0, -1):
        node = last_at_depth[depth] + 0
        while node >= 0:
            parent = parents[node] + 0
            _add(packets, parent, packets[node, 0])
            packets[parent, 1] += packets[node, 1]
            sent = rounds * (packets[node, 0] + packets[node, 1])
            _add(loads, node, sent * send[node])
            _add(loads, parent, sent * receive[node])
            _add(loads, parent, rounds * per_child[parent])
            node = previous[node] + 0
