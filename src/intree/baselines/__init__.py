"""The standard data-collection protocols, as plans that `verify` scores."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from intree.analysis import Analysis
from intree.analysis.bounds import TINY_GAP, describe_briefly, describe_stop, is_near
from intree.analysis.limits import describe_limits, limits_of
from intree.baselines import fixed
from intree.baselines.leach import leach
from intree.baselines.links import Links
from intree.baselines.means import BOUND
from intree.baselines.own import Parents, own_protocol
from intree.baselines.pegasis import pegasis
from intree.baselines.power_aware import power_aware
from intree.baselines.trial import Attempt, Inapplicable, Trial
from intree.core.instance import Instance, require_instance
from intree.core.plan import Plan, require_plan
from intree.errors import InputError, InvalidPlan, for_caller
from intree.search.clock import Clock
from intree.search.settings import DEFAULT_TIME_LIMIT
from intree.solver import solve
from intree.wording import count

__all__ = ["Outcome", "compare"]

OURS, OURS_UNLIMITED, GIVEN = "intree", "intree, no limits", "given plan"
_Protocol = Callable[[Trial], Iterator[Attempt]]
# Each protocol yields one attempt per setting, and may use this share of the time that is left.
_MERGING: tuple[tuple[str, _Protocol, float], ...] = (
    ("Direct transmission", fixed.direct, 0.1),
    ("Shortest-path tree", fixed.shortest_path_tree, 0.4),
    ("Minimum tree", fixed.least_energy, 0.3),
    ("LEACH", leach, 0.25),
    ("PEGASIS", pegasis, 0.4),
    ("PEDAP-PA", power_aware, 0.8),
)
_FORWARDING: tuple[tuple[str, _Protocol, float], ...] = (
    ("Fewest hops", fixed.fewest_hops, 0.2),
    ("Least ETX (RPL)", fixed.fewest_transmissions, 0.2),
    ("Least energy", fixed.least_energy, 0.3),
    ("Battery-weighted", power_aware, 0.8),
)
_PROTOCOLS = {"merged": _MERGING, "forwarded": _FORWARDING, "per_child": _FORWARDING}
# Of the time limit: for a plan that is solved here, and of what is left for each own protocol.
_SHARE_FOR_SOLVING, _SHARE_FOR_OWN = 0.5, 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """How one protocol fares, up to its first dead node. A list makes a `pandas.DataFrame`.

    Attributes:
        name: The protocol.
        plan: Its verified plan, or None where it does not apply.
        depth: The most hops from a sensor to a sink in that plan; None without a tree.
        note: The setting that lived longest and any use of blocks, or why there is no plan.
        rounds: The plan's, or None. So are `lifetime_seconds` and the number of `trees`.
        upper_bound: The lowest rechecked bound on any plan for this network, or None.
        in_blocks: Whether it kept trees for several rounds where it would replan in each.
    """

    name: str
    plan: Plan | None
    depth: int | None
    note: str
    rounds: float | None = field(init=False, default=None)
    lifetime_seconds: float | None = field(init=False, default=None)
    trees: int | None = field(init=False, default=None)
    upper_bound: float | None = None
    in_blocks: bool = False

    def __post_init__(self) -> None:
        if (plan := self.plan) is not None:
            period = plan.model.get("period")
            object.__setattr__(self, "rounds", plan.rounds)
            object.__setattr__(self, "lifetime_seconds", plan.rounds * period if period else None)
            object.__setattr__(self, "trees", len(plan.trees))

    def __repr__(self) -> str:
        result = "no plan" if self.plan is None else count(self.plan.rounds, "round")
        return f"<Outcome of {self.name}: {result}>"


def compare(
    instance: Instance,
    plan: Plan,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    protocols: Mapping[str, Parents] | None = None,
) -> list[Outcome]:
    """The outcome of `plan`, then that of each protocol on the same network.

    If `plan` is another program's, or is held to limits that no protocol is, a plan that is solved
    here comes last. All share about `time_limit` seconds, and replan less often to stay within
    them. `seed` drives LEACH's elections. `progress` is called with each name as it starts.

    `protocols` are your own, by name. Each is called with the instance, the energy that each node
    has left, and the round from 1. It returns each node's parent as a position in `instance.nodes`.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), battery="0.1J")
    >>> compare(instance, intree.solve(instance))[1]
    <Outcome of Direct transmission: 290 rounds>
    """
    require_instance(instance, "compare")
    require_plan(plan, "compare")
    if not time_limit >= 0:
        raise InputError(f"--time-limit must be 0 or more seconds, not {time_limit}")
    rivals = [*_own(protocols or {}), *_PROTOCOLS[instance.kind]]
    given, clock = Analysis(instance, plan), Clock(time_limit)
    announce = progress or (lambda name: None)
    first, last = _outcome(OURS if _speaks_for_intree(given) else GIVEN, given), []
    try:
        if first.name == GIVEN or limits_of(plan.options):
            announce(OURS)
            last = _solved_afresh(first, given, time_limit * _SHARE_FOR_SOLVING, seed)
        bounds = [each.upper_bound for each in (first, *last) if each.upper_bound is not None]
        bound = min(bounds, default=None)
        horizon = bound or max(each.rounds or 0 for each in (first, *last))
        theirs = list(_run(rivals, instance, horizon, clock, seed, announce))
    except InvalidPlan as fault:
        # That error is kept for the plan that was given.
        raise RuntimeError("a plan made for the comparison does not verify") from fault
    # A bound on whole rounds does not hold for a plan of fractional ones.
    most = max(each.rounds or 0 for each in (first, *last))
    bound = first.upper_bound if bound is not None and bound < most else bound
    return [replace(outcome, upper_bound=bound) for outcome in (first, *theirs, *last)]


def reference_of(comparison: Sequence[Outcome]) -> Outcome:
    """The outcome that shares are taken of: intree's, or else the first."""
    return next((outcome for outcome in comparison if outcome.name == OURS), comparison[0])


