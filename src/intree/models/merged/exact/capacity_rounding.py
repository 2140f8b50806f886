"""Lowering the bound with rounded capacities alone, on networks too large for branching.

The rounded rows depend on the number of rounds, so each number has its own LP. Its overload
estimates how much lower the next number may be, and each LP starts from the last one's basis.
"""

import math
from contextlib import suppress

from intree.models.merged.exact.certificate import BY_ROUNDING, Leaf
from intree.models.merged.exact.relaxation import Relaxation
from intree.models.merged.lp.rounding import Optimum
from intree.search.highs import SolverFailure
from intree.verification.certificate import edges_can_be_listed

# In simplex iterations times rows and columns: a few seconds.
ROUNDING_WORK = 2e8


def round_capacities(optimum: Optimum) -> None:
    """Offer as low a bound as rounded capacities can certify."""
    search, shares = optimum.search, optimum.shares
    if not edges_can_be_listed(search.instance):
        return
    relaxation = Relaxation(search, int(search.bound), optimum.graph, elastic=True)
    relaxation.add_cuts(shares.tight_sets)
    # Costs too far apart for the LP solver leave the bound as it was.
    with suppress(SolverFailure):
        _descend(relaxation, int(search.rounds))


def _descend(relaxation: Relaxation, possible: int) -> None:
    """Seek the fewest rounds with a leaf. The overload falls by about one with each round less."""
    impossible = relaxation.rounds + 1
    while not relaxation.search.finished() and relaxation.work < ROUNDING_WORK:
        rounds = relaxation.rounds
        if leaf := _leaf(relaxation):
            relaxation.offer(BY_ROUNDING, [leaf])
            impossible = rounds
        else:
            possible = rounds
        if impossible - possible <= 1:
            return
        # A little more than one, as fewer sends also free more units.
        aim = rounds - relaxation.overload / 1.15
        aim = math.ceil(aim) if math.isfinite(aim) else (possible + impossible) // 2
        relaxation.aim_at(min(max(aim, possible + 1), impossible - 1))


def _leaf(relaxation: Relaxation) -> Leaf | None:
    """Add rounded capacities while they raise the overload, then try its duals over all edges."""
    before, stalls = -math.inf, 0
    while relaxation.work < ROUNDING_WORK and not math.isnan(overload := relaxation.solve()):
        gained = overload - before > 0.1 * abs(overload) + 1e-6
        before, stalls = overload, 0 if gained else stalls + 1
        patience = 1 if abs(overload) > 1 or overload > 0 else 3
        if overload < math.inf and stalls < patience:
            added = relaxation.add_weak_sets() + relaxation.add_roundings()
            relaxation.drop_idle_rows()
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
