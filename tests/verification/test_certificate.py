import copy
import math
import random
from dataclasses import replace
from fractions import Fraction

import exact_checker
import numpy as np
import pytest
from oracles import most_rounds, tiny_instance
from proof_cases import COSTS, as_json, loose_case

import intree
from intree import Instance, InvalidPlan, Plan
from intree.core.plan import in_node_order
from intree.network.layouts import uniform
from intree.verification import certificate as checker
from intree.verification import prices as price_checker
from intree.verification.inequalities import POINT, capacity_rows

# Each relay takes one of three senders' packets and never two, though the two could take 3.8.
RELAYS = Instance.from_edges(
    [*((s, r, 0, 10) for s in "abc" for r in "xy"), ("x", "r", 0, 0), ("y", "r", 0, 0)],
    {"a": None, "b": None, "c": None, "x": 19, "y": 19},
    "r",
)
BRANCHING = {
    "kind": "branching",
    "bound": 0,
    "rows": [{"edges": [[s, "x", 0] for s in "abc"]}, {"node": "x"}, {"node": "y"}],
    "steps": [
        {"row": 0, "at_most": 1},
        {"rows": [0, 2], "multipliers": [10, 1]},
        {"rows": [0, 1], "multipliers": [-10, 1]},
    ],
}


def verdict_on(certificate, instance=RELAYS, **claims):
    claims = {"upper_bound": 0, "proof": "any words"} | claims
    return intree.verify(instance, Plan(instance.nodes, (), 0, certificate=certificate, **claims))


def changed(*path_and_value):
    *path, key, value = path_and_value
    certificate = part = copy.deepcopy(BRANCHING)
    for step in path:
        part = part[step]
    part[key] = value
    return certificate


def test_a_certificate_proves_its_own_bound_and_no_lower_one():
    assert verdict_on(BRANCHING).bound_checked
    assert verdict_on(BRANCHING, proof=None).bound_checked
    verdict = verdict_on(changed("bound", 1))
    assert (verdict.checked_bound, verdict.bound_checked) == (1, False)


FAULTS = [
    ("does not rule out", ("steps", 0, "at_most", 2)),
    ("does not rule out", ("steps", 0, "at_most", 0)),
    ("does not rule out", ("steps", 2, {"rows": [], "multipliers": []})),
    ("does not rule out", ("rows", 0, "edges", [["a", "x", 0]] * 3)),
    ("a leaf is missing", ("steps", BRANCHING["steps"][:2])),
    ("a leaf is missing", ("steps", [])),
    ("a leaf is missing", ("steps", BRANCHING["steps"][:1] * 100_000)),
    ("steps follow", ("steps", BRANCHING["steps"] * 2)),
    ("upper limit", ("steps", 2, BRANCHING["steps"][1])),
    ("negative multiplier", ("steps", 1, "multipliers", [10, -1])),
    ("2 multipliers for 1 rows", ("steps", 1, "rows", [0])),
    ("counts no edges", ("steps", 0, "row", 1)),
    ("whole number", ("steps", 0, "at_most", 1.5)),
    ("whole number", ("steps", 1, "rows", [0, -1])),
    ("whole number", ("bound", -1)),
    ("whole number", ("bound", 10**5000)),
    ("a size from", ("steps", 1, "multipliers", [1e300, 1])),
    ("a size from", ("steps", 1, "multipliers", [math.nan, 1])),
    ("is unlimited", ("rows", 1, "node", "a")),
    ("no node's id", ("rows", 1, "node", ["x"])),
    ("unit must be positive", ("rows", 1, {"node": "x", "base": 0, "unit": -1})),
    ("its base must be 0", ("rows", 1, {"node": "r", "base": 1, "unit": 1})),
]


@pytest.mark.parametrize(("reason", "change"), FAULTS, ids=[reason for reason, _ in FAULTS])
def test_a_faulty_certificate_is_rejected_with_its_reason(reason, change):
    with pytest.raises(InvalidPlan, match=reason):
        verdict_on(changed(*change))


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield *path, key
            yield from places(value[key], (*path, key))


