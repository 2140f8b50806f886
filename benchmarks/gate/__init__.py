"""The quality gate: plans under a budget of work, beside the stored gaps and changes of parent.

Each traffic model has a table here. A row names a kind of network from `benchmarks.shapes`, its
size and battery, and what the engine reached when the row was last recorded.
"""

import csv
import itertools
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.shapes import SHAPES
from intree import Instance, Plan
from intree.models import model_of
from intree.search.clock import WorkClock
from intree.search.settings import Settings
from intree.solver import new_search
from intree.solver.finishing import finish

TABLES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.csv"))}
# The budget by number of sensors, in seconds of `WORK_PER_SECOND`.
BUDGETS = {300: 2, 1000: 4, 3000: 8}
GAP = 0.001
# Another processor rounds differently, which sends a search down another path, as a new seed does.
GAP_FACTOR, GAP_MARGIN, CHANGES_FACTOR, CHANGES_MARGIN = 1.3, 0.0005, 1.5, 0.3
# In joules a round: what about eight packets cost to receive.
PER_CHILD = 1.8e-3


@dataclass(frozen=True)
class Row:
    shape: str
    sensors: int
    joules: float
    quick: int
    gap: float
    changes: float

    def is_worse_than(self, stored: "Row") -> bool:
        return (
            self.gap > max(stored.gap * GAP_FACTOR, GAP) + GAP_MARGIN
            or self.changes > stored.changes * CHANGES_FACTOR + CHANGES_MARGIN
        )


def read_table(kind: str) -> list[Row]:
    types = str, int, float, int, float, float
    with TABLES[kind].open(newline="") as file:
        _, *rows = csv.reader(file)
    return [Row(*(read(cell) for read, cell in zip(types, row, strict=True))) for row in rows]


def write_table(kind: str, rows: list[Row]) -> None:
    with TABLES[kind].open("w", newline="") as file:
        writer = csv.DictWriter(file, asdict(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, rows))


def measure(kind: str, row: Row, seed: int = 1, without: frozenset[str] = frozenset()) -> Row:
    """The row as today's engine solves it."""
    instance = as_kind(kind, SHAPES[row.shape](seed, row.sensors, row.joules))
    plan = solve_by_work(instance, Settings(BUDGETS[row.sensors], GAP, without=without))
    return replace(row, gap=round(plan.gap, 5), changes=round(changes_per_sensor(plan), 2))


def solve_by_work(instance: Instance, settings: Settings) -> Plan:
    """As `solve`, but on one thread, and with `time_limit` counted in work."""
    search = new_search(instance, settings, None, WorkClock(settings.time_limit))
    model_of(instance).run(search)
    return finish(search, instance)


def as_kind(kind: str, merged: Instance) -> Instance:
    if kind == "merged":
        return merged
    per_child = np.full(len(merged.nodes), PER_CHILD) if kind == "per_child" else None
    return replace(merged, traffic="forward", per_child=per_child)


def changes_per_sensor(plan: Plan) -> float:
    pairs = itertools.pairwise(plan.trees)
    changes = sum(int(np.count_nonzero(a.parents != b.parents)) for a, b in pairs)
    return changes / (len(plan.nodes) - len(plan.instance.sinks))
