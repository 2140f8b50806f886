import csv
import math
import signal
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from forwarding_oracles import field, fractional_life, most_rounds, random_network, solve_without

import intree
from intree import InputError, Instance
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.kernels.radio import LinkModel
from intree.models.forwarded.flow_lp import FlowProgramme
from intree.models.forwarded.routing import Routing
from intree.models.forwarded.scheduling import thinned
from intree.oracles.shortest_paths import lightest_paths
from intree.search.clock import WorkClock
from intree.search.highs import SolverFailure
from intree.search.settings import Settings
from intree.solver import new_search


def switches(plan):
    parents = np.array([tree.parents for tree in plan.trees])
    return (parents[1:] != parents[:-1]).sum(axis=0)


def test_tiny_networks_reach_the_brute_force_optimum():
    for seed in range(80):
        instance = random_network(seed)
        plan = intree.solve(instance)
        assert plan.rounds == most_rounds(instance) <= plan.upper_bound, seed


def test_tiny_networks_reach_the_optimum_within_limits():
    for seed in range(100, 130):
        instance = random_network(seed, most_nodes=4)
        assert intree.solve(instance, max_trees=2).rounds == most_rounds(instance, max_trees=2), (
            seed
        )
        try:
            plan = intree.solve(instance, max_depth=2)
        except InputError:
            assert instance.graph.routes()[1].max() > 2, seed
        else:
            assert plan.rounds == most_rounds(instance, max_depth=2), seed


def test_the_fractional_life_is_that_of_the_whole_flow_programme():
    for seed in range(40):
        instance = random_network(seed, most_nodes=25)
        plan, life = intree.solve(instance, fractional=True), fractional_life(instance)
        assert plan.rounds == pytest.approx(life, 1e-6), seed
        assert plan.upper_bound == pytest.approx(life, 1e-6), seed


@pytest.mark.parametrize("energy", [1e-40, 1.0, 1e30])
@pytest.mark.parametrize("packets", [1e-9, 1e12])
def test_units_do_not_matter(energy, packets):
    plain = field(1, 40, idle=1e-4)
    links = plain.links
    scale = energy / packets
    scaled = replace(
        plain,
        capacity=plain.capacity * energy,
        links=replace(links, send=links.send * scale, receive=links.receive * scale),
        rate=plain.rates * packets,
        idle=plain.drains * energy,
    )
    plan, life = intree.solve(scaled), fractional_life(plain)
    assert life * (1 - 5e-4) <= plan.rounds <= plan.upper_bound == math.floor(life)


@pytest.mark.parametrize("reach", [60.0, math.inf])
def test_unstored_links_give_the_life_of_stored_ones(reach):
    random = np.random.default_rng(4)
    size, ends = 120, np.arange(120) < 2
    model = LinkModel(send_fixed=1.0, send_square=0.002, receive_fixed=1.0, reach=reach)
    leaves = (random.random(size) < 0.2) & ~ends
    links = Geometry(random.random((size, 2)) * 200, model, (0, 1), leaves=leaves)
    capacity, rate = random.uniform(1e6, 1e7, size), random.choice([0, 0.5, 2], size)
    capacity[:4], capacity[5:8], rate[5:8] = np.inf, 0, 0
    names = tuple(map(str, range(size)))
    unstored = Instance(names, capacity, links, other_sinks=(1,), traffic="forward", rate=rate)
    stored = replace(unstored, links=links.all_links())
    plan, life = intree.solve(unstored), fractional_life(stored)
    assert life * (1 - 2e-4) <= plan.rounds <= plan.upper_bound == math.floor(life)
    assert intree.verify(stored, plan).bound_checked
    assert intree.solve(unstored, max_depth=6, gap=0.9).rounds > 0.1 * life * 0.999


