"""What `place` returns, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from intree.analysis.bounds import TINY_GAP, WIDE_GAP, describe_stop
from intree.analysis.placed import describe_before, describe_life
from intree.core.plan import Plan, status_of
from intree.network.units import format_duration
from intree.placement.life import rounds_for
from intree.sites.additions import NOUNS, Quota
from intree.wording import count, in_columns, percent

Step = dict[str, Any]
_NAMED_SITES = 40


@dataclass(frozen=True, repr=False)
class Placement:
    """The best sites found. It prints as the top of the command's output.

    Attributes:
        gateways: The ids of the chosen gateway sites. So is `relays`.
        upgrades: The ids of the sensors that get the larger battery.
        plan: The verified plan for the network with them. Its own bound is for that network.
        upper_bound: No plan for any choice of sites has more rounds. If `life` was reached, for any
            choice of as many units.
        life: The wanted life in seconds, or None.
        stop_reason: As in `Plan`.
        steps: A record for no unit and for each further one: `max_gateways`, `max_relays`,
            `max_upgrades` and `max_units` in all; for the best choice found within those its
            `gateways`, `relays`, `upgrades`, `rounds` and `lifetime_seconds`; and the `upper_bound`
            on all of them. `rounds` is None if no choice found connects the network.
        seconds: How long `place` took, without compiling.
    """

    gateways: list[str]
    relays: list[str]
    plan: Plan
    upper_bound: int | None
    stop_reason: str
    steps: list[dict[str, Any]]
    seconds: float
    upgrades: list[str] = field(default_factory=list)
    life: float | None = None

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

    @property
    def life_reached(self) -> bool | None:
        """Whether the plan lasts for `life`; None without one."""
        if self.life is None:
            return None
        return self.rounds >= rounds_for(self.life, self.plan.model["period"])

    def __repr__(self) -> str:
        return in_columns(placement_lines(self))


def placement_lines(placement: Placement) -> Iterator[tuple[str, str]]:
    """Each line's label and text."""
    steps, period = placement.steps, placement.plan.model["period"]
    for step in steps:
        if not step["max_units"]:
            yield "Before", describe_before(step["rounds"], step["upper_bound"], period)
        elif placement.life is None or step is steps[-1]:
            # With a wanted life, fewer units were searched only for choices that might reach it.
            yield f"With {_allowed(step)}", _best_of(step, period)
    if placement.life is not None:
        yield "Wanted", _wanted(placement, placement.life, period)
    if not steps[-1]["max_units"]:
        return
    if placement.upper_bound is not None:
        of = f", with {_allowed(steps[-1])}" * (placement.life is not None)
        yield "Any choice", f"at most {count(placement.upper_bound, 'round')}{of}"
    stop = describe_stop(placement.stop_reason)
    if placement.status == "optimal":
        yield "Sites", "optimal (gap 0)"
    elif placement.gap is None:
        yield "Sites", f"no bound on other choices; {stop}"
    elif placement.gap:
        is_news = stop and (placement.stop_reason != "stalled" or placement.gap >= TINY_GAP)
        yield "Sites", f"gap {percent(placement.gap)}" + f"; {stop}" * bool(is_news)


def describe_units(quota: Quota) -> str:
    """Such as "2 gateways and 1 relay"."""
    return " and ".join(count(n, noun) for noun, n in zip(NOUNS, quota, strict=True) if n)


def _most(step: Step) -> Quota:
    return tuple(step[f"max_{noun}s"] for noun in NOUNS)


def _used(step: Step) -> Quota:
    return tuple(len(step[f"{noun}s"]) for noun in NOUNS)


def _allowed(step: Step) -> str:
    is_any_mix = step["max_units"] < sum(_most(step))
    return count(step["max_units"], "unit") if is_any_mix else describe_units(_most(step))


def _best_of(step: Step, period: float) -> str:
    if step["rounds"] is None:
        found = "connects" if step["upper_bound"] == 0 else "found connects"
        return f"no choice {found} every node"
    text = describe_life(step["rounds"], period)
    chosen = {noun: _listed(step[f"{noun}s"]) for noun in NOUNS if step[f"{noun}s"]}
    if sum(map(bool, _most(step))) > 1 and chosen:
        text += ", " + "; ".join(f"{noun} at {sites}" for noun, sites in chosen.items())
    elif chosen:
        text += f", at {next(iter(chosen.values()))}"
    bound = step["upper_bound"]
    if bound is None or step["rounds"] < bound * (1 - WIDE_GAP):
        text += "" if chosen else ", with nothing added"
        return f"{text}; a better choice is not ruled out"
    unused = describe_units(tuple(map(int.__sub__, _most(step), _used(step))))
    return (
        f"{text}; {unused} left over" if unused and step["max_units"] == sum(_most(step)) else text
    )


def _listed(sites: list[str]) -> str:
    more = len(sites) - _NAMED_SITES
    return ", ".join(sites[:_NAMED_SITES]) + f" and {more:,} more" * (more > 0)


def _wanted(placement: Placement, life: float, period: float) -> str:
    wanted, shown, best = rounds_for(life, period), format_duration(life), placement.steps[-1]
    too_few = [
        s for s in placement.steps if s["upper_bound"] is not None and s["upper_bound"] < wanted
    ]
    if not placement.life_reached:
        # Rounded down, so that a life just short does not read as 100%.
        near = (
            f"the best choice found lasts {percent(placement.rounds * 1000 // wanted / 1000)} of it"
        )
        if best in too_few:
            return f"{shown} is out of reach of {_allowed(best)}: {near}"
        return f"{shown} was not reached, but is not ruled out: {near}"
    if not (used := sum(_used(best))):
        return f"{shown} is reached without adding anything"
    text = f"{shown} is reached with {describe_units(_used(best))}"
    least = 1 + max((step["max_units"] for step in too_few), default=-1)
    if least >= used:
        return f"{text}, and no fewer can reach it"
    return f"{text}; fewer are not ruled out" + f", but it takes at least {least:,}" * (least > 0)
