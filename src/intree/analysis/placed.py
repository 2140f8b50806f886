"""What `place` records in its plan about the network before, and about other choices."""

from typing import Any, NamedTuple

from intree.analysis.bounds import TINY_GAP
from intree.core.plan import Plan
from intree.network.units import format_duration
from intree.wording import count


class Placed(NamedTuple):
    """None stands for what is not known. Nothing rechecks these figures in a plan file.

    Attributes:
        rounds_before: Of the best plan found for the network as given.
        bound_before: On any plan for it; 0 if it is not connected.
        bound_over_choices: On any plan for any allowed choice.
    """

    rounds_before: int | None
    bound_before: int | None
    bound_over_choices: int | None

    @classmethod
    def of(cls, plan: Plan) -> "Placed | None":
        values = [plan.options.get(name) for name in cls._fields]
        counts = [value if type(value) is int and value >= 0 else None for value in values]
        return cls(*counts) if any(each is not None for each in counts) else None

    def as_options(self) -> dict[str, Any]:
        known = self._asdict().items()
        return {name: value for name, value in known if value is not None and value < 2**63}


def describe_life(rounds: int, period: float | None) -> str:
    time = f" ({format_duration(rounds * period)})" if rounds and period else ""
    return count(rounds, "round") + time


def describe_before(rounds: int | None, bound: int | None, period: float | None) -> str:
    """The life of the network as given, as a range unless its search closed the gap."""
    if rounds is None:
        return "not every node has a route to a sink" if bound == 0 else "not known"
    if bound is not None and (rounds >= bound * (1 - TINY_GAP) or 0 < bound - 1 <= rounds):
        return describe_life(rounds, period)
    most = "" if bound is None else f" and at most {describe_life(bound, period)}"
    return f"at least {describe_life(rounds, period)}{most}; its search left this open"
