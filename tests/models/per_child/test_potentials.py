"""The certificate for a cost per child: never above the truth, and safe on malformed input."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from oracles import all_trees
from per_child_oracles import exact_loads, field, solved, tiny

import intree
from intree import InvalidPlan
from intree.models import traffic_of
from intree.verification import children


def cheapest_round(instance, prices):
    return min(
        sum(
            Fraction(price) * load
            for price, load in zip(prices, exact_loads(instance, edges), strict=True)
        )
        for edges in all_trees(instance.graph)
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_potentials_overstate_the_cheapest_round(seed):
    """The solver's own are nearly tight. Noise and huge offsets make the terms cancel."""
    rng = np.random.default_rng(seed)
    for instance in (tiny(100 * seed + case, most_nodes=6) for case in range(6)):
        size, graph = len(instance.nodes), instance.graph
        prices = rng.random(size) * np.isfinite(instance.capacity)
        truth, groups = cheapest_round(instance, prices), rng.integers(3, size=size)
        routes = traffic_of(instance).cheapest(graph, prices)
        assert traffic_of(instance).cheapest_of_all(prices).weight <= truth * (1 + 1e-14)
        for offset, noise in (0, 0), (0, 1), (1e16, 3), (1e80, 0):
            potentials = routes.distance[:, None] + offset + noise * rng.random((size, 3))
            potentials[instance.root] = 0
            dual = children.Potentials(prices, groups, potentials)
            left = children.left_to_pay(instance, dual, graph)
            assert children.least_round(instance, dual, graph, left) <= truth


@pytest.fixture(scope="module")
def plan():
    return solved(field(1, 16, sink=(0, 5)), 0.5, gap=0.01)


def with_certificate(plan, **changes):
    return replace(plan, certificate={**plan.certificate, **changes})


def test_the_certificate_beats_the_prices_and_survives_the_file(plan, tmp_path):
    plan.write(tmp_path / "plan.json")
    verdict = intree.verify(plan.instance, intree.read_plan(tmp_path / "plan.json"))
    assert verdict.bound_checked
    assert verdict.checked_bound == plan.upper_bound < 0.95 * verdict.price_bound


def test_the_order_of_its_nodes_is_free(plan):
    turned = {key: plan.certificate[key][::-1] for key in ("nodes", "prices", "groups")}
    rows = [row[::-1] for row in plan.certificate["potentials"]]
    assert intree.verify(
        plan.instance, with_certificate(plan, **turned, potentials=rows)
    ).bound_checked


def test_a_lower_claim_is_rejected(plan):
    claim = plan.upper_bound - 2
    with pytest.raises(InvalidPlan, match="it proves only"):
        intree.verify(
            plan.instance, replace(with_certificate(plan, bound=claim), upper_bound=claim)
        )
    assert not intree.verify(plan.instance, replace(plan, upper_bound=claim)).bound_checked


def test_it_says_nothing_of_fractions_of_a_round(plan):
    fractional = replace(plan, options={"fractional": True})
    assert not intree.verify(plan.instance, fractional).bound_checked


@pytest.mark.parametrize("key", ["bound", "nodes", "prices", "groups", "potentials"])
def test_malformed_parts_are_rejected(plan, key):
    size = len(plan.nodes)
    odd = [None, True, "1", -1, 0.5, float("nan"), float("inf"), 1e300, 10**400, {}]
    odd = [value for value in odd if key != "bound" or value not in (1e300, 10**400)]
    lists = [[value] * size for value in [*odd, [], 1.0 if key != "groups" else size]]
    for value in [*odd, [], [[]], *lists, *([row] for row in lists)]:
        with pytest.raises(InvalidPlan, match="the certificate fails"):
            intree.verify(plan.instance, with_certificate(plan, **{key: value}))
