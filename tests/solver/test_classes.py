import numpy as np
import pytest

import intree
from intree import Instance
from intree.core.geometry import Geometry
from intree.models.merged.classes import easy_method
from intree.network import assembly
from intree.reductions import bin_packing, hamiltonian_path

DOWNHILL = [("a", "r"), ("b", "a"), ("b", "r"), ("c", "a"), ("c", "b")]
CYCLIC = [*DOWNHILL, ("a", "c")]


def instance(pairs, send, receive, root_capacity=50):
    edges = [(*pair, t, h) for pair, t, h in zip(pairs, send, receive, strict=True)]
    return Instance.from_edges(edges, {"r": root_capacity, "a": 50, "b": 50, "c": 50}, "r")


@pytest.mark.parametrize(
    ("pairs", "send", "receive", "name"),
    [
        (DOWNHILL, [1, 2, 3, 4, 5], [0] * 5, "acyclic, free receiving"),
        (DOWNHILL, [1, 2, 2, 3, 3], [4, 5, 4, 5, 6], "acyclic, costs by node"),
        (DOWNHILL, [1, 2, 9, 3, 3], [4, 5, 4, 5, 6], "acyclic"),
        (DOWNHILL, [1, 2, 2, 3, 3], [4, 5, 4, 9, 6], "acyclic"),
        ([*DOWNHILL, ("r", "c"), ("b", "b")], [1] * 7, [1] * 7, "acyclic, costs by node"),
        (CYCLIC, [1] * 6, [0] * 6, "free receiving"),
        (CYCLIC, [1] * 6, [2] * 6, "identical receiving"),
        (CYCLIC, [1] * 6, [1, 2, 3, 4, 5, 6], "general"),
    ],
)
def test_classes_of_listed_edges(pairs, send, receive, name):
    network = instance(pairs, send, receive)
    found = intree.classify(network)
    assert found.name == name
    assert (easy_method(network) is None) == ("NP-hard" in found.many_trees)


def test_what_an_unlimited_node_pays_does_not_count():
    network = instance(DOWNHILL, [1, 2, 3, 4, 5], [7, 0, 8, 0, 0], root_capacity=None)
    assert intree.classify(network).name == "acyclic, free receiving"


@pytest.mark.parametrize(
    ("construction", "theorem"),
    [("one-tree", 1), ("one-tree-line", 3), ("many-trees", 7), ("many-trees-line", 8)],
)
def test_each_construction_is_in_the_class_of_its_theorem(construction, theorem):
    found = intree.classify(bin_packing([4, 2, 3], 2, 6, construction).instance)
    assert f"Theorem {theorem}" in found.theorems
    assert ("NP-hard" in found.one_tree) == (theorem < 7)


def test_the_path_construction_is_in_the_class_of_theorem_2():
    assert intree.classify(hamiltonian_path([(1, 2), (2, 3)]).instance).theorems == ("Theorem 2",)


@pytest.fixture(params=["stored", "unstored"])
def stored(request, monkeypatch):
    if request.param == "unstored":
        monkeypatch.setattr(assembly, "MOST_STORED_LINKS", 0)
    return request.param == "stored"


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ({}, "identical receiving"),
        ({"radio": "metric", "send": 1e-6, "receive": 0}, "metric, free receiving"),
        ({"radio": "metric", "send": 1e-6, "receive": 1e-6, "norm": 3}, "metric"),
        ({"radio": "metric", "send": 1e-6, "receive": 1e-6, "range": 15}, "general"),
    ],
)
def test_radios_are_classified_without_storing_their_links(stored, model, name):
    # With a range the first sensor hears no other, so the cycle has to be looked for.
    points = np.array([[-10.0, 0], [10, 0], [10, 1], [12, 3]])
    network = intree.read(points, sink=(0, 0), **model)
    assert intree.classify(network).name == name
    assert stored or (isinstance(network.links, Geometry) and "graph" not in vars(network))


def test_sensors_out_of_each_others_range_are_acyclic(stored):
    network = intree.read(np.array([[-10.0, 0], [10, 0], [0, 10]]), sink=(0, 0), range=11)
    assert intree.classify(network).name == "acyclic, free receiving"
    assert intree.solve(network).status == "optimal"
