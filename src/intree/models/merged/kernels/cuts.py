"""Finding the node sets that send too little toward the root.

Amounts are floats. Whole ones below 2^53 stay exact, because no flow exceeds the demand.
"""

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.kernels import inner, kernel, lean


@inner
def _residual_network(
    tail: Indices, head: Indices, amount: Floats, size: int
) -> tuple[Indices, Indices, Indices, Floats]:
    """Linked lists of arcs: arc 2e runs along edge e and arc 2e + 1 against it."""
    first, following = np.empty(size, np.int32), np.empty(2 * len(tail), np.int32)
    target, spare = np.empty(2 * len(tail), np.int32), np.empty(2 * len(tail), np.float64)
    for node in range(size):
        first[node] = -1
    for edge in range(len(tail)):
        along, against = 2 * edge, 2 * edge + 1
        target[along], target[against] = head[edge], tail[edge]
        spare[along], spare[against] = amount[edge], 0.0
        if amount[edge] > 0.0:
            following[along], following[against] = first[tail[edge]], first[head[edge]]
            first[tail[edge]], first[head[edge]] = along, against
    return first, following, target, spare


@lean
def _drain(
    network: tuple[Indices, Indices, Indices, Floats],
    source: int,
    demand: float,
    tolerance: float,
    is_sink: Flags,
    via: Indices,
    queue: Indices,
) -> int:
    """Send `demand` from `source` to the sinks along shortest paths.

    Returns 0 on success. Otherwise `queue` begins with that many nodes, the source's side of a
    minimum cut. `via` is -1 everywhere before and after.
    """
    first, following, target, spare = network
    while demand > tolerance:
        queue[0], via[source] = source, 0
        done, queued, arrived = 0, 1, False
        while done < queued and not arrived:
            arc = first[queue[done]]
            while arc >= 0:
                node = target[arc]
                if spare[arc] > 0.0 and is_sink[node]:
                    flow, back = min(demand, spare[arc]), queue[done] + 0
                    while back != source:
                        flow, back = min(flow, spare[via[back]]), target[via[back] ^ 1]
                    spare[arc] -= flow
                    spare[arc ^ 1] += flow
                    back = queue[done] + 0
                    while back != source:
                        spare[via[back]] -= flow
                        spare[via[back] ^ 1] += flow
                        back = target[via[back] ^ 1]
                    demand, arrived = demand - flow, True
                elif spare[arc] > 0.0 and via[node] < 0:
                    via[node], queue[queued] = arc, node
                    queued += 1
                arc = following[arc]
            done += 1
        for place in range(queued):
            via[queue[place]] = -1
        if not arrived:
            return queued
    return 0


@kernel
def weak_sets(
    tail: Indices,
    head: Indices,
    amount: Floats,
    order: Indices,
    demand: float,
    tolerance: float,
    members: Indices,
    ends: Indices,
) -> int:
    """Find sets without the root whose edges outward carry less than `demand - tolerance`.

    `order` lists all nodes, the root first; near ones should come early. A checked node joins the
    root, since a later weak set that holds it would have shown then, and its flow may stay, since
    it now runs from the root to the root. Set i is `members[ends[i - 1]:ends[i]]`. Returns how
    many were found before either array was full; 0 proves that there is none.
    """
    size = len(order)
    network = _residual_network(tail, head, amount, size)
    is_sink = np.empty(size, np.bool_)
    via, queue = np.empty(size, np.int32), np.empty(size, np.int32)
    for node in range(size):
        is_sink[node], via[node] = node == order[0], -1
    found = stored = 0
    for source in order[1:]:
        side = _drain(network, source + 0, demand, tolerance, is_sink, via, queue)
        if side:
            if found == len(ends) or stored + side > len(members):
                break
            for place in range(side):
                members[stored + place] = queue[place]
            stored += side
            ends[found] = stored
            found += 1
        is_sink[source] = True
    return found