def test_a_replay_of_the_routing_table_overdraws_no_battery(cli, tmp_path):
    random = np.random.default_rng(2)
    places = {f"n{number}": random.integers(0, 60, 2) for number in range(25)}
    rates = {node: int(random.integers(3)) for node in places}
    rows = [f"{node},{x},{y},{rates[node]}" for node, (x, y) in places.items()]
    nodes, plan, table = (tmp_path / name for name in ("nodes.csv", "plan.json", "routes.csv"))
    nodes.write_text("\n".join(["id,x,y,rate", *rows]))
    model = ["--sink=0,0", "--range=30", "--traffic=forward", "--battery=0.2J", "--idle=1e-4"]
    assert cli("solve", nodes, *model, "-o", plan).status == 0
    assert cli("export", nodes, plan, "-o", table).status == 0
    routes = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    rounds, spent = intree.read_plan(plan).rounds, Counter()
    for now in range(1, rounds + 1):
        live = [row for row in routes if int(row["first_round"]) <= now <= int(row["last_round"])]
        parent = {row["node"]: row["parent"] for row in live}
        assert len(parent) == len(live) == len(places)
        spent.update(dict.fromkeys(places, Fraction(1, 10**4)))
        for node in Counter(rates).elements():
            while node in places:
                square = int(((places[node] - places.get(parent[node], 0)) ** 2).sum())
                assert square <= 30**2
                spent[node] += 4000 * Fraction(50_000 + 10 * square, 10**12)
                node = parent[node]
                spent[node] += 4000 * Fraction(50, 10**9)
    busiest = max(spent[node] for node in places)
    assert rounds > 20
    assert Fraction(19, 100) < busiest <= Fraction(1, 5) * (1 + Fraction(1, 10**11))


def test_on_a_long_life_most_nodes_keep_their_parent_and_routes_are_short():
    instance = field(3, 400, battery=2e4, sink=(100, 100), range=25)
    plan = intree.solve(instance)
    assert plan.gap < 1e-4
    assert np.count_nonzero(switches(plan)) < 100
    traffic = intree.models.traffic_of(instance)
    spent = sum(tree.rounds * traffic.spending(tree).total.sum() for tree in plan.trees)
    least = traffic.cheapest_of_all(np.ones(401)).weight
    assert spent < 1.2 * least * plan.rounds


def test_a_short_life_comes_within_a_round_or_two():
    plan = intree.solve(field(5, 50, side=400, battery=0.3, sink=(200, 200)))
    assert 50 < plan.upper_bound <= plan.rounds + 2


def test_a_large_network_needs_no_whole_programme():
    instance = field(6, 500, sink=(100, 100), battery=2e4, range=20)
    plan, exact = solve_without(instance, "interior point", "simplex"), fractional_life(instance)
    assert exact * 0.999 <= plan.rounds <= plan.upper_bound <= exact * 1.0001


def test_scarce_trees_still_carry_the_flow():
    plan = solve_without(field(7, 120, battery=2e4, sink=(100, 100)), "repairing", max_trees=50)
    assert len(plan.trees) <= 50
    assert plan.gap < 1e-3


def test_limits_on_trees_and_depth_cost_little_where_they_are_loose():
    instance = field(8, 60, sink=(100, 300))
    assert intree.solve(instance, max_trees=25).gap < 0.02
    assert intree.solve(instance, max_depth=3).gap < 0.05


def test_a_depth_that_cannot_be_met_names_the_least_that_can():
    line = np.column_stack([np.arange(1, 6) * 10.0, np.zeros(5)])
    instance = intree.read(line, sink=(0, 0), range=21, traffic="forward")
    with pytest.raises(InputError, match="the least possible is --max-depth 3"):
        intree.solve(instance, max_depth=2)


def test_a_shallow_tree_avoids_an_empty_relay():
    # c can go through the empty relay e, through b, or the long way through a and b.
    graph = Graph.of(5, 0, [1, 2, 3, 4, 4, 4], [0, 0, 2, 1, 2, 3], [1, 1, 1, 1, 5, 1], [0] * 6)
    capacity, rate = np.array([np.inf, 0, 1e4, 1e4, 100]), np.array([0.0, 0, 1, 1, 1])
    instance = Instance(tuple("rebac"), capacity, graph, traffic="forward", rate=rate)
    assert solve_without(instance, "listing trees", max_depth=2).rounds == 20


