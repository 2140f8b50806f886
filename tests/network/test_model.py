"""The model options, against the formulas written out afresh."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from intree import InputError, read
from intree.core.geometry import Geometry
from intree.errors import CutOffError
from intree.kernels.radio import LinkModel
from intree.network import assembly
from intree.network.description import describe_model
from intree.network.reach import connecting_range
from intree.network.units import format_duration

pytestmark = pytest.mark.filterwarnings("error")
POINTS = [(0, 0), (30, 40), (150, 0), (150, 0)]
METRES = {"radio": "metric", "send": 1, "receive": 0}


def costs(instance):
    instance = instance.canonical
    graph, ids = instance.graph, instance.nodes
    rows = zip(graph.tail, graph.head, graph.send.tolist(), graph.receive.tolist(), strict=True)
    return {(ids[tail], ids[head]): (send, receive) for tail, head, send, receive in rows}


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        ({}, lambda d: (4000 * (50e-9 + max(10e-12 * d**2, 0.0013e-12 * d**4)), 4000 * 55e-9)),
        (
            {"packet_bits": "2 bytes", "electronics": "1J/bit", "free_space": 2, "multipath": 0}
            | {"aggregation": "500mJ", "idle": "0.1W", "period": "1min"},
            lambda d: (16 * (1 + 2 * d**2) + 6, 24),
        ),
        ({"radio": "fixed", "send": "2mJ", "receive": "3µJ", "idle": 1}, lambda d: (1.002, 3e-6)),
        ({"radio": "metric", "send": 2, "receive": 3}, lambda d: (2 * d, 3 * d)),
    ],
)
def test_radios(model, formula):
    found = costs(read(POINTS, sink=0, **model))
    assert len(found) == 9
    for (tail, head), cost in found.items():
        assert cost == pytest.approx(
            formula(math.dist(POINTS[int(tail)], POINTS[int(head)])), 1e-12
        )


@pytest.mark.parametrize("norm", [1, 1.5, 2, 7, math.inf])
@pytest.mark.parametrize("dimension", [1, 3, 5])
def test_metric_radio_in_any_dimension_and_norm(norm, dimension):
    points = np.random.default_rng(dimension).normal(size=(6, dimension))
    for (tail, head), (send, _) in costs(read(points, sink=0, norm=norm, **METRES)).items():
        assert send == pytest.approx(np.linalg.norm(points[int(tail)] - points[int(head)], norm))


@pytest.mark.parametrize(
    ("metres", "milliwatts"), [(4, 29.04), (4.5, 32.67), (20, 42.24), (46, 57.42)]
)
def test_cc2420_uses_the_lowest_level_that_reaches(metres, milliwatts):
    found = costs(read([(0, 0), (metres, 0)], sink=0, radio="cc2420"))
    assert found["1", "0"] == pytest.approx((milliwatts * 16e-6, 62 * 16e-6))


def test_cc2420_has_a_reach_of_its_own():
    with pytest.raises(CutOffError, match=r"links of 20 m and this radio reaches 17\.78 m"):
        read([(0, 0), (20, 0)], sink=0, radio="cc2420", fade_margin="10dB", range=100)


@pytest.mark.parametrize(
    ("here", "there", "metres"),
    [
        ((0, 0), (0, 0.01), 6378137 * math.radians(0.01)),
        ((0, 179.995), (0, -179.995), 6378137 * math.radians(0.01)),
        # The meridian's radius of curvature is b^2/a at the equator and a^2/b at a pole.
        ((0, 5), (0.01, 5), 6356752.314**2 / 6378137 * math.radians(0.01)),
        ((89.99, 5), (90, 5), 6378137**2 / 6356752.314 * math.radians(0.01)),
        ((47, 8, 400), (47, 8, 430), 30),
    ],
)
def test_ground_distances(here, there, metres):
    columns = ["lat", "lon", "z"][: len(here)]
    instance = read([here, there], columns=columns, sink=0, **METRES)
    assert instance.graph.send[0] == pytest.approx(metres, 1e-6)


def test_the_center_of_a_network_across_the_date_line():
    instance = read([(0, 179), (2, -177)], columns="lat,lon", sink="center")
    assert instance.positions[-1].tolist() == [-179, 1]


def test_a_swapped_sink_is_caught():
    with pytest.raises(InputError, match=r"did you mean --sink 47\.3,8\.5"):
        read([(47.3, 8.5), (47.4, 8.6)], columns="lat,lon", sink="8.5,47.3")


@pytest.mark.parametrize("offset", [0, 1000, 5e6])
def test_range_is_inclusive_and_no_more(offset):
    grid = [(offset + x / 10, y / 10) for x, y in itertools.product(range(8), repeat=2)]
    assert len(read(grid, sink=0, range="10cm").graph) == 4 * 8 * 7 - 2
    with pytest.raises(CutOffError, match=r"--range 0\.1 is"):
        read(grid, sink=0, range=0.099999)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.filterwarnings("ignore:.*look like latitude")
def test_the_connecting_range_is_the_longest_link_of_a_minimum_tree(seed):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 100, (rng.integers(1, 12), 1 + seed % 3))
    points = np.vstack(
        [rng.normal(centre, 1, (rng.integers(1, 25), len(centre))) for centre in centres]
    )
    points = np.vstack([points, points[:3], points[0] + 3])
    norm, sinks = (1.0, 2.0, 6.0, math.inf)[seed % 4], (0, len(points) // 2)[: 1 + seed % 2]
    distances = cdist(points, points, "minkowski", p=norm)
    distances[0, sinks[-1]] = 0
    expected = minimum_spanning_tree(distances + 1).max() - 1
    assert connecting_range(Geometry(points, LinkModel(norm=norm), sinks)) == pytest.approx(
        expected
    )
    model = {"sink": list(map(str, sinks)), "norm": norm, **METRES}
    model["columns"] = list("xyz"[: points.shape[1]])
    model["coordinates"] = "metres" if points.shape[1] > 1 else None
    with pytest.raises(CutOffError) as refusal:
        read(points, range=expected * 0.999, **model)
    advised = str(refusal.value).split("--range ")[1].split()[0]
    assert read(points, range=advised, **model).model["range"] <= expected * 1.001


def test_several_sinks_join_the_root_for_free():
    instance = read(POINTS, sink=["1", (-5, -5), "200,-1", 1], idle=1)
    assert [instance.nodes[sink] for sink in instance.sinks] == ["1", "sink", "sink2"]
    assert instance.capacity.tolist() == [2, math.inf, 2, 2, math.inf, math.inf]
    from_sinks = {pair: cost for pair, cost in costs(instance).items() if not pair[0].isdigit()}
    assert from_sinks == {("sink", "1"): (0, 0), ("sink2", "1"): (0, 0)}


def test_height_may_be_given_for_the_sink_alone_or_left_out():
    assert read([(3, 0)], sink=(0, 0, 4), **METRES).graph.send.tolist() == [5]
    assert read([(3, 0, 4)], sink=(0, 0), **METRES).graph.send.tolist() == [5]


def test_excluding_a_node_leaves_the_rest_as_it_was():
    whole, rest = (read(POINTS, sink="center", exclude=dead) for dead in (None, "0,3"))
    assert costs(rest) == {p: c for p, c in costs(whole).items() if not {"0", "3"} & set(p)}


def test_many_links_are_not_stored(monkeypatch):
    model = {"sink": ["0", "center"], "idle": "1mJ", "range": 100}
    stored = read(POINTS, **model)
    monkeypatch.setattr(assembly, "MOST_STORED_LINKS", 3)
    computed = read(POINTS, **model)
    assert isinstance(computed.links, Geometry)
    assert costs(computed) == {k: pytest.approx(v, rel=1e-15) for k, v in costs(stored).items()}


@pytest.mark.parametrize(
    ("battery", "joules"),
    [(3, 3), ("0.3 mJ", 0.0003), ("2kJ", 2000), ("1.5Wh", 5400), ("2500mAh@3V", 27000)],
)
def test_battery_units(battery, joules):
    assert read(POINTS, sink=0, battery=battery).capacity[1] == joules


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"sink": None}, "no sink"),
        ({"sink": "01"}, "did you mean '1'"),
        ({"sink": [1, 2]}, "position or several ids"),
        ({"sink": "1,2,3,4"}, "4 coordinates"),
        ({"sink": (math.nan, 0)}, "coordinate"),
        ({"exclude": "9"}, "no node '9'"),
        ({"exclude": "0"}, "is a sink"),
        ({"batery": 1}, "did you mean 'battery'"),
        ({"battery": "2500mAh"}, "2500mAh@3V"),
        ({"battery": "-1J"}, "negative"),
        ({"battery": "mains"}, "unbounded"),
        ({"range": "5 J"}, "a length"),
        ({"period": 0}, "above 0"),
        ({"radio": "fixed"}, "needs --send and --receive"),
        ({"send": 1}, "--send does not apply"),
        ({"sheet": "A"}, "--sheet does not apply"),
        ({**METRES, "packet_bits": 8}, "--packet-bits does not apply"),
        ({**METRES, "norm": 0.5}, "at least 1"),
    ],
)
def test_bad_options(model, message):
    with pytest.raises(InputError, match=message):
        read(POINTS, **{"sink": 0, **model})


@pytest.mark.parametrize(
    "model",
    [
        {"sink": "center", "idle": "3uW", "exclude": 2},
        {"sink": [(1, -2), "3"], "radio": "cc2420", "path_loss_exponent": 1.5},
        {"sink": np.array([1.5, 2]), "norm": math.inf, "range": "1km", **METRES},
    ],
)
def test_the_model_is_json_and_rebuilds_the_instance(model):
    instance = read(POINTS, **model)
    again = read(POINTS, **json.loads(json.dumps(instance.model, allow_nan=False)))
    assert (costs(again), again.model) == (costs(instance), instance.model)


def test_defaults_are_described():
    assert dict(describe_model(read(POINTS, sink=(1, -2)).model)) == {
        "Sink": "at 1, -2",
        "Battery": "2 J",
        "Range": "unlimited",
        "Traffic": "merge (each node sends one packet a round, whatever it hears)",
        "Radio": "first-order (electronics 50 nJ/bit, free space 10 pJ/bit/m^2, "
        "multipath 0.0013 pJ/bit/m^4, aggregation 5 nJ/bit)",
        "Packet": "4,000 bits",
        "Idle": "0 J per round",
        "Period": "60 s",
    }


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 s"), (300, "5 minutes"), (306_120, "3.54 days"), (4e10, "1,268 years")],
)
def test_durations(seconds, text):
    assert format_duration(seconds) == text
