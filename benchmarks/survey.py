"""Every kind of network in `shapes`, at three sizes and two batteries; and public layouts."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_high

import intree
from benchmarks.shapes import SHAPES
from intree.baselines import compare

# Sensors, and the seconds allowed.
SIZES = (100, 2), (1000, 8), (5000, 20)
BATTERIES = ("1 J", 1.0), ("20 kJ", 2e4)
GAP = 0.001
# A file, a sink among its nodes and one far outside, and further options.
PUBLIC = (
    ("mote_locs.txt", "center", (20, 300), {}),
    ("iotlab_grenoble.csv", "center", (0, 300), {}),
    ("iotlab_strasbourg.csv", "center", (0, 300), {}),
    ("twist_node_positions.csv", "center", (0, 300, 0), {"columns": "id,_,x,y,z,_"}),
    ("mit_uamps_100nodes.txt", "center", (50, 400), {}),
    ("berlin52.tsp", "center", (800, 1600), {"battery": "20kJ"}),
)


def survey() -> Iterator[Sequence[object]]:
    """How far each plan is from its bound with `--gap 0.001`, and the seconds that it took."""
    columns = [(size, limit, *battery) for size, limit in SIZES for battery in BATTERIES]
    yield "Kind", *(f"{size:,}, {label}" for size, _, label, _ in columns)
    intree.solve(SHAPES["clusters"](0, 100, 1.0), time_limit=1)
    gaps = []
    for kind, make in SHAPES.items():
        plans = [
            intree.solve(make(1, size, joules), time_limit=limit, gap=GAP)
            for size, limit, _, joules in columns
        ]
        gaps.append([plan.gap for plan in plans])
        yield kind, *(f"{plan.gap:.2%}, {plan.seconds:.1f} s" for plan in plans)
    for label, pick in ("**Median**", median_high), ("**Worst**", max):
        yield label, *(f"**{pick(column):.2%}**" for column in zip(*gaps, strict=True))


def greedy() -> Iterator[Sequence[object]]:
    """The survey's kinds with 1 J, beside the PEDAP-PA of `compare`, which `solve` never runs."""
    yield (
        "Sensors",
        "Kinds",
        "intree lives longer",
        "Equal",
        "Shorter",
        "Median gain",
        "Least",
        "Most",
    )
    for size, limit in (300, 2), (1000, 4):
        gains = []
        for make in SHAPES.values():
            instance = make(2, size, 1.0)
            plan = intree.solve(instance, time_limit=limit)
            if theirs := _greedy_rounds(instance, plan):
                gains.append(plan.rounds / theirs - 1)
        signs = [(gain > 0) - (gain < 0) for gain in gains]
        spread = (f"{pick(gains):.1%}" for pick in (median_high, min, max))
        yield f"{size:,}", len(gains), *map(signs.count, (1, 0, -1)), *spread


def public() -> Iterator[Sequence[object]]:
    """The layouts of real testbeds and studies, from the folder in `INTREE_PUBLIC_DATA`; 10 s."""
    yield "File", "Nodes", "Sink", "Rounds", "Bound", "Short", "s", "PEDAP-PA"
    folder = Path(os.environ.get("INTREE_PUBLIC_DATA", "data"))
    for name, near, far, model in PUBLIC:
        for sink in (near, far) if (folder / name).exists() else ():
            instance = intree.read(folder / name, sink=sink, **model)
            plan = intree.solve(instance, time_limit=10, gap=GAP)
            figures = f"{plan.rounds:,}", f"{plan.upper_bound:,}", f"{plan.gap:.2%}"
            theirs = f"{_greedy_rounds(instance, plan):,}"
            yield name, len(instance.nodes), sink, *figures, f"{plan.seconds:.1f}", theirs


def _greedy_rounds(instance: intree.Instance, plan: intree.Plan) -> int:
    (outcome,) = (outcome for outcome in compare(instance, plan) if outcome.name == "PEDAP-PA")
    return outcome.plan.rounds
