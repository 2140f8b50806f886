"""Networks in which many nodes must share the rounds as cluster head."""

from dataclasses import replace

import numpy as np
import pytest
from fields import clustered_field, ranged_field, remote_field
from oracles import depth, overdrawn, spans

import intree
from intree.baselines import compare
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.kernels.radio import LinkModel
from intree.models import traffic_of
from intree.models.merged.kernels import penalty
from intree.models.merged.packing.extending import add_rounds
from intree.models.merged.packing.filling import Filling, Granularity
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.packing.passes import Passes
from intree.models.merged.pricing.candidates import promising_edges
from intree.models.merged.run import Run
from intree.network import assembly
from intree.search.pool import Pool
from intree.search.settings import Settings
from intree.search.state import Search


def priced(instance):
    search = Search(traffic_of(instance), Settings())
    ascent = Run.beside(search).ascent
    for steps in (20, 40, 80, 160):
        ascent.advance(steps)
    return search, ascent


@pytest.mark.parametrize("make", [clustered_field, remote_field])
def test_prices_and_packing_come_near_the_linear_programme(make):
    instance = make(80, battery="20kJ")
    optimum = intree.solve(instance, fractional=True)
    search, ascent = priced(instance)
    Passes(search, ascent).run_while_gaining()

    assert optimum.status == "optimal"
    assert optimum.rounds <= ascent.bound <= 1.003 * optimum.rounds
    assert search.rounds >= 0.99 * optimum.rounds


@pytest.mark.parametrize("stored", [True, False])
def test_every_member_of_a_cluster_has_a_candidate_that_leaves_it(stored, monkeypatch):
    monkeypatch.setattr(assembly, "MOST_STORED_LINKS", 10**6 * stored)
    points = np.random.default_rng(1).random((90, 2)) * 30 + np.repeat([200, 400, 600], 30)[:, None]
    search = Search(traffic_of(intree.read(points, sink=(0, 0), battery="1kJ")), Settings())
    unit = search.per_capacity
    graph = promising_edges(search, unit, search.offer_prices(unit), 4)
    leaves = (graph.head // 30 != graph.tail // 30) & (graph.head != graph.root)
    assert set(graph.tail[leaves]) >= set(range(30, 90))


def test_shedding_adds_rounds_and_overdraws_no_node():
    instance = remote_field(120)
    search, ascent = priced(instance)
    finder = TreeFinder(ascent.graph)
    pool = Filling(search, finder, ascent.scaled, Granularity()).run()
    longer = add_rounds(pool, finder, ascent.scaled, patience=3)

    assert longer.total > pool.total
    assert not overdrawn(instance, intree.Plan(instance.nodes, longer.as_trees(), longer.total))


def test_a_head_that_can_no_longer_send_gives_up_a_round():
    # Node 1 pays 10 as head and 1 otherwise; node 2 pays 2 and 1.
    graph = Graph.of(3, 0, [1, 1, 2, 2], [0, 2, 0, 1], [10, 1, 2, 1], [0, 0, 0, 0])
    instance = intree.Instance(("sink", "one", "two"), np.array([np.inf, 10, 20]), graph)
    search = Search(traffic_of(instance), Settings())
    search.offer_prices(np.array([0.0, 1, 0]))
    pool = Pool(search, graph)
    pool.add(np.array([-1, 0, 3], np.int32), 1)

    longer = add_rounds(pool, TreeFinder(graph), np.ones(3), patience=3)
    assert longer.total > 1
    assert not overdrawn(instance, intree.Plan(instance.nodes, longer.as_trees(), longer.total))


@pytest.mark.parametrize("make", [clustered_field, remote_field])
def test_no_protocol_lives_longer(make):
    instance = make(70, seed=3)
    ours, *others = compare(instance, intree.solve(instance, gap=0.015))
    assert ours.plan.rounds >= max(other.plan.rounds for other in others if other.plan)


def test_a_depth_limit_costs_an_even_field_little():
    plan = intree.solve(ranged_field(900), max_depth=18, gap=0.025)
    assert max(depth(tree.parents) for tree in plan.trees[::10]) <= 18
    assert plan.gap <= 0.025


def test_routes_over_unstored_links_never_enter_a_leaf():
    line = Geometry(np.arange(4.0)[:, None], LinkModel(1.0, reach=1.0), (0,))
    budget, leaves = np.full(4, np.inf), np.array([False, False, True, False])
    assert line.routes(budget).tolist() == [-1, 0, 1, 2]
    assert replace(line, leaves=leaves).routes(budget).tolist() == [-1, 0, 1, -1]


def test_swapping_heads_gives_a_tree_with_another_head():
    search, ascent = priced(remote_field(60, battery="20kJ"))
    graph, finder = ascent.graph, TreeFinder(ascent.graph)
    terms = finder.new_terms(penalty.QUADRATIC_TERMS)
    terms[:, penalty.TIE] = ascent.scaled * search.per_capacity * ascent.bound
    tree, leaders = finder.lightest(terms), set()
    for _ in range(10):
        assert spans(graph.head[tree].tolist(), graph.root)
        (leader,) = np.flatnonzero((graph.head[tree] == graph.root) & (tree >= 0))
        leaders.add(leader)
        terms[leader, penalty.TIE] *= 2
        tree = finder.with_new_heads(terms, 0.5 * ascent.scaled)
    assert len(leaders) == 10


def test_a_node_keeps_its_parent_unless_a_change_gains_more_than_the_inertia():
    search, ascent = priced(ranged_field(64))
    finder = TreeFinder(ascent.graph)
    terms = finder.new_terms(penalty.QUADRATIC_TERMS)
    terms[:, penalty.TIE] = search.per_capacity * ascent.bound
    finder.previous = first = finder.lightest(terms)
    terms[:, penalty.TIE] *= np.random.default_rng(0).uniform(0.9, 1.1, len(terms))
    changes = []
    for finder.inertia in 0.0, 0.02, 1.0:
        changes.append(np.count_nonzero(finder.improve(finder.lightest(terms), terms) != first))
    assert changes[0] > changes[1] > changes[2] == 0
