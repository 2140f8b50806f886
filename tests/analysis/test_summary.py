import pickle
from dataclasses import replace

import numpy as np
import pandas
import pytest

import intree
from intree import Instance, Plan, Tree
from intree.analysis import facts, failures, obstacle
from intree.analysis import summary as summary_module
from intree.core.geometry import Geometry
from intree.kernels.radio import LinkModel

CHAIN = [("a", "r", 2, 0), ("b", "a", 2, 1), ("c", "b", 2, 1)]


def solved(edges=CHAIN, **capacity):
    return intree.solve(Instance.from_edges(edges, capacity or {"a": 30, "b": 90, "c": 90}, "r"))


def lines(plan, instance=None):
    text = str(plan.summary(instance))
    return dict(map(str.strip, line.split("  ", 1)) for line in text.splitlines())


def short_of_the_bound(rounds, stop_reason, **fields):
    """A plan of so many rounds, where the prices prove 100,000."""
    instance = Instance.from_edges([("a", "r", 1, 0)], {"a": 100_000}, "r")
    tree, prices = Tree(rounds, np.array([-1, 0])), np.array([0.0, 1.0])
    plan = Plan(instance.nodes, (tree,), rounds, prices=prices, stop_reason=stop_reason, **fields)
    return replace(plan, instance=instance)


def test_a_chain_is_summed_up():
    plan = solved()
    shown = lines(plan)
    assert shown["Status"] == "optimal (gap 0)"
    assert shown["Depth"] == "3 hops"
    assert shown["Limited by"] == "a (100.0%)"
    assert shown["If one fails"] == "a cuts off 2, b cuts off 1"
    assert shown["Traffic"].startswith("merge")
    frame = pandas.DataFrame([plan.summary()])
    assert frame[["rounds", "checked_bound", "depth"]].values.tolist() == [[10, 10, 3]]


def test_a_claimed_bound_is_labelled_and_never_makes_a_plan_optimal():
    lie = short_of_the_bound(10, None, upper_bound=10, proof="made up", status="optimal")
    summary, shown = lie.summary(), lines(lie)
    assert (summary.status, summary.checked_bound, summary.claimed_bound) == ("feasible", 10**5, 10)
    assert shown["Bound"].startswith("no plan exceeds 100,000 rounds")
    assert "10 rounds" in shown["Not rechecked"]
    assert "optimal" not in str(summary)
    assert "not rechecked" in repr(lie)
    assert lines(replace(lie, prices=None))["Bound"] == "no bound was rechecked"


def test_only_a_plan_as_solve_returned_it_is_spared_a_second_check(monkeypatch):
    plan = intree.solve(intree.read([(0, 30), (9, 60)], sink=(0, 0)), fractional=True)
    with pytest.raises(intree.InvalidPlan):
        replace(plan, upper_bound=plan.rounds / 2).summary()
    with pytest.raises(intree.InvalidPlan):
        plan.summary(replace(plan.instance, capacity=plan.instance.capacity / 2))
    monkeypatch.delattr(facts, "verify")
    assert pickle.loads(pickle.dumps(plan)).summary() == plan.summary()


@pytest.mark.parametrize(
    ("edges", "capacity", "cause", "enough"),
    [
        (CHAIN, {"c": 9, "b": 9, "a": 0}, "'a' has an empty battery", ("a", 3)),
        (
            [*CHAIN, ("d", "c", 50, 1)],
            {"a": 9, "b": 9, "c": 9, "d": 9},
            "on its link to 'c'",
            ("d", 50),
        ),
        (
            [("h", "r", 1, 0), *((v, "h", 1, 4) for v in "abc")],
            {"a": 9, "b": 9, "c": 9, "h": 9},
            "to hear 'a', 'b', 'c'",
            ("h", 13),
        ),
    ],
)
def test_no_round_names_its_cause_and_a_remedy_that_works(edges, capacity, cause, enough):
    (node, battery), shown = enough, lines(solved(edges, **capacity))
    assert cause in shown["Cause"]
    assert f"at least {battery} at {node!r}" in shown["Try"]
    assert "Limited by" not in shown
    assert solved(edges, **capacity | {node: battery}).rounds == 1


