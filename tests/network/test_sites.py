"""Gateways and relays that a model adds, and nodes that it skips."""

import doctest
import inspect
import json
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from intree import InputError, InputWarning, read
from intree.cli import model_options
from intree.formats import reading
from intree.network import options as parsing
from intree.network.assembly import assemble
from intree.network.options import Options

NODES = {"a": (0, 0), "b": (10, 0), "c": (30, 0)}


def edges(instance):
    graph, ids = instance.graph, instance.nodes
    rows = zip(graph.tail, graph.head, graph.send.tolist(), strict=True)
    return {(ids[tail], ids[head]): send for tail, head, send in rows}


def test_sites_are_the_nodes_that_a_table_would_list():
    model = {"traffic": "forward", "idle": 1e-3, "range": 10}
    instance = read(
        NODES,
        gateways=[{"id": "a"}, {"id": "g", "position": [-5, 0]}],
        relays=[{"id": "b", "position": [20, 0], "battery": 7}],
        **model,
    )
    listed = [{"id": node, "x": x, "y": y} for node, (x, y) in NODES.items()]
    listed += [{"id": "gateway@a", "x": 0, "y": 0}, {"id": "g", "x": -5, "y": 0}]
    listed += [{"id": "relay@b", "x": 20, "y": 0, "battery": 7, "rate": 0}]
    expected = read(listed, sink=["gateway@a", "g"], **model)
    recorded = json.loads(json.dumps(instance.model))
    for found in instance, reading.read_with_defaults(NODES, {}, recorded):
        assert (found.nodes, found.sinks, edges(found)) == (expected.nodes, (3, 4), edges(expected))
        for name in "capacity", "rates", "drains":
            assert getattr(found, name).tolist() == getattr(expected, name).tolist()


def test_a_gateway_beside_a_node_hears_what_that_node_hears():
    links = [{"from": "b", "to": "a", "pdr": 0.5}, {"from": "a", "to": "b", "pdr": 0.25}]
    found = edges(read(links, gateways=[{"id": "a"}], radio="fixed", send=1, receive=0))
    assert found == {("b", "a"): 2, ("a", "b"): 4, ("b", "gateway@a"): 2, ("a", "gateway@a"): 1}


def test_one_deployment_serves_many_choices():
    nodes = [{"lat": 47, "lon": 8, "z": 400}, {"lat": 47.001, "lon": 8, "z": 450}]
    options = Options({"sink": "0", "traffic": "forward"})
    deployment = reading.read_deployment(nodes, options)
    table = [{"id": "s", "lat": 47.002, "lon": 8, "battery": "mains"}]
    sites = reading.read_sites(table, deployment, options)
    assert sites == [{"id": "s", "position": [8, 47.002], "battery": math.inf}]
    with_relay = assemble(deployment, options.changed(relays=sites))
    assert (with_relay.positions[2].tolist(), with_relay.capacity[2]) == (
        [8, 47.002, 450],
        math.inf,
    )
    assert assemble(deployment, options.changed(gateways=sites)).sinks == (0, 2)
    assert "relays" not in assemble(deployment, options).model


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        ({"relays": [{"id": "r", "position": [1, 1]}]}, "needs .*forward"),
        ({"gateways": [{"id": "q"}]}, "needs a position"),
        ({"gateways": [{"id": "q", "position": [1]}]}, "1 coordinates"),
        ({"gateways": [{"id": "q", "position": ["1", None]}]}, "finite numbers"),
        ({"gateways": 3}, "a list of sites"),
    ],
)
def test_bad_sites(sites, cause):
    with pytest.raises(InputError, match=cause):
        read(NODES, sink="a", **sites)


@pytest.mark.parametrize("seed", range(5))
def test_skipping_keeps_the_sinks_components(seed):
    points = np.random.default_rng(seed).uniform(0, 100, (60, 2))
    group = connected_components(cdist(points, points) <= 13)[1]
    kept = np.flatnonzero(np.isin(group, group[:3]))
    with pytest.warns(InputWarning, match=f"left out {60 - len(kept)} node"):
        instance = read(points, sink=["0", "1", "2"], range=13, skip_unreachable=True)
    assert instance.nodes == tuple(map(str, kept))


def test_python_and_the_command_have_the_same_options():
    keywords = inspect.signature(read).parameters.keys() - {"source", "recorded"}
    assert keywords == model_options._OPTIONS.keys()
    assert keywords == parsing._PARSERS.keys() - {"gateways", "relays", "upgrades"}
    assert doctest.testmod(reading) == (0, 4)
