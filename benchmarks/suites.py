"""The tables of docs/benchmarks.md. A row shows one whole run, the median, beside the worst."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

from benchmarks.chart import draw_gap_against_time
from benchmarks.cities import cities
from benchmarks.forwarding import forwarding
from benchmarks.per_child import per_child
from benchmarks.placement import placement
from benchmarks.stages import stages
from benchmarks.survey import greedy, public, survey
from benchmarks.trial import Trial, run_seeds

Table = Iterator[Sequence[object]]
SMALL = ["far-100", "centre-100", "range-100", "mixed-100", "receive-100"]
LARGE = ["range-1000", "receive-1000", "far-1000", "range-10000"]
_OPTIONS_HEADING = (
    "Network",
    "Options",
    "Seeds",
    "Rounds",
    "Short",
    "Trees",
    "s",
    "MB",
    "Worst short",
)
OUTPUT = Path("build/benchmarks")


def _median_run(trials: Sequence[Trial], key: Callable[[Trial], object]) -> Trial:
    return sorted(trials, key=key)[len(trials) // 2]


def _shown(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "none"


def quality() -> Table:
    """intree alone at 100 sensors with default options, ten seeds."""
    yield "Network", "Proved optimal", "Most rounds short", "Median s", "Longest s"
    together = []
    for network in (*SMALL, "send-100", "far-100-large-cells"):
        together += (trials := run_seeds(network, range(1, 11)))
        yield _quality_row(network, trials)
    yield _quality_row("**All**", together)


def _quality_row(label: str, trials: Sequence[Trial]) -> Sequence[object]:
    short, seconds = [t.bound - t.rounds for t in trials], [t.seconds for t in trials]
    proved = f"{short.count(0)} of {len(trials)}"
    return label, proved, max(short), f"{median(seconds):.2f}", f"{max(seconds):.2f}"


def speed() -> Table:
    """Seconds to 0.1% of intree's bound at 100 sensors, beside column generation; ten seeds."""
    yield "Network", "intree, s", "Column generation, s", "Times sooner", "Least", "Most"
    together = []
    for network in SMALL:
        ours = run_seeds(network, range(1, 11))
        theirs = run_seeds(network, range(1, 11), "column generation", 2)
        # The peer is credited with its time limit where it needs longer.
        times = [
            (own.seconds_to(0.999 * own.bound), min(peer.seconds_to(0.999 * own.bound), 2))
            for own, peer in zip(ours, theirs, strict=True)
        ]
        together += times
        yield _speed_row(network, times)
    yield _speed_row("**All**", together)


def _speed_row(label: str, times: Sequence[tuple[float, float]]) -> Sequence[object]:
    ratios = [theirs / ours for ours, theirs in times]
    medians = (f"{median(column):.3f}" for column in zip(*times, strict=True))
    return label, *medians, *(f"{pick(ratios):.1f}" for pick in (median, min, max))


def peers() -> Table:
    """intree beside the peers: the run with the median time to 0.1% of intree's bound."""
    yield "Network", "Method", "Short", "s to 0.1%", "s", "Worst short", "Worst s to 0.1%"
    column, flow, each_round = "column generation", "flow programme", "greedy"
    plan = [
        ("far-20", 3, {column: 5, flow: 10, each_round: 20}),
        *((network, 1, {column: 5, each_round: 20}) for network in SMALL),
        *((network, 1, {each_round: 40}) for network in LARGE),
    ]
    first_seeds = []
    for network, count, limits in plan:
        seeds = range(1, count + 1)
        ours = run_seeds(network, seeds)
        bound = {trial.seed: trial.bound for trial in ours}

        def outcome(trial: Trial, bound: dict[int, float] = bound) -> tuple[float, float]:
            return trial.seconds_to(0.999 * bound[trial.seed]), 1 - trial.rounds / bound[trial.seed]

        for trials in [ours, *(run_seeds(network, seeds, *peer) for peer in limits.items())]:
            first_seeds.append(trials[0])
            middle = _median_run(trials, outcome)
            times, shorts = zip(*map(outcome, trials), strict=True)
            own = f"{outcome(middle)[1]:.2%}", _shown(outcome(middle)[0], ".3f")
            worst = f"{max(shorts):.2%}", _shown(max(times), ".3f")
            yield network, middle.method, *own, f"{middle.seconds:.2f}", *worst
    draw_gap_against_time(first_seeds, OUTPUT / "gap-against-time.png")


def scale() -> Table:
    """Growth with the number of sensors, and the special classes."""
    yield _OPTIONS_HEADING
    for size in (1000, 10_000, 100_000):
        yield _row_with_options(f"range-{size}", 3, gap=0.003)
    yield _row_with_options("range-1000000", 1, gap=0.005, time_limit=180)
    yield _row_with_options("open-10000", 3, gap=0.005)
    yield _row_with_options("acyclic-10000", 3)
    for network in ("remote-10000", "corridor-10000", "clusters-5000"):
        yield _row_with_options(network, 1, gap=0.005)


def limits() -> Table:
    """What limits on trees and depth cost, and fractional plans."""
    yield _OPTIONS_HEADING
    for count in (1, 3, 10, 20):
        yield _row_with_options("far-100", 3, max_trees=count)
    yield _row_with_options("far-100", 1, max_depth=4)
    yield _row_with_options("range-100", 3, max_trees=20, max_depth=8)
    yield _row_with_options("range-10000", 1, max_trees=20)
    yield _row_with_options("range-10000", 1, max_depth=60)
    for network in ("clusters-300", "remote-300", "roads-300"):
        for options in ({"max_trees": 20}, {"max_trees": 200}, {"max_depth": 25}):
            yield _row_with_options(network, 1, time_limit=5, **options)
        yield _row_with_options(network, 1, time_limit=20, fractional=True)


def _row_with_options(network: str, seeds: int, **options: float) -> Sequence[object]:
    flags = [f"--{name.replace('_', '-')} {value}" for name, value in options.items()]
    shown = " ".join(f"`{flag.removesuffix(' True')}`" for flag in flags)
    limit = options.pop("time_limit", 60)
    trials = run_seeds(network, range(1, seeds + 1), limit=limit, **options)
    middle = _median_run(trials, lambda trial: trial.short)
    figures = f"{middle.rounds:,.0f}", f"{middle.short:.2%}", f"{middle.trees:,}"
    costs = f"{middle.seconds:.2f}", f"{middle.megabytes:,.0f}"
    return network, shown, seeds, *figures, *costs, f"{max(t.short for t in trials):.2%}"


def startup() -> Table:
    """Whole commands, from the shell."""
    yield "Command", "s"
    demo = "solve", "examples/orchard.csv", "--sink", "gateway", "--range", "40"
    with tempfile.TemporaryDirectory() as cache:
        yield "`make demo`'s `solve`, first run after installing", f"{_seconds(cache, *demo):.1f}"
        for label, words in (("the same, later runs", demo), ("`intree --help`", ["--help"])):
            yield label, f"{median(_seconds(cache, *words) for _ in range(5)):.2f}"


def _seconds(cache: str, *words: str) -> float:
    began, environment = time.perf_counter(), {**os.environ, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-m", "intree", *words]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


_ALL = cities, survey, greedy, public, quality, speed, peers, scale, limits, stages
_ALL += forwarding, per_child, placement, startup
SUITES = {suite.__name__: suite for suite in _ALL}
