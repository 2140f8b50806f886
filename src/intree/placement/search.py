"""The search over sites, a Benders decomposition: each solved choice's prices bound all others."""

import itertools
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from intree.analysis.energy import total_spending
from intree.arrays import Floats
from intree.calls import verify
from intree.core.plan import Plan
from intree.errors import InputError, Interrupted, InvalidPlan
from intree.models import model_of
from intree.placement.branching import MOST_BRANCHES, Branch, Pool, Tree
from intree.placement.covers import cover_table, disjoint_groups
from intree.placement.guessing import guess, neighbours
from intree.placement.spreading import spread_choice
from intree.search.clock import Clock
from intree.search.settings import Settings
from intree.search.state import Progress
from intree.sites.additions import KINDS, Allowance, one_of
from intree.sites.candidates import Candidates, Choice
from intree.sites.tables import PriceTable
from intree.solver import solve

# A first, rough solve rules out most choices; only the rest are solved to the model's fine gap.
ROUGH_GAP = 0.02
# Beyond so many links the second solve is slow, and waits until the choice is this near the bound.
LINKS_SOLVED_QUICKLY, NEAR_THE_BOUND = 200_000, 0.03
# From so many links the tables may use up the time, so a choice by rule of thumb is solved first.
LINKS_FOR_RULE_OF_THUMB = 5_000
# The most of the time limit that one choice may take, and that the last solve may keep back.
SHARE_PER_CHOICE, SHARE_FOR_LAST_SOLVE = 0.15, 0.2
# Choices solved in vain, once no open one can raise the bound, before the search counts as stalled.
PATIENCE = 30
# Local search makes so many moves per iteration while the gap is at least this wide, and else one.
MOVES_PER_ITERATION, GAP_FOR_MORE_MOVES = 8, 0.15
# Tables that branch and bound consults per iteration.
LOOKUPS_PER_ITERATION = 2_000


@dataclass(frozen=True)
class Stage:
    """The best allowed choice found, if any connects the network, and a bound on all of them."""

    allowance: Allowance
    choice: Choice | None
    rounds: int
    bound: float
    is_cut_short: bool


