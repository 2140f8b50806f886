"""The stages for merged traffic, cheap ones first, and when each runs."""

import math
from dataclasses import replace

from intree.core.instance import LARGEST
from intree.core.plan import tree_along
from intree.models.merged import LARGE_GAP, MEDIUM, SMALL, MergedSearch
from intree.models.merged.bottleneck.solving import solve_bottleneck
from intree.models.merged.classes import easy_method
from intree.models.merged.exact.branch_and_cut import branch_and_bound, branch_and_cut
from intree.models.merged.exact.capacity_rounding import round_capacities
from intree.models.merged.exact.exits import bound_by_exits
from intree.models.merged.limited import packing as limited
from intree.models.merged.lp.edge_lp import fractional_optimum
from intree.models.merged.lp.rounding import Optimum, split_shares
from intree.models.merged.run import Run
from intree.models.merged.splitting import few_enough
from intree.models.merged.start import offer_stretched, start
from intree.search.stages import Stage, run_stages

EASY, REDUCING, PROGRAMME = "solving an easy class", "reducing", "solving the edge programme"
# Up to here, plain `solve` branches.
TINY = 60
# Beyond this many rounds, one is lost in the LP's tolerances.
MOST_ROUNDS_ROUNDED = 10**6
# The LP keeps a row of n flags for each cut.
MOST_LP_NODES = 10_000


def run_methods(search: MergedSearch) -> None:
    if lightest := start(search):
        run_stages(search, _table(search), Run(search, lightest))


def _table(search: MergedSearch) -> tuple[Stage[Run], ...]:
    settings = search.settings
    return FRACTIONAL if settings.fractional else LIMITED if settings.limited else WHOLE


def _solve_easy(run: Run) -> None:
    if method := easy_method(run.search.instance):
        method(run.search)
        run.is_solved = True


def _reduce(run: Run) -> None:
    # The others prove bounds that have no prices, and so say nothing of the whole network.
    own = EASY, REDUCING, "branching"
    solve_bottleneck(run, [stage for stage in _table(run.search) if stage.name not in own])


def _has_scarce_exit(run: Run, rounds: float) -> bool:
    """Whether some node could not keep its edge of the lightest tree for so many rounds."""
    graph, edges = run.lightest.graph, run.lightest.edges
    return bool((graph.send[edges] * run.search.per_capacity * rounds)[edges >= 0].max() > 1)


def _has_very_scarce_exit(run: Run) -> bool:
    """A small network is packed so quickly that a few spare rounds need no proof beforehand."""
    bound = run.search.bound
    return _has_scarce_exit(run, bound if run.size > SMALL else min(bound, 50))


def _count_exits(run: Run) -> None:
    bound_by_exits(run.search, *dict.fromkeys([run.search.cheapest or run.lightest, run.lightest]))


def _solve_programme(run: Run) -> None:
    """On a larger network it gets 3 s for each 0.1% of gap, from 2 to 12 s."""
    search, ascent = run.search, run.ascent
    is_capped = run.size > SMALL
    work = min(max(6e10 * search.gap, 4e7), 2.5e8) if is_capped else math.inf
    if shares := fractional_optimum(search, ascent.graph, ascent.mixture.used_edges(), work):
        run.optimum = Optimum(search, shares, ascent.graph)


def _lacks_whole_rounds(run: Run) -> bool:
    return run.is_open and run.optimum is not None and run.search.bound <= MOST_ROUNDS_ROUNDED


def _optimum(run: Run) -> Optimum:
    assert run.optimum is not None
    return run.optimum


def _wants_more(run: Run) -> bool:
    return run.is_open and not run.search.economises(run.search.gap <= LARGE_GAP)


def _branch(run: Run) -> None:
    search = run.search
    if search.settings.exact or not search.rounds:
        branch_and_cut(search)
    elif run.size <= TINY and search.bound <= MOST_ROUNDS_ROUNDED / 10:
        branch_and_bound(search)


