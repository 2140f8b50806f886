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
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import intree
from intree.baselines import compare
from intree.formats.native import tsch_sim

YEAR = 365.25 * 86400
MODEL = {"stack": "orchestra", "battery": "2500mAh@3V"}
NURSERY = Path(__file__).parents[1] / "examples" / "nursery.csv"
GRENOBLE = Path(os.environ.get("INTREE_PUBLIC_DATA", "data")) / "grenoble.k7.gz"
COLUMNS = (
    *("Network", "Period", "Trees", "Predicted, years", "Simulated", "Error", "Delivered"),
    *("RPL, simulated", "RPL delivered", "Gain over RPL, predicted", "Simulated"),
)


class Case(NamedTuple):
    name: str
    source: Path
    period: int
    max_trees: int
    sink: str | None = None


CASES = (
    Case("Nursery", NURSERY, 60, 1),
    Case("Nursery", NURSERY, 60, 3),
    Case("Nursery", NURSERY, 300, 1),
    Case("Grenoble", GRENOBLE, 60, 1, "0"),
    Case("Grenoble", GRENOBLE, 300, 1, "0"),
)


def simulator_program() -> Path | None:
    """None unless both TSCH-Sim and Node.js are there."""
    folder = os.environ.get("INTREE_TSCH_SIM")
    program = Path(folder or "") / "source" / "main.mjs"
    return program.resolve() if folder and program.is_file() and shutil.which("node") else None


def simulate(program: Path, config: Path, seed: int = 0) -> dict[str, Any]:
    """The result that the exported script prints."""
    config.write_text(json.dumps(json.loads(config.read_text()) | {"SIMULATION_SEED": seed}))
    run = subprocess.run(["node", program, config], capture_output=True, text=True, check=True)
    for line in run.stdout.splitlines():
        if line.startswith("intree {"):
            return json.loads(line.removeprefix("intree "))
    raise RuntimeError(f"the simulation printed no result:\n{run.stdout}")


def measure(program: Path, case: Case, seeds: int) -> list[str]:
    """A row of the table. Lives are medians over the seeds, and delivery is the worst."""
    instance = intree.read(case.source, sink=case.sink, period=case.period, **MODEL)
    plan = intree.solve(instance, max_trees=case.max_trees, time_limit=10)
    rpl = next(each for each in compare(instance, plan, time_limit=2) if "RPL" in each.name).plan
    with tempfile.TemporaryDirectory() as folder:
        for name, contents in tsch_sim.tsch_sim_folder(instance, plan).files.items():
            Path(folder, name).write_bytes(contents)
        ours, theirs = (
            [simulate(program, Path(folder, config), seed) for seed in range(seeds)]
            for config in (tsch_sim.PLAN_CONFIG, tsch_sim.RPL_CONFIG)
        )
    rounds, rpl_rounds = (median(run["rounds"] for run in runs) for runs in (ours, theirs))
    return [
        *(case.name, f"{case.period} s", str(len(plan.trees))),
        f"{plan.rounds * case.period / YEAR:.2f}",
        *(_years(ours), f"{plan.rounds / rounds - 1:+.0%}", _delivered(ours)),
        *(_years(theirs), _delivered(theirs)),
        *(f"{plan.rounds / rpl.rounds:.2f}", f"{rounds / rpl_rounds:.2f}"),
    ]


def _years(runs: list[dict[str, Any]]) -> str:
    years = [run["lifetime_seconds"] / YEAR for run in runs]
    return f"{median(years):.2f}" + f" ({min(years):.2f} to {max(years):.2f})" * (len(runs) > 1)


def _delivered(runs: list[dict[str, Any]]) -> str:
    return f"{min(run['delivered'] for run in runs):.1%}"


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
            print("| " + " | ".join(measure(program, case, seeds)) + " |", flush=True)
        else:
            print(f"skipped {case.name}: there is no {case.source}", file=sys.stderr)


if __name__ == "__main__":
    main()