class SiteSearch:
    """`wanted` is the rounds that would be enough, or None to seek the most."""

    def __init__(
        self,
        candidates: Candidates,
        settings: Settings,
        clock: Clock,
        progress: Callable[[Progress], None] | None,
        wanted: int | None = None,
    ) -> None:
        self.wanted, self._only_if_wanted = wanted, False
        self.candidates, self.settings, self.clock = candidates, settings, clock
        self.pool, self._progress = Pool(candidates.kind), progress
        self.choice: Choice | None = None
        self.plan: Plan | None = None
        # The bound of each choice that was tried, from its own plan.
        self._tried: dict[Choice, float] = {}
        self._covers: list[PriceTable] = []
        # Choices that were solved roughly and may yet be the best.
        self._rough: list[Choice] = []
        self._guess: Choice = ()
        # A solved choice for an allowance that is yet to be searched.
        self._ahead: dict[Allowance, tuple[Choice, Plan]] = {}
        self._open_bound = 0.0
        self._bounds: dict[Allowance, float] = {}
        # What the pool allows the best choice.
        self._own_bound = 0.0
        model = model_of(candidates.whole)
        if model.site_tables is None:
            stack = candidates.whole.model.get("stack")
            also = f", which --stack {stack} implies" if stack == "msf" else ""
            raise InputError(
                f"place does not apply to {model.flag}{also}; choose the sites without it, "
                "then solve the chosen network with it"
            )
        self._tables = model.site_tables(candidates, clock)
        self._fine_gap = max(self._tables.fine_gap, settings.gap / 2)
        self._by_energy = Pool(candidates.kind)
        for table in self._tables.even():
            self._by_energy.add(table)
        self._add(self._by_energy.since(0))
        self._add(self._tables.first())

    @property
    def rounds(self) -> int:
        return int(self.plan.rounds) if self.plan else 0

    @property
    def has_wanted(self) -> bool:
        return self.wanted is not None and self.rounds >= self.wanted

    def before(self) -> Stage:
        """The network as it is given."""
        bound, nothing = self._try(()), Allowance.of((0,) * len(KINDS))
        return Stage(nothing, self.choice, self.rounds, bound, is_cut_short=False)

    def look_ahead(self, allowance: Allowance) -> None:
        """Solve a choice that uses every unit, before fewer units and tables take the time."""
        candidates = self.candidates
        if len(candidates.graph) < LINKS_FOR_RULE_OF_THUMB:
            return
        prices = self._prices(self.choice, self.plan)
        choice = spread_choice(candidates, allowance.most, self.settings.seed, prices)
        if choice and not candidates.stranded(choice).any():
            seconds = self.settings.time_limit * SHARE_PER_CHOICE
            gap = max(ROUGH_GAP, self._fine_gap)
            self._ahead[allowance] = choice, self._plan_of(choice, gap, seconds)

    def run(self, allowance: Allowance, until: float) -> Stage:
        """Search an allowance that holds every earlier one, until so many seconds have passed.

        Each iteration makes moves of local search, which improve the incumbent, and solves one
        leaf of branch and bound, which lowers the bound. With `wanted` rounds and a finite `until`,
        only choices that may reach them are solved; once one does, `until` no longer applies.
        """
        self._only_if_wanted = self.wanted is not None and until < math.inf
        tree = Tree(self.pool, self._roots(allowance))
        # The choices that have left the tree, with its bound on each.
        leaves: dict[Choice, float] = {} if len(tree) else {(): self._try(())}
        self._bounds[allowance] = self._open_bound = math.inf

        def of_leaves() -> float:
            return max((min(leaves[leaf], self._tried[leaf]) for leaf in leaves), default=0.0)

        def is_late() -> bool:
            return self.clock.expired() or (self.clock.elapsed() >= until and not self.has_wanted)

        def after(lookups: int) -> Callable[[], bool]:
            last = self.pool.lookups + lookups
            return lambda: self.pool.lookups >= last or is_late()

        self.catch_up(allowance)
        if self._only_if_wanted:
            tree.prune(self._enough, is_late)
        if len(tree):
            self._try_guesses(allowance)
        centre, near, in_vain = None, Tree(self.pool, []), 0
        while len(tree) and not is_late() and in_vain <= PATIENCE:
            for _ in range(MOVES_PER_ITERATION):
                if centre != self._centre:
                    centre, in_vain = self._centre, 0
                    near = Tree(self.pool, neighbours(centre, allowance, self.pool))
                if move := near.next_leaf(self._enough, is_late):
                    self._try(move[0])
                if not move or self.rounds >= tree.bound * (1 - GAP_FOR_MORE_MOVES):
                    break
            if not move and len(tree) >= MOST_BRANCHES:
                break
            if leaf := tree.next_leaf(self._enough, after(LOOKUPS_PER_ITERATION)):
                self._try(leaf[0])
                leaves[leaf[0]] = leaf[1]
                in_vain += tree.bound <= max(of_leaves(), self._own_bound)
            self._open_bound = tree.bound
            self._refine(is_late)
            self._bounds[allowance] = max(tree.bound, of_leaves())
            self._report(allowance)
        self._bounds[allowance] = max(tree.bound, of_leaves())
        return self.stage(allowance, is_cut_short=bool(len(tree) or self._rough) and is_late())

    def catch_up(self, allowance: Allowance) -> None:
        """Let the choice that was solved ahead for this allowance compete."""
        if allowance in self._ahead:
            self._offer(*self._ahead.pop(allowance))

    def stage(self, allowance: Allowance, *, is_cut_short: bool) -> Stage:
        """What is known of an allowance that holds the best choice, searched or not."""
        bound = self._bounds.get(allowance, math.inf)
        if is_cut_short and (roots := self._roots(allowance)):
            bound = min(bound, max(map(self._bound_in_haste, roots)))
        return Stage(allowance, self.choice, self.rounds, max(bound, self.rounds), is_cut_short)

    def _roots(self, allowance: Allowance) -> list[Branch]:
        roots = (Branch.of_all((), quota, self.pool.kind) for quota in allowance.quotas())
        return [root for root in roots if len(root.sites)]

    def _bound_in_haste(self, root: Branch) -> float:
        """Past the deadline, by only as many tables as make it finite."""
        root.tighten(self.pool, -1.0, lambda: self.clock.overdue() and root.bound < math.inf)
        return root.bound

    def polish(self) -> None:
        """Plan the best choice as `solve` would, in the time that was kept for it."""
        gap, self.clock.reserve_for_trees = self.settings.gap / 2, 0.0
        if self.choice is None or self.plan is None or self.clock.expired():
            return
        if self.plan.stop_reason != "stalled" and (self.plan.gap or 0.0) > gap:
            self._solve(self.choice, gap, math.inf)

    def drop_unused_upgrades(self) -> None:
        """Take back each upgrade whose node's own battery pays for the best plan."""
        candidates, choice, plan = self.candidates, self.choice, self.plan
        if not choice or plan is None or plan.instance is None or choice[-1] < candidates.added:
            return
        # The margin covers the rounding of this sum, which `verify` does exactly.
        spent = total_spending(plan.instance, plan.trees).total[candidates.upgradable] * (1 + 1e-9)
        unused = np.flatnonzero(spent < candidates.whole.capacity[candidates.upgradable])
        fewer = tuple(np.setdiff1d(choice, candidates.added + unused).tolist())
        if fewer != choice:
            instance = candidates.instance(fewer)
            smaller = replace(plan, instance=instance, model=instance.model)
            # A certificate beyond the prices may depend on the batteries.
            with suppress(InvalidPlan):
                if verify(instance, smaller).bound_checked:
                    self.choice, self.plan = fewer, replace(smaller, _as_solved=None)

    @property
    def _centre(self) -> Choice:
        return self._guess if self.choice is None else self.choice

    @property
    def _enough(self) -> float:
        """The cutoff: a choice with no higher bound is not solved.

        Choices that share the best one's bottleneck share its bound, and can gain next to nothing.
        """
        tie = min(self._own_bound, self.rounds * (1 + 2 * self._fine_gap))
        enough = max(self.rounds / (1 - self.settings.gap), tie)
        if self.wanted is None or self.has_wanted:
            return enough
        return self.wanted - 1 if self._only_if_wanted else min(enough, self.wanted - 1)

    def _try(self, choice: Choice) -> float:
        """Solve a choice as far as it matters, and return a bound on it and on its parts."""
        if choice not in self._tried:
            stranded, size = self.candidates.stranded(choice), self.candidates.size
            if stranded[:size].any():
                self._covers.append(cover_table(self.candidates, choice, stranded))
                self._add(self._covers[-1:])
                self._tried[choice] = 0.0
                if not choice:
                    self.pool.group = disjoint_groups(self._covers[-1])
            elif stranded.any():
                idle = np.flatnonzero(stranded[size:])
                self._tried[choice] = self._try(tuple(s for s in choice if s not in idle))
            else:
                self._tried[choice] = self._evaluate(choice)
        return self._tried[choice]

    def _try_guesses(self, allowance: Allowance) -> None:
        """The sites of least total energy, which suit a wide range; then those of highest bound."""
        for pool, quota in itertools.product((self._by_energy, self.pool), allowance.quotas()):
            if self.plan is None or not self.clock.expired():
                self._guess = guess(pool, self._covers, self._centre, quota, self.clock.expired)
                if self.plan is None or self._pool_bound(self._guess) > self._enough:
                    self._try(self._guess)

    def _refine(self, is_late: Callable[[], bool]) -> None:
        """Solve to the fine gap the roughly solved choices above the cutoff, the best first."""
        for choice in sorted(self._rough, key=lambda rough: -self._tried[rough]):
            bound = self._tried[choice]
            if bound <= self._enough:
                self._rough.remove(choice)
            elif self._is_worth_refining(bound) and not is_late():
                self._rough.remove(choice)
                self._tried[choice] = min(bound, self._evaluate(choice, closely=True))

    def _is_worth_refining(self, bound: float) -> bool:
        is_quick = len(self.candidates.graph) <= LINKS_SOLVED_QUICKLY
        return is_quick or bound >= self._open_bound * (1 - NEAR_THE_BOUND)

    def _evaluate(self, choice: Choice, *, closely: bool = False) -> float:
        candidates, seconds = self.candidates, self.settings.time_limit * SHARE_PER_CHOICE
        gap = self._fine_gap if closely else max(ROUGH_GAP, self._fine_gap)
        plan = self._solve(choice, gap, seconds)
        is_open = _checked_bound(plan) > self._enough and (plan.gap or 0.0) > self._fine_gap
        if is_open and not closely and plan.stop_reason == "gap met":
            if self._is_worth_refining(_checked_bound(plan)) and not self.clock.expired():
                plan = min(self._solve(choice, self._fine_gap, seconds), plan, key=_checked_bound)
            else:
                self._rough.append(choice)
        bound, prices = _checked_bound(plan), self._prices(choice, plan)
        if prices.any() and not self.clock.expired():
            self._add(self._tables.around(choice, prices, bound))
        if choice == self.choice:
            self._own_bound = max(bound, self._pool_bound(choice)) if choice else bound
        # Leaving a site out never helps, unless it is a relay that idling empties this soon.
        for site in filter(lambda site: site < candidates.added, choice):
            node = candidates.size + site
            if candidates.drains[node] > 0:
                idle_life = candidates.budget[node] / candidates.drains[node]
                if idle_life < (bound + 1) * (1 + 1e-9):
                    without = self._try(tuple(other for other in choice if other != site))
                    return max(bound, math.floor(idle_life), without)
        return bound

    def _prices(self, choice: Choice | None, plan: Plan | None) -> Floats:
        """The plan's, on the nodes of the candidates' graph."""
        prices = np.zeros(self.candidates.graph.size)
        if choice is not None and plan is not None and plan.prices is not None:
            prices[self.candidates.nodes_of(choice)] = plan.prices
        return prices

    def _pool_bound(self, choice: Choice) -> float:
        if not choice:
            return self._tried.get(choice, math.inf)
        quota = one_of(self.pool.kind[choice[-1]])
        alone = Branch(choice[:-1], quota, np.array(choice[-1:]), np.array([np.inf]))
        alone.tighten(self.pool, -1.0)
        return alone.bound

    def _solve(self, choice: Choice, gap: float, seconds: float) -> Plan:
        plan = self._plan_of(choice, gap, seconds)
        self._offer(choice, plan)
        return plan

    def _plan_of(self, choice: Choice, gap: float, seconds: float) -> Plan:
        instance, settings = self.candidates.instance(choice), self.settings
        try:
            return solve(
                instance,
                time_limit=min(seconds, self.clock.remaining()),
                gap=gap,
                seed=settings.seed,
                threads=settings.threads,
            )
        except Interrupted as stop:
            self._offer(choice, stop.plan)
            raise

    def _offer(self, choice: Choice, plan: Plan) -> None:
        is_finer = choice == self.choice and plan.rounds == self.rounds
        if self.plan is None or plan.rounds > self.rounds or is_finer:
            self.choice, self.plan, self.pool.known = choice, plan, plan.rounds
            most = self.settings.time_limit * SHARE_FOR_LAST_SOLVE
            self.clock.reserve_for_trees = min(most, 3 * (plan.seconds or 0.0))
            self._report(None)

    def _add(self, tables: Iterable[PriceTable]) -> None:
        for table in tables:
            self.pool.add(table)

    def _report(self, allowance: Allowance | None) -> None:
        if self._progress:
            bound = max(self._bounds[allowance], self.rounds) if allowance else math.inf
            self._progress(Progress("placing", self.clock.elapsed(), self.rounds, bound))


def _checked_bound(plan: Plan) -> float:
    """The plan's bound, but never on a solver's word."""
    if plan.was_rechecked_by_solve:
        bound = plan.upper_bound
    else:
        assert plan.instance is not None
        bound = verify(plan.instance, plan).checked_bound
    return math.inf if bound is None else float(bound)
