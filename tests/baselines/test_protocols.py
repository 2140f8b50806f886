import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from oracles import all_trees, most_rounds, tiny_instance, tree_loads

import intree
from intree import Instance, Plan
from intree.baselines import compare, fixed, links, rotation
from intree.baselines.leach import elections
from intree.baselines.links import Links
from intree.baselines.pegasis import greedy_chain, led_from
from intree.baselines.power_aware import power_aware
from intree.baselines.trial import Trial
from intree.core.geometry import Geometry
from intree.core.plan import edges_of
from intree.kernels.radio import LinkModel
from intree.search.clock import Clock


def field(seed, sensors=12, battery=3000.0, reach=math.inf, sinks=1):
    """Sending costs 5 + d^2 / 100 and receiving 5; the sinks come first."""
    points = np.random.default_rng(seed).uniform(0, 100, (sensors + sinks, 2))
    model = LinkModel(send_fixed=5.0, send_square=0.01, receive_fixed=5.0, reach=float(reach))
    capacity = np.array([math.inf] * sinks + [battery] * sensors)
    geometry = Geometry(points, model, tuple(range(sinks)))
    names = tuple(map(str, range(len(points))))
    return Instance(names, capacity, geometry, points, other_sinks=tuple(range(1, sinks)))


def trial_of(instance, horizon=1000, seconds=math.inf):
    return Trial(Links(instance), Clock(seconds), horizon, 0)


def outcomes(instance, **options):
    """Beside a plan of no rounds, whose even prices prove a bound. It passes for a fresh one."""
    prices = np.isfinite(instance.capacity).astype(float)
    plan = Plan(instance.nodes, (), 0, prices=prices, seconds=0.0)
    return {outcome.name: outcome for outcome in compare(instance, plan, **options)}


def rounds_survived(instance, trees):
    """Play a tree a round, by the formula of `field`."""
    left, points = instance.capacity.tolist(), instance.positions
    for rounds, tree in enumerate(trees):
        for node, parent in enumerate(tree.parents):
            if node not in instance.sinks:
                left[node] -= 5 + math.dist(points[node], points[parent]) ** 2 / 100
                left[parent] -= 5
        if min(left) < 0:
            return rounds
    raise AssertionError("the trees ran out")


@pytest.mark.parametrize("seed", range(40))
def test_no_protocol_passes_the_optimum_of_a_tiny_instance(seed):
    instance = tiny_instance(seed)
    best = most_rounds(instance)
    for outcome in outcomes(instance).values():
        if outcome.plan is None:
            assert outcome.note.startswith("does not apply")
        else:
            intree.verify(instance, outcome.plan)
            assert outcome.plan.rounds <= best


@pytest.mark.parametrize("seed", range(40))
def test_each_power_aware_tree_is_the_lightest_for_its_round(seed):
    instance = tiny_instance(seed)
    graph, left = instance.fitting_graph, instance.capacity.copy()

    def weight(edges):
        loads = tree_loads(graph, edges)
        return sum(float(load) / max(b, 1e-60) for load, b in zip(loads, left, strict=True))

    (attempt,) = power_aware(trial_of(instance))
    assert attempt.note.endswith("every round")
    for tree in attempt.trees:
        edges = [edge for edge in edges_of(graph, tree) if edge >= 0]
        for _ in range(tree.rounds):
            assert weight(edges) == pytest.approx(min(map(weight, all_trees(graph))))
            left -= np.array(tree_loads(graph, edges), float)


