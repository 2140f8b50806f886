"""What `place` returns, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from intree.analysis.bounds import WIDE_GAP
from intree.core.plan import Plan, status_of
from intree.errors import for_caller
from intree.network.units import format_duration
from intree.wording import count, in_columns, percent

_STOPS = {
    "gap met": "within --gap",
    "time limit": "stopped at --time-limit",
    "interrupted": "interrupted",
}


@dataclass(frozen=True, repr=False)
class Placement:
    """The best sites found. It prints as the top of the command's output.

    Attributes:
        gateways: The ids of the chosen gateway sites. So is `relays`.
        plan: The verified plan for the network with them. Its own bound is for that network.
        upper_bound: No plan for any choice of sites has more rounds.
        stop_reason: As in `Plan`.
        steps: A record for no unit and for each further one, gateways first: `max_gateways`,
            `max_relays`, and for the best choice within those its `gateways`, `relays`, `rounds`,
            `lifetime_seconds` and `upper_bound`. `rounds` is None if no choice found connects the
            network.
        seconds: How long `place` took, without compiling.
    """

    gateways: list[str]
    relays: list[str]
    plan: Plan
    upper_bound: int | None
    stop_reason: str
    steps: list[dict[str, Any]]
    seconds: float

    @property
    def rounds(self) -> int:
        return int(self.plan.rounds)

    @property
    def gap(self) -> float | None:
        """The share of `upper_bound` that the plan falls short by."""
        if self.upper_bound is None:
            return None
        return 1 - self.rounds / self.upper_bound if self.upper_bound else 0.0

    @property
    def status(self) -> str:
        """As in `Plan`, but over every choice of sites."""
        bound = float("inf") if self.upper_bound is None else self.upper_bound
        return status_of(self.rounds, bound)

    def __repr__(self) -> str:
        return in_columns(placement_lines(self))


def placement_lines(placement: Placement) -> Iterator[tuple[str, str]]:
    """Each line's label and text."""
    for step in placement.steps:
        units = describe_units(step["max_gateways"], step["max_relays"])
        yield f"With {units}" if units else "Before", _step(step, is_first=not units)
    if placement.upper_bound is not None:
        yield "Any choice", f"at most {count(placement.upper_bound, 'round')}"
    if placement.status == "optimal":
        yield "Sites", "optimal (gap 0)"
    elif placement.gap:
        stop = _STOPS.get(placement.stop_reason)
        text = f"gap {percent(placement.gap)}"
        yield "Sites", f"{text}; {for_caller(stop)}" if stop else text


def describe_units(gateways: int, relays: int) -> str:
    """Such as "2 gateways and 1 relay"."""
    numbers = {"gateway": gateways, "relay": relays}
    return " and ".join(count(number, noun) for noun, number in numbers.items() if number)


def _step(step: dict[str, Any], *, is_first: bool) -> str:
    if step["rounds"] is None:
        if is_first:
            return "not every node has a route to a sink"
        found = "connects" if step["upper_bound"] == 0 else "found connects"
        return f"no choice {found} every node"
    text = count(step["rounds"], "round")
    if step["lifetime_seconds"]:
        text += f" ({format_duration(step['lifetime_seconds'])})"
    if is_first:
        return text
    if step["gateways"] and step["relays"]:
        text += f", gateway at {', '.join(step['gateways'])}; relay at {', '.join(step['relays'])}"
    elif sites := step["gateways"] or step["relays"]:
        text += f", at {', '.join(sites)}"
    bound = step["upper_bound"]
    if bound is None or step["rounds"] < bound * (1 - WIDE_GAP):
        return f"{text}; a better choice is not ruled out"
    unused = describe_units(
        step["max_gateways"] - len(step["gateways"]), step["max_relays"] - len(step["relays"])
    )
    return f"{text}; {unused} left over" if unused else text