def test_no_value_anywhere_crashes_the_checker_or_proves_a_false_bound():
    roomy = replace(RELAYS, capacity=RELAYS.capacity + 1)
    strange = [None, True, "x", "", [], {}, [[]], -1, 0, 2, 2**63, 1e80, 1e-80, math.inf, 0.5]
    for place in places(BRANCHING):
        for value in strange:
            try:
                assert not verdict_on(changed(*place, value), roomy).bound_checked
            except InvalidPlan:
                continue


def test_what_cannot_be_checked_leaves_a_valid_plan_with_an_unchecked_bound(monkeypatch):
    assert verdict_on(changed("kind", "from the future")).checked_bound is None
    assert verdict_on(BRANCHING, options={"fractional": True}).checked_bound is None
    assert verdict_on(BRANCHING, replace(RELAYS, traffic="forward")).checked_bound is None
    monkeypatch.setattr(checker, "MOST_CHECKING_WORK", 10_000)
    assert verdict_on(BRANCHING).bound_checked
    long = {"rows": [1] * 1000, "multipliers": [1] * 1000}
    assert verdict_on(changed("steps", 1, long)).checked_bound is None


def random_certificate(rng, instance, bound):
    graph, ids = instance.graph, instance.nodes
    named = zip(graph.tail, graph.head, graph.choice.tolist(), strict=True)
    edges = [[ids[tail], ids[head], choice] for tail, head, choice in named]
    rows = [{"edges": rng.choices(edges, k=rng.randint(1, 3))}]
    for node in np.flatnonzero(np.isfinite(instance.capacity)):
        base = rng.randint(-1, 4) * int(node != instance.root)
        rows += [{"node": ids[node]}, {"node": ids[node], "base": base, "unit": rng.randint(1, 6)}]

    def leaf(*signs):
        chosen = [0] * len(signs) + rng.choices(range(1, len(rows)), k=rng.randint(1, 3))
        sizes = [rng.choice([1, 2, rng.random()]) for _ in chosen]
        sizes[0] *= signs[0] if signs else 1
        return {"rows": chosen, "multipliers": sizes}

    branch = {"row": 0, "at_most": rng.randint(0, bound + 1)}
    steps = rng.choice([[leaf()], [branch, leaf(1), leaf(-1)]])
    return {"kind": "branching", "bound": bound, "rows": rows, "steps": steps}


def test_random_certificates_pass_only_if_they_pass_in_exact_fractions(tmp_path):
    passed = missed = 0
    for seed in range(60):
        rng, instance = random.Random(seed), tiny_instance(seed)
        document, _ = as_json(instance, Plan(instance.nodes, (), 0), tmp_path)
        best = most_rounds(instance)
        for _ in range(12):
            certificate = random_certificate(rng, instance, max(0, best + rng.randint(-1, 3)))
            try:
                holds = exact_checker.certified_bound(document, certificate) >= 0
            except AssertionError:
                holds = False
            try:
                assert checker.certified_bound(instance, certificate) >= best, seed
                assert holds, seed
                passed += 1
            except InvalidPlan:
                missed += holds
    assert passed > 100
    assert missed <= passed / 100


