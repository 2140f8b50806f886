"""Reducing a network to the few nodes that decide its life."""

import itertools

import numpy as np
import pytest
from oracles import overdrawn, spans

import intree
from intree.models import traffic_of
from intree.models.merged.bottleneck.reduction import Reduction
from intree.network.layouts import random_graph
from intree.search.settings import Settings
from intree.search.state import Search


def town(seed, **model):
    """A field of 900 sensors, and a hamlet of 12 that must bridge 300 m to it."""
    random = np.random.default_rng(seed)
    cells = np.column_stack(np.divmod(np.arange(900), 30))
    hamlet = random.random((12, 2)) * 40 + (900, 300)
    points = np.vstack([(cells + random.random((900, 2))) * 20, hamlet])
    return intree.read(points, sink=(0, 0), battery="20kJ", **model)


def changes_of_parent(plan):
    return sum((a.parents != b.parents).astype(int) for a, b in itertools.pairwise(plan.trees))


@pytest.mark.parametrize("options", [{}, {"fractional": True}, {"max_trees": 12}])
@pytest.mark.parametrize("model", [{}, {"range": 340}])
def test_only_the_bottleneck_has_prices_and_changes_parent(model, options):
    instance = town(1, **model)
    plan = intree.solve(instance, gap=0.02 if "max_trees" in options else 1e-4, **options)
    assert plan.stop_reason in ("gap met", "bound met")
    assert np.count_nonzero(plan.prices) <= 30
    assert np.count_nonzero(changes_of_parent(plan)) <= 60
    assert not overdrawn(instance, plan)


def test_the_hamlet_lives_as_long_as_it_would_beside_a_field_on_mains():
    instance = town(2)
    table = np.column_stack(
        [instance.positions[:-1], np.r_[np.full(900, np.inf), np.full(12, 2e4)]]
    )
    near = table[table[:, 0] > 560]
    alone = intree.read(near, columns="x,y,battery", sink=(560, 0))
    best = intree.solve(alone, fractional=True).rounds
    assert 0.9997 * best <= intree.solve(instance).rounds <= best * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_lifted_trees_span_and_load_the_critical_nodes_as_the_small_ones_do(seed):
    instance = random_graph(40, degree=3, capacity=1000, seed=seed)
    search, random = Search(traffic_of(instance), Settings()), np.random.default_rng(seed)
    lightest, critical = search.offer_prices(search.per_capacity), random.random(41) < 0.3
    critical[instance.root] = np.isfinite(instance.capacity[instance.root])
    reduction = Reduction(search, lightest.graph, critical, np.zeros(41))
    small = intree.solve(reduction.instance, gap=0.05)
    pool = reduction.lift(small.trees, lightest.edges)

    assert all(spans(tree.parents.tolist(), instance.root) for tree in pool.as_trees())
    expected = intree.verify(reduction.instance, small).loads[reduction.place]
    assert pool.load[critical] == pytest.approx(expected[critical])
