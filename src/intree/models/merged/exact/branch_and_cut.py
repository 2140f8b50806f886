"""Closing the gap by branching: our own search for proofs, and SCIP's for plans.

SCIP computes in floating point, so what it rules out is only a hint for where to seek a
certificate. Its word becomes a bound under `exact` alone, and that bound is marked as unchecked.
"""

import math
import warnings

from intree.core.geometry import Geometry
from intree.errors import SolverWarning
from intree.models.merged import MergedSearch
from intree.models.merged.exact import branching
from intree.models.merged.exact import parameters as tuning
from intree.models.merged.exact.count_programme import METHOD, CountProgramme
from intree.models.merged.exact.first_tree import seek_first_tree
from intree.oracles.arborescence import min_arborescence_of_all
from intree.search.highs import SolverFailure

# SCIP compares numbers to 1e-6 of their size, which must stay well under one round. A reduced cost
# may be wrong by 1e-7, for each of the nodes' sends, and `_BOUND_MARGIN` rounds must cover that.
_MOST_ROUNDS_TRUSTED, _MOST_SENDS_TRUSTED = 10**5, 2 * 10**6
_BOUND_MARGIN = 0.2


def branch_and_cut(search: MergedSearch, effort: int | None = None) -> None:
    """Improve the plan and the bound until they meet, or the clock or `effort` runs out.

    `effort` counts SCIP's branch nodes, so unlike the clock it always stops at the same point.
    """
    if not _is_in_reach(search, asked=effort is None):
        return
    if not search.rounds:
        search.enter(METHOD)
        seek_first_tree(search, search.instance.fitting_graph)
    exact = search.settings.exact
    factor = tuning.EXACT_FACTOR if exact else 1
    _descend(search, factor * tuning.WORK_BEFORE_SCIP)
    if search.finished():
        return
    most_trusted = min(_MOST_ROUNDS_TRUSTED, _MOST_SENDS_TRUSTED // len(search.instance.nodes))
    trusted = exact and search.bound <= most_trusted
    most = _ask_scip(search, effort, trusted)
    if most < search.bound and not search.finished():
        # Without a tree, a checked bound of 0 is the whole answer, and worth any work.
        work = factor * tuning.WORK_TO_CERTIFY if exact or search.rounds else math.inf
        _decide(search, max(math.floor(most), int(search.rounds)) + 1, work)
    if trusted and most < search.rounds:
        _warn("the MIP solver's bound is below a valid plan, and was not used")
    elif trusted and most < search.bound:
        search.offer_bound(math.floor(most), METHOD, search.proof.certificate)
        return
    _descend(search, factor * tuning.WORK_AFTER_SCIP)
    if exact and not trusted and not search.settled():
        _warn(f"the MIP solver's bound is not used above {most_trusted:,} rounds")


def build_programme(
    search: MergedSearch, *, asked: bool, with_margins: bool = False
) -> CountProgramme | None:
    """The programme, unless nothing is left to do or it is out of reach (a warning if `asked`)."""
    if not _is_in_reach(search, asked=asked):
        return None
    graph = search.instance.fitting_graph
    priced = min_arborescence_of_all(search.instance, search.dual.prices, hint=graph)
    assert priced, "without a tree the bound is 0, which is finished"
    programme = CountProgramme(search, priced, graph, with_margins=with_margins)
    if (count := len(programme.graph)) <= tuning.MOST_COLUMNS:
        return programme
    if asked:
        _warn_not_run(f"{count:,} edges could be used, and it takes {tuning.MOST_COLUMNS:,}")
    return None


def _is_in_reach(search: MergedSearch, *, asked: bool) -> bool:
    if not search.dual.prices.any():
        search.offer_prices(search.per_capacity)
    if search.finished():
        return False
    links = search.instance.links
    if search.bound > tuning.MOST_ROUNDS_SOUGHT:
        obstacle = f"it counts at most {tuning.MOST_ROUNDS_SOUGHT:,} rounds"
    elif isinstance(links, Geometry) and links.pair_count > tuning.MOST_BRANCHING_LINKS:
        obstacle = f"it takes at most {tuning.MOST_BRANCHING_LINKS:,} links; give a shorter --range"
    else:
        return True
    if asked:
        _warn_not_run(obstacle)
    return False


def _descend(search: MergedSearch, work: float) -> None:
    """Rule out ever fewer rounds, in steps that double while they succeed."""
    step = 1
    while work > 0 and not search.finished():
        rounds = int(max(search.rounds + 1, search.bound + 1 - step))
        # A long step may be far harder than a short one, so it gets only part of what is left.
        work -= _decide(search, rounds, work if rounds == search.bound else work / 4)
        if search.bound < rounds:
            step *= 2
        elif rounds == search.bound:
            return
        else:
            step = 1


def _decide(search: MergedSearch, rounds: int, work: float) -> float:
    search.enter(branching.METHOD)
    try:
        return branching.decide(search, rounds, work)
    except SolverFailure:
        # Costs too far apart for the LP solver leave the bound as it was.
        return math.inf


def _ask_scip(search: MergedSearch, effort: int | None, with_margins: bool) -> float:
    """Offer the plans that SCIP finds; return the most rounds that it thinks possible."""
    programme = build_programme(search, asked=effort is None, with_margins=with_margins)
    if programme is None:
        return math.inf
    search.enter(METHOD)
    before = search.rounds
    try:
        from intree.models.merged.exact.scip import solve_programme

        return max(before, solve_programme(programme, effort)) + _BOUND_MARGIN
    except Exception as failure:  # PySCIPOpt raises the base class.
        _warn(f"the MIP solver failed ({failure}); the plan is valid but may not be the best")
        return math.inf


def _warn_not_run(obstacle: str) -> None:
    _warn(f"branch and cut did not run: {obstacle}")


def _warn(message: str) -> None:
    warnings.warn(message, SolverWarning, stacklevel=2)
