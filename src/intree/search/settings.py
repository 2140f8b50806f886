"""The options of `solve`, checked once."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from intree.errors import InputError
from intree.network.units import SHARE, quantity

DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Settings:
    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = 0.0
    seed: int = 0
    exact: bool = False
    fractional: bool = False
    max_trees: int | None = None
    max_depth: int | None = None
    threads: int = 1
    max_packets: float | None = None
    duty_cycle: float | None = None
    # Stages to skip, by name, for measuring what each earns.
    without: frozenset[str] = frozenset()

    @classmethod
    def checked(
        cls,
        time_limit: float,
        gap: float,
        seed: int,
        exact: bool,
        fractional: bool,
        max_trees: int | None,
        max_depth: int | None,
        threads: int | None,
        max_packets: float | None = None,
        duty_cycle: float | str | None = None,
    ) -> "Settings":
        if not isinstance(time_limit, Real) or not 0 <= time_limit <= math.inf:
            raise InputError(f"--time-limit must be a number of seconds, not {time_limit!r}")
        if not isinstance(gap, Real) or not 0 <= gap < 1:
            raise InputError(f"--gap must be a fraction below 1 (0.001 is 0.1%), not {gap!r}")
        settings = cls(
            float(time_limit),
            float(gap),
            _whole("--seed", seed, 0),
            bool(exact),
            bool(fractional),
            None if max_trees is None else _whole("--max-trees", max_trees, 1),
            None if max_depth is None else _whole("--max-depth", max_depth, 1),
            min(2, os.cpu_count() or 1) if threads is None else _whole("--threads", threads, 1),
            None if max_packets is None else _packets(max_packets),
            None if duty_cycle is None else _share_of_time(duty_cycle),
        )
        if exact and fractional:
            raise InputError("--exact proves the best whole rounds; --fractional needs no --exact")
        if settings.limited and (exact or fractional):
            flag = "--exact" if exact else "--fractional"
            raise InputError(f"{flag} does not combine with --max-trees or --max-depth")
        if settings.has_ceiling and fractional:
            raise InputError("--fractional does not combine with --max-packets or --duty-cycle")
        return settings

    @property
    def limited(self) -> bool:
        return self.max_trees is not None or self.max_depth is not None

    @property
    def has_ceiling(self) -> bool:
        return self.max_packets is not None or self.duty_cycle is not None

    def plan_options(self) -> dict[str, Any]:
        """What a plan records, because `verify` holds it to them."""
        names = "fractional", "max_trees", "max_depth", "max_packets", "duty_cycle"
        return {name: value for name in names if (value := getattr(self, name))}


def _whole(flag: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{flag} must be a whole number from {least} up, not {value!r}")
    return int(value)


def _packets(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 2**63:
        raise InputError(f"--max-packets must be a number of packets above 0, not {value!r}")
    return float(value) if value % 1 else int(float(value))


def _share_of_time(value: Any) -> float:
    share = quantity(value, SHARE._replace(example="a share such as 1% or 0.01"), "--duty-cycle")
    if not 0 < share < 1:
        raise InputError(f"--duty-cycle must lie between 0 and 100%, as 1% or 0.01, not {value!r}")
    return share
