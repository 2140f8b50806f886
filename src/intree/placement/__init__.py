"""`place`: where gateways and relays lengthen a network's life most."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

from intree.core.instance import Instance
from intree.errors import CutOffError, InputError, Interrupted
from intree.formats.reading import read_deployment, read_sites
from intree.network.deployment import Deployment
from intree.network.options import Options, flag
from intree.network.selection import excluded_ids
from intree.network.sites import Site, sites_of
from intree.placement.result import Placement, describe_units
from intree.placement.search import SiteSearch, Stage
from intree.search.clock import Clock, watching_compiler
from intree.search.settings import DEFAULT_TIME_LIMIT, Settings
from intree.search.state import Progress
from intree.sites.additions import Quota
from intree.sites.candidates import GATEWAY, RELAY, Candidates

__all__ = ["Placement", "place"]

# The part of the time limit for all smaller numbers of units together.
SHARE_FOR_FEWER_UNITS = 0.35
_FORWARDS = {"merge": False, "forward": True}
_ONLY_FOR_SOLVE = ("exact", "fractional", "max_trees", "max_depth")


def place(
    source: Any,
    *,
    gateways: int = 0,
    relays: int = 0,
    sites: Any = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    **model: Any,
) -> Placement:
    """Choose the sites that give the longest life, and bound the life of every other choice.

    Args:
        source: What `read` takes, but no instance. The other keywords of `read` apply too.
        gateways: The most gateways to add, beside any sinks that are given.
        relays: The most relays to add; they need forwarded traffic and `sites`.
        sites: A table of nodes with positions. Default: gateways may stand at any node.
        time_limit: As in `solve`, for the whole search. So are `gap`, `seed`, `threads` and
            `progress`.

    Raises:
        InputError: An option is invalid, or no choice was found that connects the network.
        Interrupted: On Ctrl-C; its `placement` and `plan` are the best so far.

    >>> import intree
    >>> road = [(0, 30), (0, 60), (0, 90), (0, 120), (0, 150)]
    >>> placement = intree.place(road, gateways=1, sink=(0, 0), range=40, traffic="forward")
    >>> placement.gateways, placement.gap < 0.001
    (['3'], True)
    """
    for name in _ONLY_FOR_SOLVE:
        if model.pop(name, None):
            raise InputError(f"{flag(name)} does not apply to placing; solve the chosen network")
    settings = Settings.checked(time_limit, gap, seed, False, False, None, None, threads)
    quota = _count("--gateways", gateways), _count("--relays", relays)
    if not any(quota):
        raise InputError("say what to place, such as --gateways 1 or --relays 2")
    clock = Clock(settings.time_limit)
    with watching_compiler(clock.pause, clock.resume):
        search = SiteSearch(_candidates(source, sites, quota, model), settings, clock, progress)
        stages: list[Stage] = []
        try:
            _run_stages(search, quota, stages)
        except KeyboardInterrupt:
            search.catch_up(quota)
            if search.plan is None:
                raise
            clock.cancelled = True
            if not stages or stages[-1].quota != quota:
                stages.append(search.stage(quota, is_cut_short=True))
            stop = Interrupted(search.plan)
            stop.placement = _result(search, stages)
            raise stop from None
        return _result(search, stages)


def _count(name: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r:.40}")
    return int(value)


def _candidates(source: Any, sites: Any, quota: Quota, model: dict[str, Any]) -> Candidates:
    options = Options(model)
    deployment = source if isinstance(source, Instance) else read_deployment(source, options)
    if isinstance(deployment, Instance):
        raise InputError(
            "an instance has its links fixed, so nothing can be added to it; "
            "give the table of nodes or links that it was made from"
        )
    if quota[RELAY] and not _FORWARDS[options.traffic]:
        raise InputError("--relays needs --traffic forward: a relay makes no packets of its own")
    if sites is None:
        if quota[RELAY]:
            raise InputError("--relays needs --sites, a table of the places where one may stand")
        return Candidates(deployment, options, _at_nodes(deployment, options), [])
    listed: list[Site] = list(read_sites(sites, deployment, options))
    if not listed:
        raise InputError("--sites lists no site with a position")
    if deployment.links is not None and all(quota):
        raise InputError(
            "with listed links a site is one node, so give --gateways or --relays, not both"
        )
    on_mains: list[Site] = [{key: site[key] for key in ("id", "position")} for site in listed]
    return Candidates(
        deployment, options, on_mains if quota[GATEWAY] else [], listed if quota[RELAY] else []
    )


def _at_nodes(deployment: Deployment, options: Options) -> list[Site]:
    """A site beside each node that is there and has a place."""
    ids = (
        deployment.ids if deployment.positions is None else [s["id"] for s in sites_of(deployment)]
    )
    linked = [] if deployment.links is None else [*deployment.links.tails, *deployment.links.heads]
    dead = set(excluded_ids(options.peek("exclude", ()), [*deployment.ids, *linked]))
    return [{"id": node} for node in ids if node not in dead]


def _run_stages(search: SiteSearch, quota: Quota, stages: list[Stage]) -> None:
    """Search with one more unit each time. The prices of each stage serve the later ones."""
    clock, candidates = search.clock, search.candidates
    gateways = min(quota[GATEWAY], len(candidates.gateways))
    relays = min(quota[RELAY], len(candidates.relays))
    quotas = [(number + 1, 0) for number in range(gateways)]
    quotas += [(gateways, number + 1) for number in range(relays)]
    stages.append(search.before())
    search.look_ahead(quota)
    share = clock.time_limit * SHARE_FOR_FEWER_UNITS
    for number, fewer in enumerate(quotas[:-1], 1):
        if clock.elapsed() < 2 * share:
            stages.append(search.run(fewer, share * number / (len(quotas) - 1)))
    stages.append(search.run(quota, math.inf))
    search.polish()


def _result(search: SiteSearch, stages: list[Stage]) -> Placement:
    last, plan, candidates = stages[-1], search.plan, search.candidates
    if plan is None or search.choice is None:
        units = describe_units(*last.quota)
        if last.bound:
            raise CutOffError(
                f"found no choice of {units} that gives every node a route to a sink; "
                "allow more of them, or a longer --time-limit"
            )
        raise CutOffError(
            f"no choice of {units} gets a packet from every node to a sink; allow more of them, "
            "raise --range, or leave nodes out with --exclude"
        )
    candidates.instance(search.choice, warn=True)
    steps = []
    for number, stage in enumerate(stages):
        rounds = search.rounds if stage.choice == search.choice else stage.rounds
        bound = max(rounds, min(later.bound for later in stages[number:]))
        steps.append(_step(search, replace(stage, rounds=rounds, bound=bound)))
    best = steps[-1]
    return Placement(
        best["gateways"],
        best["relays"],
        plan,
        best["upper_bound"],
        _stop_reason(search, last),
        steps,
        search.clock.elapsed(),
    )


def _step(search: SiteSearch, stage: Stage) -> dict[str, Any]:
    assert search.plan is not None
    gateways, relays = (
        [site["id"] for site in search.candidates.records(stage.choice or (), kind)]
        for kind in (GATEWAY, RELAY)
    )
    is_connected = stage.choice is not None
    return {
        "max_gateways": stage.quota[GATEWAY],
        "max_relays": stage.quota[RELAY],
        "gateways": gateways,
        "relays": relays,
        "rounds": stage.rounds if is_connected else None,
        "lifetime_seconds": stage.rounds * search.plan.model["period"] if is_connected else None,
        "upper_bound": int(stage.bound) if math.isfinite(stage.bound) else None,
    }


def _stop_reason(search: SiteSearch, last: Stage) -> str:
    if search.clock.cancelled:
        return "interrupted"
    if search.rounds >= last.bound:
        return "bound met"
    if search.rounds >= last.bound * (1 - search.settings.gap):
        return "gap met"
    return "time limit" if last.is_cut_short or search.clock.expired() else "stalled"
