"""Three gateways among 100 sites: intree beside k-means, whose centres take the nearest sites."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import intree
from intree.arrays import Floats
from intree.errors import CutOffError
from intree.network import layouts

GATEWAYS, SITES, TIME_LIMIT = 3, 100, 30


class Case(NamedTuple):
    sensors: Floats
    sites: Floats
    model: dict[str, Any]


class Outcome(NamedTuple):
    """`gain` is intree's life over that with k-means; infinite if k-means connects nothing."""

    gap: float
    gain: float
    seconds: float


def _among(points: Floats, spread: float, seed: int) -> Floats:
    """Sites near some of the sensors."""
    random = np.random.default_rng([seed, 2])
    return random.choice(points, SITES, replace=False) + random.normal(0, spread, (SITES, 2))


def _field(seed: int) -> Case:
    points = layouts.grid(1000, side=316, jitter=1, seed=seed)
    return Case(points, _among(points, 5, seed), {"traffic": "forward", "range": 23})


def _clusters(seed: int) -> Case:
    """Five villages of unequal size along a lane of sensors."""
    random = np.random.default_rng(seed)
    centres = np.column_stack([np.arange(5) * 150.0, np.zeros(5)])
    homes = random.choice(centres, 900, p=random.dirichlet([4] * 5))
    lane = np.column_stack([np.linspace(0, 600, 100), random.uniform(-5, 5, 100)])
    points = np.vstack([homes + random.uniform(-45, 45, (900, 2)), lane])
    return Case(points, _among(points, 5, seed), {"traffic": "forward", "range": 30})


def _corridor(seed: int) -> Case:
    offsets = np.random.default_rng(seed).random((1000, 2))
    points = np.column_stack([(np.arange(1000) + offsets[:, 0]) * 4, offsets[:, 1] * 30])
    return Case(points, _among(points, 5, seed), {"traffic": "forward", "range": 50})


def _remote(seed: int) -> Case:
    """Sites on a circle round the field, and no limit on range."""
    angles = np.random.default_rng([seed, 2]).uniform(0, 2 * np.pi, SITES)
    sites = 150 + 250 * np.column_stack([np.cos(angles), np.sin(angles)])
    return Case(layouts.uniform(200, side=300, seed=seed), sites, {"traffic": "forward"})


def _merged(seed: int) -> Case:
    """Hops are long enough for distance to dominate their cost."""
    points = layouts.uniform(100, side=1000, seed=seed)
    return Case(points, layouts.uniform(SITES, side=1000, seed=seed + 100), {})


SHAPES: dict[str, Callable[[int], Case]] = {
    "field, 1,000 forwarding": _field,
    "clusters, 1,000 forwarding": _clusters,
    "corridor, 1,000 forwarding": _corridor,
    "remote sites, 200 forwarding": _remote,
    "long links, 100 merging": _merged,
}


def run(case: Case, seed: int) -> Outcome:
    batteries = np.random.default_rng([seed, 1]).uniform(2e4, 6e4, len(case.sensors))
    table, model = np.column_stack([case.sensors, batteries]), case.model
    model = {**model, "columns": "x,y,battery"}
    placed = intree.place(
        table, gateways=GATEWAYS, sites=case.sites, time_limit=TIME_LIMIT, gap=0.001, **model
    )
    centres, _ = kmeans(case.sensors, GATEWAYS, seed=seed)
    _, nearest = linear_sum_assignment(cdist(centres, case.sites))
    try:
        instance = intree.read(table, sink=[tuple(site) for site in case.sites[nearest]], **model)
        gain = placed.rounds / intree.solve(instance, gap=0.001, time_limit=10).rounds
    except CutOffError:
        gain = np.inf
    return Outcome(1.0 if placed.gap is None else placed.gap, gain, placed.seconds)


def placement() -> Iterator[Sequence[object]]:
    """3 gateways among 100 sites with `--gap 0.001 --time-limit 30`, beside k-means; 3 seeds."""
    yield "Network", "Gap", "Worst gap", "Life over k-means", "Least", "s", "Longest s"
    for name, shape in SHAPES.items():
        gaps, gains, seconds = zip(*(run(shape(seed), seed) for seed in (1, 2, 3)), strict=True)
        yield (
            name,
            *(f"{gap:.2%}" for gap in (median(gaps), max(gaps))),
            *(f"{gain:.2f}" for gain in (median(gains), min(gains))),
            *(f"{time:.1f}" for time in (median(seconds), max(seconds))),
        )
