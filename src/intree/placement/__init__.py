"""`place`: where gateways, relays and larger batteries lengthen a network's life most."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

from intree.analysis.limits import LIMITS
from intree.analysis.placed import Placed
from intree.core.instance import Instance
from intree.core.plan import with_options
from intree.errors import CutOffError, InputError, Interrupted
from intree.formats.reading import read_deployment, read_sites
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options, flag
from intree.network.selection import excluded_ids
from intree.network.sites import Site, sites_of
from intree.placement.life import rounds_for, seconds_of
from intree.placement.result import Placement, describe_units
from intree.placement.search import SiteSearch, Stage
from intree.search.clock import Clock, watching_compiler
from intree.search.settings import DEFAULT_TIME_LIMIT, Settings
from intree.search.state import Progress
from intree.sites.additions import GATEWAY, KINDS, NOUNS, RELAY, UPGRADE, Allowance, Quota
from intree.sites.candidates import Candidates

__all__ = ["Placement", "place"]

# The part of the time limit for all smaller numbers of units together.
SHARE_FOR_FEWER_UNITS = 0.35
# With a wanted life, the part of the remaining time for each number of units that may fall short.
SHARE_PER_NUMBER = 0.25
_ONLY_FOR_SOLVE = ("exact", "fractional", *LIMITS)


def place(
    source: Any,
    *,
    gateways: int = 0,
    relays: int = 0,
    upgrades: int = 0,
    upgrade_to: Any = None,
    life: Any = None,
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
        upgrades: The most sensors that get the battery `upgrade_to` in place of their own.
        life: A `timedelta`, or text such as "10y". Use the fewest units that reach it.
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
        if model.pop(name, None) not in (None, False):
            raise InputError(f"{flag(name)} does not apply to placing; solve the chosen network")
    settings = Settings.checked(time_limit, gap, seed, False, False, None, None, threads)
    quota = tuple(map(_count, NOUNS, (gateways, relays, upgrades)))
    battery = _upgrade(quota, upgrade_to)
    if not any(quota):
        raise InputError("say what to place, such as --gateways 1, --relays 2 or --upgrades 3")
    seconds, clock = None if life is None else seconds_of(life), Clock(settings.time_limit)
    with watching_compiler(clock.pause, clock.resume):
        candidates = _candidates(source, sites, quota, model, battery)
        wanted = None if seconds is None else rounds_for(seconds, candidates.whole.model["period"])
        search = SiteSearch(candidates, settings, clock, progress, wanted)
        stages: list[Stage] = []
        everything = Allowance.of(quota)
        try:
            _run_stages(search, everything, stages)
        except KeyboardInterrupt:
            if not search.has_wanted:
                search.catch_up(everything)
            if search.plan is None:
                raise
            clock.cancelled = True
            if not stages or stages[-1].allowance != everything:
                stages.append(search.stage(everything, is_cut_short=True))
            placement = _result(search, stages, seconds)
            stop = Interrupted(placement.plan)
            stop.placement = placement
            raise stop from None
        return _result(search, stages, seconds)


def _count(noun: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"--{noun}s must be a whole number from 0 up, not {value!r:.40}")
    return int(value)


def _upgrade(quota: Quota, battery: Any) -> float | None:
    if battery is None:
        if quota[UPGRADE]:
            raise InputError("--upgrades needs the new battery, such as --upgrade-to 19Ah@3.6V")
        return None
    if not quota[UPGRADE]:
        raise InputError("--upgrade-to needs --upgrades, the most sensors that may get it")
    return units.quantity(battery, units.ENERGY, "--upgrade-to")


def _candidates(
    source: Any, sites: Any, quota: Quota, model: dict[str, Any], upgrade_to: float | None = None
) -> Candidates:
    options = Options(model)
    deployment = source if isinstance(source, Instance) else read_deployment(source, options)
    if isinstance(deployment, Instance):
        raise InputError(
            "an instance has its links fixed, so nothing can be added to it; "
            "give the table of nodes or links that it was made from"
        )
    if sites is None:
        if quota[RELAY]:
            raise InputError(
                "--relays needs --sites, a table of the places where one may stand, "
                "and --traffic forward"
            )
        at_nodes = _at_nodes(deployment, options) if quota[GATEWAY] else []
        return Candidates(deployment, options, at_nodes, [], upgrade_to)
    if not quota[GATEWAY] and not quota[RELAY]:
        raise InputError("--sites is for --gateways and --relays; any sensor may get an upgrade")
    listed: list[Site] = list(read_sites(sites, deployment, options))
    if not listed:
        raise InputError("--sites lists no site with a position")
    if deployment.links is not None and quota[GATEWAY] and quota[RELAY]:
        raise InputError(
            "with listed links a site is one node, so give --gateways or --relays, not both"
        )
    on_mains: list[Site] = [{key: site[key] for key in ("id", "position")} for site in listed]
    gateways, relays = on_mains if quota[GATEWAY] else [], listed if quota[RELAY] else []
    return Candidates(deployment, options, gateways, relays, upgrade_to)


def _at_nodes(deployment: Deployment, options: Options) -> list[Site]:
    """A site beside each node that is there and has a place."""
    ids = (
        deployment.ids if deployment.positions is None else [s["id"] for s in sites_of(deployment)]
    )
    linked = [] if deployment.links is None else [*deployment.links.tails, *deployment.links.heads]
    dead = set(excluded_ids(options.peek("exclude", ()), [*deployment.ids, *linked]))
    return [{"id": node} for node in ids if node not in dead]


def _run_stages(search: SiteSearch, everything: Allowance, stages: list[Stage]) -> None:
    """Search with one more unit each time. The prices of each stage serve the later ones."""
    stages.append(search.before())
    if not search.has_wanted:
        search.look_ahead(everything)
        offered = [int((search.candidates.kind == kind).sum()) for kind in KINDS]
        most = tuple(map(min, everything.most, offered))
        (_kind_by_kind if search.wanted is None else _until_wanted)(search, most, stages)
    if not search.has_wanted:
        stages.append(search.run(everything, math.inf))
    search.polish()
    search.drop_unused_upgrades()
    stages[-1] = replace(stages[-1], choice=search.choice)


def _kind_by_kind(search: SiteSearch, most: Quota, stages: list[Stage]) -> None:
    """The stages short of `most`: gateways first, then relays, then upgrades."""
    share = search.clock.time_limit * SHARE_FOR_FEWER_UNITS
    for total in range(1, sum(most)):
        if search.clock.elapsed() < 2 * share:
            quota = tuple(max(0, min(most[kind], total - sum(most[:kind]))) for kind in KINDS)
            stages.append(search.run(Allowance.of(quota), share * total / (sum(most) - 1)))


def _until_wanted(search: SiteSearch, most: Quota, stages: list[Stage]) -> None:
    """The stages short of `most`, each of any mix of kinds, until one reaches the wanted life."""
    clock = search.clock
    for total in range(1, sum(most)):
        if search.has_wanted or clock.expired():
            return
        until = clock.elapsed() + SHARE_PER_NUMBER * min(clock.remaining(), 1e9)
        stages.append(search.run(Allowance(tuple(min(n, total) for n in most), total), until))


def _result(search: SiteSearch, stages: list[Stage], life: float | None) -> Placement:
    last, plan, candidates = stages[-1], search.plan, search.candidates
    if plan is None or search.choice is None:
        allowed = describe_units(last.allowance.most)
        if last.bound:
            raise CutOffError(
                f"found no choice of {allowed} that gives every node a route to a sink; "
                "allow more of them, or a longer --time-limit"
            )
        has_range = candidates.whole.model.get("range", "inf") != "inf"
        raise CutOffError(
            f"no choice of {allowed} gets a packet from every node to a sink; allow more of them, "
            f"{'raise --range, ' * has_range}or leave nodes out with --exclude"
        )
    candidates.instance(search.choice, warn=True)
    steps = []
    for number, stage in enumerate(stages):
        rounds = search.rounds if stage.choice == search.choice else stage.rounds
        bound = max(rounds, min(later.bound for later in stages[number:]))
        steps.append(_step(search, replace(stage, rounds=rounds, bound=bound)))
    best = steps[-1]
    if plan.stop_reason == "gap met" and (plan.gap or 0.0) > search.settings.gap:
        # That gap was not the user's, and the last solve did not improve on the plan.
        plan = replace(plan, stop_reason=_why_unfinished(search, is_cut_short=False))
    before = {} if steps[0]["max_units"] else steps[0]
    placed = Placed(before.get("rounds"), before.get("upper_bound"), best["upper_bound"])
    return Placement(
        best["gateways"],
        best["relays"],
        with_options(plan, placed.as_options()),
        best["upper_bound"],
        _stop_reason(search, last),
        steps,
        search.clock.elapsed(),
        best["upgrades"],
        life,
    )


def _step(search: SiteSearch, stage: Stage) -> dict[str, Any]:
    candidates, is_connected = search.candidates, stage.choice is not None
    seconds = stage.rounds * candidates.whole.model["period"]
    return {
        **{f"max_{NOUNS[kind]}s": stage.allowance.most[kind] for kind in KINDS},
        "max_units": stage.allowance.total,
        **{
            f"{NOUNS[kind]}s": [site["id"] for site in candidates.records(stage.choice or (), kind)]
            for kind in KINDS
        },
        "rounds": stage.rounds if is_connected else None,
        "lifetime_seconds": seconds if is_connected else None,
        "upper_bound": int(stage.bound) if math.isfinite(stage.bound) else None,
    }


def _stop_reason(search: SiteSearch, last: Stage) -> str:
    if search.clock.cancelled or search.rounds < last.bound * (1 - search.settings.gap):
        return _why_unfinished(search, last.is_cut_short)
    return "bound met" if search.rounds >= last.bound else "gap met"


def _why_unfinished(search: SiteSearch, is_cut_short: bool) -> str:
    if search.clock.cancelled:
        return "interrupted"
    return "time limit" if is_cut_short or search.clock.expired() else "stalled"
