import numpy as np
import pytest
from forwarding_oracles import field, fractional_life, solve_without

import intree
from intree.models.forwarded.cholesky import Cholesky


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