WHOLE: tuple[Stage[Run], ...] = (
    Stage(EASY, lambda _: True, _solve_easy),
    Stage(REDUCING, lambda run: run.is_open and run.size > SMALL, _reduce),
    Stage("pricing", lambda run: run.is_open, lambda run: run.passes.price()),
    Stage("counting exits", _has_very_scarce_exit, _count_exits),
    Stage("packing", lambda run: run.is_open, lambda run: run.passes.run_pass()),
    Stage("refining", lambda run: run.is_open, lambda run: run.passes.run_while_quick()),
    Stage(PROGRAMME, lambda run: run.is_open and run.size <= MEDIUM, _solve_programme),
    Stage("rounding", lambda run: run.is_open and run.optimum, lambda run: _optimum(run).round()),
    Stage("counting exits", lambda run: _has_scarce_exit(run, run.search.bound), _count_exits),
    Stage(
        "rounding the capacities", _lacks_whole_rounds, lambda run: round_capacities(_optimum(run))
    ),
    Stage("rebuilding rounds", _lacks_whole_rounds, lambda run: _optimum(run).gain_rounds()),
    Stage("branching", lambda _: True, _branch),
    Stage("packing again", _wants_more, lambda run: run.passes.run_while_gaining()),
)


def _without_limits(run: Run, stages: list[Stage[Run]]) -> None:
    """Limits only remove plans, so the bound and prices come from the problem without them."""
    search = run.search
    free = replace(search.settings, max_trees=None, max_depth=None)
    side = search.side_search(search.instance, free)
    side.dual, side.proof = search.dual, search.proof
    run_stages(side, stages, Run(side, run.lightest))
    limited.borrow(search, side)


def _price_without_limits(run: Run) -> None:
    names = [EASY, "pricing", "counting exits"]
    names += [PROGRAMME] * (run.size <= SMALL) + [REDUCING] * bool(run.search.settings.max_depth)
    stages = [stage for stage in WHOLE if stage.name in names]
    longer = Stage[Run]("pricing", lambda run: run.is_open, lambda run: run.passes.price())
    _without_limits(run, [*stages, longer])


def _limits_are_loose(run: Run) -> bool:
    return run.is_open and (not run.search.rounds or limited.are_loose(run.search))


LIMITED: tuple[Stage[Run], ...] = (
    Stage(REDUCING, lambda run: run.size > SMALL and not run.search.settings.max_depth, _reduce),
    Stage("pricing", lambda run: run.is_open, _price_without_limits),
    Stage(
        "packing within the limits", lambda run: run.is_open, lambda run: limited.pack(run.search)
    ),
    Stage("packing without limits", _limits_are_loose, lambda run: _without_limits(run, [*WHOLE])),
)


def _approximate(run: Run) -> None:
    """Pack some 2^30 whole rounds into enlarged batteries, in case the LP does not finish."""
    search, instance = run.search, run.search.instance
    largest = instance.capacity[search.per_capacity > 0].max()
    factor = min(2**30 / search.dual.bound, LARGEST / largest / 2)
    enlarged = replace(instance, capacity=instance.capacity * 2.0 ** math.floor(math.log2(factor)))
    if len(enlarged.stranded(enlarged.budget)):
        return
    side = search.side_search(enlarged, replace(search.settings, fractional=False))
    stages = [
        stage for stage in WHOLE if stage.name in (REDUCING, "pricing", "packing", "refining")
    ]
    run_stages(side, stages, Run.beside(side))
    offer_stretched(search, few_enough(enlarged, side.packing.trees), side.packing.method)
    search.offer_prices(side.dual.prices)


def _solve_fractions(run: Run) -> None:
    """The fractional optimum as weighted trees (Theorem 9)."""
    search = run.search
    if shares := fractional_optimum(search, run.candidates):
        trees = [tree_along(shares.graph, *part) for part in split_shares(search, shares)]
        offer_stretched(search, trees, "the edge programme")


FRACTIONAL: tuple[Stage[Run], ...] = (
    Stage("packing", lambda _: True, _approximate),
    Stage(PROGRAMME, lambda run: run.size <= MOST_LP_NODES, _solve_fractions),
)
