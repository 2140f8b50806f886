"""Lowering the bound with rounded capacities alone, on networks too large for branching.

The rounded rows depend on the number of rounds, so each number has its own LP. Its overload
estimates how much lower the next number may be, and each LP starts from the last one's basis.
"""

import math
from contextlib import suppress
from weakref import WeakKeyDictionary

from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged.exact import parameters as tuning
from intree.models.merged.exact.certificate import BY_ROUNDING, Leaf
from intree.models.merged.exact.exits import bound_by_exits
from intree.models.merged.exact.relaxation import Relaxation
from intree.models.merged.lp.edge_lp import Shares
from intree.search.highs import SolverFailure
from intree.verification.certificate import edges_can_be_listed

# The most rounds that have withstood a search's attempts, so that asking again costs nothing.
_withstood: WeakKeyDictionary[MergedSearch, int] = WeakKeyDictionary()


def refute(search: MergedSearch, edges: Graph, shares: Shares, rounds: int) -> bool:
    """Whether `rounds` can be ruled out. If so, offer as low a bound as can be certified."""
    possible = max(int(search.rounds), _withstood.get(search, 0))
    if rounds <= possible or not edges_can_be_listed(search.instance):
        return False
    bound_by_exits(search)
    if not search.finished():
        relaxation = Relaxation(search, int(min(rounds, search.bound)), edges, elastic=True)
        relaxation.add_cuts(shares.tight_sets)
        # Costs too far apart for the LP solver leave the bound as it was.
        with suppress(SolverFailure):
            _descend(relaxation, possible)
    _withstood[search] = int(min(rounds, search.bound))
    return search.bound < rounds


def _descend(relaxation: Relaxation, possible: int) -> None:
    """Seek the fewest rounds with a leaf. The overload falls by about one with each round less."""
    impossible = relaxation.rounds + 1
    while not relaxation.search.finished() and relaxation.work < tuning.ROUNDING_WORK:
        rounds = relaxation.rounds
        if leaf := _leaf(relaxation):
            relaxation.offer(BY_ROUNDING, [leaf])
            impossible = rounds
        else:
            possible = rounds
        if impossible - possible <= 1:
            return
        aim = rounds - relaxation.overload / tuning.OVERLOAD_PER_ROUND
        aim = math.ceil(aim) if math.isfinite(aim) else (possible + impossible) // 2
        relaxation.aim_at(min(max(aim, possible + 1), impossible - 1))


def _leaf(relaxation: Relaxation) -> Leaf | None:
    """Add rounded capacities while they raise the overload, then try its duals over all edges."""
    before, stalls = -math.inf, 0
    while relaxation.work < tuning.ROUNDING_WORK and not math.isnan(overload := relaxation.solve()):
        gained = overload - before > tuning.LEAST_GAIN * abs(overload) + 1e-6
        before, stalls = overload, 0 if gained else stalls + 1
        patience = 1 if abs(overload) > 1 or overload > 0 else tuning.MOST_STALLS
        if overload < math.inf and stalls < patience:
            added = relaxation.add_weak_sets() + relaxation.add_roundings()
            relaxation.drop_idle_rows(tuning.IDLE_SOLVES)
            if added:
                continue
            overload = relaxation.solve()
        if not overload > 0:
            break
        leaf, has_grown = relaxation.leaf()
        if not has_grown:
            return leaf
        stalls = 0
    return None
