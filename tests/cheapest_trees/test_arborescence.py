import random
from fractions import Fraction

import numpy as np
import pytest
from oracles import all_trees, spans

from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.kernels.radio import LinkModel
from intree.oracles.arborescence import min_arborescence, min_arborescence_of_all
from intree.oracles.bound import rounding_error

WEIGHTS = {
    "ties and zeros": lambda rng: rng.randint(0, 2),
    "distinct": lambda rng: rng.random(),
    "thirty orders of magnitude": lambda rng: 10 ** rng.uniform(-15, 15),
}


def random_graph(rng, weigh):
    size = rng.randint(2, 6)
    root = rng.randrange(size)
    pairs = [rng.sample(range(size), 2) for _ in range(rng.randint(size, 4 * size))]
    pairs = np.array([pair for pair in pairs if pair[0] != root]).reshape(-1, 2)
    # Dear edges to the root force cycles inside cycles.
    weights = [weigh(rng) * rng.choice([1, 9] if head == root else [1]) for _, head in pairs]
    return Graph.of(size, root, *pairs.T, weights, weights)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_matches_brute_force(kind):
    rng = random.Random(kind)
    for _ in range(400):
        graph = random_graph(rng, WEIGHTS[kind])
        weights = [sum(map(Fraction, graph.send[edges])) for edges in all_trees(graph)]
        tree = min_arborescence(graph, graph.send)
        if not weights:
            assert tree is None
            continue
        assert spans(graph.head[tree.edges].tolist(), graph.root)
        assert abs(Fraction(tree.weight) - min(weights)) <= min(weights) * rounding_error(
            graph.size
        )


@pytest.mark.parametrize("seed", range(5))
def test_duals_prove_optimality_on_dense_graphs(seed):
    rng = np.random.default_rng(seed)
    tail, head = np.nonzero(~np.eye(90, dtype=bool) & (np.arange(90) > 0)[:, None])
    points = rng.integers(0, 40, (90, 2))
    weights = np.abs(points[tail] - points[head]).sum(1) + rng.integers(0, 4, 90)[head]
    graph = Graph.of(90, 0, tail, head, weights + 99 * (head == 0), weights)
    tree = min_arborescence(graph, graph.send)

    reduced = graph.send - tree.dual[graph.tail]
    for members, dual in zip(tree.paying_sets(), tree.dual[90:][tree.dual[90:] > 0], strict=True):
        reduced -= dual * (np.isin(graph.tail, members) & ~np.isin(graph.head, members))
    assert spans(graph.head[tree.edges].tolist(), 0)
    assert reduced.min() == 0
    assert tree.dual.sum() == tree.weight
    assert np.array_equal(tree.reduced_costs(graph, graph.send), reduced)


@pytest.mark.parametrize(
    "model",
    [
        LinkModel(1.0, 0.0, 1e-3, 1e-7, 1.1),
        LinkModel(send_linear=1.0, receive_linear=0.5, norm=1.0),
        LinkModel(send_linear=1.0, norm=3.0, reach=30.0),
        LinkModel(send_linear=1.0, norm=np.inf),
        LinkModel(send_fixed=1.0, receive_fixed=2.0, reach=25.0),
    ],
)
@pytest.mark.parametrize("spread", [0.0, 0.02, 1.0])
def test_unstored_links_give_the_tree_of_the_stored_graph(model, spread):
    rng = np.random.default_rng(1)
    geometry = Geometry(rng.uniform(0, 100, (230, 2)), model, (3, 7))
    capacity = np.where(geometry.sends, rng.uniform(25, 90, 230), np.inf)
    prices = geometry.sends * np.maximum(0, 1 + spread * rng.normal(size=230))
    unstored, stored = (
        Instance(tuple(map(str, range(230))), capacity, links, other_sinks=(7,))
        for links in (geometry, geometry.all_links())
    )
    expected = min_arborescence_of_all(stored, prices).weight
    assert min_arborescence_of_all(unstored, prices).weight == pytest.approx(expected, rel=1e-12)
    assert min_arborescence_of_all(unstored, prices, hurry=lambda: True).weight <= expected * (
        1 + 1e-12
    )
    assert np.array_equal(unstored.whole, stored.whole)
