"""Local search on one tree by edge exchanges.

A node takes a new edge, which closes a cycle. One edge on the node's own side of the cycle is cut,
and the edges below the cut turn round. Cutting the node's own edge just moves its subtree.

The search lowers a convex cost of the loads. Its slope at node v is `max(0, price[v])`, and
`price[v]` rises by `curvature[v]` for each unit of load. So the linear change of an exchange, which
takes O(1) from sums along the paths, is a lower bound that rules out most of them.
"""

from typing import NamedTuple

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean


class Links(NamedTuple):
    """`reverse` is each edge's opposite or -1, and `hop` is 0 at further sinks and else 1."""

    start: Indices
    head: Indices
    send: Floats
    receive: Floats
    reverse: Indices
    most_packets: Floats
    per_child: Floats
    hop: Indices
    most_hops: int


class Costs(NamedTuple):
    """A node also pays `change` for each of the trees `before` and `after` that it differs from.

    `excess` is the penalty weight of a packet beyond an edge's most.
    """

    price: Floats
    curvature: Floats
    before: Indices
    after: Indices
    change: float
    excess: float


@lean
def _per_packet(links: Links, price: Floats, tail: int, edge: int) -> float:
    sent = links.send[edge] * max(price[tail], 0.0)
    return sent + links.receive[edge] * max(price[links.head[edge]], 0.0)


@lean
def _for_changes(costs: Costs, tail: int, edge: int) -> float:
    return costs.change * ((edge != costs.before[tail]) + (edge != costs.after[tail]))


@lean
def _per_use(links: Links, costs: Costs, tail: int, edge: int) -> float:
    head = links.head[edge]
    return links.per_child[head] * max(costs.price[head], 0.0) + _for_changes(costs, tail, edge)


@lean
def _charge(costs: Costs, node: int, load: float, commit: bool) -> float:
    """The rise in cost if the node spends `load` more."""
    old = costs.price[node]
    new = old + costs.curvature[node] * load
    if commit:
        costs.price[node] = new
    if min(old, new) >= 0:
        return load * (old + new) / 2
    if max(old, new) <= 0:
        return 0.0
    return (max(new, 0.0) ** 2 - max(old, 0.0) ** 2) / (2 * costs.curvature[node])


@lean
def _beyond(links: Links, edge: int, packets: float) -> float:
    return max(0.0, packets - links.most_packets[edge])


@lean
def _exchange(
    links: Links,
    costs: Costs,
    tree: Indices,
    packets: Floats,
    path: Indices,
    move: tuple[int, int, int],
    commit: bool,
) -> float:
    """The exact rise in cost if `path[0]` takes `edge` and `path[cut]` gives up its own.

    The new route joins `path` at `path[meet]`.
    """
    edge, cut, meet = move
    moved, rise, excess = packets[path[cut]], 0.0, 0.0
    new, flow, carried = edge, moved, 0.0
    for step in range(meet):
        node = path[step] + 0
        old, had = tree[node] + 0, packets[node]
        if step > cut:
            new, flow = old, had - moved
        load = carried + flow * links.send[new] - had * links.send[old]
        rise += _for_changes(costs, node, new) - _for_changes(costs, node, old)
        excess += _beyond(links, new, flow) - _beyond(links, old, had)
        if commit:
            tree[node], packets[node] = new, flow
        if step > cut:
            carried = -moved * links.receive[old]
        else:
            carried = -had * links.receive[old] - links.per_child[path[step + 1]]
        if step < cut:
            new, flow = links.reverse[old] + 0, moved - had
            load += flow * links.receive[new] + links.per_child[node]
        rise += _charge(costs, node, load, commit)
    node = links.head[edge] + 0
    load = moved * links.receive[edge] + links.per_child[node]
    while node != path[meet]:
        onward, had = tree[node] + 0, packets[node]
        rise += _charge(costs, node, load + moved * links.send[onward], commit)
        excess += _beyond(links, onward, had + moved) - _beyond(links, onward, had)
        if commit:
            packets[node] += moved
        load, node = moved * links.receive[onward], links.head[onward] + 0
    return rise + _charge(costs, node, load + carried, commit) + costs.excess * excess


# Columns of what is known of a node while another one is tried: who that is, the place where the
# node's route joins that one's, and its depth less that one's.
VISITOR, MEET, DEPTH = range(3)


@lean
def _mark_route(
    links: Links,
    price: Floats,
    tree: Indices,
    packets: Floats,
    node: int,
    known: Indices,
    distance: Floats,
    path: Indices,
) -> tuple[int, bool]:
    """Put the node's route in `path`; return its length, and whether it has too many packets."""
    visitor, length, along, depth, crowded = node, 0, 0.0, 0, False
    while True:
        path[length], distance[node] = node, along
        known[node, VISITOR], known[node, MEET], known[node, DEPTH] = visitor, length, depth
        length += 1
        if tree[node] < 0:
            return length, crowded
        along -= _per_packet(links, price, node, tree[node] + 0)
        depth -= links.hop[node]
        crowded |= packets[node] > links.most_packets[tree[node]]
        node = links.head[tree[node]] + 0


