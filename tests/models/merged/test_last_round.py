"""Rounding the edge programme to a plan, and rounding capacities to a bound."""

import numpy as np
import pytest
from exact_checker import proved_bound
from fields import ranged_field
from oracles import most_rounds, overdrawn, tiny_instance
from proof_cases import as_json

import intree
from intree.models import traffic_of
from intree.models.merged.exact.capacity_rounding import round_capacities
from intree.models.merged.lp.edge_lp import fractional_optimum
from intree.models.merged.lp.rounding import Optimum
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish


def relaxed(instance):
    search = Search(traffic_of(instance), Settings())
    if search.offer_prices(search.per_capacity) is None:
        return search, None
    shares = fractional_optimum(search, instance.fitting_graph)
    return search, shares and Optimum(search, shares, instance.fitting_graph)


def test_only_impossible_rounds_are_refuted():
    lowered = 0
    for seed in range(500):
        instance = tiny_instance(seed, most_capacity=30)
        search, optimum = relaxed(instance)
        if optimum:
            before = search.bound
            round_capacities(optimum)
            assert search.bound >= most_rounds(instance), seed
            lowered += search.bound < before
    assert lowered >= 5


def test_a_remote_sink_loses_many_rounds_in_one_call(tmp_path):
    points = np.random.default_rng(1).random((20, 2)) * 200
    instance = intree.read(points, sink=(100, 600), battery="1J")
    search, optimum = relaxed(instance)
    before = search.bound
    round_capacities(optimum)
    assert search.bound <= before - 5
    assert proved_bound(*as_json(instance, finish(search, instance), tmp_path)) == search.bound


@pytest.mark.parametrize("method", [Optimum.round, Optimum.gain_rounds])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_rounding_comes_within_a_round_of_the_programme(seed, method):
    instance = ranged_field(49, seed)
    search, optimum = relaxed(instance)
    if method is Optimum.gain_rounds:
        optimum._rounded(int(search.bound) - 5).offer("a start")
    method(optimum)
    assert search.rounds >= search.bound - 1
    plan = intree.Plan(instance.nodes, search.packing.trees, search.rounds)
    assert not overdrawn(instance, plan)
