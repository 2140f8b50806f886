"""Workspaces as LEACH and its kin leave them."""

import math
import re

import numpy as np
import pytest
from input_samples import matlab, struct_array

from intree import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error")
POINTS = np.random.default_rng(0).uniform(0, 100, (8, 2))
X, Y = POINTS.T
SINK = {"x": 50.0, "y": 175.0}
RUN = {"n": 8, "Eo": 0.5, "rmax": 900, "sink": SINK}


def nodes(energy=0.5, last=None, points=POINTS):
    records = [
        {"xd": x, "yd": y, "G": 0, "type": "N", "E": e, "ENERGY": 0}
        for (x, y), e in zip(points, np.broadcast_to(energy, len(points)), strict=True)
    ]
    return struct_array(records + [last] * bool(last))


def assert_field(instance, batteries=0.5):
    assert instance.positions.tolist() == [*POINTS.tolist(), [50, 175]]
    assert instance.capacity.tolist() == [*np.broadcast_to(batteries, 8), math.inf]


BASE = {"xd": 50, "yd": 175}
HEADS = struct_array([{"xd": x, "yd": y, "id": 1, "distance": 3} for x, y in POINTS[2:5]])
WORKSPACES = {
    "whole": RUN | {"C": HEADS, "S": nodes(last=BASE), "X": X[2:5], "Y": Y[2:5], "XR": X, "YR": Y},
    "only the struct": {"S": nodes(last=BASE)},
    "sink apart": RUN | {"S": nodes()},
    "sink with energy": {"Sensors": nodes(last=BASE | {"E": 100}), "Model": {"n": 8}},
    "sink like the rest": RUN | {"S": nodes(last=BASE | {"E": 0.5})},
    "sink by type": {"S": nodes(last=BASE | {"E": 0.5, "type": "BS"})},
    "drained copy": RUN | {"S1": nodes(-0.001, BASE), "S2": nodes(last=BASE)},
    "nested": {
        "netArch": {"Sink": SINK, "Energy": {"init": 9}},
        "nodeArch": {
            "node": struct_array(
                [{"x": x, "y": y, "energy": 0.5, "parent": SINK} for x, y in POINTS]
            ),
            "nodesLoc": POINTS,
        },
    },
    "position field": {
        "BS": [50, 175],
        "E0": 0.5,
        "node": struct_array([{"pos": point, "role": 0} for point in POINTS]),
    },
    "cells": {"sinkx": 50, "sinky": 175, "SN": [{"x": x, "y": y, "E": 0.5} for x, y in POINTS]},
    "struct of vectors": {"net": {"x": X, "y": Y, "E": [0.5] * 8}, "sink": SINK},
    "array and energies": {"P": POINTS, "E": [0.5] * 8, "BSx": 50, "BSy": 175},
    "heads in X and Y": RUN | {"X": X[:3], "Y": Y[:3], "XR": X, "YR": Y},
    "padded heads": RUN | {"X": [*X[:3], *[0] * 5], "Y": [*Y[:3], *[0] * 5], "XR": X, "YR": Y},
    "sink in the vectors": RUN | {"X": [*X, 50], "Y": [*Y, 175]},
    "plot and table": RUN | {"x": range(8), "y": range(8), "hops": [[1, 2]] * 8, "P": POINTS},
    "transposed": RUN | {"location": POINTS.T},
}


@pytest.mark.parametrize("sink", [None, "50,175"])
@pytest.mark.parametrize("form", WORKSPACES)
def test_the_nodes_are_found(form, sink, save):
    path = save(matlab(True, **WORKSPACES[form]))
    instance = read(path, sink=sink)
    assert_field(instance)
    assert read(path, **instance.model).nodes == instance.nodes


def test_the_last_element_keeps_its_number(save):
    path = save(matlab(**WORKSPACES["whole"]))
    assert read(path).nodes == read(path, sink=9).nodes == tuple("123456789")
    assert read(path, sink=1).nodes == tuple("12345678")
    assert read(path, sink="0,0", exclude=9).nodes == (*"12345678", "sink")