def test_exact_is_refused_by_name():
    with pytest.raises(InputError, match=r"--exact .* --traffic forward"):
        intree.solve(field(1, 5), exact=True)


def test_the_seed_fixes_the_plan():
    first, second = (intree.solve(field(9, 25, battery=1.0), seed=3) for _ in range(2))
    assert [(tree.rounds, tree.parents.tolist()) for tree in first.trees] == [
        (tree.rounds, tree.parents.tolist()) for tree in second.trees
    ]


def test_a_gap_or_no_time_ends_the_search_early():
    instance = field(1, 60)
    assert intree.solve(instance, gap=0.2).stop_reason == "gap met"
    hurried = intree.solve(instance, time_limit=0)
    assert 0 < hurried.rounds < hurried.upper_bound
    assert hurried.stop_reason == "time limit"


def test_ctrl_c_keeps_the_best_plan():
    sent = []

    def interrupt(state):
        if state.phase == "balancing" and not sent:
            sent.append(True)
            signal.raise_signal(signal.SIGINT)

    instance = field(1, 400)
    with pytest.raises(intree.Interrupted) as stop:
        intree.solve(instance, progress=interrupt)
    assert stop.value.plan.rounds > 0
    assert intree.verify(instance, stop.value.plan).bound_checked


def test_a_failing_programme_leaves_the_balanced_plan(monkeypatch):
    def fail(_):
        raise SolverFailure("on purpose")

    monkeypatch.setattr(FlowProgramme, "solve", fail)
    with pytest.warns(intree.SolverWarning, match="on purpose"):
        assert intree.solve(field(1, 40)).gap < 0.1


def test_classify_tells_one_route_from_many():
    chain = Graph.of(3, 0, [1, 2], [0, 1], [1, 1], [1, 1])
    one_route = Instance(("r", "a", "b"), np.array([np.inf, 9, 9]), chain, traffic="forward")
    assert intree.classify(one_route).many_trees == "linear time"
    assert intree.solve(one_route).method == intree.classify(one_route).method
    assert intree.classify(field(1, 5)).one_tree == "strongly NP-hard"


def test_a_round_that_fits_exactly_is_found():
    instance = intree.read(Path(__file__).with_name("exact_fit.json"))
    assert intree.solve(instance).rounds == 1
    edges = [("a", "r", 2**53, 0)]
    for capacity, rounds in (3 * 2**53, 3), (3 * 2**53 - 4, 2):
        instance = Instance.from_edges(edges, {"a": capacity}, "r", traffic="forward")
        assert intree.solve(instance).rounds == rounds


@pytest.mark.parametrize("gap", [0, 0.001])
def test_few_nodes_change_parent_whatever_the_gap(gap):
    sinks = [(40, 40), (250, 60), (150, 260)]
    plan = intree.solve(field(2, 500, side=300, battery=2e4, sink=sinks, range=45), gap=gap)
    assert plan.gap <= 0.001
    assert switches(plan).mean() < 1


def test_thinning_keeps_the_packets_and_the_life_on_fewer_edges():
    for seed in range(20):
        instance = field(seed, 40, side=100, range=50)
        search = new_search(instance, Settings(), None, WorkClock(1))
        routing = Routing(search, search.offer_prices(search.per_capacity))
        graph = instance.graph
        prices = np.random.default_rng(seed).random((6, graph.size)) ** 4
        flows = [routing.along(graph, lightest_paths(graph, row)[0]) for row in prices]
        mixed = flows[0]._replace(packets=np.mean([flow.packets for flow in flows], axis=0))
        thin = thinned(routing, mixed, 0.0)
        out, into = (
            np.bincount(end, thin.packets, 41) for end in (thin.graph.tail, thin.graph.head)
        )
        assert np.delete(out - into, graph.root) == pytest.approx(1)
        assert thin.packets.min() >= 0
        assert routing.life(thin) >= routing.life(mixed) * (1 - 1e-12)
        assert np.count_nonzero(thin.packets) < 46 < np.count_nonzero(mixed.packets)
