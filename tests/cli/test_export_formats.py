"""The C header, as a compiler reads it, and the folder for TSCH-Sim."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import intree
from intree import Instance, Plan, Tree

IDS = ["r", 'a*/\\??/%s"', "é\n7", "${x}`\u2028"]
PRINTER = r"""
#include <stdio.h>
#include <stdlib.h>
#include "routes.h"
int main(int count, char **rounds) {
    int node, at;
    for (node = 0; node < INTREE_NODES; node++) printf("%s|", intree_ids[node]);
    for (at = 1; at < count; at++)
        for (node = -1; node <= INTREE_NODES; node++) {
            uint64_t now = strtoull(rounds[at], 0, 10);
            printf("%d %d ", intree_parent(node, now), intree_backup(node, now));
        }
    return 0;
}
"""
NODES = "id,x,y,role\ntank,40,0,leaf\nhut,0,0,sink\noak,20,10,sensor\n=elm,20,-10,relay\n"


def save_plan(instance, *trees):
    trees = tuple(Tree(rounds, np.array(parents, np.int32)) for rounds, parents in trees)
    plan = Plan(instance.nodes, trees, sum(tree.rounds for tree in trees), model=instance.model)
    plan.write("plan.json")
    return plan


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def mesh():
    Path("nodes.csv").write_text(NODES)
    instance = intree.read("nodes.csv", stack="orchestra", battery="2500mAh@3V", idle="30uW")
    save_plan(instance, (1000, [2, -1, 1, 1]), (2000, [3, -1, 1, 1]))
    return instance


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize("first", [3, 255, 2**40])
def test_the_header_holds_the_routing_table(first, cli):
    edges = [(tail, head, 1, 0) for tail in IDS for head in IDS]
    instance = Instance.from_edges(edges, dict.fromkeys(IDS[1:], 2**50), "r")
    instance.write("instance.json")
    plan = save_plan(instance, (first, [-1, 0, 1, 2]), (2, [-1, 0, 0, 1]), (1, [-1, 0, 1, 1]))
    run = cli("export", "instance.json", "plan.json", "--format", "c", "-o", "routes.h")
    assert "3 changes of parent in all, at most 2 for one node" in run.out
    Path("main.c").write_text(PRINTER)
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main"], check=True)
    rounds = [1, first, first + 1, first + 2, first + 3, 2**63]
    printed = subprocess.run(["./main", *map(str, rounds)], capture_output=True, check=True).stdout
    *ids, numbers = printed.decode().split("|")
    assert ids == IDS
    expected = np.full((len(rounds), len(IDS) + 2, 2), -1)
    for row in plan.routing_table(instance, backups=True):
        holds = [row["first_round"] <= min(at, plan.rounds) <= row["last_round"] for at in rounds]
        backup = -1 if row["backup"] is None else IDS.index(row["backup"])
        expected[holds, 1 + IDS.index(row["node"])] = IDS.index(row["parent"]), backup
    assert list(map(int, numbers.split())) == expected.ravel().tolist()


def test_the_folder_has_the_sink_first_and_leaves_last(mesh, cli):
    run = cli("export", "nodes.csv", "plan.json", "--format", "tsch-sim", "-o", "sim/", "--json")
    assert (json.loads(run.out)["parent_changes"], run.err) == (1, "")
    config = json.loads(Path("sim/config.json").read_text())
    kinds = [(kind["COUNT"], kind["ROUTING_IS_LEAF"]) for kind in config["NODE_TYPES"]]
    assert kinds == [(1, False), (2, False), (1, True)]
    pairs = {(link["FROM_ID"], link["TO_ID"]) for link in config["CONNECTIONS"]}
    one_way = {(2, 1), (3, 1), (2, 3), (4, 2), (4, 3)}
    assert pairs == one_way | {pair[::-1] for pair in one_way}
    script = Path("sim/plan.js").read_text()
    data = json.loads(script.removeprefix("const plan = ").partition(";\n")[0])
    sensors = [(sensor["id"], sensor["rate"], sensor["idle"]) for sensor in data["sensors"]]
    idle = pytest.approx(30e-6 * 60)
    assert sensors == [("oak", 1, idle), ("=elm", 0, idle), ("tank", 1, idle)]
    assert [tree["parents"] for tree in data["trees"]] == [[1, 1, 2], [1, 1, 3]]


@pytest.mark.parametrize(("model", "ratios"), [("stack", [0.6, 0.6]), ("radio", [0.9, 0.9])])
def test_links_take_as_many_tries_as_planned(model, ratios, cli):
    Path("links.csv").write_text("from,to,pdr\na,r,0.9\nr,a,0.4\n")
    options = {"stack": "orchestra"} if model == "stack" else {"radio": "tsch"}
    save_plan(intree.read("links.csv", sink="r", **options), (5, [1, -1]))
    run = cli("export", "links.csv", "plan.json", "--format", "tsch-sim", "-o", "sim")
    assert ("will not confirm a life planned for the radio alone" in run.err) == (model == "radio")
    links = json.loads(Path("sim/rpl.json").read_text())["CONNECTIONS"]
    assert [link["LINK_QUALITY"] for link in links] == ratios


@pytest.mark.parametrize(("back", "is_poor"), [(0.5, False), (0.49, True)])
def test_a_link_that_rpl_would_refuse_is_warned_of(back, is_poor, cli):
    Path("links.csv").write_text(f"from,to,pdr\na,r,0.5\nr,a,{back}\n")
    save_plan(intree.read("links.csv", sink="r", stack="orchestra"), (5, [1, -1]))
    run = cli("export", "links.csv", "plan.json")
    assert (run.status, "from 'a' to a planned parent takes over 4" in run.err) == (0, is_poor)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--format", "tsch-sim"], "writes a folder"),
        (["--format", "tsch-sim", "-o", "plan.json"], "would overwrite"),
        (["--format", "tsch-sim", "-o", "no/such"], "its folder does not exist"),
        (["--format", "tsch-sim", "-o", "sim", "--radio", "lora"], "plan with --stack orchestra"),
        (["--format", "c", "--per-node"], "does not go with --format c"),
    ],
)
def test_what_cannot_be_exported_is_refused(flags, message, mesh, cli):
    run = cli("export", "nodes.csv", "plan.json", *flags)
    assert (run.status, message in run.err, os.path.exists("sim")) == (2, True, False)


@pytest.mark.skipif("INTREE_TSCH_SIM" not in os.environ, reason="needs TSCH-Sim")
def test_the_simulator_follows_the_plan_and_confirms_its_life(mesh, cli):
    cli("export", "nodes.csv", "plan.json", "--format", "tsch-sim", "-o", "sim")
    program = Path(os.environ["INTREE_TSCH_SIM"], "source", "main.mjs")
    run = subprocess.run(["node", program, "sim/config.json"], capture_output=True, text=True)
    result = json.loads(run.stdout.rpartition("\nintree ")[2])
    assert (result["on_plan"], result["delivered"]) == (1, 1)
    predicted = intree.evaluate(mesh, "plan.json", time_limit=0).rounds
    assert predicted == pytest.approx(result["rounds"], rel=0.15)
