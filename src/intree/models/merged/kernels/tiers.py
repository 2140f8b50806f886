"""Light in-trees of limited depth, which is NP-hard, by local search on *tiers*.

Sinks are in tier 0 and other nodes in tiers 1 to the depth limit. The invariant: every node's
parent is in a lower tier. So there is no cycle, no node is deeper than its tier, and given the
tiers each node simply takes its lightest edge downward.
"""

import heapq

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.kernels import kernel, lean

# Edges by tail (start, tail, head), and by head (in_start, in_edges).
Adjacency = tuple[Indices, Indices, Indices, Indices, Indices]


@kernel
def grow(
    edges: Adjacency, weight: Floats, deadline: Indices, tree: Indices, tiers: Indices
) -> None:
    """Attach the lightest edge next (Prim), never putting a node below its `deadline`.

    Nodes with deadline 0 are sinks. If deadlines rise along some in-tree, every node is attached.
    """
    _, tail, head, in_start, in_edges = edges
    best = np.empty(len(tree), np.float64)
    waiting = [(0.0, 0)]
    waiting.pop()
    for node in range(len(tree)):
        tiers[node], best[node] = -1, np.inf
        if deadline[node] == 0:
            waiting.append((-1.0, node))
    while waiting:
        node = heapq.heappop(waiting)[1]
        if tiers[node] >= 0:
            continue
        tiers[node] = tiers[head[tree[node]]] + 1 if deadline[node] else 0
        for place in range(in_start[node], in_start[node + 1]):
            edge = in_edges[place]
            child = tail[edge] + 0
            if tiers[child] < 0 and tiers[node] < deadline[child] and weight[edge] < best[child]:
                tree[child], best[child] = edge, weight[edge]
                heapq.heappush(waiting, (weight[edge], child))


@lean
def _lightest_down(edges: Adjacency, weight: Floats, tiers: Indices, node: int) -> int:
    start, _, head, _, _ = edges
    best, least = -1, np.inf
    for edge in range(start[node], start[node + 1]):
        if weight[edge] < least and tiers[head[edge]] < tiers[node]:
            best, least = edge, weight[edge]
    return best


@lean
def _repick(
    edges: Adjacency,
    weight: Floats,
    tiers: Indices,
    tree: Indices,
    node: int,
    undo: Indices,
    logged: int,
) -> tuple[float, int]:
    """Restore the invariant after `node` changed tier; return the rise in weight and the log's end.

    Every change goes into `undo` as a row (node, old edge).
    """
    _, tail, head, in_start, in_edges = edges
    rise = 0.0
    for place in range(in_start[node] - 1, in_start[node + 1]):
        if place < in_start[node]:
            child, new = node, _lightest_down(edges, weight, tiers, node)
        else:
            new = in_edges[place] + 0
            child = tail[new] + 0
            if tiers[node] >= tiers[child]:
                if head[tree[child]] != node:
                    continue
                new = _lightest_down(edges, weight, tiers, child)
            elif weight[new] >= weight[tree[child]]:
                continue
        if new < 0:
            return np.inf, logged
        rise += weight[new] - weight[tree[child]]
        undo[logged, 0], undo[logged, 1], tree[child] = child, tree[child], new
        logged += 1
    return rise, logged


@lean
def _try_tiers(
    edges: Adjacency,
    weight: Floats,
    tiers: Indices,
    tree: Indices,
    undo: Indices,
    node: int,
    tier: int,
    other: int,
) -> bool:
    """Move `node` to `tier` and `other` (unless -1) to its old one, if the tree gets lighter."""
    old = tiers[node]
    tiers[node] = tier
    if other >= 0:
        tiers[other] = old
    rise, logged = _repick(edges, weight, tiers, tree, node, undo, 0 * node)
    if other >= 0 and rise < np.inf:
        further, logged = _repick(edges, weight, tiers, tree, other, undo, logged)
        rise += further
    if rise < -1e-12:
        return True
    for row in range(logged - 1, -1, -1):
        tree[undo[row, 0]] = undo[row, 1]
    tiers[node] = old
    if other >= 0:
        tiers[other] = tier
    return False


@kernel
def improve_tiers(
    edges: Adjacency, weight: Floats, limit: int, order: Indices, tree: Indices, tiers: Indices
) -> int:
    """Try each node of `order` in the next tiers, and in its parent's place; count the moves."""
    head, in_start = edges[2], edges[3]
    most_children = 0
    for node in range(len(tree)):
        most_children = max(most_children, in_start[node + 1] - in_start[node])
    undo, moves = np.empty((2 * most_children + 2, 2), np.int32), 0
    for place in range(len(order)):
        node = order[place] + 0
        for step in (1, -1, 2, -2):
            if 1 <= tiers[node] + step <= limit:
                tier, nobody = tiers[node] + step, 0 * node - 1
                moves += _try_tiers(edges, weight, tiers, tree, undo, node, tier, nobody)
        parent = head[tree[node]] + 0
        if tiers[parent] > 0:
            moves += _try_tiers(edges, weight, tiers, tree, undo, node, tiers[parent] + 0, parent)
    return moves


@kernel
def heights(head: Indices, tree: Indices, is_sink: Flags) -> Indices:
    """The hops from each node's deepest descendant up to it; -1 at the sinks."""
    size = len(tree)
    height, waiting = np.zeros(size, np.int32), np.zeros(size, np.int32)
    for node in range(size):
        if not is_sink[node]:
            waiting[head[tree[node]]] += 1
    for leaf in range(size):
        node = leaf
        while waiting[node] == 0 and not is_sink[node]:
            waiting[node], parent = -1, head[tree[node]] + 0
            height[parent] = max(height[parent], height[node] + 1)
            waiting[parent] -= 1
            node = parent
    for node in range(size):
        if is_sink[node]:
            height[node] = -1
    return height
