"""The lightest spanning in-tree and its dual solution (Chu-Liu/Edmonds, in Tarjan's order).

Each node, and each cycle once it is contracted, is a *set*. A set pays the reduced weight of its
cheapest exit as its dual. The invariant: the reduced weight of an edge, its weight less the duals
of the sets that it leaves, is never negative, and is zero on every chosen exit.

Heaps hold chunks of one node's edges, not single edges. Scanning a chunk is cheaper than popping
its edges one by one, and the heaps stay small enough for the cache.
"""

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import inner, kernel, lean

CHUNK = 20
_BARRED = np.array([0.0, np.inf])
NEW, ON_PATH, ROOTED = 0, 1, 2
# Columns of the chunk table: its edges, its cheapest exit, and its links in a pairing heap.
FIRST, END, BEST, CHILD, SIBLING = range(5)
# Rows of the set table: the set around (-1 for none), the chosen exit, and the next set on the
# cycle. An outermost set has instead its rank: exits lead from higher ranks to lower ones.
ENCLOSING, EXIT, TARGET = range(3)


@lean
def _absorb(leader: Indices, ring: Indices, group: int, other: int) -> None:
    """Each group's members form a ring. Relabelling the smaller keeps look-ups free of branches."""
    node = other
    while leader[node] != group:
        leader[node] = group
        node = ring[node] + 0
    ring[group], ring[other] = ring[other], ring[group]


@lean
def _meld(chunks: Indices, key: Floats, a: int, b: int) -> int:
    """Join two heaps. Keys are relative to the parent's, so the top's key shifts them all."""
    if a < 0 or b < 0:
        return max(a, b)
    return _link(chunks, key, a, b)


@lean
def _link(chunks: Indices, key: Floats, a: int, b: int) -> int:
    first, second = key[a], key[b]
    swap = (a ^ b) & -int(second < first)
    a, b = a ^ swap, b ^ swap
    key[b] = abs(second - first)
    chunks[b, SIBLING] = chunks[a, CHILD]
    chunks[a, CHILD] = b
    return a


@lean
def _without_top(chunks: Indices, key: Floats, top: int) -> int:
    """Detach the top's children and meld them: in pairs, then right to left."""
    child, pairs = int(chunks[top, CHILD]) + 0, -1
    chunks[top, CHILD] = -1
    while child >= 0:
        second = chunks[child, SIBLING] + 0
        following = chunks[second, SIBLING] if second >= 0 else -1
        pair = _meld(chunks, key, child, second)
        chunks[pair, SIBLING] = pairs
        pairs, child = pair, following
    rest = pairs
    if rest >= 0:
        pairs = chunks[rest, SIBLING]
        while pairs >= 0:
            following = chunks[pairs, SIBLING]
            rest = _link(chunks, key, rest, pairs)
            pairs = following
        key[rest] += key[top]
    return rest


