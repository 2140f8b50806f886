"""Closing the gap by branching: our own search, which writes proofs, and a MIP solver's.

The MIP solver computes in floating point, so what it rules out is only a hint for where to seek a
certificate. Its word becomes a bound under `exact` alone, and that bound is marked as unchecked.
"""

import math
import warnings

from intree.core.geometry import Geometry
from intree.errors import SolverWarning
from intree.models.merged import MergedSearch
from intree.models.merged.exact import branching, mip
from intree.models.merged.exact.count_programme import METHOD, CountProgramme
from intree.models.merged.exact.first_tree import seek_first_tree
from intree.oracles.arborescence import min_arborescence_of_all
from intree.search.highs import SolverFailure

# In simplex iterations times rows and columns: a second or two, which most proofs stay under.
BRANCHING_WORK = 3e7
# Beyond these, an LP cannot tell one round from the next, or the programme outgrows the memory.
MOST_ROUNDS_SOUGHT, MOST_BRANCHING_LINKS, MOST_COLUMNS = 10**9, 5_000_000, 500_000
# HiGHS compares numbers to 1e-6 of their size, which must stay well under one round. A reduced cost
# may be wrong by 1e-7, for each of the nodes' sends, and `_BOUND_MARGIN` rounds must cover that.
_MOST_ROUNDS_TRUSTED, _MOST_SENDS_TRUSTED = 10**5, 2 * 10**6
_BOUND_MARGIN = 0.2


def branch_and_bound(search: MergedSearch, work: float = BRANCHING_WORK) -> None:
    """Rule out ever fewer rounds, in steps that double while they succeed."""
    step = 1
    while work > 0 and not search.finished() and not _obstacle(search):
        rounds = int(max(search.rounds + 1, search.bound + 1 - step))
        # A long step may be far harder than a short one, so it gets only part of what is left.
        work -= _decide(search, rounds, work if rounds == search.bound else work / 4)
        if search.bound < rounds:
            step *= 2
        elif rounds == search.bound:
            return
        else:
            step = 1


def branch_and_cut(search: MergedSearch, work: float = BRANCHING_WORK) -> None:
    """Improve the plan and the bound until they meet, or the clock runs out."""
    if not search.dual.prices.any():
        search.offer_prices(search.per_capacity)
    if search.finished():
        return
    if obstacle := _obstacle(search):
        return _warn(f"branch and cut did not run: {obstacle}")
    if not search.rounds:
        seek_first_tree(search, search.instance.fitting_graph)
    branch_and_bound(search, work)
    if search.finished():
        return
    exact = search.settings.exact
    most_trusted = min(_MOST_ROUNDS_TRUSTED, _MOST_SENDS_TRUSTED // len(search.instance.nodes))
    trusted = exact and search.bound <= most_trusted
    most = _ask_mip(search, trusted)
    if most < search.bound and not search.finished():
        # A certificate is now very likely. Without a tree it is the whole answer, worth any work.
        work = 30 * work if exact or search.rounds else math.inf
        _decide(search, max(math.floor(most), int(search.rounds)) + 1, work)
    if trusted and most < search.rounds:
        _warn("the MIP solver's bound is below a valid plan, and was not used")
    elif trusted and most < search.bound:
        search.offer_bound(math.floor(most), METHOD, search.proof.certificate)
    branch_and_bound(search, math.inf if exact else work)
    if exact and not trusted and not search.settled():
        _warn(f"the MIP solver's bound is not used above {most_trusted:,} rounds")


def _obstacle(search: MergedSearch) -> str | None:
    links = search.instance.links
    if search.bound > MOST_ROUNDS_SOUGHT:
        return f"it counts at most {MOST_ROUNDS_SOUGHT:,} rounds"
    if isinstance(links, Geometry) and links.pair_count > MOST_BRANCHING_LINKS:
        return f"it takes at most {MOST_BRANCHING_LINKS:,} links; give a shorter --range"
    return None


def _decide(search: MergedSearch, rounds: int, work: float) -> float:
    search.enter(branching.METHOD)
    try:
        return branching.decide(search, rounds, work)
    except SolverFailure:
        # Costs too far apart for the LP solver leave the bound as it was.
        return math.inf


def _ask_mip(search: MergedSearch, with_margins: bool) -> float:
    """Offer the plans that HiGHS finds; return the most rounds that it thinks possible."""
    search.enter(METHOD)
    graph, before = search.instance.fitting_graph, search.rounds
    priced = min_arborescence_of_all(search.instance, search.dual.prices, hint=graph)
    assert priced, "without a tree the bound is 0, which is finished"
    programme = CountProgramme(search, priced, graph, with_margins=with_margins)
    if (count := len(programme.graph)) > MOST_COLUMNS:
        obstacle = f"{count:,} edges could be used, and it takes {MOST_COLUMNS:,}"
        _warn(f"branch and cut did not run: {obstacle}")
        return math.inf
    try:
        return max(before, mip.solve_programme(programme)) + _BOUND_MARGIN
    except (SolverFailure, MemoryError) as failure:
        _warn(f"the MIP solver failed ({failure}); the plan is valid but may not be the best")
        return math.inf


def _warn(message: str) -> None:
    warnings.warn(message, SolverWarning, stacklevel=2)
