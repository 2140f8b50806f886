"""`evaluate`: how long a given routing lasts, and how far that is from the best."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from intree.analysis.peaks import find_peaks, overloads
from intree.core.instance import Instance, require_instance
from intree.core.plan import Plan
from intree.errors import InputError, InvalidPlan
from intree.evaluation.life import first_rounds, run_until_empty
from intree.evaluation.trees import routing_of_plan, routing_of_table
from intree.formats.native.routes_file import Row, parse_routes, read_routes
from intree.search.settings import DEFAULT_TIME_LIMIT
from intree.search.state import Progress
from intree.solver import solve
from intree.verification import verify

__all__ = ["Evaluation", "evaluate"]


@dataclass(frozen=True)
class Evaluation:
    """How a routing fares. The best possible life lies from `best_rounds` to `upper_bound`.

    Attributes:
        rounds: The rounds that it runs before one would overdraw a node.
        lifetime_seconds: Those rounds as time; None if the model has no `period`.
        first_empty: That node's id.
        upper_bound: No plan has more rounds. None if the search ended before it proved a bound.
        best_rounds: The longest life known: of the search's plan, or of this routing.
        stop_reason: Why that search ended, as in `Plan`.
        gone: The nodes that the routes name and the instance lacks.
        on_backup: The nodes that send to their backup, because their parent is gone.
        warnings: Where the routes ask more than a stack's schedule or LoRa's duty cycle allows.
    """

    rounds: int
    lifetime_seconds: float | None
    first_empty: str
    upper_bound: int | None
    best_rounds: int
    stop_reason: str | None
    gone: list[str]
    on_backup: list[str]
    warnings: list[str]


def evaluate(
    instance: Instance,
    routes: Any,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Callable[[Progress], None] | None = None,
) -> Evaluation:
    """Run given trees in order, and the last one on, until a round would overdraw a node.

    Args:
        routes: A `Plan`, the path of a plan file or routing table, the records or pandas frame of
            such a table, or a mapping of each node to its parent.
        time_limit: Seconds for the search that bounds the best possible life.
        progress: As for `solve`.

    Raises:
        InvalidPlan: The routes have a loop, a missing link or a node without a parent.
        InputError: They cannot be read, or a node's rounds have a gap or an overlap.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0))
    >>> result = intree.evaluate(instance, {"0": "sink", "1": "0"})
    >>> result.rounds, result.first_empty, result.upper_bound > result.rounds
    (4385, '0', True)
    """
    require_instance(instance, "evaluate")
    return evaluate_as_read(instance, read_routes(routes), time_limit, progress)


def evaluate_as_read(
    instance: Instance,
    routes: Plan | list[Row],
    time_limit: float,
    progress: Callable[[Progress], None] | None,
) -> Evaluation:
    """For the command, which needs a plan file's model options before it can read the instance."""
    if not time_limit >= 0:
        raise InputError(f"--time-limit must be 0 or more seconds, not {time_limit}")
    if isinstance(routes, Plan):
        routing = routing_of_plan(instance, routes)
    else:
        routing = routing_of_table(instance, parse_routes(routes, instance.nodes))
    rounds, first_empty = run_until_empty(instance, routing.trees)
    try:
        best = solve(instance, time_limit=time_limit, progress=progress)
    except InvalidPlan as fault:
        # That error is kept for the routes that were given.
        raise RuntimeError("solve made a plan that does not verify") from fault
    bound = (
        best.upper_bound if best.was_rechecked_by_solve else verify(instance, best).checked_bound
    )
    if bound is not None and bound < rounds:
        raise RuntimeError(f"the routes run {rounds} rounds, which is above the bound of {bound}")
    peaks = find_peaks(instance, first_rounds(routing.trees, rounds))
    period = instance.model.get("period")
    return Evaluation(
        rounds=rounds,
        lifetime_seconds=rounds * period if period else None,
        first_empty=instance.nodes[first_empty],
        upper_bound=None if bound is None else int(bound),
        best_rounds=max(rounds, int(best.rounds)),
        stop_reason=best.stop_reason,
        gone=routing.gone,
        on_backup=routing.on_backup,
        warnings=list(overloads(instance, peaks, {})),
    )