@pytest.mark.parametrize("sinks", [1, 3])
def test_fixed_trees_are_what_their_names_say(sinks):
    import networkx

    instance = field(1, 20, sinks=sinks)
    points, trial = instance.positions, trial_of(instance)
    sensors = range(sinks, len(points))
    graph = networkx.Graph()
    for a, b in itertools.combinations(range(len(points)), 2):
        cost = 5 + math.dist(points[a], points[b]) ** 2 / 100 + 5 * (a >= sinks)
        graph.add_edge(a, b, weight=cost * (b >= sinks))

    def cost(tree, node):
        return graph[node][tree.parents[node]]["weight"]

    def path_cost(tree, node):
        return 0 if node < sinks else cost(tree, node) + path_cost(tree, tree.parents[node])

    (direct,), (minimum,) = fixed.direct(trial), fixed.least_energy(trial)
    dearest = max(min(graph[node][sink]["weight"] for sink in range(sinks)) for node in sensors)
    assert direct.rounds == 3000 // dearest
    lightest = networkx.minimum_spanning_tree(graph).size("weight")
    assert sum(cost(minimum.trees[0], node) for node in sensors) == pytest.approx(lightest)
    assert minimum.rounds == rounds_survived(instance, itertools.repeat(minimum.trees[0]))
    by_energy, by_hops = fixed.shortest_path_tree(trial)
    least = networkx.single_source_dijkstra_path_length(graph, 0)
    for node in sensors:
        assert path_cost(by_energy.trees[0], node) == pytest.approx(least[node])
    assert by_hops.rounds == direct.rounds


def test_leach_makes_each_sensor_a_head_once_an_epoch():
    instance = field(2, 30)
    points, trial = instance.positions, trial_of(instance)
    turns = np.random.default_rng(0).integers(5, size=30)
    for turn, tree in zip(range(5), elections(trial, 5), strict=False):
        heads = [node for node in range(1, 31) if turns[node - 1] == turn]
        for node in range(1, 31):
            nearest = min([0, *heads], key=lambda head: math.dist(points[node], points[head]))
            assert tree.parents[node] == (0 if node in heads else nearest)
    trees, cut_short = rotation.cycle(trial, elections(trial, 5), 5)
    assert not cut_short
    assert len(trees) == rounds_survived(instance, elections(trial, 5))


def test_pegasis_chains_a_line_from_its_far_end():
    places = [0, 30, 10, 45, 20]
    pairs = itertools.permutations(range(5), 2)
    edges = [(a, b, abs(places[a] - places[b]), 1) for a, b in pairs]
    trial = trial_of(Instance.from_edges(edges, dict.fromkeys(range(1, 5), 100), root=0))
    chain = greedy_chain(trial)
    assert chain.tolist() == [3, 1, 4, 2]
    assert led_from(trial.links, chain, 2).parents.tolist() == [-1, 4, 4, 1, 0]


@pytest.mark.parametrize("seed", range(5))
def test_a_repeated_cycle_scores_as_if_played_round_by_round(seed):
    instance = field(seed, 7, battery=random.Random(seed).uniform(50, 9000))
    trial = trial_of(instance)
    chain = greedy_chain(trial)
    turns = [led_from(trial.links, chain, place) for place in range(7)]
    trees, _ = rotation.cycle(trial, turns)
    assert sum(tree.rounds for tree in trees) == rounds_survived(instance, itertools.cycle(turns))


@pytest.mark.parametrize(("reach", "sinks"), [(math.inf, 1), (math.inf, 2), (45, 2)])
def test_unstored_links_give_the_same_outcomes(monkeypatch, reach, sinks):
    stored = outcomes(field(3, reach=reach, sinks=sinks))
    monkeypatch.setattr(links, "MOST_STORED_LINKS", 0)
    instance = field(3, reach=reach, sinks=sinks)
    unstored = outcomes(instance)
    assert "graph" not in vars(instance)
    for name in ("Direct transmission", "Minimum tree", "LEACH", "PEDAP-PA"):
        one, other = stored[name].plan, unstored[name].plan
        assert (one and one.rounds) == (other and other.rounds)
    if reach == math.inf:
        for name in ("Shortest-path tree", "PEGASIS"):
            assert stored[name].plan.rounds == unstored[name].plan.rounds


def test_a_long_life_runs_in_blocks_and_loses_little(monkeypatch):
    monkeypatch.setattr(rotation, "MOST_BLOCKS", 300)
    short, long = outcomes(field(4)), outcomes(field(4, battery=3e9))
    for name in ("LEACH", "PEDAP-PA"):
        assert "every round" in short[name].note
        assert "in blocks" in long[name].note
        assert len(long[name].plan.trees) <= 300
        assert long[name].plan.rounds > 0.9e6 * short[name].plan.rounds


