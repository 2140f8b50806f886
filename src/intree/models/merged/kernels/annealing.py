"""Simulated annealing toward one in-tree that overdraws no node."""

import math

from intree.arrays import Floats, Indices
from intree.kernels import inner, kernel

# Hops walked to rule out cycles in one call, so that the caller sees its clock often.
_MOST_HOPS = 50_000_000

Edges = tuple[Indices, Indices, Floats, Floats]


@inner
def _charge(node: int, cost: float, load: Floats, budget: Floats) -> float:
    """Add to a node's load; return the rise in its overdraft, as a share of its budget."""
    before = max(0.0, load[node] - budget[node])
    load[node] += cost
    rise = max(0.0, load[node] - budget[node]) - before
    return rise / budget[node] if rise else 0.0


@inner
def _switch(
    node: int, new: int, edges: Edges, tree: Indices, load: Floats, budget: Floats
) -> float:
    _, head, send, receive = edges
    old, tree[node] = tree[node], new
    rise = _charge(node, send[new] - send[old], load, budget)
    rise += _charge(head[old] + 0, -receive[old], load, budget)
    return rise + _charge(head[new] + 0, receive[new], load, budget)


@inner
def _edge_to(node: int, parent: int, start: Indices, head: Indices) -> int:
    low, high = start[node] + 0, start[node + 1] + 0
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if head[middle] < parent else (low, middle)
    return low if low < start[node + 1] and head[low] == parent else -1


@inner
def _depth(node: int, head: Indices, tree: Indices) -> int:
    """Hops to the root, or the number of nodes if the way runs into a cycle."""
    hops = 0
    while tree[node] >= 0 and hops < len(tree):
        node, hops = head[tree[node]] + 0, hops + 1
    return hops


@kernel
def anneal(
    edges: Edges, tree: Indices, load: Floats, budget: Floats, draws: Floats, temperature: float
) -> None:
    """Try a move per row of three uniform `draws`, until the summed overdraft is gone.

    Half of the moves give a node another edge. The rest let two nodes swap parents, which can
    help where both parents are full. `edges` is (start, head, send, receive).
    """
    start, head, _, _ = edges
    size, hops, overdraft = len(tree), 0, 0.0
    for node in range(size):
        if load[node] > budget[node]:
            overdraft += (load[node] - budget[node]) / budget[node]
    for step in range(len(draws)):
        if overdraft < 1e-13 or hops > _MOST_HOPS:
            return
        first = int(draws[step, 0] * size)
        second = int(draws[step, 1] * size) if step % 2 else first
        old_first, old_second = tree[first] + 0, tree[second] + 0
        if old_first < 0 or old_second < 0:
            continue
        if first == second:
            choice = int(draws[step, 1] * (start[first + 1] - start[first]))
            new_first = new_second = start[first] + choice
        else:
            new_first = _edge_to(first, head[old_second] + 0, start, head)
            new_second = _edge_to(second, head[old_first] + 0, start, head)
        if new_first < 0 or new_second < 0:
            continue
        rise = _switch(first, new_first, edges, tree, load, budget)
        rise += _switch(second, new_second, edges, tree, load, budget)
        if rise <= 0.0 or draws[step, 2] < math.exp(-rise / temperature):
            deepest = max(_depth(first, head, tree), _depth(second, head, tree))
            hops += deepest
            if deepest < size:
                overdraft += rise
                continue
        _switch(first, old_first, edges, tree, load, budget)
        _switch(second, old_second, edges, tree, load, budget)
