"""What merging trees spend, computed apart from the traffic model."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.verification.edge_costs import named_costs


def rounded(instance: Instance, trees: Sequence[Tree]) -> Floats:
    """Each node's load, to within `roundings`."""
    loads = np.zeros(len(instance.nodes))
    for last_tree, tails, heads, choices, rounds in _edge_runs(trees, instance.root):
        send, receive = named_costs(instance, last_tree, tails, heads, choices)
        loads[tails] += send * rounds
        loads += np.bincount(heads, receive * rounds, len(loads))
    return loads


def roundings(instance: Instance, trees: Sequence[Tree]) -> int | Counts:
    """The most roundings that a term of a node's sum can have been through."""
    links, size = instance.links, len(instance.nodes)
    children = np.bincount(links.head, minlength=size) if isinstance(links, Graph) else size
    return 3 * len(trees) + children + 4


def exact(instance: Instance, trees: Sequence[Tree], nodes: list[int]) -> Iterator[Fraction]:
    """The loads of these nodes, with no rounding."""
    return (_exact_load(instance, trees, node) for node in nodes)


def _edge_runs(
    trees: Sequence[Tree], root: int
) -> Iterator[tuple[int, Indices, Indices, Indices, Floats]]:
    """After each tree: its number, and the edges that end there with the rounds that they ran."""
    if not trees:
        return
    first_choices, held = np.zeros(len(trees[0].parents), np.int32), np.zeros(len(trees[0].parents))
    for number, tree in enumerate(trees, 1):
        held += tree.rounds
        choices = first_choices if tree.choices is None else tree.choices
        if number == len(trees):
            ending = np.arange(len(held)) != root
        else:
            following = trees[number]
            ending = tree.parents != following.parents
            if tree.choices is not None or following.choices is not None:
                ending |= choices != (0 if following.choices is None else following.choices)
                ending[root] = False
        tails = np.flatnonzero(ending).astype(np.int32)
        yield number, tails, tree.parents[tails], choices[tails], held[tails]
        held[tails] = 0


def _exact_load(instance: Instance, trees: Sequence[Tree], node: int) -> Fraction:
    load = Fraction(0)
    for tree in trees:
        children = np.flatnonzero(tree.parents == node)
        tails = np.append(children, [node] * (node != instance.root)).astype(np.int32)
        choices = None if tree.choices is None else tree.choices[tails]
        send, receive = instance.costs(tails, tree.parents[tails], choices)
        costs = np.where(tails == node, send, receive)
        load += Fraction(tree.rounds) * sum(map(Fraction, costs.tolist()))
    return load
