"""Comparing with what intree did not make: another program's plan, and a user's protocol."""

import json
from dataclasses import replace

import numpy as np
import pandas
import pytest

import intree
from intree import InputError, Plan, Tree
from intree.baselines import compare

ROWS = "id,x,y\nhub,0,0\na,60,0\nb,64,0\nc,68,0\n"


@pytest.fixture
def instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nodes.csv").write_text(ROWS)
    return intree.read("nodes.csv", sink="hub", battery="0.02J", range=66)


def test_a_strangers_plan_is_not_called_intree_and_stands_beside_the_optimum(instance, cli):
    Plan(instance.nodes, (Tree(9, np.array([-1, 0, 1, 2])),), 9).write("theirs.json")
    words = "nodes.csv", "--plan=theirs.json", "--sink=hub", "--battery=0.02J", "--range=66"
    given, *protocols, ours = json.loads(cli("compare", *words, "--json").out)
    assert (given["protocol"], given["rounds"], given["lifetime_seconds"]) == ("given plan", 9, 540)
    assert (ours["protocol"], ours["share"]) == ("intree", 1)
    assert given["share"] == 9 / ours["rounds"]
    assert all(row["share_of_bound"] <= 1 for row in protocols if row["rounds"])
    assert cli("compare", *words, "--report=page.html").status == 0


def test_a_file_of_an_unfinished_search_does_not_speak_for_intree(instance):
    plan = intree.solve(instance)
    short = {"trees": (replace(plan.trees[0], rounds=1),), "rounds": 1, "status": "feasible"}
    replace(plan, **short, stop_reason="time limit").write("short.json")
    given, *_, ours = compare(instance, intree.read_plan("short.json"))
    assert (given.name, ours.name, ours.rounds) == ("given plan", "intree", plan.rounds)
    assert "stopped at --time-limit" in given.note


def test_an_own_protocol_is_played_round_by_round(instance):
    def fuller_leads(instance, left, round):
        return [-1, 0, 1, 1] if left[1] >= left[2] else [-1, 2, 0, 2]

    left, rounds = instance.capacity.copy(), 0
    while True:
        parents = np.array(fuller_leads(instance, left, rounds + 1), np.int32)
        send, receive = instance.costs(np.arange(1, 4, dtype=np.int32), parents[1:])
        left -= np.append(0, send) + np.bincount(parents[1:], receive, 4)
        if left.min() < 0:
            break
        rounds += 1
    outcomes = compare(instance, intree.solve(instance), protocols={"Mine": fuller_leads})
    frame = pandas.DataFrame(outcomes).set_index("name")
    assert frame.rounds["Mine"] == rounds > 10
    assert frame.lifetime_seconds["Mine"] == 60 * rounds
    assert frame.rounds.max() <= frame.upper_bound["Mine"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def parents(*_): return [0, 0]", "expected 4 whole numbers"),
        ("def parents(*_): return [0, 0, [1], None]", "expected 4 whole numbers"),
        ("def parents(*_): return [0, 0, 0, 9]", "the parent of 'c' is 9"),
        ("def parents(*_): return [0, 0, 0, 0]", "'mine', in round 1: 'c' has no link to 'hub'"),
        ("def parents(*_): return [0, 0, 3, 2]", "a loop keeps 'b', 'c'"),
        ("def parents(*_):\n    return 1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("def parents(", "mine.py: SyntaxError"),
        ("x = 1", "must define parents"),
    ],
)
def test_a_faulty_protocol_is_refused_by_place(instance, cli, tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    words = "--sink=hub", "--battery=0.02J", "--range=66", "--protocol=mine.py"
    run = cli("compare", "nodes.csv", *words)
    assert run.status == 2
    assert message in run.err


def test_an_own_protocol_cannot_pass_for_another(instance):
    with pytest.raises(InputError, match="a name of its own"):
        compare(instance, intree.solve(instance), protocols={"LEACH": len})


def test_rpl_follows_acknowledged_transmissions_and_pays_for_its_children():
    # The direct link from b delivers every packet, but loses most acknowledgements.
    ratios = {"ar": 1, "ra": 1, "ba": 1, "ab": 1, "br": 1, "rb": 0.3}
    links = [{"from": u, "to": v, "ratio": ratio} for (u, v), ratio in ratios.items()]
    instance = intree.read(links, sink="r", stack="msf", battery="10J")
    found = {outcome.name: outcome for outcome in compare(instance, intree.solve(instance))}
    (tree,), a, b = found["Least ETX (RPL)"].plan.trees, *map(instance.nodes.index, "ab")
    assert tree.parents[b] == a
    send, receive = (cost[0] for cost in instance.costs(*np.array([[b], [a]], np.int32)))
    load = instance.rates[b] * (2 * send + receive) + instance.per_child[a] + instance.idle[a]
    assert tree.rounds == 10 // load
