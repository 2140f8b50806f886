"""The loads of a mixture of nearly lightest trees.

Where every exit of a node set is expensive, its members must share the rounds as cluster head, and
any one tree shows only one of them doing so. Swapping a set's exit for another edge into the same
neighbouring set keeps a tree. So each such *expensive set* draws its exit among those edges, by a
soft minimum of their reduced costs, and the expected use of every edge follows from the outermost
sets inward.
"""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean
from intree.kernels.arborescence import ENCLOSING, EXIT, TARGET

# An edge this many temperatures above the best is drawn too rarely to matter.
_FARTHEST = 20.0
# The odds of an edge with no recent use.
_LEAST_ODDS = 1e-3
Layout = tuple[Indices, Indices, Floats, Floats]


@lean
def _add(sums: Floats, place: int, amount: float) -> None:
    """`sums` is a Fenwick tree over the places."""
    while place < len(sums):
        sums[place] += amount
        place |= place + 1


@lean
def _before(sums: Floats, end: int) -> float:
    total = 0.0
    while end > 0:
        total += sums[end - 1]
        end &= end - 1
    return total


@lean
def _find_expensive(
    tail: Indices, table: Indices, dual: Floats, least_dual: Floats, nearest: Indices, rank: Indices
) -> bool:
    """Per set: the innermost expensive set around it, or itself; and its outermost set's rank."""
    any_expensive = False
    for current in range(len(dual) - 1, -1, -1):
        outer = table[ENCLOSING, current]
        nearest[current] = nearest[outer] if outer >= 0 else -1
        rank[current] = rank[outer] if outer >= 0 else table[TARGET, current]
        if current >= len(least_dual) and dual[current] > least_dual[tail[table[EXIT, current]]]:
            nearest[current], any_expensive = current, True
    return any_expensive


@lean
def _rival_of(
    table: Indices, layout: Layout, nearest: Indices, rank: Indices, node: int, other: int
) -> tuple[int, float]:
    """The expensive set whose exit an edge could replace, or -1, and the duals that it leaves."""
    first, length, paid, _ = layout
    left, around, place = -1, nearest[node] + 0, first[other]
    while around >= 0 and not 0 <= place - first[around] < length[around]:
        left, outer = around, table[ENCLOSING, around]
        around = nearest[outer] if outer >= 0 else -1
    if left < 0:
        return -1, 0.0
    outer, target = table[ENCLOSING, left], table[TARGET, left]
    if outer < 0:
        return left if rank[other] < target else -1, paid[node]
    return left if 0 <= place - first[target] < length[target] else -1, paid[node] - paid[outer]


@kernel
def find_rivals(
    tail: Indices, head: Indices, table: Indices, dual: Floats, layout: Layout, least_dual: Floats
) -> tuple[Indices, Floats]:
    """`_rival_of` for every edge."""
    nearest, rank = np.empty(len(dual), np.int32), np.empty(len(dual), np.int32)
    _find_expensive(tail, table, dual, least_dual, nearest, rank)
    sets, duals = np.empty(len(tail), np.int32), np.empty(len(tail), np.float64)
    for edge in range(len(tail)):
        ends = tail[edge] + 0, head[edge] + 0
        sets[edge], duals[edge] = _rival_of(table, layout, nearest, rank, *ends)
    return sets, duals


@kernel
def swap_exits(sets: Indices, duals: Floats, weight: Floats, table: Indices) -> None:
    """Give each expensive set its rival of least reduced cost, at new weights and the old duals."""
    for edge in range(len(sets)):
        if sets[edge] >= 0:
            held = table[EXIT, sets[edge]]
            if weight[edge] - duals[edge] < weight[held] - duals[held]:
                table[EXIT, sets[edge]] = edge


@lean
def _share_out(
    tail: Indices,
    table: Indices,
    first: Indices,
    length: Indices,
    rivals: tuple[Indices, Indices, Floats],
    leaving: Floats,
    use: Floats,
) -> None:
    """A set takes an exit of its own in the rounds in which no outer set's exit starts in it."""
    latest, earlier, odds = rivals
    for current in range(len(odds) - 1, -1, -1):
        edge, begin = table[EXIT, current], first[current] + 0
        if edge < 0:
            continue
        share = 1.0 - (_before(leaving, begin + length[current]) - _before(leaving, begin))
        if share < 1e-9:
            share = 0.0
        if odds[current] > 0.0:
            edge = latest[current]
            while edge >= 0:
                use[edge] *= share / odds[current]
                _add(leaving, first[tail[edge]] + 0, use[edge])
                edge = earlier[edge]
        elif share > 0.0:
            use[edge] += share
            _add(leaving, first[tail[edge]] + 0, share)


@kernel
def spread_exits(
    start: Indices,
    tail: Indices,
    head: Indices,
    weight: Floats,
    table: Indices,
    dual: Floats,
    layout: Layout,
    least_dual: Floats,
    temperature: float,
    recent: Floats,
    use: Floats,
) -> bool:
    """Fill `use` with each edge's share of the rounds; False if no set is expensive.

    A set is expensive if its dual passes `least_dual` of its exit's tail. An edge's odds are
    `recent * exp(-reduced cost / (temperature * the exit's weight))`. So at rest, the mixture
    holds only edges of reduced cost 0, whatever the temperature.
    """
    first, length, _, _ = layout
    size, count = len(start) - 1, len(dual)
    nearest, rank = np.empty(count, np.int32), np.empty(count, np.int32)
    if not _find_expensive(tail, table, dual, least_dual, nearest, rank):
        return False
    latest, earlier = np.full(count, -1, np.int32), np.empty(len(head), np.int32)
    odds = np.zeros(count, np.float64)
    for node in range(size):
        for edge in range(start[node], start[node + 1]):
            left, duals = _rival_of(table, layout, nearest, rank, node, head[edge] + 0)
            use[edge], reduced = 0.0, weight[edge] - duals
            if left < 0:
                continue
            above = max(0.0, reduced) / (temperature * weight[table[EXIT, left]])
            if above < _FARTHEST:
                use[edge] = (recent[edge] + _LEAST_ODDS) * math.exp(-above)
                odds[left] += use[edge]
                earlier[edge], latest[left] = latest[left], edge
    _share_out(tail, table, first, length, (latest, earlier, odds), np.zeros(size), use)
    return True