@pytest.mark.parametrize("seed", range(len(COSTS)))
def test_coefficients_are_just_below_the_exact_ones_and_limits_are_exact(tmp_path, seed):
    rng, instance = random.Random(seed), Instance.from_edges(*loose_case(seed), root=0)
    graph, ids = instance.fitting_graph, instance.nodes
    network = exact_checker.Network(as_json(instance, Plan(ids, (), 0), tmp_path)[0])
    for _ in range(60):
        edge, rounds = rng.randrange(len(graph)), rng.choice([1, 1000, 10**15])
        node, base = graph.tail[edge], rng.choice([0.0, graph.send[edge]])
        unit = rng.choice([abs(rng.choice(graph.send) - base) or base, rng.choice(graph.receive)])
        columns = np.array([node]), np.array([base]), np.array([unit])
        rows, limits = capacity_rows(instance, rounds, *columns)
        exact, limit = network.capacity({"node": ids[node], "base": base, "unit": unit}, rounds)
        assert limits[0] == limit << POINT
        for at, value in zip(*rows.entries(graph)[1:], strict=True):
            true = exact[ids[graph.tail[at]], ids[graph.head[at]], graph.choice[at]]
            assert true - 1e-14 * (1 + abs(true)) / rows.gaps[0] <= Fraction(value) <= true


def test_prices_of_any_size_never_prove_less_than_in_exact_fractions(tmp_path):
    for seed in range(48):
        rng, instance = random.Random(seed), Instance.from_edges(*loose_case(seed), root=0)
        spread, top = rng.choice([0.1, 10, 300]), rng.uniform(-10, 300)
        prices = np.array([0.0] + [10 ** (top - rng.random() * spread) for _ in instance.nodes[1:]])
        plan = Plan(instance.nodes, (), 0, prices=prices, options={"fractional": True})
        exact = exact_checker.price_bound(*as_json(instance, plan, tmp_path))
        assert exact <= intree.verify(instance, plan).price_bound <= exact * (1 + 1e-12), seed


def test_an_overweight_tree_from_the_float_search_does_not_lower_the_bound(monkeypatch):
    instance = Instance.from_edges([("a", "r", 3, 0)], {"a": 30}, "r")
    search = price_checker.min_arborescence_of_all

    def overweight(*arguments, **options):
        tree = search(*arguments, **options)
        return replace(tree, weight=tree.weight * (1 + 1e-9))

    monkeypatch.setattr(price_checker, "min_arborescence_of_all", overweight)
    plan = Plan(instance.nodes, (), 0, prices=np.array([0.0, 1.0]))
    assert intree.verify(instance, plan).price_bound == 10


def easy(capacity):
    return Instance.from_edges(
        [(s, "r", 1, 7) for s in "abc"], dict.fromkeys("rabc", capacity), "r"
    )


SOLVED = {
    "bottleneck node": (Instance.from_edges([("a", "r", 3, 0)], {"a": 3e15 - 1}, "r"), {}),
    "minimum cut": (easy(21 * 10**14 - 1), {}),
    "no route": (Instance.from_edges([("a", "r", 2, 0)], {"a": 1}, "r"), {}),
    "no fraction": (
        Instance.from_edges([("a", "b", 1, 1), ("b", "r", 1, 0)], {"a": 5, "b": 0}, "r"),
        {"fractional": True},
    ),
    "few trees": (RELAYS, {"max_trees": 1}),
    "few hops": (RELAYS, {"max_depth": 2}),
    "idle": (intree.read(uniform(7, seed=2), sink=(50, 400), battery="1J", idle="1mJ"), {}),
}


@pytest.mark.parametrize("name", SOLVED)
def test_every_kind_of_bound_is_rechecked_from_the_file_in_any_node_order(tmp_path, name):
    instance, options = SOLVED[name]
    plan = in_node_order(intree.solve(instance, **options), instance.nodes[::-1])
    assert plan.rounds == plan.upper_bound
    assert (plan.certificate is None) == name.startswith("no ")
    assert exact_checker.proved_bound(*as_json(instance, plan, tmp_path)) == plan.upper_bound
    assert intree.verify(instance, intree.read_plan(tmp_path / "plan.json")).bound_checked


def test_a_plan_whose_proof_is_not_stored_is_valid_but_unchecked():
    plan = replace(intree.solve(RELAYS), certificate=None)
    verdict = intree.verify(RELAYS, plan)
    assert (plan.upper_bound, verdict.checked_bound, verdict.bound_checked) == (0, 1, False)
