import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import intree
from intree.network.layouts import grid, write_layout

ORCHARD = Path(__file__).parents[2] / "examples" / "orchard.csv"
MODEL = "--sink", "gateway", "--range", "40"


def test_the_summary_has_what_a_person_needs(cli):
    run = cli("solve", ORCHARD, *MODEL, "--gap", 0.01)
    assert (run.status, run.err) == (0, "")
    labels = {line.split("  ")[0] for line in run.out.splitlines()}
    assert labels >= {"Lifetime", "Bound", "Status", "Trees", "Limited by", "Radio", "Range"}
    assert "years" in run.out
    assert "--max-trees" in run.out


def test_a_plan_verifies_with_its_own_model_and_not_with_another(cli, tmp_path):
    plan = tmp_path / "plan.json"
    solved = json.loads(cli("solve", ORCHARD, *MODEL, "--gap", 0.01, "-o", plan, "--json").out)
    checked = json.loads(cli("verify", ORCHARD, plan, "--json").out)
    assert (checked["rounds"], checked["price_bound"]) == (solved["rounds"], solved["upper_bound"])
    assert (checked["bound_checked"], checked["model"]) == (True, solved["model"])
    run = cli("verify", ORCHARD, plan, "--packet-bits", 5000)
    assert run.status == 1
    assert "too much" in run.err


def test_verify_says_which_bound_it_could_not_recheck(cli, tmp_path):
    instance, plan = tmp_path / "instance.json", tmp_path / "plan.json"
    nodes = [{"id": "r", "capacity": None}] + [{"id": v, "capacity": 3} for v in "ab"]
    nodes.append({"id": "c", "capacity": None})
    pairs = [("a", "r", 0), ("b", "r", 0), ("c", "a", 2), ("c", "b", 2)]
    edges = [{"from": u, "to": v, "send": 0, "receive": cost} for u, v, cost in pairs]
    header = {"format": "intree-instance", "version": 1, "root": "r"}
    instance.write_text(json.dumps({**header, "nodes": nodes, "edges": edges}))
    cli("solve", instance, "-o", plan)
    claim = {"proof": "made up", "prices": [0, 1, 1, 0], "certificate": None}
    plan.write_text(json.dumps(json.loads(plan.read_text()) | claim))
    out = cli("verify", instance, plan).out
    assert "no plan exceeds 3 rounds" in out
    assert "Not rechecked  the bound of 2 rounds" in out
    assert cli("compact", instance, plan, "-o", tmp_path / "short.json").out.startswith("2 trees")


def test_no_round_is_an_answer_and_says_why(cli):
    run = cli("solve", ORCHARD, *MODEL, "--idle", "1000kJ")
    assert run.status == 0
    assert "infeasible: not one round fits" in run.out
    assert "mostly to idle" in run.out


@pytest.mark.parametrize("flag", ["-o", "--report"])
def test_a_bad_output_is_refused_before_reading(cli, tmp_path, flag):
    run = cli("solve", tmp_path / "absent.csv", flag, tmp_path / "no" / "out")
    assert run.status == 2
    assert "its folder does not exist" in run.err


def test_help_needs_no_numpy():
    script = "import sys, intree.cli; intree.cli._run(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_plan(tmp_path):
    nodes, plan = tmp_path / "nodes.csv", tmp_path / "plan.json"
    write_layout(grid(20_000, side=1400, jitter=1), nodes)
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "intree", "solve", nodes, "--sink=center", "--range=23", "-o", plan],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"packing" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=60)
    os.close(screen)
    assert process.returncode == 130
    assert all(word in shown for word in (b"rounds", b"bound", b"gap"))
    assert b"interrupted" in out
    written = intree.read_plan(plan)
    intree.verify(intree.read(nodes, **written.model), written)
    assert written.rounds > 0


@pytest.mark.parametrize("traffic", ["merge", "forward"])
def test_a_fractional_life_beyond_64_bits_passes_every_command(cli, tmp_path, traffic):
    instance, plan, page = (tmp_path / name for name in ("in.json", "plan.json", "page.html"))
    nodes = [{"id": "r", "capacity": None}, {"id": "a", "capacity": 1e19}]
    edges = [{"from": "a", "to": "r", "send": 1, "receive": 0}]
    header = {"format": "intree-instance", "version": 2, "traffic": traffic, "root": "r"}
    instance.write_text(json.dumps({**header, "nodes": nodes, "edges": edges}))
    assert "1e+19 rounds" in cli("solve", instance, "--fractional", "-o", plan).out
    verdict = json.loads(cli("verify", instance, plan, "--json").out)
    assert (verdict["valid"], verdict["rounds"]) == (True, pytest.approx(1e19))
    assert int(cli("export", instance, plan).out.rpartition(",")[2]) == int(verdict["rounds"])
    assert cli("report", instance, plan, "-o", page).status == 0


def test_the_default_battery_under_a_real_radio_asks_for_a_real_one(cli, tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text("id,x,y\nr,0,0\na,50,0\n")
    run = cli("solve", nodes, "--sink", "r", "--radio", "lora", "--idle", "3J")
    assert "a real battery, such as --battery 2500mAh@3V" in run.out


def test_verify_names_added_units_and_offers_no_flag_for_them(cli, tmp_path):
    nodes, plan = tmp_path / "nodes.csv", tmp_path / "plan.json"
    nodes.write_text("id,x,y\na,0,0\nb,50,0\nc,100,0\n")
    assert cli("place", nodes, "--gateways", 1, "-o", plan).status == 0
    run = cli("verify", nodes, plan)
    assert "the plan adds its own gateways: " in run.err
    assert "--gateways" not in run.out + run.err


def test_verify_says_why_an_older_plan_of_a_k7_trace_overdraws(cli, tmp_path):
    trace, plan = tmp_path / "trace.k7", tmp_path / "plan.json"
    trace.write_text('{"channels": [11, 12]}\nsrc,dst,channel,pdr\na,r,11,1.0\n')
    # Ten rounds fitted while the silent channel 12 was skipped.
    trees = [{"rounds": 10, "parents": [1, None]}]
    document = {"format": "intree-plan", "version": 1, "rounds": 10, "nodes": ["a", "r"]}
    model = ["--sink", "r", "--radio", "fixed", "--send", 1, "--receive", 0, "--battery", 10]
    plan.write_text(json.dumps(document | {"trees": trees}))
    run = cli("verify", trace, plan, *model)
    assert run.status == 1
    assert "skipped the channels of a k7 trace" in run.err
    plan.write_text(json.dumps(document | {"trees": [{"rounds": 10, "parents": [0, None]}]}))
    assert "k7" not in cli("verify", trace, plan, *model).err
