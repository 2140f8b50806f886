"""`--per-child` and its column, from the options to the instance file."""

import json
from pathlib import Path

import numpy as np
import pytest

import intree
from intree.core.geometry import Geometry
from intree.network.description import describe_model

FIXTURE = Path(__file__).parents[1] / "formats" / "fixtures" / "instance-v3.json"
NODES = [
    {"id": "oak", "x": 0, "y": 10, "per_child": 5},
    {"id": "elm", "x": 0, "y": 20, "per_child": ""},
    {"id": "ash", "x": 0, "y": 30, "per_child": 0},
]
PLAIN = [{key: node[key] for key in ("id", "x", "y")} for node in NODES]
FIXED = {"sink": [(0, 0), (0, 40)], "radio": "fixed", "send": 3, "receive": 1, "battery": 100}


def receive_costs(instance):
    graph, nodes = instance.graph, instance.nodes
    edges = zip(graph.tail, graph.head, graph.receive, strict=True)
    return {(nodes[tail], nodes[head]): receive for tail, head, receive in edges}


def test_the_column_wins_and_the_option_fills_its_gaps():
    instance = intree.read(NODES, **FIXED, traffic="forward", per_child="20mW", period=100)
    assert (instance.kind, instance.per_child.tolist()) == ("per_child", [5, 2, 0, 0, 0])
    assert dict(describe_model(instance.model))["Per child"] == "2 J per round"
    assert intree.read(NODES, **instance.model).per_child.tolist() == [5, 2, 0, 0, 0]


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize(("nodes", "costs"), [(NODES, [6, 3, 1]), (PLAIN, [3, 3, 3])])
def test_merged_traffic_pays_it_on_receiving(nodes, costs, stored, monkeypatch):
    if not stored:
        monkeypatch.setattr("intree.network.assembly.MOST_STORED_LINKS", 0)
    instance = intree.read(nodes, **FIXED, per_child=2)
    assert isinstance(instance.links, Geometry) == (not stored and nodes is PLAIN)
    receive = receive_costs(instance)
    assert [receive["elm", "oak"], receive["oak", "elm"], receive["elm", "ash"]] == costs
    assert (receive["sink2", "sink"], instance.per_child) == (0, None)


def test_a_poor_link_does_not_multiply_it():
    links = [{"from": "a", "to": "b", "pdr": 0.5}, {"from": "b", "to": "r", "pdr": 1}]
    instance = intree.read(links, sink="r", radio="fixed", send=3, receive=1, per_child=10)
    assert receive_costs(instance)["a", "b"] == 12


def test_a_negative_cost_is_refused():
    with pytest.raises(intree.InputError, match="--per-child: -1mJ is negative"):
        intree.read(PLAIN, **FIXED, per_child="-1mJ")


def test_version_3_file_opens_whole_and_round_trips(tmp_path):
    intree.read(FIXTURE).write(tmp_path / "again.json")
    for path in FIXTURE, tmp_path / "again.json":
        assert intree.read(path).per_child.tolist() == [0, 2, 0.25, 0]
    assert intree.read(FIXTURE, exclude="mast").per_child.tolist() == [0, 0.25, 0]
    with pytest.raises(intree.InputError, match="costs are those of --traffic forward"):
        intree.read(FIXTURE, traffic="merge")


@pytest.mark.parametrize(
    ("traffic", "per_child", "version"), [("merge", 2, 1), ("forward", 0, 2), ("forward", 2, 3)]
)
def test_the_oldest_version_that_holds_it_is_written(traffic, per_child, version, tmp_path):
    instance = intree.read(PLAIN, **FIXED, traffic=traffic, per_child=per_child)
    instance.write(tmp_path / "instance.json")
    assert json.loads((tmp_path / "instance.json").read_text())["version"] == version
    again = intree.read(tmp_path / "instance.json", **instance.model)
    assert receive_costs(again) == receive_costs(instance)
    np.testing.assert_array_equal(again.child_costs, instance.child_costs)


def test_an_older_version_says_that_it_ignores_the_key(tmp_path):
    (tmp_path / "old.json").write_text(FIXTURE.read_text().replace('"version": 3', '"version": 2'))
    with pytest.warns(intree.InputWarning, match='needs "version": 3'):
        assert intree.read(tmp_path / "old.json").kind == "forwarded"
