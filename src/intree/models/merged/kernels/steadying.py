"""Removing the changes of parent that a finished plan can do without.

`trees[t, v]` is the edge that v sends on in tree t, and a *spell* is a longest run of trees in
which that stays the same. A node gives up a spell, and keeps the edge before or after it instead,
if that overdraws no node and closes no cycle.
"""

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

# A longer walk to rule out a cycle costs more than one change is worth.
_LONGEST_WALK = 2000
# head, send, receive
Edges = tuple[Indices, Floats, Floats]


@lean
def _may_close_cycle(head: Indices, tree: Indices, node: int, edge: int) -> bool:
    other = head[edge] + 0
    for _ in range(_LONGEST_WALK):
        if other == node or tree[other] < 0:
            return other == node
        other = head[tree[other]] + 0
    return True


@lean
def _replace(
    edges: Edges, spell: Indices, rounds: float, slack: Floats, node: int, edge: int
) -> bool:
    """Let the node send on `edge` in the trees of `spell`, if it can."""
    head, send, receive = edges
    held = spell[0, node]
    own, heard = rounds * (send[edge] - send[held]), rounds * receive[edge]
    if own > max(slack[node], 0.0) or heard > max(slack[head[edge]], 0.0):
        return False
    for tree in range(len(spell)):
        if _may_close_cycle(head, spell[tree], node, edge):
            return False
    for tree in range(len(spell)):
        spell[tree, node] = edge
    slack[node] -= own
    slack[head[edge]] -= heard
    slack[head[held]] += rounds * receive[held]
    return True


@kernel
def drop_spells(
    edges: Edges, trees: Indices, rounds: Floats, slack: Floats, longest: float
) -> None:
    """One sweep over the spells of up to `longest` rounds. `slack` is what each node has left."""
    count, size = trees.shape
    for node in range(size):
        first, length = 0, 0.0
        for end in range(1, count + 1):
            length += rounds[end - 1]
            if end < count and trees[end, node] == trees[first, node]:
                continue
            spell, is_gone = trees[first:end], length > longest
            if first > 0 and not is_gone:
                is_gone = _replace(edges, spell, length, slack, node, trees[first - 1, node] + 0)
            if end < count and not is_gone:
                _replace(edges, spell, length, slack, node, trees[end, node] + 0)
            first, length = end, 0.0
