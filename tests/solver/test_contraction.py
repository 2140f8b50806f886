import numpy as np
import pytest

from intree.core.graph import Graph
from intree.oracles.shortest_paths import lightest_paths
from intree.search.contraction import contracted


@pytest.mark.parametrize("seed", range(10))
def test_contracting_free_groups_keeps_every_distance(seed):
    random, size = np.random.default_rng(seed), 12
    tail, head = np.nonzero(~np.eye(size, dtype=bool) & (np.arange(size) > 0)[:, None])
    limited = (random.random(size) < 0.6) & (np.arange(size) > 0)
    place = np.where(limited, np.cumsum(limited) + 1, np.arange(size) > 0).astype(np.int32)
    # Free nodes reach the root only through limited ones.
    keep = limited[tail] | (head > 0)
    graph = Graph.of(size, 0, tail[keep], head[keep], *random.random((2, keep.sum())))
    prices = random.random(size) * limited

    small, origin = contracted(graph, place, limited, np.ones(size))
    distance = lightest_paths(small, np.bincount(place, prices))[1]
    assert distance[place] == pytest.approx(lightest_paths(graph, prices)[1])
    assert (place[graph.tail[origin]] == small.tail).all()
    assert (place[graph.head[origin]] == small.head).all()
    assert not small.has_parallel
