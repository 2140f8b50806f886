"""`--stack`, time on air and the schedule's capacity."""

import json
from pathlib import Path

import numpy as np
import pytest

import intree
from intree.errors import CutOffError
from intree.network.airtime import schedule_capacity, seconds_on_air
from intree.network.description import describe_model

# Made-up networks, each run on one tree in its stack's own simulator. A link is the node, its
# parent, and the delivery ratios there and back.
REPLAYS = json.loads((Path(__file__).parent / "fixtures" / "replays.json").read_text())
AA, YEAR = "2500mAh@3V", 365.25 * 86400
LINKS = [
    {"from": "a", "to": "r", "pdr": 0.8},
    {"from": "r", "to": "a", "pdr": 0.5},
    {"from": "b", "to": "a", "pdr": 1.0},
    {"from": "a", "to": "b", "pdr": 1.0},
    {"from": "b", "to": "r", "pdr": 0.9},
]


def link(instance, tail, head):
    return tuple(np.array([instance.nodes.index(node)], np.int32) for node in (tail, head))


@pytest.mark.parametrize("case", REPLAYS, ids=lambda case: case["name"])
def test_the_life_is_near_the_simulators(case):
    links = [{"from": a, "to": b, "pdr": there} for a, b, there, _ in case["links"]]
    links += [{"from": b, "to": a, "pdr": back} for a, b, _, back in case["links"]]
    instance = intree.read(links, sink=0, stack=case["stack"], period=case["period"], battery=AA)
    result = intree.evaluate(instance, {a: b for a, b, *_ in case["links"]}, time_limit=0)
    assert result.lifetime_seconds / YEAR == pytest.approx(case["years"], rel=0.1)


def test_a_try_needs_the_way_back_too():
    instance = intree.read(LINKS, sink="r", stack="orchestra")
    send, receive = instance.costs(*link(instance, "a", "r"))
    assert [*send, *receive] == pytest.approx([3 * 54.5e-6 / 0.4, 3 * 32.6e-6 / 0.4])
    assert np.isnan(instance.costs(*link(instance, "b", "r"))[0])
    with pytest.raises(CutOffError, match="acknowledgements need each link's way back"):
        intree.read(LINKS[:1], sink="r", stack="msf")


def test_a_gateway_beside_a_node_acknowledges_as_that_node_does():
    instance = intree.read(LINKS, sink="r", stack="orchestra", gateways=[{"id": "a"}])
    for tail in "a", "b":
        assert instance.costs(*link(instance, tail, "gateway@a"))[0] == pytest.approx(3 * 54.5e-6)


def test_options_add_to_the_stacks_own_costs():
    model = {"sink": "r", "period": 120, "voltage": 2, "idle": "10uW", "per_child": "1mJ"}
    instance = intree.read(LINKS, stack="MSF", **model)
    a = instance.nodes.index("a")
    assert instance.drains[a] == pytest.approx((24.5e-6 * 2 + 10e-6) * 120)
    assert instance.child_costs[a] == pytest.approx(6.4e-6 / 1.01 * 2 * 120 + 1e-3)
    assert instance.rates[a] == pytest.approx(1 + 2 * 0.72)
    again = intree.read(LINKS, **instance.model)
    assert again.child_costs.tolist() == instance.child_costs.tolist()


def test_the_radio_alone_says_so():
    fields = dict(describe_model(intree.read(LINKS, sink="r", radio="tsch").model))
    assert "the radio alone" in fields["Stack"]
    assert "--stack orchestra" in fields["Stack"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stack": "minimal"}, "--stack: expected one of orchestra, msf, not 'minimal'"),
        ({"stack": "msf", "radio": "lora"}, "runs on --radio tsch, not on --radio lora"),
        ({"stack": "msf", "traffic": "merge"}, "forwards every packet"),
    ],
)
def test_bad_stacks_are_refused(options, message):
    with pytest.raises(intree.InputError, match=message):
        intree.read(LINKS, sink="r", **options)


def test_an_instance_file_holds_the_costs_of_one_period(tmp_path):
    intree.read(LINKS, sink="r", stack="msf").write(tmp_path / "msf.json")
    assert intree.read(tmp_path / "msf.json", stack="msf", period=60).kind == "per_child"
    with pytest.raises(intree.InputError, match="--period: this instance holds"):
        intree.read(tmp_path / "msf.json", period=300)
    with pytest.warns(intree.InputWarning, match="--period does not change the idle drain"):
        intree.read(intree.read(LINKS, sink="r", radio="tsch"), period=300)


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        ({"radio": "tsch"}, 133 * 32e-6 / 0.8),
        ({"stack": "msf", "voltage": 2}, 133 * 32e-6 / 0.4),
        ({"radio": "tsch", "packet_bits": "100bytes"}, (133 + 53) * 32e-6 / 0.8),
        ({"radio": "cc2420", "idle": "1mJ"}, 4000 / 250e3 / 0.8),
        # Ten bytes at SF12, which a link of unknown length takes, are 30.25 symbols.
        ({"radio": "lora", "packet_bits": 80}, 30.25 * 4096 / 125e3 / 0.8),
    ],
)
def test_time_on_air_counts_retries(options, seconds, tmp_path):
    intree.read(LINKS, sink="r", **options).write(tmp_path / "instance.json")
    instance = intree.read(tmp_path / "instance.json")
    assert seconds_on_air(instance, *link(instance, "a", "r")) == pytest.approx([seconds])


@pytest.mark.parametrize(
    "options", [{"radio": "fixed", "send": 1, "receive": 1}, {"radio": "cc2420", "per_child": 1}]
)
def test_no_time_is_given_where_costs_do_not_tell_it(options):
    instance = intree.read(LINKS, sink="r", **options)
    assert seconds_on_air(instance, *link(instance, "a", "r")) is None


@pytest.mark.filterwarnings("error")
def test_more_packets_than_the_sinks_can_take_are_warned_of():
    nodes = [(x, y) for x in range(5) for y in range(6)]
    with pytest.warns(intree.InputWarning, match="make 30 packets.*1 sink take about 21"):
        intree.read(nodes, sink=(9, 9), stack="orchestra", period=10)
    assert len(intree.read(nodes, sink=[(9, 9), (9, 0)], stack="orchestra", period=10).sinks) == 2


def test_the_schedules_capacity_follows_its_cells():
    def capacity(**options):
        return schedule_capacity(intree.read(LINKS, sink="r", **options))

    assert capacity(radio="tsch") is None
    assert capacity(stack="orchestra", period=17) == pytest.approx(100)
    assert capacity(stack="orchestra", period=17, packet_bits="180bytes") == pytest.approx(50)
    assert capacity(stack="msf", period=1.01) == pytest.approx(0.75 * 99 / 2)
