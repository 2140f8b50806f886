"""Plans for forwarding with a cost per child, against brute force and the whole programme."""

from dataclasses import replace

import numpy as np
import pytest
from per_child_oracles import exact_loads, field, most_rounds, solved, tiny, tree_costs
from scipy.optimize import linprog

import intree
from intree import InputError, Instance
from intree.core.geometry import Geometry
from intree.models.per_child import strategy
from intree.models.per_child.kernels.exchanges import Costs, improve
from intree.models.per_child.network import Network
from intree.network import assembly
from intree.search.clock import WorkClock
from intree.search.settings import Settings
from intree.solver import new_search


def test_tiny_plans_and_bounds_enclose_the_optimum():
    missed = 0
    for seed in range(60):
        instance = tiny(seed, most_capacity=30)
        plan, best = solved(instance, 0.1), most_rounds(instance, tree_costs(instance))
        assert plan.rounds <= best <= plan.upper_bound, seed
        assert intree.verify(instance, plan).bound_checked, seed
        missed += plan.rounds < best
    assert missed <= 2


@pytest.mark.parametrize("seed", range(20))
def test_long_lives_meet_the_programme_over_all_trees(seed):
    small = tiny(seed, most_nodes=6)
    instance = replace(small, capacity=small.capacity * 1e6)
    costs, room = np.array(tree_costs(instance)), instance.capacity[np.isfinite(instance.capacity)]
    life, plan = -linprog(-np.ones(len(costs)), costs.T, room).fun, solved(instance)
    assert life * 0.999 <= plan.rounds <= life + 1e-3 < plan.upper_bound + 1
    assert plan.upper_bound <= life * 1.01


@pytest.mark.parametrize("seed", range(12))
def test_exchanges_gain_what_they_say(seed):
    instance, rng = tiny(seed, most_nodes=12), np.random.default_rng(seed)
    network = Network(new_search(instance, Settings(), None, WorkClock(1)), instance.graph)
    tree, size = instance.graph.routes()[0], len(instance.nodes)
    first, prices, curvature = tree.copy(), rng.normal(1, 1, size), rng.uniform(0.01, 0.1, size)

    def loads(edges):
        return np.array(exact_loads(instance, edges[edges >= 0]), float)

    def cost(edges):
        slopes = np.maximum(prices + curvature * (loads(edges) - loads(first)), 0)
        return (slopes**2 / 2 / curvature).sum() + 0.2 * np.count_nonzero(edges != first)

    packets = network.search.traffic.packets(network.parents(tree))
    costs = Costs(prices.copy(), curvature, first, first, 0.1, 0.0)
    gain, _ = improve(
        network.links, costs, tree, packets, np.arange(size, dtype=np.int32), 1e-9, 1e9
    )
    assert gain == pytest.approx(cost(first) - cost(tree), abs=1e-7)
    assert packets == pytest.approx(network.search.traffic.packets(network.parents(tree)))


def test_a_path_is_turned_round():
    """No single move gains: each node's other link leads into its own subtree or costs more."""
    edges = [("a", "r", 9, 0), ("c", "r", 1, 0)]
    edges += [(*pair, 0, 0) for pair in ("ab", "ba", "bc", "cb")]
    capacity = dict.fromkeys("abc", 10**6)
    instance = Instance.from_edges(edges, capacity, "r", traffic="forward", per_child=1)
    network = Network(new_search(instance, Settings(), None, WorkClock(1)), instance.graph)
    tree = instance.graph.find(np.arange(4), np.array([0, 0, 1, 2]))
    network.sweep(tree, np.array([0.0, 1, 1, 1]), np.zeros(4), [], 1.0)
    assert network.parents(tree).tolist() == [-1, 2, 3, 0]


@pytest.mark.parametrize("sink", [(0, 5), (25, 25), [(0, 0), (50, 50)]])
def test_a_small_field_is_within_one_percent(sink):
    plan = solved(field(1, 25, sink=sink), 1, gap=0.01)
    assert plan.gap <= 0.01
    assert plan.stop_reason == "gap met"


def test_the_same_work_gives_the_same_plan():
    one, other = (solved(field(2, 36), 0.2) for _ in range(2))
    assert (one.rounds, one.certificate) == (other.rounds, other.certificate)


def test_limits_are_kept_at_little_loss():
    instance = field(3, 49)
    free = solved(instance)
    for limit in {"max_trees": 3}, {"max_depth": 3}, {"max_packets": 8}:
        plan = solved(instance, **limit)
        assert plan.options == limit
        assert plan.rounds > 0.6 * free.rounds, limit


def test_an_impossible_depth_is_refused():
    with pytest.raises(InputError, match="--max-depth 1 cannot be met"):
        intree.solve(field(3, 49), max_depth=1)


@pytest.mark.parametrize("option", ["exact", "fractional"])
def test_other_methods_are_refused_by_name(option):
    with pytest.raises(InputError, match=f"--{option} does not apply to --per-child"):
        intree.solve(field(1, 9), **{option: True})


def test_children_alone_can_end_the_life():
    edges = [("a", "r", 1, 1), ("b", "r", 1, 1), ("c", "a", 1, 1), ("c", "b", 1, 1)]
    capacity = {"a": 60, "b": 30, "c": 1}
    instance = Instance.from_edges(edges, capacity, "r", traffic="forward", rate=0, per_child=3)
    plan = solved(instance)
    assert (plan.rounds, plan.status) == (30, "optimal")


def test_unstored_links_are_never_stored(monkeypatch):
    stored = solved(field(4, 60, range=None, sink=(30, 200)), 0.5)
    monkeypatch.setattr(assembly, "MOST_STORED_LINKS", 0)
    monkeypatch.setattr(Geometry, "all_links", None)
    instance = field(4, 60, range=None, sink=(30, 200))
    assert isinstance(instance.links, Geometry)
    plan = solved(instance, 0.5)
    assert 0.9 * stored.rounds <= plan.rounds <= stored.upper_bound
    assert stored.rounds <= plan.upper_bound <= 1.2 * stored.upper_bound


def test_a_core_plans_for_the_whole_and_leaves_the_rest_alone():
    instance = field(5, 900, sink=(0, 0))
    plan = solved(instance, 1, strategy.Parameters(core_size=150), gap=0.05)
    changed = np.ptp([tree.parents for tree in plan.trees], axis=0) > 0
    assert plan.gap <= 0.05
    assert np.count_nonzero(changed) < 250


def test_cuts_bound_unstored_links_at_once(monkeypatch):
    monkeypatch.setattr(assembly, "MOST_STORED_LINKS", 0)
    instance = field(6, 400, range=None, sink=(0, 0))
    others = {"relaxing", "balancing", "mixing"}
    with_cuts, without = (
        solved(instance, 0.1, without=skipped) for skipped in (others, {*others, "cuts"})
    )
    assert solved(instance, 0.3).rounds <= with_cuts.upper_bound < without.upper_bound


def test_empty_relays_are_spared_and_do_not_weaken_the_bound():
    full = field(7, 36)
    empty = np.isin(np.arange(37), [8, 15, 22])
    instance = replace(full, rate=1.0 * ~empty, capacity=np.where(empty, 0, full.capacity))
    assert solved(instance, 1, gap=0.02).gap <= 0.02
