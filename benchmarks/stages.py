"""What each stage for merged traffic earns, under a budget of work."""

from collections.abc import Iterator, Sequence

from benchmarks.cities import REACH, city, layout
from benchmarks.gate import changes_per_sensor, solve_by_work
from benchmarks.networks import NETWORKS
from benchmarks.shapes import SHAPES
from intree.search.settings import Settings

# A name, the network, and its budget in seconds' worth of work.
CASES = (
    ("send-100", lambda: NETWORKS["send-100"](1), 3),
    ("mixed-100", lambda: NETWORKS["mixed-100"](1), 2),
    ("sparse, 100, 1 J", lambda: SHAPES["sparse"](1, 100, 1.0), 2),
    ("hubs, 100, 1 J", lambda: SHAPES["hubs"](1, 100, 1.0), 2),
    ("remote, 20, 0.1 J", lambda: SHAPES["remote"](1, 20, 0.1), 1),
    ("distant, 500, 1 J", lambda: SHAPES["distant"](1, 500, 1.0), 2),
    ("worn, 3,000", lambda: SHAPES["worn"](1, 3000, 2e4), 3),
    ("tangled, 3,000", lambda: SHAPES["tangled"](1, 3000, 2e4), 2),
    ("sparse, 5,000", lambda: SHAPES["sparse"](1, 5000, 2e4), 1),
    ("roads, 3,000", lambda: SHAPES["roads"](1, 3000, 2e4), 3),
)
if (_POINTS := layout("water_bwsn2")) is not None:
    CASES += (("water_bwsn2", lambda: city(_POINTS, "merge", REACH), 1),)
STAGES = (
    *("reducing", "counting exits", "mixing", "adding rounds", "refining"),
    *("solving the edge programme", "rounding the capacities", "rebuilding rounds", "branching"),
    *("packing again", "steadying"),
)


def stages() -> Iterator[Sequence[object]]:
    """For each stage, the cases whose gap and whose changes of parent grow most without it."""
    yield "Stage", "Case", "Gap", "Without", "Case", "Changes", "Without"
    instances = [(make(), budget) for _, make, budget in CASES]

    def figures(*without: str) -> list[tuple[float, float]]:
        plans = (
            solve_by_work(instance, Settings(budget, 1e-5, without=frozenset(without)))
            for instance, budget in instances
        )
        return [(plan.gap, changes_per_sensor(plan)) for plan in plans]

    whole = figures()
    for stage in STAGES:
        rows, cells = list(zip(CASES, whole, figures(stage), strict=True)), []
        for column, form in enumerate((".3%", ".2f")):
            case, kept, lost = max(rows, key=lambda row, c=column: row[2][c] - row[1][c])
            cells += case[0], format(kept[column], form), format(lost[column], form)
        yield stage, *cells
