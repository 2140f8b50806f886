import math
from dataclasses import replace

import numpy as np
import pytest
from forwarding_oracles import field, most_rounds, random_network

import intree
from intree import InputError, Instance, InvalidPlan

LINE = np.column_stack([np.arange(1, 6) * 10.0, np.zeros(5)])


def lora_line(**model):
    return intree.read(LINE * 10, sink=(0, 0), range=110, radio="lora", battery="20kJ", **model)


def test_verify_holds_a_plan_to_its_most_packets():
    instance = intree.read(LINE, sink=(0, 0), range=11, traffic="forward")
    plan = intree.solve(instance, max_packets=5)
    assert plan.options == {"max_packets": 5}
    with pytest.raises(InvalidPlan, match="sends 5 packets a round, but the limit is 4"):
        intree.verify(instance, replace(plan, options={"max_packets": 4}))


def test_a_duty_cycle_is_met_and_checked_to_the_packet():
    instance = lora_line(period="1h")
    ends = np.array([instance.nodes.index("0")], np.int32), np.array([instance.root], np.int32)
    share = 5 * intree.network.airtime.seconds_on_air(instance, *ends)[0] / 3600
    plan = intree.solve(instance, duty_cycle=share)
    assert plan.rounds == intree.solve(instance).rounds
    with pytest.raises(InvalidPlan, match="node '0' is on air for"):
        intree.verify(instance, replace(plan, options={"duty_cycle": share * 0.999}))
    with pytest.raises(InputError, match=r"--duty-cycle .* through '0', which may send 4 in all"):
        intree.solve(instance, duty_cycle=f"{99.9 * share}%")


def test_an_impossible_ceiling_names_the_node_or_the_cut():
    edges = [(tail, head, 1, 1) for tail, head in ["ar", "br", "ca", "cb", "dc", "ea", "fb"]]
    network = {"capacity": dict.fromkeys("abcdef", 100), "root": "r", "traffic": "forward"}
    with pytest.raises(InputError, match=r"6 packets .* through 'a'.* 'b', which may send 4"):
        intree.solve(Instance.from_edges(edges, **network), max_packets=2.5)
    with pytest.raises(InputError, match="node 'd' makes 9 packets a round itself"):
        intree.solve(Instance.from_edges(edges, **network, rate={"d": 9}), max_packets=8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_packets": 0}, "above 0"),
        ({"max_packets": math.nan}, "above 0"),
        ({"duty_cycle": 1}, "between 0 and 100%"),
        ({"duty_cycle": "often"}, "such as 1%"),
        ({"duty_cycle": "1%"}, "needs a radio that gives a time on air"),
        ({"max_packets": 9, "fractional": True}, "does not combine"),
    ],
)
def test_bad_ceilings_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        intree.solve(field(1, 5), **options)


def test_merged_traffic_refuses_ceilings_by_name():
    with pytest.raises(InputError, match="--max-packets does not apply to"):
        intree.solve(intree.read(LINE, sink=(0, 0)), max_packets=3)


def test_tiny_networks_reach_the_optimum_under_a_ceiling_or_are_rightly_refused():
    refused = 0
    for seed in range(40):
        instance, most = random_network(seed), 1.5 + seed % 4 / 2
        best = most_rounds(instance, max_packets=most)
        try:
            assert intree.solve(instance, max_packets=most).rounds == best, seed
        except InputError:
            roomy = np.where(np.isfinite(instance.capacity), 200.0, np.inf)
            assert most_rounds(replace(instance, capacity=roomy), max_packets=most) == 0, seed
            refused += 1
    assert 5 < refused < 35


@pytest.mark.parametrize("limits", [{}, {"max_depth": 7}, {"max_trees": 20}])
def test_a_ceiling_near_the_mean_costs_little(limits):
    instance = field(4, 150, side=120, battery=2e4, sink=(60, 60), range=24)
    traffic, free = intree.models.traffic_of(instance), intree.solve(instance)
    sent = np.array([traffic.packets(tree.parents) for tree in free.trees])
    most = int(1.2 * np.average(sent, 0, [tree.rounds for tree in free.trees]).max()) + 1
    assert sent.max() > most
    plan = intree.solve(instance, max_packets=most, gap=0.02, **limits)
    assert max(traffic.packets(tree.parents).max() for tree in plan.trees) <= most
    assert plan.rounds > 0.97 * free.rounds