def test_no_time_still_gives_valid_plans_and_says_so():
    found = outcomes(field(5), time_limit=0)
    assert all(outcome.plan.rounds > 0 for name, outcome in found.items() if name != "intree")
    assert "to meet the time limit" in found["PEDAP-PA"].note


def test_protocols_that_need_missing_links_say_why():
    edges = [("a", "r", 1, 0), ("b", "a", 1, 1), ("c", "a", 1, 1)]
    found = outcomes(Instance.from_edges(edges, dict.fromkeys("abc", 30), root="r"))
    assert found["LEACH"].note == "does not apply: 2 of 3 sensors have no link to a sink"
    assert "the chain ends at 'c'" in found["PEGASIS"].note
    assert found["Direct transmission"].plan is None
    assert (found["Minimum tree"].plan.rounds, found["Minimum tree"].depth) == (10, 2)


@pytest.mark.parametrize(
    ("capacity", "send", "rounds"), [(0.3, 0.1, 3), (3 * 10**14 + 2, 3, 10**14)]
)
def test_the_last_round_is_not_lost_to_rounding(capacity, send, rounds):
    found = outcomes(Instance.from_edges([("a", "r", send, 0)], {"a": capacity}, root="r"))
    assert {outcome.plan.rounds for name, outcome in found.items() if name != "intree"} == {rounds}


def test_a_claimed_bound_is_labelled_and_steers_nothing():
    instance = field(6, battery=3e6)
    honest = intree.solve(instance, gap=0.05)
    short = replace(honest, trees=(replace(honest.trees[0], rounds=10),), rounds=10, status=None)
    lie = replace(short, upper_bound=10, proof="made up", certificate=None)
    (ours, *theirs), (_, *unsteered) = (compare(instance, plan) for plan in (lie, short))
    assert ours.note.startswith(f"no plan exceeds {honest.upper_bound:,} rounds; not rechecked")
    assert [each.plan.rounds for each in theirs] == [each.plan.rounds for each in unsteered]


def test_a_limited_plan_is_shown_with_an_unlimited_one():
    instance = field(7, 6)
    ours, *theirs, free = compare(instance, intree.solve(instance, max_trees=1), time_limit=4)
    assert "held to --max-trees 1" in ours.note
    assert free.name == "intree, no limits"
    assert free.plan.rounds >= max(each.plan.rounds for each in theirs) > ours.plan.rounds


def test_forwarding_protocols_take_the_paths_that_their_names_say():
    # From c: one poor hop, two good ones through a, or three perfect ones through mains nodes.
    ratios = {"cr": 0.2, "ca": 0.9, "ar": 0.9, "cm": 1, "mn": 1, "nr": 1}
    links = [{"from": u, "to": v, "ratio": ratio} for (u, v), ratio in ratios.items()]
    nodes = [
        {"id": v, "x": ord(v), "y": 0, "battery": "mains" if v in "rmn" else 100} for v in "racmn"
    ]
    radio = {"radio": "fixed", "send": 2, "receive": 1}
    instance = intree.read(nodes, links=links, sink="r", traffic="forward", idle=1, **radio)
    found = outcomes(instance)
    del found["intree"]
    assert {
        name: (instance.nodes[each.plan.trees[0].parents[2]], each.plan.rounds)
        for name, each in found.items()
    } == {
        "Fewest hops": ("r", 100 // (1 + 2 / 0.2)),
        "Least ETX (RPL)": ("a", 100 // (1 + 5 / 0.9)),
        "Least energy": ("m", 100 // (1 + 2 / 0.9)),
        "Battery-weighted": ("m", 100 // (1 + 2 / 0.9)),
    }


@pytest.mark.parametrize("stored", [True, False])
def test_weighing_by_battery_shares_the_forwarding(monkeypatch, stored):
    monkeypatch.setattr(links, "MOST_STORED_LINKS", 10**6 * stored)
    found = outcomes(replace(field(8, 25, 2e4, reach=45, sinks=2), traffic="forward"))
    assert "lossless" in found["Least ETX (RPL)"].note
    assert found["Battery-weighted"].plan.rounds > 1.2 * found["Least energy"].plan.rounds > 0
