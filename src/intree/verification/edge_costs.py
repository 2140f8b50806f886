"""The costs of the edges that a plan's trees name."""

from collections.abc import Iterator, Sequence

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.errors import InvalidPlan


def named_costs(
    instance: Instance, number: int, tails: Indices, heads: Indices, choices: Indices
) -> tuple[Floats, Floats]:
    send, receive = instance.costs(tails, heads, choices)
    for gone in np.flatnonzero(np.isnan(send)):
        tail, head = instance.nodes[tails[gone]], instance.nodes[heads[gone]]
        which = f" (choice {choices[gone]})" if choices[gone] else ""
        raise InvalidPlan(f"tree {number}: there is no edge {tail!r} to {head!r}{which}")
    return send, receive


def with_costs(instance: Instance, trees: Sequence[Tree]) -> Iterator[tuple[Tree, Floats, Floats]]:
    """Each tree with the costs of each node's edge, in arrays that the next one overwrites."""
    size = len(instance.nodes)
    send, receive, first_choices = np.zeros(size), np.zeros(size), np.zeros(size, np.int32)
    parents, choices = np.full(size, -1, np.int32), first_choices
    for number, tree in enumerate(trees, 1):
        now = first_choices if tree.choices is None else tree.choices
        changed = (tree.parents != parents) | (now != choices)
        tails = np.flatnonzero(changed & (tree.parents >= 0)).astype(np.int32)
        parents, choices = tree.parents, now
        send[tails], receive[tails] = named_costs(
            instance, number, tails, parents[tails], now[tails]
        )
        yield tree, send, receive
