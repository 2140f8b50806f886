"""Matrix entries in the compressed form that the LP and MIP solvers take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from intree.arrays import Floats, Indices


def compress(
    count: int, lines: NDArray[Any], places: NDArray[Any], values: Floats
) -> tuple[Indices, Indices, Floats]:
    """Group entries into `count` rows or columns: line i is `starts[i]` to `starts[i + 1] - 1`."""
    order = np.argsort(lines, kind="stable")
    starts = np.searchsorted(lines[order], np.arange(count + 1)).astype(np.int32)
    return starts, places[order].astype(np.int32), values[order]
