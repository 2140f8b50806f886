"""Predicted and simulated life side by side: exported plans, and RPL, run in TSCH-Sim.

Set INTREE_TSCH_SIM to a checkout of github.com/edi-riga/tsch-sim, which needs Node.js. The measured
network is grenoble.k7.gz, from the 6TiSCH simulator's traces, in the folder INTREE_PUBLIC_DATA.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import intree
from intree.baselines import compare
from intree.formats.native import tsch_sim
from intree.wording import count

YEAR = 365.25 * 86400
MODEL = {"stack": "orchestra", "battery": "2500mAh@3V"}
NURSERY = Path(__file__).parents[1] / "examples" / "nursery.csv"
GRENOBLE = Path(os.environ.get("INTREE_PUBLIC_DATA", "data")) / "grenoble.k7.gz"
COLUMNS = (
    *("Network and period", "Routes", "Predicted, years", "Simulated, years", "Error"),
    *("Delivered", "Gain, predicted", "Gain, simulated"),
)


class Case(NamedTuple):
    name: str
    source: Path
    period: int
    max_trees: tuple[int, ...]
    sink: str | None = None


CASES = (
    Case("Nursery", NURSERY, 60, (1, 3)),
    Case("Nursery", NURSERY, 300, (1,)),
    Case("Grenoble", GRENOBLE, 60, (1,), "0"),
    Case("Grenoble", GRENOBLE, 300, (1,), "0"),
)


def simulator_program() -> Path | None:
    """None unless both TSCH-Sim and Node.js are there."""
    folder = os.environ.get("INTREE_TSCH_SIM")
    program = Path(folder or "") / "source" / "main.mjs"
    return program.resolve() if folder and program.is_file() and shutil.which("node") else None


def simulate(
    program: Path, instance: intree.Instance, plan: intree.Plan, config: str, seed: int
) -> dict[str, Any]:
    """Export the plan, run one of the folder's configurations, and return what it prints."""
    files = tsch_sim.tsch_sim_folder(instance, plan).files
    files[config] = json.dumps(json.loads(files[config]) | {"SIMULATION_SEED": seed}).encode()
    with tempfile.TemporaryDirectory() as folder:
        for name, contents in files.items():
            Path(folder, name).write_bytes(contents)
        command = ["node", program, Path(folder, config)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for line in printed.splitlines():
        if line.startswith("intree {"):
            return json.loads(line.removeprefix("intree "))
    raise RuntimeError(f"the simulation printed no result:\n{printed}")


def measure(program: Path, case: Case, seeds: int) -> Iterator[list[str]]:
    """The plans, RPL's tree of least ETX held for life, and RPL left to itself.

    Lives are medians over the seeds, delivery is the worst, and gains are over the held tree.
    """
    instance = intree.read(case.source, sink=case.sink, period=case.period, **MODEL)
    plans = [intree.solve(instance, max_trees=most, time_limit=10) for most in case.max_trees]
    outcomes = compare(instance, plans[0], time_limit=2)
    held = next(outcome.plan for outcome in outcomes if "RPL" in outcome.name)
    routings = [("Least ETX, held", held), ("RPL, live", None)]
    routings += [(f"intree, {count(len(plan.trees), 'tree')}", plan) for plan in plans]
    baseline = None
    for name, plan in routings:
        config = tsch_sim.RPL_CONFIG if plan is None else tsch_sim.PLAN_CONFIG
        runs = [simulate(program, instance, plan or held, config, seed) for seed in range(seeds)]
        rounds = median(run["rounds"] for run in runs)
        baseline = baseline or rounds
        yield [
            f"{case.name}, {case.period} s",
            name,
            f"{plan.rounds * case.period / YEAR:.2f}" if plan else "",
            _years(runs),
            f"{plan.rounds / rounds - 1:+.1%}" if plan else "",
            f"{min(run['delivered'] for run in runs):.1%}",
            f"{plan.rounds / held.rounds:.2f}" if plan else "",
            f"{rounds / baseline:.2f}",
        ]


def _years(runs: list[dict[str, Any]]) -> str:
    years = [run["lifetime_seconds"] / YEAR for run in runs]
    return f"{median(years):.2f}" + f" ({min(years):.2f} to {max(years):.2f})" * (len(runs) > 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulator", description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each simulation")
    seeds = max(1, parser.parse_args().seeds)
    if (program := simulator_program()) is None:
        print("skipped: needs Node.js, and TSCH-Sim's folder in INTREE_TSCH_SIM", file=sys.stderr)
        return
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    for case in CASES:
        if case.source.is_file():
            for row in measure(program, case, seeds):
                print("| " + " | ".join(row) + " |", flush=True)
        else:
            print(f"skipped {case.name}: there is no {case.source}", file=sys.stderr)


if __name__ == "__main__":
    main()
