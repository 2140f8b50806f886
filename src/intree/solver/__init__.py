"""`solve`, which runs a traffic model's stages and verifies what they find."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any

from intree.core.instance import Instance, require_instance
from intree.core.plan import Plan
from intree.errors import InputError, Interrupted
from intree.models import model_of
from intree.search.ceilings import refuse_impossible
from intree.search.clock import Clock, watching_compiler
from intree.search.settings import DEFAULT_TIME_LIMIT, Settings
from intree.search.state import Progress, Search
from intree.solver.finishing import finish
from intree.solver.locality import with_local_numbers
from intree.threads import start

# How long a method that was told to stop may take before its best plan is used without it.
_GRACE_SECONDS = 0.7


def solve(
    instance: Instance,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    exact: bool = False,
    fractional: bool = False,
    max_trees: int | None = None,
    max_depth: int | None = None,
    max_packets: float | None = None,
    duty_cycle: float | str | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the plan with the most rounds, and a bound that no plan can pass.

    The search ends when it meets the bound or stalls. The plan is verified before it is returned.

    Args:
        time_limit: Seconds after which the best plan so far is returned. Compiling is not counted.
        gap: Stop once the plan is within this fraction of the bound.
        seed: The same seed gives the same plan, unless the clock cuts the search short.
        exact: Go on with branch and cut until the optimum is proved.
        fractional: Let trees run fractions of a round.
        max_trees: Use at most this many trees.
        max_depth: Keep every node within this many hops of a sink.
        max_packets: With forwarding, the most packets that a sensor sends in any round.
        duty_cycle: With forwarding, the most of any round that a sensor is on air: "1%" or 0.01.
        threads: Cores to use; by default two, if there are two. The plan does not depend on it.
        progress: Called, from another thread, with `phase`, `seconds`, `rounds` and `upper_bound`
            as attributes of its argument.

    Raises:
        InputError: An option is invalid or cannot be met.
        Interrupted: On Ctrl-C; its `plan` is the best so far.
    """
    require_instance(instance, "solve")
    settings = Settings.checked(
        time_limit,
        gap,
        seed,
        exact,
        fractional,
        max_trees,
        max_depth,
        threads,
        max_packets,
        duty_cycle,
    )
    clock = Clock(settings.time_limit)
    search = new_search(instance, settings, progress, clock)

    def compiling() -> None:
        clock.pause()
        search.report("compiling")

    with watching_compiler(compiling, clock.resume):
        try:
            _supervise(search)
            return finish(search, instance)
        except KeyboardInterrupt:
            clock.cancelled = True
            raise Interrupted(finish(search, instance)) from None


def new_search(
    instance: Instance,
    settings: Settings,
    progress: Callable[[Progress], None] | None,
    clock: Clock,
) -> Search[Any]:
    model = model_of(instance)
    for name in filter(lambda name: getattr(settings, name), model.refused):
        flag = name.replace("_", "-")
        raise InputError(f"--{flag} does not apply to {model.flag}; leave it out")
    local = with_local_numbers(instance.canonical)
    if settings.has_ceiling:
        refuse_impossible(instance, settings)
        # A time on air follows from the radio, which renumbering leaves behind.
        local = local if local.model else replace(local, model=instance.model)
    return Search(model.traffic(local), settings, progress, clock)


def _supervise(search: Search[Any]) -> None:
    """Run the methods on a thread of their own, so that this one is free to hear Ctrl-C."""
    methods = model_of(search.instance).run
    outcome: Future[None] = Future()
    # Waiting on the outcome, because Ctrl-C inside `Thread.join` marks a live thread as ended.
    try:
        outcome = start(lambda: methods(search))
        while not outcome.done() and not (search.clock.overdue() and search.has_answer()):
            wait([outcome], 0.05)
    except KeyboardInterrupt:
        search.clock.cancelled = True
        raise
    finally:
        wait([outcome], _GRACE_SECONDS)
    if outcome.done():
        outcome.result()
