"""Bounds where a node can afford its dear edge only a few times."""

import numpy as np
import pytest
from exact_checker import proved_bound
from oracles import most_rounds, tiny_instance
from proof_cases import as_json

import intree
from intree.models import traffic_of
from intree.models.merged.exact import capacity_rounding
from intree.models.merged.exact.exits import bound_by_exits
from intree.models.merged.lp.edge_lp import fractional_optimum
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish


def priced(instance):
    search = Search(traffic_of(instance), Settings())
    search.offer_prices(search.per_capacity)
    return search


def test_exits_never_rule_out_a_plan():
    lowered = 0
    for seed in range(300):
        instance = tiny_instance(seed)
        search = priced(instance)
        before = search.bound
        bound_by_exits(search)
        assert search.bound >= most_rounds(instance), seed
        lowered += search.bound < before
    assert lowered >= 5


@pytest.mark.parametrize("by_exits", [True, False])
def test_a_remote_sink_loses_many_rounds_in_one_call(monkeypatch, tmp_path, by_exits):
    if not by_exits:
        monkeypatch.setattr(capacity_rounding, "bound_by_exits", lambda _: None)
    points = np.random.default_rng(1).random((20, 2)) * 200
    instance = intree.read(points, sink=(100, 600), battery="1J")
    search, graph = priced(instance), instance.fitting_graph
    shares = fractional_optimum(search, graph)
    before = search.bound
    assert capacity_rounding.refute(search, graph, shares, before)
    assert search.bound <= before - 5
    assert not capacity_rounding.refute(search, graph, shares, search.bound)
    assert proved_bound(*as_json(instance, finish(search, instance), tmp_path)) == search.bound
