"""What forwarding trees spend, computed apart from the traffic model."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.errors import InvalidPlan
from intree.kernels.trees import hops_to_root
from intree.verification.edge_costs import with_costs
from intree.verification.replay import charge_tree


def roundings(instance: Instance, trees: Sequence[Tree]) -> int:
    """Sums are compensated, so a term is rounded five times in any plan. The rest is margin."""
    return 16


def rounded(instance: Instance, trees: Sequence[Tree]) -> Floats:
    """Each node's load, to within `roundings`."""
    loads = np.zeros((len(instance.nodes), 2))
    for tree, send, receive in with_costs(instance, trees):
        parents, hops = _parents_and_hops(instance, tree)
        costs = send, receive, instance.drains, instance.child_costs
        charge_tree(parents, hops, instance.rates, *costs, float(tree.rounds), loads)
    return loads.sum(axis=1)


def exact(instance: Instance, trees: Sequence[Tree], nodes: list[int]) -> Iterator[Fraction]:
    """The loads of these nodes, with no rounding. Nothing is computed until one is asked for."""
    ratios = [rate.as_integer_ratio() for rate in instance.rates.tolist()]
    # Denominators are powers of two, so the largest is a multiple of them all.
    unit = max(denominator for _, denominator in ratios)
    rates = [numerator * (unit // denominator) for numerator, denominator in ratios]
    loads = dict.fromkeys(nodes, Fraction(0))
    for tree, send, receive in with_costs(instance, trees):
        parents, hops = _parents_and_hops(instance, tree)
        packets, above = rates.copy(), parents.tolist()
        spent = {node: Fraction(instance.drains[node]) * unit for node in nodes}
        for node in np.argsort(-hops)[:-1].tolist():
            packets[above[node]] += packets[node]
            if node in spent:
                spent[node] += packets[node] * Fraction(send[node])
            if above[node] in spent:
                spent[above[node]] += packets[node] * Fraction(receive[node])
                spent[above[node]] += unit * Fraction(instance.child_costs[above[node]])
        rounds = Fraction(np.asarray(tree.rounds).item())
        for node in nodes:
            loads[node] += rounds * spent[node] / unit
    yield from loads.values()


def _parents_and_hops(instance: Instance, tree: Tree) -> tuple[Indices, Indices]:
    parents = np.require(tree.parents, np.int32, ["C", "W"])
    hops = hops_to_root(parents, instance.root)
    if hops.min() < 0:
        raise InvalidPlan(
            f"a tree does not lead to the root from {instance.nodes[hops.argmin()]!r}"
        )
    return parents, hops