def _speaks_for_intree(given: Analysis) -> bool:
    """A plan from `solve`, or one from a file of intree's that is near its bound or has limits."""
    plan, bounds = given.plan, given.bounds
    if plan.seconds is not None or plan.stop_reason is None:
        return plan.seconds is not None
    is_settled = bounds.status == "infeasible" or is_near(plan.rounds, bounds.checked)
    return is_settled or bool(limits_of(plan.options))


def _outcome(name: str, analysis: Analysis) -> Outcome:
    plan, bounds = analysis.plan, analysis.bounds
    note = describe_briefly(bounds)
    if limits := describe_limits(plan.options):
        note = f"alone held to {limits}; {note}"
    if (stop := describe_stop(plan.stop_reason)) and (bounds.gap or 0) >= TINY_GAP:
        note += f"; {stop}"
    if plan.model.get("period") != analysis.instance.model.get("period"):
        plan = replace(plan, model=analysis.instance.model)
    return Outcome(name, plan, analysis.depth, note, bounds.checked)


def _solved_afresh(first: Outcome, given: Analysis, time_limit: float, seed: int) -> list[Outcome]:
    """Without limits. Nothing beside another program's plan that is proved optimal."""
    name = OURS if first.name == GIVEN else OURS_UNLIMITED
    if given.bounds.status in ("optimal", "infeasible"):
        return [] if name == OURS else [replace(first, name=name, note="the limits cost nothing")]
    free = Analysis(given.instance, solve(given.instance, time_limit=time_limit, seed=seed))
    if name == OURS_UNLIMITED and free.plan.rounds < given.plan.rounds:
        note = for_caller("nothing better than the limited plan was found within --time-limit")
        return [replace(first, name=name, note=note)]
    return [_outcome(name, free)]


def _own(protocols: Mapping[str, Parents]) -> Iterator[tuple[str, _Protocol, float]]:
    taken = {GIVEN, BOUND, *(name for name, _, _ in (*_MERGING, *_FORWARDING))}
    for name, parents in protocols.items():
        if not isinstance(name, str) or name in taken or name.startswith(OURS):
            raise InputError(f"your protocol needs a name of its own, not {name!r:.60}")
        if not callable(parents):
            raise InputError(f"the protocol {name!r} must be a function (instance, left, round)")
        yield name, partial(own_protocol, name, parents), _SHARE_FOR_OWN


def _run(
    protocols: Sequence[tuple[str, _Protocol, float]],
    instance: Instance,
    horizon: float,
    clock: Clock,
    seed: int,
    announce: Callable[[str], None],
) -> Iterator[Outcome]:
    links = Links(instance.canonical)
    for name, protocol, share in protocols:
        announce(name)
        trial = Trial(links, Clock(clock.remaining() * share), int(horizon), seed)
        try:
            best = max(protocol(trial), key=lambda attempt: attempt.rounds)
        except Inapplicable as reason:
            yield Outcome(name, None, None, str(reason))
            continue
        horizon = max(horizon, best.rounds)
        plan = Plan(instance.nodes, best.trees, best.rounds, method=name, model=instance.model)
        depth = Analysis(instance, plan).depth
        plan = replace(plan, instance=instance)
        yield Outcome(name, plan, depth, best.note, in_blocks=best.in_blocks)