def test_the_sink_may_come_first(save):
    records = [BASE, *({"xd": x, "yd": y, "E": 0.5} for x, y in POINTS)]
    instance = read(save(matlab(**RUN, S=struct_array(records))))
    assert_field(instance)
    assert instance.nodes == tuple("234567891")


def test_a_sensor_at_the_sink_stays_a_sensor(save):
    path = save(matlab(n=8, S=nodes(), sink={"x": X[-1], "y": Y[-1]}))
    assert read(path).capacity.tolist() == [*[0.5] * 8, math.inf]


def test_energies_after_a_run(save):
    left = np.linspace(0.1, 0.4, 8)
    with pytest.warns(InputWarning, match="what a run has left.*--battery 0.5"):
        assert_field(read(path := save(matlab(**RUN, S=nodes(left, BASE)))), left)
    assert_field(read(path, battery=3), 3)
    with pytest.warns(InputWarning, match="3 of 8 nodes are empty, so each takes Eo"):
        assert_field(read(save(matlab(**RUN, S=nodes(left - 0.2, BASE)))))
    with pytest.raises(InputError, match="--battery"):
        read(path := save(matlab(S=nodes(left - 0.2, BASE))))
    assert_field(read(path, battery=3), 3)


def test_each_node_may_have_its_initial_energy(save):
    full = np.arange(1, 9)
    records = [
        {"xd": x, "yd": y, "RE": 0, "Initial_energy": e} for x, y, e in zip(X, Y, full, strict=True)
    ]
    with pytest.warns(InputWarning, match="'Initial_energy' gives the batteries"):
        assert_field(read(save(matlab(S=struct_array([*records, BASE])))), full)


def test_columns_name_odd_fields(save):
    records = [{"east": x, "up": y, "E": 0.5, "ENERGY": 1} for x, y in POINTS]
    assert_field(read(save(matlab(**RUN, S=struct_array(records))), variable="S", columns="y=up"))


def test_a_lone_energy_is_not_dropped_silently(save):
    with pytest.warns(InputWarning, match="'energy' was not read"):
        read(save(matlab(P=POINTS, energy=0.5)), sink=1)


def test_advanced_nodes_keep_their_energy(save):
    mixed = [1, 1, *[0.5] * 6]
    assert_field(read(save(matlab(**RUN, S=nodes(mixed, BASE)))), mixed)


@pytest.mark.parametrize(
    "workspace",
    [
        {"A": nodes(), "B": nodes(points=POINTS + 1)},
        RUN | {"X": X[:3], "Y": Y[:3]},
        {"rmax": 900, "x": [0, 250, 500], "y": [0, 1, 3]},
        {"hops": [[1, 1, 2], [2, 2, 3]], "title": "lab"},
        {"heads": HEADS, "P": POINTS},
    ],
)
def test_doubt_asks_for_a_variable_that_is_then_taken(workspace, save):
    with pytest.raises(InputError, match="--variable") as refusal:
        read(path := save(matlab(**workspace)), sink="0,0")
    suggested = re.search(r"such as --variable (\S+)", str(refusal.value))[1]
    assert len(read(path, sink="7,7", variable=suggested).nodes) > 2


@pytest.mark.parametrize(
    "workspace",
    [{"X": X, "Y": Y, "P": POINTS + 1}, {"rmax": 9, "P": POINTS}, {"n": 99, "P": POINTS}],
)
def test_lesser_doubt_is_a_warning(workspace, save):
    with pytest.warns(InputWarning, match="--variable"):
        assert read(save(matlab(**workspace)), sink=1).positions.tolist() == POINTS.tolist()


def test_an_array_of_links(save):
    links = save(matlab(edges=[[2, 1], [3, 2]]), "links")
    assert len(read(save(matlab(P=POINTS[:3])), links=links, sink=1).graph) == 2