@lean
def _climb(
    links: Links,
    price: Floats,
    tree: Indices,
    node: int,
    visitor: int,
    known: Indices,
    distance: Floats,
    stack: Indices,
) -> int:
    """Fill `known` and `distance` from `node` up to a node that has them; return the steps."""
    count = 0
    while known[node, VISITOR] != visitor:
        stack[count], node = node, links.head[tree[node]] + 0
        count += 1
    for slot in range(count - 1, -1, -1):
        below = stack[slot] + 0
        known[below, VISITOR], known[below, MEET] = visitor, known[node, MEET]
        known[below, DEPTH] = known[node, DEPTH] + links.hop[below]
        distance[below] = distance[node] + _per_packet(links, price, below, tree[below] + 0)
        node = below
    return count


@lean
def _price_cuts(
    links: Links, costs: Costs, tree: Indices, packets: Floats, path: Indices, cuts: Floats
) -> int:
    """Cutting above `path[i]` changes the linear cost by `cuts[i] + packets * (new distance)`.

    Distances are less that of `path[0]`. Returns how many cuts there are.
    """
    fixed = slope = 0.0
    for step in range(len(path) - 1):
        node = path[step] + 0
        edge = tree[node] + 0
        weight = _per_packet(links, costs.price, node, edge)
        fixed -= _per_use(links, costs, node, edge) + packets[node] * weight
        slope += weight
        cuts[step] = fixed + packets[node] * slope
        back = links.reverse[edge] + 0
        if back < 0:
            return step + 1
        weight = _per_packet(links, costs.price, path[step + 1] + 0, back)
        fixed += _per_use(links, costs, path[step + 1] + 0, back) - packets[node] * weight
        slope += weight
    return len(path) - 1


@lean
def _raise_heights(links: Links, tree: Indices, height: Indices, node: int) -> None:
    while tree[node] >= 0 and height[links.head[tree[node]]] < height[node] + links.hop[node]:
        height[links.head[tree[node]]] = height[node] + links.hop[node]
        node = links.head[tree[node]] + 0


@lean
def _visit(
    links: Links,
    costs: Costs,
    tree: Indices,
    packets: Floats,
    node: int,
    least_gain: float,
    scratch: tuple[Indices, Floats, Indices, Indices, Indices, Floats],
) -> tuple[float, int]:
    """Make the node's best exchange; return the gain and the steps taken."""
    known, distance, path, stack, height, cuts = scratch
    length, crowded = _mark_route(links, costs.price, tree, packets, node, known, distance, path)
    most_depth = links.most_hops - 1 - height[node] + known[path[length - 1], DEPTH]
    count = _price_cuts(links, costs, tree, packets, path[:length], cuts)
    best, least, steps = (-1, 0, 0), -least_gain, 2 * length
    for edge in range(links.start[node] + 0, links.start[node + 1] + 0):
        head = links.head[edge] + 0
        steps += 1 + _climb(links, costs.price, tree, head, node, known, distance, stack)
        meet = known[head, MEET] + 0
        if not meet or known[head, DEPTH] > most_depth or edge == tree[node]:
            continue
        onward = _per_packet(links, costs.price, node, edge) + distance[head]
        fixed = _per_use(links, costs, node, edge)
        deepest, lowest = 0, np.inf
        for cut in range(1, min(meet, count)):
            if cuts[cut] + packets[path[cut]] * onward < lowest:
                deepest, lowest = cut, cuts[cut] + packets[path[cut]] * onward
        steps += min(meet, count) // 4
        # The plain move, and the turn that looks best. Linear costs do not see an excess.
        for cut in range(0, deepest + 1, max(deepest, 1)):
            if crowded or fixed + cuts[cut] + packets[path[cut]] * onward < least:
                rise = _exchange(links, costs, tree, packets, path, (edge, cut, meet), False)
                steps += 2 * meet + known[head, DEPTH] - known[path[meet], DEPTH]
                if rise < least:
                    best, least = (edge, cut, meet), rise
    if best[0] < 0:
        return 0.0, steps
    _exchange(links, costs, tree, packets, path, best, True)
    if links.most_hops < len(tree):
        _raise_heights(links, tree, height, node)
    return -least, steps


@kernel
def improve(
    links: Links,
    costs: Costs,
    tree: Indices,
    packets: Floats,
    nodes: Indices,
    least_gain: float,
    most_steps: float,
) -> tuple[float, int]:
    """Give each of the distinct `nodes` its best exchange; return the gain and the steps taken.

    Updates `tree`, the `packets` that each node sends, and the prices.
    """
    size = len(tree)
    known, distance = np.empty((size, 3), np.int32), np.empty(size, np.float64)
    path, stack = np.empty(size, np.int32), np.empty(size, np.int32)
    height, cuts = np.empty(size, np.int32), np.empty(size, np.float64)
    for node in range(size):
        known[node, VISITOR], height[node] = -1, 0
    for node in range(size if links.most_hops < size else 0):
        _raise_heights(links, tree, height, node)
    scratch, gain, steps = (known, distance, path, stack, height, cuts), 0.0, size
    for node in nodes:
        if steps <= most_steps:
            gained, taken = _visit(links, costs, tree, packets, node + 0, least_gain, scratch)
            gain, steps = gain + gained, steps + taken
    return gain, steps
