import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest
from fields import far_field, ranged_field
from oracles import most_rounds, overdrawn, tiny_instance

import intree
from intree import InputError, Instance
from intree.core.geometry import Geometry
from intree.core.plan import in_node_order
from intree.kernels.radio import LinkModel
from intree.network.layouts import random_graph
from intree.solver.locality import with_local_numbers

CASES = int(os.environ.get("INTREE_BRUTE_FORCE_CASES", "300"))


def test_tiny_instances_match_brute_force():
    for seed in range(CASES):
        instance = tiny_instance(seed)
        plan, best = intree.solve(instance), most_rounds(instance)
        assert (plan.rounds, plan.upper_bound) == (best, best), seed
        assert plan.status == ("optimal" if best else "infeasible")
        assert not overdrawn(instance, plan)
        assert len(plan.trees) <= len(instance.nodes) + len(instance.graph) - 2


@pytest.mark.parametrize(
    "instance",
    [far_field(50), ranged_field(64), ranged_field(400), random_graph(60, degree=4, seed=2)],
    ids=["far", "ranged", "larger", "graph"],
)
def test_plans_come_within_a_round_of_their_bound(instance, capsys):
    plan = intree.solve(instance)
    assert plan.upper_bound - 1 <= plan.rounds <= intree.verify(instance, plan).price_bound
    assert plan.stop_reason in ("bound met", "diminishing returns")
    assert capsys.readouterr() == ("", "")


def test_a_long_life_takes_few_trees():
    instance = far_field(50, battery="20kJ")
    plan = intree.solve(instance)
    assert plan.rounds > 40_000_000
    assert plan.upper_bound - plan.rounds <= 5
    assert len(plan.trees) < 500
    assert not overdrawn(instance, plan)


@pytest.mark.parametrize("unit", [1e-12, 1e3, 7e11])
def test_the_unit_of_energy_does_not_matter(unit):
    for seed in range(3):
        joules = ranged_field(49, seed)
        graph = replace(
            joules.graph, send=joules.graph.send * unit, receive=joules.graph.receive * unit
        )
        other = replace(joules, capacity=joules.capacity * unit, links=graph)
        plans = [intree.solve(instance, gap=0.0005) for instance in (joules, other)]
        assert abs(plans[0].rounds - plans[1].rounds) <= 1
        assert max(plan.rounds for plan in plans) <= min(plan.upper_bound for plan in plans)


@pytest.mark.parametrize(("sensors", "gap"), [(64, 0), (3100, 0.01)])
def test_the_seed_fixes_the_plan_whatever_the_threads(tmp_path, sensors, gap):
    instance = ranged_field(sensors)
    for threads in (1, 2):
        intree.solve(instance, seed=5, gap=gap, threads=threads).write(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_a_gap_or_the_clock_ends_the_search_with_a_valid_plan():
    instance, seen = ranged_field(400), []
    loose = intree.solve(instance, gap=0.9, progress=seen.append)
    assert loose.stop_reason == "gap met"
    assert (seen[-1].rounds, seen[-1].upper_bound) == (loose.rounds, loose.upper_bound)
    rushed = intree.solve(instance, time_limit=0)
    assert rushed.stop_reason == "time limit"
    assert 0 < rushed.rounds < rushed.upper_bound


@pytest.mark.parametrize("options", [{}, {"max_depth": 6}, {"fractional": True}])
def test_unstored_links_give_a_plan_and_bound_for_the_stored_graph(options):
    rng = np.random.default_rng(3)
    geometry = Geometry(rng.uniform(0, 80, (70, 2)), LinkModel(1.0, 0, 1e-3, 0, 1.1), (5, 9))
    capacity = np.where(geometry.sends, rng.uniform(3000, 4000, 70), np.inf)
    unstored, stored = (
        Instance(tuple(map(str, range(70))), capacity, links, other_sinks=(9,))
        for links in (geometry, geometry.all_links())
    )
    plan = intree.solve(unstored, gap=0.002, **options)
    assert "graph" not in vars(unstored)
    assert intree.verify(stored, plan).price_bound == pytest.approx(plan.upper_bound)
    assert plan.gap <= 0.01


def test_renumbering_keeps_the_instance():
    size = 30_000
    chain = random.Random(0).sample(range(size), size)
    edges = [(u, v, 1 + u % 3, 1) for u, v in zip(chain[1:], chain, strict=False)]
    instance = Instance.from_edges(edges, {node: 100 + node for node in range(size)}, chain[0])
    local = with_local_numbers(instance)
    assert np.abs(local.graph.tail - local.graph.head)[local.graph.head != local.root].max() < 9
    plan = in_node_order(intree.solve(local), instance.nodes)
    assert intree.verify(instance, plan).price_bound == plan.rounds == intree.solve(instance).rounds


def test_a_chain_of_100_000_nodes():
    steps = [(node, node - 1, 2, 1) for node in range(1, 100_000)]
    back = [(head, tail, 2, 1) for tail, head, _, _ in steps]
    plan = intree.solve(Instance.from_edges(steps + back, dict.fromkeys(range(1, 100_000), 31), 0))
    assert (plan.rounds, plan.status) == (10, "optimal")


@pytest.mark.filterwarnings("ignore::intree.SolverWarning")
def test_extreme_numbers_never_give_a_false_bound():
    """Scaling one node's numbers by a power of two changes nothing, so the optimum is known."""
    for seed in range(150):
        rng, plain = np.random.default_rng(seed), tiny_instance(seed)
        factor, graph = 2.0 ** rng.integers(-50, 50, len(plain.nodes)), plain.graph
        costs = {
            "send": graph.send * factor[graph.tail],
            "receive": graph.receive * factor[graph.head],
        }
        instance = replace(plain, capacity=plain.capacity * factor, links=replace(graph, **costs))
        plan = intree.solve(instance)
        assert plan.rounds == most_rounds(plain) == plan.upper_bound, seed


def test_batteries_that_differ_a_billionfold():
    field = far_field(40)
    capacity = field.capacity * np.where(np.arange(41) % 2, 1e9, 1)
    plan = intree.solve(replace(field, capacity=capacity))
    cheapest = field.graph.least(field.graph.send)[capacity == 1]
    assert plan.rounds == plan.upper_bound <= 1 / cheapest.max()


def test_a_life_too_long_to_count_is_refused():
    edges = [("a", "r", 1e-15, 0), ("b", "r", 1, 1), ("a", "b", 1, 1), ("b", "a", 0, 1e-15)]
    with pytest.raises(InputError, match=r"more than 1e\+15 rounds"):
        intree.solve(Instance.from_edges(edges, {"a": 1e15, "b": 1e15}, "r"))


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"gap": 1},
        {"seed": -1},
        {"max_trees": 0},
        {"max_depth": 1.5},
        {"threads": 0},
        {"exact": True, "fractional": True},
        {"fractional": True, "max_trees": 3},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        intree.solve(tiny_instance(0), **options)
