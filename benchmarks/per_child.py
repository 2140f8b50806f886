"""Forwarding with a cost per child: how near the bound the plan comes, and how soon."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import median_high

import numpy as np

import intree
from benchmarks.gate import PER_CHILD
from benchmarks.shapes import SHAPES, even
from intree.core.instance import Instance

# Sensors, the gap that is aimed for, the time limit in seconds, and how many seeds.
SIZES = (25, 0.01, 1, 5), (100, 0.03, 10, 3), (1000, 0.1, 20, 1)


def _first_order(shape: str) -> Callable[[int, int], Instance]:
    def build(seed: int, sensors: int) -> Instance:
        plain = SHAPES[shape](seed, sensors, 2e4)
        return replace(plain, traffic="forward", per_child=np.full(len(plain.nodes), PER_CHILD))

    return build


def _msf(seed: int, sensors: int) -> Instance:
    """An even field under MSF, which reports every five minutes on a pair of AA cells."""
    site = even(np.random.default_rng(seed), sensors)
    return intree.read(site.points, battery="2500mAh@3V", stack="msf", period="300s", **site.model)


NETWORKS = {"msf": _msf} | {
    shape: _first_order(shape) for shape in ("worn", "remote", "corridor", "sinks", "lossy")
}


def per_child() -> Iterator[Sequence[object]]:
    """A cost per child, until the gap aimed for: the median run of six kinds, then the worst."""
    yield "Sensors", "Runs", "Aim", "Gap", "s", "Worst", "Its gap", "Its s"
    # Loading the cached kernels is part of starting the program, which is measured by itself.
    intree.solve(_msf(0, 25), time_limit=1)
    for sensors, aim, limit, seeds in SIZES:
        runs = []
        for name, build in NETWORKS.items():
            for seed in range(1, seeds + 1):
                plan = intree.solve(build(seed, sensors), time_limit=limit, gap=aim)
                # Runs that miss the aim rank last.
                runs.append((max(plan.gap, aim), plan.seconds, plan.gap, name))
        middle, worst = median_high(runs), max(runs)
        cells = [(f"{gap:.2%}", f"{seconds:.2f}") for _, seconds, gap, _ in (middle, worst)]
        yield f"{sensors:,}", len(runs), f"{aim:.0%}", *cells[0], worst[3], *cells[1]
