"""A bound from whole exits: every round, some node of a set must send out of it.

A node can pay for its cheapest way out only a whole number of times. Where that is few, as with a
remote sink, the sum of those numbers lies far below the dual bound. No LP is needed to find it.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from intree.arrays import Flags, Floats
from intree.models.merged import MergedSearch
from intree.models.merged.exact.certificate import BY_ROUNDING, Capacity, Leaf, offer_proof
from intree.models.merged.exact.parameters import EXIT_SETS
from intree.verification.certificate import edges_can_be_listed
from intree.verification.inequalities import SMALLEST, Combination, capacity_rows


def bound_by_exits(search: MergedSearch) -> None:
    """Offer the bounds of all sensors together, and of the sets that the best prices single out."""
    if search.finished() or not search.has_answer() or not edges_can_be_listed(search.instance):
        return
    graph = search.instance.fitting_graph
    bases = graph.least(graph.send)
    bases[bases < SMALLEST] = 0.0
    for inside in _dearest_sets(search):
        if search.finished():
            return
        exits = graph.least(np.where(inside[graph.head], np.inf, graph.send))
        _offer(search, inside & (exits < np.inf), bases, exits - bases)


def _dearest_sets(search: MergedSearch) -> Iterator[Flags]:
    graph = search.instance.fitting_graph
    yield np.isfinite(search.instance.capacity) & (np.arange(graph.size) != graph.root)
    tree = search.traffic.cheapest(graph, search.dual.prices)
    assert tree is not None, "without a tree the bound is 0, which is finished"
    sets, duals = tree.paying_sets(), tree.dual[graph.size :]
    for place in np.argsort(-duals[duals > 0], kind="stable")[:EXIT_SETS]:
        yield np.isin(np.arange(graph.size), sets[place])


def _offer(search: MergedSearch, can_leave: Flags, bases: Floats, units: Floats) -> None:
    """Each node that `can_leave` pays its base in every round, and its unit more to leave."""
    instance, nodes = search.instance, np.flatnonzero(can_leave).astype(np.int32)
    budget, bases, units = instance.budget[nodes], bases[nodes], units[nodes]
    if not (np.isfinite(budget) & (units >= SMALLEST)).all():
        return

    def falls_short(rounds: int) -> bool:
        return bool(np.floor((budget - rounds * bases) / units).sum() < rounds)

    least = int(search.rounds) + 1
    rounds = least + bisect_left(range(least, int(search.bound) + 1), True, key=falls_short)
    if rounds > search.bound:
        return
    graph, rows = instance.fitting_graph, capacity_rows(instance, rounds, nodes, bases, units)
    began = search.clock.elapsed()
    if Combination.of(graph, *rows, np.ones(len(nodes))).rules_out(graph, rounds):
        rounded = map(Capacity, nodes.tolist(), bases.tolist(), units.tolist())
        leaf = Leaf(dict.fromkeys(rounded, 1.0))
        offer_proof(search, rounds - 1, BY_ROUNDING, [leaf], search.clock.elapsed() - began)
