"""Trees under a convex penalty on what each node spends in one round.

A node's row of `terms` gives its penalty for spending s. The width of the table says which kind.

The *quadratic* one allows overdrafts, so it serves to even out trees that are already packed:

    max(0, LEVEL + SLOPE * s)^2  +  EXCESS * max(0, s - ALLOWANCE)  +  TIE * s

The *barrier* serves to pack. With e = s - LEAST_SEND, a round takes `PER_ROUND * e` of the node's
spare energy and a block `PER_BLOCK * e`. A block is cut short once it takes `BLOCK_SHARE`, and a
round that takes more counts as that share too, up to `ROUND_SHARE`. With x the share that counts:

    e * (LINEAR + BARRIER / (1 - x))  +  CHARGE * max(0, PER_BLOCK * e - BLOCK_SHARE)

The last term pays for the further trees that a block cut short makes necessary.

Under either, a node pays `inertia` more for any edge but its `previous` one.
"""

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.kernels import kernel, lean

QUADRATIC_TERMS, BARRIER_TERMS = 7, 9
LEAST_SEND, LEAST_RECEIVE, LEVEL, SLOPE, EXCESS, ALLOWANCE, TIE = range(QUADRATIC_TERMS)
LINEAR, BARRIER, PER_ROUND, PER_BLOCK, BLOCK_SHARE, ROUND_SHARE, CHARGE = range(2, BARRIER_TERMS)
# Stands in for the barrier's pole, so that a tree is found even when none fits.
_POLE = 1e9
_MOST_SWEEPS = 3
# A switch is given up if it takes a longer walk than this to clear of cycles.
_LONGEST_WALK = 512
Depth = tuple[Indices, int]


@lean
def _barrier(terms: Floats, node: int, spent: float) -> float:
    extra = spent - terms[node, LEAST_SEND]
    shortest = terms[node, PER_ROUND] * extra
    longest = shortest if shortest > terms[node, ROUND_SHARE] else terms[node, BLOCK_SHARE]
    taken = min(terms[node, PER_BLOCK] * extra, longest)
    cut = max(0.0, terms[node, PER_BLOCK] * extra - terms[node, BLOCK_SHARE])
    pressed = 1.0 / (1.0 - taken) if taken < 1.0 - 1.0 / _POLE else _POLE * taken
    return terms[node, BARRIER] * extra * pressed + terms[node, CHARGE] * cut


@lean
def added_penalty(terms: Floats, node: int, spent: float, cost: float) -> float:
    """What `cost` adds to the penalty of a node that has already `spent`; never negative."""
    if terms.shape[1] == BARRIER_TERMS:
        rise = _barrier(terms, node, spent + cost) - _barrier(terms, node, spent)
        return terms[node, LINEAR] * cost + max(0.0, rise)
    level = terms[node, LEVEL] + terms[node, SLOPE] * spent
    rise = terms[node, SLOPE] * cost
    curved = rise * (2.0 * level + rise) if level >= 0.0 else max(0.0, level + rise) ** 2
    beyond = min(cost, max(0.0, spent + cost - terms[node, ALLOWANCE]))
    return curved + terms[node, EXCESS] * beyond + terms[node, TIE] * cost


@kernel
def weigh_edges(
    tail: Indices,
    head: Indices,
    send: Floats,
    receive: Floats,
    terms: Floats,
    previous: Indices,
    inertia: float,
    weight: Floats,
) -> None:
    """Weigh each edge as if it were its head's only child."""
    usual = np.empty((len(terms), 2), np.float64)
    for node in range(len(terms)):
        least = terms[node, LEAST_RECEIVE]
        usual[node, 0], usual[node, 1] = (
            least,
            added_penalty(terms, node, terms[node, LEAST_SEND], least),
        )
    for edge in range(len(tail)):
        parent = head[edge] + 0
        received = usual[parent, 1]
        if receive[edge] != usual[parent, 0]:
            received = added_penalty(terms, parent, terms[parent, LEAST_SEND], receive[edge])
        weight[edge] = added_penalty(terms, tail[edge] + 0, 0.0, send[edge]) + received
        weight[edge] += inertia * (edge != previous[tail[edge]])


