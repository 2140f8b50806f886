"""Real layouts of water mains, street lights and towns, from `layouts/` in `INTREE_PUBLIC_DATA`."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

import intree
from benchmarks.gate import changes_per_sensor
from benchmarks.shapes import SHAPES

REACH, SENSORS_PER_GATEWAY, TIME_LIMIT, GAP = 150, 500, 20, 0.001
# A file of x,y rows, and the length in its own units that is scaled to the radio's reach.
LAYOUTS = {
    "water_ltown": 150,
    "water_ky12": 1650,
    "lights_washington": 128,
    "towns_fnl4461": 195,
    "water_bwsn2": 1125,
    "towns_usa13509": 255,
    "towns_d18512": 165,
    "lights_korea": 225,
}
VARIANTS = {
    "Merged": ("merge", REACH),
    "Merged, one sink, no range": ("merge", math.inf),
    "Forwarded": ("forward", REACH),
}


def layout(name: str) -> np.ndarray | None:
    """Its points in metres; None if the file is not there."""
    path = Path(os.environ.get("INTREE_PUBLIC_DATA", "data"), "layouts", f"{name}.csv.gz")
    if not path.exists():
        return None
    return np.loadtxt(path, delimiter=",", skiprows=1) * (REACH / LAYOUTS[name])


def city(points: np.ndarray, traffic: str, reach: float) -> intree.Instance:
    """Gateways stand beside the sensors nearest to k-means centres. Cut-off ones are left out."""
    count = max(1, len(points) // SENSORS_PER_GATEWAY) if reach < math.inf else 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        centres, _ = kmeans2(points, count, minit="points", seed=0)
        sinks = points[np.unique(KDTree(points).query(centres)[1])] + 1
        model = {"traffic": traffic, "range": reach, "battery": "20kJ", "skip_unreachable": True}
        return intree.read(points, sink=list(map(tuple, sinks)), **model)


def cities() -> Iterator[Sequence[object]]:
    """The gap, seconds and changes of parent a sensor, with `--gap 0.001 --time-limit 20`."""
    yield "Layout", "Points", *VARIANTS
    for traffic in "merge", "forward":
        intree.solve(city(SHAPES["sparse"](0, 1000, 1.0).positions, traffic, REACH), gap=0.01)
    for name in LAYOUTS:
        if (points := layout(name)) is None:
            continue
        plans = (
            intree.solve(city(points, *variant), gap=GAP, time_limit=TIME_LIMIT)
            for variant in VARIANTS.values()
        )
        cells = (f"{p.gap:.2%}, {p.seconds:.1f} s, {changes_per_sensor(p):.2f}" for p in plans)
        yield f"`{name}`", f"{len(points):,}", *cells
