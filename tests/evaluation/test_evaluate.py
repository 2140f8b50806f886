"""Scoring given routes, against a replay of every round in exact arithmetic."""

import json
from fractions import Fraction

import numpy as np
import pytest

import intree
from intree import InputError, Instance, InvalidPlan

EDGES = [("a", "r", 2, 0), ("b", "r", 2, 0), ("c", "a", 1, 1), ("c", "b", 1, 1), ("a", "c", 1, 1)]
HEADER = "node,parent,first_round,last_round,backup\n"
FIXED = "a,r\nb,r\nc,a\n"


def network(**batteries):
    capacity = {"a": 30, "b": 30, "c": 100} | batteries
    return Instance.from_edges(EDGES, capacity, "r", traffic="forward")


@pytest.fixture
def score(tmp_path):
    def run(text, instance=None, encoding="utf-8"):
        (tmp_path / "routes.csv").write_bytes(text.encode(encoding))
        return intree.evaluate(instance or network(), tmp_path / "routes.csv", time_limit=1)

    return run


def replay(costs, capacity, trees, forwards, per_child):
    """The rounds that fit, and the nodes that the next overdraws. Node 0 is the root."""
    spent, done = dict.fromkeys(capacity, Fraction(0)), 0
    schedule = [parents for parents, rounds in trees for _ in range(rounds)]
    while True:
        parents = schedule[min(done, len(schedule) - 1)]
        for origin in capacity:
            node = origin
            if parents[node]:
                spent[parents[node]] += per_child
            while node and (forwards or node == origin):
                send, receive = map(Fraction, costs[node, parents[node]])
                spent[node] += send
                if node := parents[node]:
                    spent[node] += receive
        if empty := [str(node) for node in capacity if spent[node] > capacity[node]]:
            return done, empty
        done += 1


@pytest.mark.parametrize(("traffic", "per_child"), [("merge", 0), ("forward", 0), ("forward", 2)])
@pytest.mark.parametrize("seed", range(4))
def test_the_life_is_that_of_a_replay(traffic, per_child, seed):
    rng, sensors = np.random.default_rng(seed), range(1, 6)
    costs = {(v, u): rng.integers(1, 12, 2) / 4 for v in sensors for u in range(v)}
    capacity = {v: int(rng.integers(20, 150)) for v in sensors}
    trees = [({v: int(rng.integers(v)) for v in sensors}, int(rng.integers(1, 4))) for _ in "abc"]
    rows, first = [], 1
    for parents, rounds in trees:
        span = {"first_round": first, "last_round": first + rounds - 1}
        rows += [{"node": node, "parent": parent} | span for node, parent in parents.items()]
        first += rounds
    edges = [(*pair, *cost) for pair, cost in costs.items()]
    instance = Instance.from_edges(edges, capacity, 0, traffic=traffic, per_child=per_child)
    result = intree.evaluate(instance, rows[::-1], time_limit=0.2)
    rounds, empty = replay(costs, capacity, trees, traffic == "forward", per_child)
    assert result.rounds == rounds <= result.best_rounds <= result.upper_bound
    assert result.first_empty in empty


@pytest.mark.parametrize(
    ("cost", "battery", "rounds"), [(0.1, 0.3, 3), (3, 2, 0), (3, 3e14 - 1, 10**14 - 1)]
)
def test_the_last_round_follows_the_rule_of_verify(cost, battery, rounds):
    instance = Instance.from_edges([("a", "r", cost, 0)], {"a": battery}, "r")
    result = intree.evaluate(instance, {"a": "r"})
    assert (result.rounds, result.upper_bound, result.first_empty) == (rounds, rounds, "a")


def test_a_plan_and_its_table_score_alike_on_other_batteries():
    plan, worn = intree.solve(network()), network(a=12, b=14)
    by_plan, by_table = (intree.evaluate(worn, routes) for routes in (plan, plan.routing_table()))
    assert by_plan == by_table
    assert by_plan.rounds < plan.rounds == intree.evaluate(network(), plan).rounds


def test_a_plan_keeps_its_choice_among_parallel_edges():
    instance = Instance.from_edges([("a", "r", 5, 0), ("a", "r", 1, 0)], {"a": 10}, "r")
    assert intree.evaluate(instance, intree.solve(instance)).rounds == 10
    with pytest.warns(intree.InputWarning, match="parallel edges"):
        assert intree.evaluate(instance, {"a": "r"}).rounds == 2


def test_children_of_a_node_that_is_gone_use_their_backup(score):
    without_a = intree.read(network(), exclude="a")
    result = score(f"{HEADER}a,r,1,9,\nb,r,1,9,\nc,a,1,9,b\n", without_a)
    assert (result.rounds, result.gone, result.on_backup) == (6, ["a"], ["c"])
    with pytest.raises(InvalidPlan, match=r"line 4: the parent of 'c', 'a', is not.*no backup"):
        score(f"node,parent\n{FIXED}", without_a)
    tree = intree.Tree(1, np.array([-1, 0, 0, 1]))
    with pytest.raises(InvalidPlan, match="a plan file has no backups"):
        intree.evaluate(without_a, intree.Plan(("r", "a", "b", "c"), (tree,), 1))