@inner
def _build_heaps(start: Indices, weight: Floats) -> tuple[Indices, Floats, Indices]:
    size = len(start) - 1
    chunks = np.empty((size + len(weight) // CHUNK, 5), np.int32)
    key = np.empty(len(chunks), np.float64)
    top = np.empty(size, np.int32)
    count = 0
    for node in range(size):
        top[node] = -1
        for first in range(start[node], start[node + 1], CHUNK):
            end = min(first + CHUNK, start[node + 1])
            best, least = -1, np.inf
            for edge in range(first, end):
                if weight[edge] < least:
                    best, least = edge, weight[edge]
            if best >= 0:
                chunks[count, FIRST], chunks[count, END] = first, end
                chunks[count, BEST], chunks[count, CHILD], key[count] = best, -1, least
                top[node] = _meld(chunks, key, top[node] + 0, count)
                count += 1
    return chunks, key, top


@lean
def _surface_exit(
    head: Indices,
    weight: Floats,
    leader: Indices,
    group: int,
    chunks: Indices,
    key: Floats,
    top: int,
) -> int:
    """Rescan top chunks until the top one's best edge leaves `group`; -1 if no edge does."""
    while top >= 0 and leader[head[chunks[top, BEST]]] == group:
        best, least = -1, np.inf
        for edge in range(chunks[top, FIRST], chunks[top, END]):
            value = weight[edge] + _BARRED[int(leader[head[edge]] == group)]
            best += (edge - best) & -int(value < least)
            least = min(least, value)
        rest = _without_top(chunks, key, top)
        if best >= 0:
            key[top] += least - weight[chunks[top, BEST]]
            chunks[top, BEST] = best
            rest = _meld(chunks, key, rest, top)
        top = rest
    return top


@inner
def _expand(tail: Indices, sets: Indices, count: int, tree: Indices) -> None:
    """Outermost sets first: an exit that is kept replaces those of the sets that it also leaves."""
    replaced = np.zeros(count, np.bool_)
    for current in range(count - 1, -1, -1):
        edge = sets[EXIT, current]
        if edge >= 0 and not replaced[current]:
            inside = tail[edge]
            tree[inside] = edge
            while inside != current:
                replaced[inside] = True
                inside = sets[ENCLOSING, inside]


@kernel
def contract(
    start: Indices,
    tail: Indices,
    head: Indices,
    weight: Floats,
    root: int,
    tree: Indices,
    table: Indices,
    dual: Floats,
) -> tuple[int, float]:
    """Fill `tree` with the lightest in-tree; return the number of sets (0 if none) and its weight.

    Set v < n is node v. The set `table` and `dual` describe the sets and need 2n places.
    Weights are not negative, and an infinite one marks an absent edge. O(m log n).
    """
    size = len(start) - 1
    chunks, key, top = _build_heaps(start, weight)
    leader, label = np.empty(size, np.int32), np.empty(size, np.int32)
    members, state = np.empty(size, np.int32), np.empty(size, np.int32)
    path, ring = np.empty(size, np.int32), np.empty(size, np.int32)
    enclosing, exits, target = table[ENCLOSING], table[EXIT], table[TARGET]
    for node in range(size):
        leader[node], label[node], members[node], state[node] = node, node, 1, NEW
        enclosing[node], ring[node] = -1, node
    state[root], exits[root], tree[root], dual[root] = ROOTED, -1, -1, 0.0
    sets, ranks, target[root] = size, 0, 0
    for origin in range(size):
        group, length = leader[origin] + 0, 0
        while state[group] != ROOTED:
            chunk = _surface_exit(head, weight, leader, group, chunks, key, top[group] + 0)
            if chunk < 0:
                return 0, np.inf
            top[group], state[group], path[length] = chunk, ON_PATH, group
            length += 1
            exits[label[group]], dual[label[group]] = chunks[chunk, BEST], key[chunk]
            key[chunk] = 0.0
            group = leader[head[chunks[chunk, BEST]]] + 0
            if state[group] == ON_PATH:
                first = group
                enclosing[label[first]], enclosing[sets] = sets, -1
                length -= 1
                following = label[first]
                while path[length] != first:
                    other = path[length] + 0
                    length -= 1
                    enclosing[label[other]] = sets
                    target[label[other]], following = following, label[other]
                    if members[other] > members[group]:
                        group, other = other, group
                    _absorb(leader, ring, group, other)
                    members[group] += members[other]
                    top[group] = _meld(chunks, key, top[group] + 0, top[other] + 0)
                target[label[first]] = following
                label[group] = sets
                sets += 1
        for step in range(length):
            state[path[step]], target[label[path[step]]] = ROOTED, ranks + length - step
        ranks += length
    _expand(tail, table, sets, tree)
    # Kahan's sum, since bounds rest on it.
    total = lost = 0.0
    for node in range(size):
        part = (weight[tree[node]] if node != root else 0.0) - lost
        total, lost = total + part, ((total + part) - total) - part
    return sets, total


@kernel
def lay_out_sets(
    enclosing: Indices, dual: Floats, size: int
) -> tuple[Indices, Indices, Floats, Floats]:
    """Order the nodes so that every set is a run.

    Returns each set's first place, its length, the duals `paid` by it and the sets around it, and
    per place the duals `shared` with the place before. Sets nest, so two nodes share the least
    `shared` value between them.
    """
    sets = len(enclosing)
    first, length = np.empty(sets, np.int32), np.empty(sets, np.int32)
    paid, shared = np.empty(sets, np.float64), np.empty(size, np.float64)
    filled = np.empty(sets, np.int32)
    for current in range(sets):
        length[current], filled[current] = current < size, 0
    for current in range(sets):
        if enclosing[current] >= 0:
            length[enclosing[current]] += length[current]
    placed = 0
    for current in range(sets - 1, -1, -1):
        outer = enclosing[current]
        if outer < 0:
            first[current], paid[current], shared[placed] = placed, dual[current], 0.0
            placed += length[current]
        else:
            first[current] = first[outer] + filled[outer]
            paid[current] = paid[outer] + dual[current]
            if filled[outer]:
                shared[first[current]] = paid[outer]
            filled[outer] += length[current]
    return first, length, paid, shared


@kernel
def expand(tail: Indices, table: Indices, count: int, tree: Indices) -> None:
    """Fill `tree` from the exits in the table of `count` sets."""
    _expand(tail, table, count, tree)
