"""Taking edges out of a flow without raising its largest load."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

# (tail, head, send, receive), with the costs as shares of a capacity.
Edges = tuple[Indices, Indices, Floats, Floats]
# A forest: each node's neighbour toward its tree's top, or -1, and the edge between them.
Forest = tuple[Indices, Indices]
# A cycle's edges, the sign of each one's change in a push, and the node that hangs by each.
Cycle = tuple[Indices, Floats, Indices]


@lean
def _meeting(above: Indices, one: int, other: int, seen: Indices, mark: int) -> int:
    """Where the paths up from two nodes meet; -1 if they lie in different trees."""
    while one >= 0 or other >= 0:
        if one >= 0:
            if seen[one] == mark:
                return one
            seen[one], one = mark, above[one] + 0
        one, other = other, one
    return -1


@lean
def _hang(forest: Forest, node: int, below: int, edge: int, last: int) -> None:
    """Hang `node` below another by `edge`, reversing its path up to `last`, whose edge leaves."""
    above, link = forest
    while node >= 0:
        following, leaving = above[node] + 0, link[node] + 0
        above[node], link[node] = below, edge
        node, below, edge = -1 if node == last else following, node, leaving


@lean
def _trace(edges: Edges, forest: Forest, edge: int, top: int, cycle: Cycle) -> tuple[int, int]:
    """Fill `cycle`: `edge`, the path up from its head, then that from its tail, which starts at the
    first number returned. The second is the length.
    """
    (above, link), (members, sign, owner), start, count = forest, cycle, 1, 1
    members[0], sign[0], owner[0] = edge, 1.0, top
    for side in range(2):
        node, start = (edges[0][edge] if side else edges[1][edge]) + 0, count
        while node != top:
            members[count], owner[count] = link[node], node
            sign[count] = 1.0 if (edges[0][link[node]] == node) != (side == 1) else -1.0
            node, count = above[node] + 0, count + 1
    return start, count


@lean
def _push(
    edges: Edges, cycle: Cycle, count: int, flow: Floats, load: Floats, limit: float, change: Floats
) -> int:
    """Empty an edge if `limit` allows; return its place, or else that of the most loaded tail."""
    (tail, head, send, receive), (members, sign, owner) = edges, cycle
    forward, backward, leaving = -1, 0, 0
    for place in range(count):
        edge = members[place]
        change[tail[edge]] += sign[place] * send[edge]
        change[head[edge]] += sign[place] * receive[edge]
        if sign[place] > 0 and flow[edge] < flow[members[backward]]:
            backward = place
        if sign[place] < 0 and (forward < 0 or flow[edge] < flow[members[forward]]):
            forward = place
        if load[tail[edge]] > load[tail[members[leaving]]]:
            leaving = place
    least, most, step, slope = -np.inf, np.inf, 0.0, 0.0
    for place in range(count):
        node = owner[place]
        slope += load[node] * change[node]
        if change[node] > 0:
            most = min(most, (limit - load[node]) / change[node])
        elif change[node] < 0:
            least = max(least, (limit - load[node]) / change[node])
    can_reverse = -flow[members[backward]] >= least
    if forward >= 0 and flow[members[forward]] <= most and (slope < 0 or not can_reverse):
        leaving, step = forward, flow[members[forward]]
    elif can_reverse:
        leaving, step = backward, -flow[members[backward]]
    for place in range(count):
        flow[members[place]] += sign[place] * step
        load[owner[place]] += change[owner[place]] * step
        change[owner[place]] = 0.0
    return leaving


@kernel
def thin_flow(edges: Edges, order: Indices, flow: Floats, load: Floats, limit: float) -> None:
    """Add the edges to a forest in `order`, and push flow round each cycle until an edge is empty.

    The push goes the way that lowers the sum of squared loads, or else the other. If either would
    lift a load above `limit`, the most loaded tail's edge keeps its flow, outside the forest.
    """
    size = len(load)
    forest, seen = (np.empty(size, np.int32), np.empty(size, np.int32)), np.empty(size, np.int32)
    cycle = np.empty(size, np.int32), np.empty(size, np.float64), np.empty(size, np.int32)
    change = np.empty(size, np.float64)
    for node in range(size):
        forest[0][node], forest[1][node], seen[node], change[node] = -1, -1, -1, 0.0
    for place in range(len(order)):
        edge = order[place] + 0
        tail, head = edges[0][edge] + 0, edges[1][edge] + 0
        top = _meeting(forest[0], tail, head, seen, edge)
        if top >= 0:
            from_tail, count = _trace(edges, forest, edge, top, cycle)
            leaving = _push(edges, cycle, count, flow, load, limit, change)
            if leaving >= from_tail:
                _hang(forest, tail, head, edge, cycle[2][leaving] + 0)
            elif leaving:
                _hang(forest, head, tail, edge, cycle[2][leaving] + 0)
        else:
            _hang(forest, tail, head, edge, top)
