"""Making packed trees fit, by moving single edges in them away from overdrawn nodes.

A move is taken if it lowers the weighted sum of overdrafts. A node that finds none doubles its
weight, which lets it push its overdraft onto neighbours that may in turn shed it (as in
push-relabel). `trees[t, v]` is the edge that v sends on in tree t.
"""

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.kernels import kernel, lean

# Columns of the node table.
LOAD, BUDGET, RECEIVED, WEIGHT = range(4)
_NO_GAIN, _ONLY_CYCLES = -1, -2
# start, tail, head, send, receive
Edges = tuple[Indices, Indices, Indices, Floats, Floats]


@lean
def _rise(nodes: Floats, node: int, change: float) -> float:
    """How the node's weighted overdraft changes with its load."""
    over = nodes[node, LOAD] - nodes[node, BUDGET]
    return nodes[node, WEIGHT] * (max(over + change, 0.0) - max(over, 0.0))


@lean
def _best_move(edges: Edges, nodes: Floats, tree: Indices, rounds: float, mover: int) -> int:
    """The edge for `mover` that lowers the overdrafts most and closes no cycle, or why none."""
    start, _, head, send, receive = edges
    held = tree[mover]
    old, best, least = head[held] + 0, _NO_GAIN, -1e-12
    relief = _rise(nodes, old, -rounds * receive[held])
    for edge in range(start[mover], start[mover + 1]):
        new = head[edge] + 0
        change = _rise(nodes, mover, rounds * (send[edge] - send[held]))
        if new == old:
            change += _rise(nodes, old, rounds * (receive[edge] - receive[held]))
        else:
            change += relief + _rise(nodes, new, rounds * receive[edge])
        if change < 0.0:
            # Of equal moves, the one that leaves the mover most.
            change *= 1.0 + 1e-6 * send[held] / (send[held] + send[edge] + 1e-300)
        if change < least:
            while new != mover and tree[new] >= 0:
                new = head[tree[new]] + 0
            if new != mover:
                best, least = edge, change
            elif best < 0:
                best = _ONLY_CYCLES
    return best


@lean
def _move(edges: Edges, nodes: Floats, tree: Indices, rounds: float, edge: int) -> None:
    _, tail, head, send, receive = edges
    held = tree[tail[edge]]
    tree[tail[edge]] = edge
    nodes[tail[edge], LOAD] += rounds * (send[edge] - send[held])
    for column in (LOAD, RECEIVED):
        nodes[head[held], column] -= rounds * receive[held]
        nodes[head[edge], column] += rounds * receive[edge]


@kernel
def shed(
    edges: Edges,
    inward: tuple[Indices, Indices],
    trees: Indices,
    rounds: Counts,
    nodes: Floats,
    most_visits: int,
    undo: Indices,
) -> tuple[bool, int]:
    """Move edges until no node is overdrawn, or else take all moves back.

    Returns whether all fit, and the visits to a node's edges in a tree that this took.
    """
    (in_start, in_edges), tail = inward, edges[1]
    visits, moves, place, fits = 0, 0, len(trees) - 1, False
    # Overdrafts are convex. So until the next change, leaving an edge that gained nothing in one
    # tree gains nothing in any that runs as long.
    futile, changes = np.zeros((len(tail), 2), np.int64), 1
    while not fits and visits < most_visits and moves < len(undo):
        fits = True
        for node in range(len(nodes)):
            for _ in range(len(trees)):
                if nodes[node, LOAD] <= nodes[node, BUDGET] or visits >= most_visits:
                    break
                place = place - 1 if place else len(trees) - 1
                tree, run, visits, fits = trees[place], rounds[place], visits + 1, False
                for entry in range(in_start[node] - (tree[node] >= 0), in_start[node + 1]):
                    held = tree[node] if entry < in_start[node] else in_edges[entry]
                    if tree[tail[held]] != held or moves == len(undo):
                        continue
                    if futile[held, 0] == changes and futile[held, 1] <= run:
                        continue
                    edge = _best_move(edges, nodes, tree, float(run), tail[held] + 0)
                    if edge == _NO_GAIN:
                        futile[held, 0], futile[held, 1] = changes, run
                    elif edge >= 0:
                        undo[moves, 0], undo[moves, 1] = place, held
                        moves, changes = moves + 1, changes + 1
                        _move(edges, nodes, tree, float(run), edge)
            if nodes[node, LOAD] > nodes[node, BUDGET]:
                nodes[node, WEIGHT], fits = min(2.0 * nodes[node, WEIGHT], 1e200), False
                changes += 1
    for move in range(0 if fits else moves):
        place, edge = undo[moves - 1 - move, 0] + 0, undo[moves - 1 - move, 1] + 0
        _move(edges, nodes, trees[place], float(rounds[place]), edge)
    return fits, visits
