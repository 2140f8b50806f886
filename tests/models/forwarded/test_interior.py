import numpy as np
import pytest
from forwarding_oracles import field, fractional_life, solve_without

import intree
from intree.models import traffic_of
from intree.models.forwarded.cholesky import Cholesky
from intree.models.forwarded.interior import InteriorPoint
from intree.models.forwarded.routing import Routing
from intree.search.forwarding import offer_first_bound
from intree.search.settings import Settings
from intree.search.state import Search


def road(seed, sensors, **model):
    offsets = np.random.default_rng(seed).random((sensors, 2))
    points = np.column_stack([(np.arange(sensors) + offsets[:, 0]) * 10, offsets[:, 1] * 20])
    return intree.read(points, range=50, battery=2e4, traffic="forward", **model)


@pytest.mark.parametrize(
    "instance",
    [
        field(1, 90, side=90, range=25),
        field(2, 30),
        field(2, 140),
        field(3, 200, side=100, range=52, sink=(50, 50)),
        road(3, 70, sink=[(350, 0), (100, 0)]),
    ],
)
def test_the_factors_solve_as_a_dense_solver_does(instance):
    graph, random = instance.graph, np.random.default_rng(0)
    values, weights = random.normal(size=(len(graph), 4)), random.random(len(graph))
    diagonal, right = 0.1 + random.random((2, 2 * graph.size))
    matrix = np.zeros((2 * graph.size, len(graph)))
    for place, rows in enumerate(2 * end + k for end in (graph.tail, graph.head) for k in (0, 1)):
        matrix[rows, np.arange(len(graph))] = values[:, place]
    factors = Cholesky(graph)
    assert factors.factorise(values, weights, diagonal)
    expected = np.linalg.solve(matrix * weights @ matrix.T + np.diag(diagonal), right)
    assert factors.solve(right) == pytest.approx(expected, abs=1e-8)
    assert not factors.factorise(values, -weights, -diagonal)


@pytest.mark.parametrize("sink", [(0, 0), [(0, 0), (900, 10), (4000, 0)]])
def test_a_long_road_needs_no_simplex_method(sink):
    instance = road(4, 400, sink=sink, idle=1e-3)
    plan, exact = solve_without(instance, "simplex"), fractional_life(instance)
    assert exact * 0.999 <= plan.rounds <= plan.upper_bound <= exact * 1.001


def test_a_road_is_still_solved_if_no_factorisation_succeeds(monkeypatch):
    monkeypatch.setattr(Cholesky, "factorise", lambda *_: False)
    assert intree.solve(road(5, 200, sink=(0, 0))).gap < 1e-3


def test_edges_are_priced_in_where_every_node_hears_every_other():
    instance = field(3, 160, battery=2e4, sink=(100, 350))
    plan = solve_without(instance, "simplex", "repairing")
    assert plan.gap < 5e-4


@pytest.mark.parametrize("seed", range(3))
def test_a_point_midway_gives_a_flow_and_a_bound_near_the_optimum(seed):
    instance = field(seed, 120, side=600, battery=2e4)
    search = Search(traffic_of(instance), Settings())
    routing = Routing(search, offer_first_bound(search))
    point = InteriorPoint(
        routing, Cholesky(routing.first.graph.union(routing.cheap_edges)), routing.first
    )
    while point.gap > 0.01:
        point.price_in(point.best_edges())
        assert point.step()
    routing.offer(point.prices_barring(point.best_edges()))

    exact = fractional_life(instance)
    assert 0.97 * exact <= routing.life(point.flow()) <= exact * (1 + 1e-9)
    assert exact <= search.dual.bound <= 1.03 * exact