@pytest.mark.parametrize(
    ("rows", "fault", "message"),
    [
        ("a,c\nb,r\nc,a\n", InvalidPlan, "loop through 'a', 'c'"),
        ("a,a\nb,r\nc,a\n", InvalidPlan, "loop through 'a'$"),
        ("a,r,1,5\na,c,6,\nb,r\nc,a\n", InvalidPlan, "from round 6: .*loop"),
        ("a,r\nb,r\nc,r\n", InvalidPlan, "no link from 'c' to its parent 'r'"),
        ("a,r\nB,r\nc,a\n", InvalidPlan, "no parent is given for 'b'; the routes name 'B'"),
        ("a,r\nb,\nc,a\n", InvalidPlan, "line 3: 'b' has no parent"),
        (f"{FIXED}r,a\n", InvalidPlan, "the sink 'r' has the parent 'a'"),
        ("a,r\nb,r\nc,a,1,3\nc,b,6,9\n", InputError, "line 5: .*gap.*'c'.*rounds 4 to 5"),
        ("a,r,1,8\nb,r,1,9\nc,a,1,9\n", InputError, "line 2: .*gap.*'a'.*round 9"),
        ("a,r,2,9\nb,r\nc,a\n", InputError, "gap.*'a'.*round 1$"),
        (f"{FIXED}c,b\n", InputError, "line 5: 'c' has two rows for round 1"),
        ("a,r,0,9\n", InputError, "line 2: first_round is 0"),
        ("a,r,5,4\n", InputError, "last_round 4 comes before"),
        ("a,r,1,3.7E+06\n", InputError, "'3.7E.06' is not a whole number"),
        ("a,r,1,2.000\n", InputError, "'2.000' is not a whole number"),
        ("a,r,1,2,3,4\n", InputError, "line 2 has 6 cells"),
        ("", InputError, "holds no rows"),
    ],
)
def test_faulty_routes_are_named(rows, fault, message, score):
    with pytest.raises(fault, match=message):
        score(HEADER + rows)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "The parent of each node\r\n\r\nNode;Parent\r\na;r\r\nb;r\r\n;\r\nc;a\r\n",
        "# id parent\nr -\na  r\n# moved\nb r\nc a\n",
        "| next hop | child |\n|---|---|\n| r | a |\n| r | b |\n| a | c |\n```\n",
        f'{HEADER}a,r,1.0,"1,234",\nb,r,1,1 234,\nc,a,1,1234,\nc,a,1,1234,\n',
    ],
)
def test_tables_as_people_save_them(text, encoding, score):
    result = score(text, encoding=encoding)
    assert (result.rounds, result.first_empty, result.gone) == (6, "a", [])


def test_a_table_without_a_header_is_not_guessed(score):
    with pytest.raises(InputError, match="start it with the line node,parent"):
        score(FIXED)


def test_awkward_ids_come_back_from_export(cli, tmp_path):
    ids = ["=1+1", "'=1+1", "#3", 'a,"b"', "007", "7", "none", " x", "x", "-"]
    chain = [(node, parent, 1, 1) for node, parent in zip(ids, ["r", *ids], strict=False)]
    instance, plan, table = (tmp_path / name for name in ("i.json", "p.json", "t.csv"))
    Instance.from_edges(chain, dict.fromkeys(ids, 10), "r").write(instance)
    cli("solve", instance, "-o", plan)
    cli("export", instance, plan, "-o", table)
    for routes in plan, table:
        result = json.loads(cli("evaluate", instance, routes, "--json").out)
        assert (result["rounds"], result["upper_bound"], result["gone"]) == (5, 5, [])


def test_the_command_says_how_far_the_best_is(cli, tmp_path):
    network().write(tmp_path / "i.json")
    (tmp_path / "t.csv").write_text(f"node,parent\n{FIXED}")
    out = cli("evaluate", tmp_path / "i.json", tmp_path / "t.csv").out
    assert "8 rounds, proved" in out
    assert "reaches 75% of the best possible life" in out
    (tmp_path / "t.csv").write_text("node,parent\na,c\nb,r\nc,a\n")
    assert cli("evaluate", tmp_path / "i.json", tmp_path / "t.csv").status == 1


def test_a_search_that_was_cut_short_claims_no_best(cli, tmp_path, monkeypatch):
    instance = network()
    unfinished = intree.Plan(
        instance.nodes, (), 0, prices=np.array([0, 0, 0, 1.0]), stop_reason="time limit"
    )
    monkeypatch.setattr("intree.evaluation.solve", lambda *_, **__: unfinished)
    instance.write(tmp_path / "i.json")
    (tmp_path / "t.csv").write_text(f"node,parent\n{FIXED}")
    out = cli("evaluate", tmp_path / "i.json", tmp_path / "t.csv").out
    assert "nothing longer; the search stopped at --time-limit" in out
    assert "no plan exceeds 100 rounds" in out
    assert "reaches at least 6% of" in out
