"""What the summary says limits the life. Plans are stars, whose optimal prices are plain."""

from dataclasses import replace

import numpy as np
import pytest

import intree
from intree import Plan, Tree

RADIO = {"radio": "fixed", "send": 1, "receive": 1}


def star(points, batteries, prices, rounds, **model):
    """Every sensor sends straight to the first point, for 1 a round."""
    axes = ("lon", "lat") if model.pop("on_globe", False) else ("x", "y")
    rows = [
        {"id": f"n{number}", **dict(zip(axes, point, strict=True)), "battery": battery}
        for number, (point, battery) in enumerate(zip(points, batteries, strict=True))
    ]
    instance = intree.read(rows, sink="n0", **RADIO, **model)
    parents = np.where(np.arange(len(rows)), 0, -1).astype(np.int32)
    prices = np.append(0.0, prices[1:])
    return Plan(instance.nodes, (Tree(rounds, parents),), rounds, prices=prices, instance=instance)


def clusters(weak, scale=1.0, **model):
    """Five clusters of 200 within 5 units of (100 k, 0); the `weak` ones have half the battery."""
    draw, cluster = np.random.default_rng(0), np.arange(1001) % 5
    points = draw.uniform(-3.5, 3.5, (1001, 2)) + np.column_stack([100 * cluster, 0 * cluster])
    is_weak = np.isin(cluster, weak)
    return star(points * scale, np.where(is_weak, 1000, 2000), is_weak * 1.0, 1000, **model)


def test_a_cluster_is_named_though_no_node_of_it_has_one_percent():
    summary = clusters([3]).summary()
    (group,) = summary.limiting_groups
    assert summary.bottleneck
    assert (group["nodes"], group["share"]) == (200, pytest.approx(1))
    assert group["position"] == pytest.approx([300, 0], abs=1)
    assert 4 < group["radius"] < 6
    assert f"200 nodes within {group['radius']:.3g} m of {group['centre']}" in str(summary)


def test_clusters_far_apart_are_named_apart():
    groups = clusters([1, 4]).summary().limiting_groups
    assert sorted(round(group["position"][0], -1) for group in groups) == [100, 400]
    assert [group["nodes"] for group in groups] == [200, 200]


def test_on_the_globe_a_group_is_measured_in_metres():
    (group,) = clusters([3], scale=1e-4, on_globe=True).summary().limiting_groups
    assert 4 * 11.1 < group["radius"] < 6 * 11.1
    assert "lon 0.0" in group["place"]


@pytest.mark.parametrize(
    ("weakest", "verdict"), [(1000, False), (995, False), (970, None), (500, None)]
)
def test_even_prices_deny_no_bottleneck_that_the_gap_could_hide(weakest, verdict):
    batteries = np.full(101, 1000)
    batteries[7] = weakest
    plan = star(np.random.default_rng(0).random((101, 2)), batteries, np.ones(101), weakest)
    summary = plan.summary()
    assert summary.bottleneck is verdict
    assert ("no bottleneck" in str(summary)) == (verdict is False)
    assert (plan.node_table()[7]["limiting_share"] is None) == (verdict is None)


def test_prices_with_a_wide_gap_name_no_one():
    plan = clusters([3])
    summary = replace(plan, trees=(replace(plan.trees[0], rounds=900),), rounds=900).summary()
    assert (summary.bottleneck, summary.limiting_nodes, summary.limiting_groups) == (None, [], [])
    assert "not known" in str(summary)


def test_with_a_cost_per_child_the_hub_is_the_bottleneck():
    edges = [("hub", "r", 1, 0), *((v, u, 1, 1) for v in "abcd" for u in ("hub", *"abcd"))]
    capacity = {"hub": 1e5, **dict.fromkeys("abcd", 1e9)}
    instance = intree.Instance.from_edges(edges, capacity, "r", traffic="forward", per_child=20)
    plan = intree.solve(instance)
    # At best the hub has one child: it sends 5 packets, hears 4, and pays 20.
    assert plan.rounds == 1e5 // 29
    assert plan.summary().limiting_nodes[0] == {"id": "hub", "share": pytest.approx(1, abs=0.01)}
    assert plan.node_table()[1]["receiving"] == 24 * plan.rounds
