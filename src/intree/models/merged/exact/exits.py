"""A bound from counting a set's exits, as `verification.exits` explains.

Where a node can pay for its way out only a few times, as with a remote sink, this lies far below
the dual bound. It needs no LP and no stored links.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from intree.arrays import Flags
from intree.models.merged import MergedSearch
from intree.oracles.arborescence import Arborescence
from intree.verification.exits import KIND, Exits

PROOF = "counting exits"
# The sets tried from each tree, at one pass over the edges or one k-d tree each.
SETS_PER_TREE = 8


def bound_by_exits(search: MergedSearch, *trees: Arborescence) -> None:
    """Offer the bounds of all sensors together, and of the sets with these trees' largest duals."""
    instance = search.instance
    for inside in _sets(np.isfinite(instance.capacity), trees):
        if search.finished():
            return
        inside[list(instance.sinks)] = False
        search.clock.spend(50 * len(inside))
        if not inside.any() or not (exits := Exits.of(instance, inside)):
            continue
        if exits.rules_out(int(search.bound)):
            possible = range(int(search.rounds) + 1, int(search.bound))
            bound = int(search.rounds) + bisect_left(possible, True, key=exits.rules_out)
            nodes = [instance.nodes[node] for node in np.flatnonzero(inside)]
            search.offer_bound(bound, PROOF, {"kind": KIND, "bound": bound, "nodes": nodes})


def _sets(limited: Flags, trees: tuple[Arborescence, ...]) -> Iterator[Flags]:
    yield limited
    for tree in trees:
        size, (first, length, _, _) = tree.graph.size, tree.layout
        for index in size + np.argsort(-tree.dual[size:], kind="stable")[:SETS_PER_TREE]:
            inside = np.zeros(size, np.bool_)
            inside[tree.order[first[index] : first[index] + length[index]]] = True
            yield inside
