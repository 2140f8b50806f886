"""The standard data-collection protocols, as plans that `verify` scores."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from intree.analysis import Analysis
from intree.analysis.bounds import describe_briefly
from intree.analysis.limits import describe_limits
from intree.baselines import fixed
from intree.baselines.leach import leach
from intree.baselines.links import Links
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

OURS, OURS_UNLIMITED = "intree", "intree, no limits"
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
_SHARE_FOR_UNLIMITED = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """How one protocol fares, up to its first dead node.

    Attributes:
        name: The protocol.
        plan: Its verified plan, or None where it does not apply.
        depth: The most hops from a sensor to a sink in that plan; None without a tree.
        note: The setting that lived longest and any use of blocks, or why there is no plan.
    """

    name: str
    plan: Plan | None
    depth: int | None
    note: str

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
) -> list[Outcome]:
    """The outcome of `plan`, then that of each standard protocol on the same network.

    No protocol is held to `max_trees` or `max_depth`, so if `plan` is, a plan without those limits
    comes last. All share about `time_limit` seconds, and replan less often to stay within them.
    `seed` drives LEACH's elections. `progress` is called with each protocol's name as it starts.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), battery="0.1J")
    >>> compare(instance, intree.solve(instance))[1]
    <Outcome of Direct transmission: 290 rounds>
    """
    require_instance(instance, "compare")
    require_plan(plan, "compare")
    if not time_limit >= 0:
        raise InputError(f"--time-limit must be 0 or more seconds, not {time_limit}")
    ours, clock = Analysis(instance, plan), Clock(time_limit)
    announce = progress or (lambda name: None)
    note, unlimited = describe_briefly(ours.bounds), []
    try:
        if limits := describe_limits(plan.options):
            note = f"alone held to {limits}; {note}"
            announce(OURS_UNLIMITED)
            unlimited = [_without_limits(ours, time_limit * _SHARE_FOR_UNLIMITED, seed)]
        theirs = list(_protocols(ours, clock, seed, announce))
    except InvalidPlan as fault:
        # That error is kept for the plan that was given.
        raise RuntimeError("a plan made for the comparison does not verify") from fault
    return [Outcome(OURS, ours.plan, ours.depth, note), *theirs, *unlimited]


def _protocols(
    ours: Analysis, clock: Clock, seed: int, announce: Callable[[str], None]
) -> Iterator[Outcome]:
    instance, horizon = ours.instance, ours.bounds.checked or ours.plan.rounds
    links = Links(instance.canonical)
    for name, protocol, share in _PROTOCOLS[instance.kind]:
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
        yield Outcome(name, replace(plan, instance=instance), depth, best.note)


def _without_limits(ours: Analysis, time_limit: float, seed: int) -> Outcome:
    instance, limited = ours.instance, ours.plan
    if ours.bounds.status in ("optimal", "infeasible"):
        return Outcome(OURS_UNLIMITED, limited, ours.depth, "the limits cost nothing")
    free = Analysis(instance, solve(instance, time_limit=time_limit, seed=seed))
    if free.plan.rounds < limited.rounds:
        note = for_caller("nothing better than the limited plan was found within --time-limit")
        return Outcome(OURS_UNLIMITED, limited, ours.depth, note)
    return Outcome(OURS_UNLIMITED, free.plan, free.depth, describe_briefly(free.bounds))