@kernel
def spend(head: Indices, send: Floats, receive: Floats, tree: Indices) -> Floats:
    """What one round of the tree costs each node."""
    spent = np.empty(len(tree), np.float64)
    for node in range(len(tree)):
        spent[node] = send[tree[node]] if tree[node] >= 0 else 0.0
    for node in range(len(tree)):
        if tree[node] >= 0:
            spent[head[tree[node]]] += receive[tree[node]]
    return spent


@lean
def _is_below(parents: Indices, node: int, other: int, above: Counts, stamp: int) -> bool:
    """Whether `other` may descend from `node`. Both climb, so the walk ends where they meet."""
    climber = node
    for _ in range(_LONGEST_WALK):
        if other == node:
            break
        if above[other] == stamp or parents[other] < 0:
            return False
        other = parents[other] + 0
        if parents[climber] >= 0:
            climber = parents[climber] + 0
            above[climber] = stamp
    return True


@lean
def _goes_too_deep(parents: Indices, node: int, other: int, depth: Depth) -> bool:
    """Whether `node` would hang below itself, or its subtree pass the limit, under `other`."""
    heights, limit = depth
    hops = heights[node] + 1
    while heights[other] >= 0 and hops <= limit and other != node:
        other, hops = parents[other] + 0, hops + 1
    return hops > limit or other == node


@lean
def _raise_heights(parents: Indices, heights: Indices, node: int) -> None:
    while 0 <= heights[parents[node]] <= heights[node]:
        heights[parents[node]] = heights[node] + 1
        node = parents[node] + 0


@lean
def _intake_price(terms: Floats, node: int, spent: float) -> float:
    """The least that a unit of receiving adds to the node's penalty, which is convex."""
    least = terms[node, LEAST_RECEIVE]
    return added_penalty(terms, node, spent, least) / least if least > 0.0 else 0.0


@kernel
def switch_parents(
    start: Indices,
    head: Indices,
    send: Floats,
    receive: Floats,
    terms: Floats,
    depth: Depth,
    previous: Indices,
    inertia: float,
    tree: Indices,
    spent: Floats,
) -> None:
    """Let each node change its edge where the exact penalty falls and no cycle forms.

    `spent` holds what the tree costs each node, before and (up to rounding) after. `depth` has
    each node's height (-1 at sinks) and the limit on hops, or no heights if there is no limit.
    """
    size = len(tree)
    parents, above = np.empty(size, np.int32), np.empty(size, np.int64)
    intake = np.empty(size, np.float64)
    for node in range(size):
        parents[node], above[node] = head[tree[node]] if tree[node] >= 0 else -1, -1
        intake[node] = _intake_price(terms, node, spent[node])
    for sweep in range(_MOST_SWEEPS):
        switched = 0
        for node in range(size):
            held, old = tree[node] + 0, parents[node] + 0
            if held < 0:
                continue
            best, parent, cheapest = held, old, terms[node, LEAST_SEND]
            own, shed = spent[node] - send[held], spent[old] - receive[held]
            least = added_penalty(terms, node, own, send[held])
            least += added_penalty(terms, old, shed, receive[held])
            least += inertia * (held != previous[node])
            rate = added_penalty(terms, node, own, cheapest) / cheapest if cheapest > 0.0 else 0.0
            for edge in range(start[node], start[node + 1]):
                other = head[edge] + 0
                floor = rate * send[edge] + (other != old) * intake[other] * receive[edge]
                change = inertia * (edge != previous[node])
                if floor + change >= least or edge == held:
                    continue
                added = change + added_penalty(terms, node, own, send[edge])
                added += added_penalty(
                    terms, other, shed if other == old else spent[other], receive[edge]
                )
                if added < least and not (
                    _goes_too_deep(parents, node, other, depth)
                    if len(depth[0])
                    else _is_below(parents, node, other, above, sweep * size + node)
                ):
                    best, parent, least = edge, other, added
            if best != held:
                switched += 1
                tree[node], parents[node] = best, parent
                spent[node], spent[old] = own + send[best], shed
                spent[parent] += receive[best]
                if len(depth[0]):
                    _raise_heights(parents, depth[0], node)
                for changed in (node, old, parent):
                    intake[changed] = _intake_price(terms, changed, spent[changed])
        if switched * 50 <= size - 50:
            break


@kernel
def total_penalty(terms: Floats, spent: Floats) -> float:
    total = 0.0
    for node in range(len(spent)):
        total += added_penalty(terms, node, 0.0, spent[node])
    return total
