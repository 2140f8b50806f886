import random
from fractions import Fraction

import numpy as np
import pytest
from oracles import most_rounds

from intree import InputError, Instance
from intree.models import traffic_of
from intree.models.merged.classes import easy_method
from intree.models.merged.easy import acyclic
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish


def run(instance, **settings):
    search = Search(traffic_of(instance), Settings(**settings))
    easy_method(instance)(search)
    return finish(search, search.instance)


def easy_instance(seed, *, by_node, nodes=5, degree=2, capacity=(2, 24)):
    rng = random.Random(seed)
    pairs = [(v, rng.randrange(v)) for v in range(1, nodes) for _ in range(rng.randint(1, degree))]
    send, receive = ([rng.randint(0, 3) for _ in range(nodes)] for _ in range(2))
    limits = {v: None if rng.random() < 0.15 else rng.randint(*capacity) for v in range(nodes)}
    send[1], limits[1] = 1, capacity[1]
    edges = [
        (u, v, send[u], receive[v]) if by_node else (u, v, rng.randint(1, 6), 0) for u, v in pairs
    ]
    return Instance.from_edges([*edges, (0, 1, 5, 5)], limits, root=0)


@pytest.mark.parametrize("by_node", [False, True])
def test_matches_brute_force(by_node):
    optima = set()
    for seed in range(150):
        instance = easy_instance(seed, by_node=by_node)
        plan = run(instance)
        assert plan.rounds == plan.upper_bound == most_rounds(instance), seed
        optima.add(plan.rounds)
    assert {0, 1, 2, 3} <= optima


def test_bisection_agrees_with_jumping_to_cuts(monkeypatch):
    instances = [easy_instance(s, by_node=True, nodes=30, capacity=(500, 900)) for s in range(15)]
    jumped = [run(instance).rounds for instance in instances]
    monkeypatch.setattr(acyclic, "_JUMPS", 0)
    assert [run(instance).rounds for instance in instances] == jumped


def test_the_root_receives_what_its_capacity_allows():
    edges = [("a", "r", 1, 1), ("b", "r", 1, 1)]
    assert run(Instance.from_edges(edges, {"r": 9, "a": 9, "b": 9}, "r")).rounds == 4


@pytest.mark.parametrize("at_root", [False, True])
@pytest.mark.parametrize(
    ("capacity", "cost", "rounds"),
    [
        (0.3, 0.1, 3),
        (0.3 * (1 - 3e-12), 0.1, 2),
        (3 * 10**14 + 2, 3, 10**14),
        (10**15, 1, 10**15),
        (1, 2, 0),
        (1e14, 0.5, int(2 * 10**14 * (1 + Fraction(1, 10**12)))),
    ],
)
def test_the_feasibility_rule_is_exact(capacity, cost, rounds, at_root):
    limits = {"r": capacity, "a": None} if at_root else {"a": capacity}
    plan = run(Instance.from_edges([("a", "r", cost, cost)], limits, "r"))
    assert plan.rounds == plan.upper_bound == rounds


@pytest.mark.parametrize("limits", [{"a": 10**15 + 1}, {"a": None, "r": 1e30}])
def test_a_lifetime_too_long_to_count_is_refused(limits):
    with pytest.raises(InputError, match=r"more than 1e\+15 rounds"):
        run(Instance.from_edges([("a", "r", 1, 1)], limits, "r"))


def test_a_hub_takes_more_packets_than_64_bits_count():
    leaves = 20_000
    edges = [(leaf, "r", 0, 1) for leaf in range(leaves)]
    instance = Instance.from_edges(edges, {"r": 2**64, **dict.fromkeys(range(leaves), 1)}, "r")
    plan = run(instance)
    assert plan.rounds == plan.upper_bound == 2**64 // leaves


def shared_relays(relays=200):
    """Leaves that must all split their rounds between neighbouring relays."""
    rng = random.Random(0)
    edges = [(relay, "r", 1, 0) for relay in range(relays)]
    leaves = range(relays, 4 * relays)
    edges += [(leaf, (leaf + step) % relays, 1, 3) for leaf in leaves for step in range(3)]
    limits = {node: rng.randint(9 * 10**11, 10**12) for node in range(leaves.stop)}
    return Instance.from_edges(edges, limits, "r")


def test_many_splits_need_few_trees_and_the_cut_prices_are_tight():
    instance = shared_relays()
    search = Search(traffic_of(instance), Settings())
    acyclic.pack_by_flow(search)
    plan = finish(search, search.instance)
    assert plan.status == "optimal"
    assert len(plan.trees) <= 3 * np.log(plan.rounds)
    assert search.dual.bound < plan.rounds + 2


def test_stopping_at_any_point_leaves_a_valid_plan_and_bound():
    instance = shared_relays(20)
    best, found = run(instance).rounds, set()
    for looks in range(60):
        search, answers = Search(traffic_of(instance), Settings()), iter([False] * looks)
        search.clock.expired = lambda answers=answers: next(answers, True)
        acyclic.pack_by_flow(search)
        plan = finish(search, search.instance)
        assert plan.rounds <= best <= plan.upper_bound
        found.add(plan.rounds)
    assert len(found) > 3
