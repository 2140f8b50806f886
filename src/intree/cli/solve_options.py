"""The options of `solve`, and its progress display, for every command that solves."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from intree.cli.progress import status_line
from intree.errors import InvalidPlan

if TYPE_CHECKING:
    from intree.core.instance import Instance
    from intree.core.plan import Plan
    from intree.search.state import Progress

_OPTIONS: dict[str, dict[str, Any]] = {
    "time_limit": {"type": float, "metavar": "S", "help": "Seconds to take.  [default: 60]"},
    "gap": {"type": float, "metavar": "SHARE", "help": "Stop this near the bound; 0.001 is 0.1%."},
    "seed": {"type": int, "metavar": "N", "help": "Seed of the search.  [default: 0]"},
    "exact": {"is_flag": True, "help": "Go on until the optimum is proved."},
    "fractional": {"is_flag": True, "help": "Let trees run fractions of a round."},
    "max_trees": {"type": int, "metavar": "N", "help": "Use at most N trees."},
    "max_depth": {"type": int, "metavar": "N", "help": "Keep sensors within N hops of a sink."},
    "max_packets": {"type": float, "metavar": "N", "help": "Send at most N packets in any round."},
    "duty_cycle": {"metavar": "SHARE", "help": "Be on air for at most this share, such as 1%."},
    "threads": {"type": int, "metavar": "N", "help": "Cores to use.  [default: 2]"},
}


def solve_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options of `solve`; those that were given arrive as one dict, `options`."""
    return _with_options(command, hidden=())


def search_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same, but the help omits those that shape a plan. The command refuses them by name."""
    hidden = "exact", "fractional", "max_trees", "max_depth", "max_packets", "duty_cycle"
    return _with_options(command, hidden)


def _with_options(command: Callable[..., Any], hidden: tuple[str, ...]) -> Callable[..., Any]:
    @functools.wraps(command)
    def gathered(*arguments: Any, **values: Any) -> Any:
        given = {name: values.pop(name) for name in _OPTIONS}
        options = {name: v for name, v in given.items() if v is not None and v is not False}
        return command(*arguments, options=options, **values)

    for name, details in reversed(_OPTIONS.items()):
        flag = f"--{name.replace('_', '-')}"
        gathered = click.option(flag, hidden=name in hidden, **details)(gathered)
    return gathered


def solve_with_progress(instance: "Instance", options: dict[str, Any]) -> "Plan":
    """Solve, with a live line of rounds, bound and gap if standard error is a terminal."""
    from intree.solver import solve

    with status_line("starting") as show:
        progress = None if show is None else lambda state: show(describe_progress(state))
        try:
            return solve(instance, **options, progress=progress)
        except InvalidPlan as fault:
            # The status of a rejection is kept for plans that the user gave.
            raise RuntimeError("solve made a plan that does not verify") from fault


def describe_progress(state: "Progress") -> str:
    text = f"{state.phase}: {state.rounds:,.0f} rounds"
    if 0 < state.upper_bound < math.inf:
        gap = 1 - state.rounds / state.upper_bound
        text += f", bound {state.upper_bound:,.0f}, gap {gap:.2%}"
    return f"{text} ({state.seconds:.0f} s)"
