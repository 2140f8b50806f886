"""Each protocol's rounds over several networks."""

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

BOUND = "upper bound"


class Mean(NamedTuple):
    """Over the `cases` in which the protocol ran. `std` is the sample's, so None for one case."""

    protocol: str
    cases: int
    mean: float
    std: float | None
    least: float
    most: float


def means(cases: Sequence[Mapping[str, float | None]]) -> list[Mean]:
    """From each case's rounds by protocol, with None where one did not run."""
    found = []
    for protocol in dict.fromkeys(name for case in cases for name in case):
        rounds = [value for case in cases if (value := case.get(protocol)) is not None]
        if rounds:
            mean, std = statistics.fmean(rounds), statistics.stdev(rounds) if rounds[1:] else None
            found.append(Mean(protocol, len(rounds), mean, std, min(rounds), max(rounds)))
    return found
