"""A wanted life, in seconds and in rounds."""

import math
from datetime import timedelta
from decimal import Decimal
from typing import Any

from intree.errors import InputError
from intree.network.units import DURATION, Kind, quantity

# A year has 365.25 days, as in every output.
_DAYS = {"w week weeks": "7", "month months": "30.4375", "y yr year years": "365.25"}
_LIFE = Kind(
    "a duration such as 10y, 18months or 90d",
    {
        **DURATION.units,
        **{name: Decimal(days) * 86400 for names, days in _DAYS.items() for name in names.split()},
    },
)


def seconds_of(life: Any) -> float:
    seconds = quantity(
        life.total_seconds() if isinstance(life, timedelta) else life, _LIFE, "--life"
    )
    if not 0 < seconds <= 1e30:
        raise InputError("--life must be above 0, and at most 1e30 seconds")
    return seconds


def rounds_for(seconds: float, period: float) -> int:
    """The fewest rounds that last so long. A quotient that rounding alone lifts is not lifted."""
    return max(1, math.ceil(seconds / period * (1 - 1e-15)))