@pytest.mark.parametrize(
    ("rounds", "stop", "ending", "advice"),
    [
        (99_999, "stalled", "(1 round)", None),
        (99_950, "stalled", "(50 rounds)", None),
        (99_500, "stalled", "attempts gained nothing", None),
        (90_000, "stalled", "attempts gained nothing", "another --seed"),
        (90_000, "diminishing returns", "with a --gap it goes on", "a --gap to aim for"),
        (90_000, "time limit", "stopped at --time-limit", "a longer --time-limit"),
        (90_000, "gap met", "within --gap", None),
    ],
)
def test_only_a_wide_gap_brings_advice(rounds, stop, ending, advice):
    shown = lines(short_of_the_bound(rounds, stop))
    assert shown["Status"].endswith(ending)
    assert shown["Try"].startswith(advice) if advice else "Try" not in shown


def test_a_large_summary_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr(summary_module, "MOST_PARENTS_FOR_DEPTH", 8)
    monkeypatch.setattr(failures, "MOST_LINKS_FOR_CUT_NODES", 2)
    plan = solved()
    shown = lines(replace(plan, trees=(replace(plan.trees[0], rounds=1),) * 10))
    assert shown["Depth"] == "at least 3 hops"
    assert shown["If one fails"].startswith("not worked out")


@pytest.mark.parametrize(("traffic", "packets"), [("merge", 1), ("forward", 2)])
def test_the_table_per_node_splits_the_energy(traffic, packets):
    radio = {"radio": "fixed", "send": 4, "receive": 3, "idle": 1, "period": 10, "range": 1}
    instance = intree.read([(0, 0), (1, 0), (2, 0)], sink=0, battery=100, traffic=traffic, **radio)
    plan = Plan(instance.nodes, (Tree(5, np.array([-1, 0, 1])),), 5)
    sink, near, far = plan.node_table(instance)
    drain = 4 * packets + 3 + 1
    assert near == {
        "node": "1",
        "battery": 100,
        "sending": 20 * packets,
        "receiving": 15,
        "idling": 5,
        "left": 100 - 5 * drain,
        "mean_power": drain / 10,
        "life_rounds": 100 / drain,
        "life_seconds": pytest.approx(1000 / drain),
        "limiting_share": None,
        "cuts_off": 1,
        "parent_changes": 0,
        "peak_packets": packets,
        "peak_on_air": None,
    }
    assert (sink["battery"], sink["life_rounds"], far["left"]) == (None, None, 75)


def test_an_empty_battery_is_named_among_many_unstored_links(monkeypatch):
    monkeypatch.setattr(obstacle, "MOST_NODES_FOR_PRICED_OBSTACLE", 0)
    model = LinkModel(send_fixed=1.0, receive_fixed=1.0, reach=1.0)
    line = Geometry(np.arange(4.0).reshape(-1, 1), model, (0,))
    instance = Instance(tuple("rabc"), np.array([np.inf, 9, 0, 9]), line)
    assert Plan(instance.nodes, (), 0).summary(instance).obstacle.startswith("'b' has an empty")


def test_changes_of_parent_are_counted():
    edges = [(v, u, 1, 1) for v in "abc" for u in "abcr" if u != v]
    instance = Instance.from_edges(edges, dict.fromkeys("abc", 99), "r")
    parents = [-1, 0, 0, 0], [-1, 0, 1, 1], [-1, 0, 0, 1], [-1, 0, 0, 1], [-1, 0, 3, 1]
    plan = Plan(instance.nodes, tuple(Tree(1, np.array(each)) for each in parents), 5)
    assert lines(plan, instance)["Changes"] == "4 changes of parent in all, at most 3 for one node"
    assert [row["parent_changes"] for row in plan.node_table(instance)] == [0, 0, 3, 1]


def test_an_unfinished_search_without_a_round_is_not_blamed_on_batteries_alone():
    instance = Instance.from_edges(CHAIN, {"a": 2, "b": 9, "c": 9}, "r")
    plan = Plan(instance.nodes, (), 0, stop_reason="time limit")
    assert lines(plan, instance)["Try"].startswith("a longer --time-limit; or else a battery")
