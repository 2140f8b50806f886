"""Rounding the edge programme to a plan, and rounding capacities to a bound."""

import pytest
from fields import ranged_field
from oracles import most_rounds, overdrawn, tiny_instance

from intree import Plan
from intree.models import traffic_of
from intree.models.merged.exact.capacity_rounding import refute
from intree.models.merged.lp.diving import round_to
from intree.models.merged.lp.edge_lp import fractional_optimum
from intree.models.merged.packing.prices import best_scaled_prices
from intree.search.settings import Settings
from intree.search.state import Search


def relaxed(instance):
    search = Search(traffic_of(instance), Settings())
    if search.offer_prices(search.per_capacity) is None:
        return search, None
    return search, fractional_optimum(search, instance.fitting_graph)


def test_only_impossible_rounds_are_refuted():
    refuted = 0
    for seed in range(500):
        instance = tiny_instance(seed, most_capacity=30)
        search, shares = relaxed(instance)
        if shares is None:
            continue
        best = most_rounds(instance)
        for rounds in range(max(1, best - 1), search.bound + 1):
            if refute(search, instance.fitting_graph, shares, rounds):
                assert rounds > best, seed
                refuted += 1
    assert refuted >= 5


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_diving_reaches_the_bound_less_half_a_round(seed):
    instance = ranged_field(49, seed)
    search, shares = relaxed(instance)
    rounds = int(search.dual.bound - 0.5)
    assert round_to(search, instance.fitting_graph, shares, best_scaled_prices(search), rounds)
    assert search.rounds == rounds
    assert not overdrawn(instance, Plan(instance.nodes, search.packing.trees, rounds))
