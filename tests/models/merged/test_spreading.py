import itertools

import numpy as np
import pytest

from intree.core.graph import Graph
from intree.models.merged.pricing.stepping import Mixture
from intree.oracles.arborescence import min_arborescence


def clustered_graph(seed, size=10):
    """Cheap edges within three groups, and dear ones of nearly one cost between them."""
    rng = np.random.default_rng(seed)
    group = np.append(-1, rng.integers(3, size=size - 1))
    tail, head = np.nonzero(~np.eye(size, dtype=bool) & (np.arange(size) > 0)[:, None])
    dear = np.where(group[tail] == group[head], 1, np.where(head == 0, 400, 100))
    return Graph.of(size, 0, tail, head, dear * rng.uniform(1, 1.1, len(tail)), 0 * tail)


@pytest.mark.parametrize("seed", range(10))
def test_a_mixture_is_a_point_of_the_in_tree_polytope(seed):
    graph = clustered_graph(seed)
    use = Mixture(graph).draw(graph.send, np.ones(graph.size), fade=1.0)

    assert np.count_nonzero(use > 0.01) > graph.size
    assert np.bincount(graph.tail, use)[1:] == pytest.approx(1)
    for members in itertools.product([False, True], repeat=graph.size - 1):
        inside = np.array([False, *members])
        assert use[inside[graph.tail] & ~inside[graph.head]].sum() >= any(members) - 1e-9
    assert use @ graph.send <= 1.1 * min_arborescence(graph, graph.send).weight


def test_a_mixture_settles_on_the_lightest_tree():
    graph = clustered_graph(1)
    mixture = Mixture(graph)
    for _ in range(300):
        use = mixture.draw(graph.send, np.ones(graph.size), fade=0.0)
    assert use @ graph.send == pytest.approx(min_arborescence(graph, graph.send).weight, rel=1e-4)
