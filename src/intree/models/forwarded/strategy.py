"""Which stages run, in what order, and when. docs/forwarding.md says what each earns."""

from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded.balancing import (
    balance,
    balance_briefly,
    mix_trees,
    price_direct_links,
)
from intree.models.forwarded.central_path import follow_central_path
from intree.models.forwarded.incumbent import NEAR, Incumbent
from intree.models.forwarded.repair import meet_ceilings, repair
from intree.models.forwarded.routing import Routing
from intree.models.forwarded.simplex import solve_by_simplex
from intree.models.forwarded.tiny import can_list_trees, pack_all_trees
from intree.search.forwarding import offer_first_bound
from intree.search.stages import Stage, run_stages

# In nodes. Up to SMALL the simplex method is the quicker one, and up to MEDIUM it takes no more
# than seconds to finish a good flow. Beyond LARGE it takes minutes.
SMALL, MEDIUM, LARGE = 150, 3000, 20_000


def _wants_interior_point(best: Incumbent) -> bool:
    return best.size > SMALL and best.falls_short(NEAR)


def _is_far(best: Incumbent) -> bool:
    """Only where the interior-point method did not fit, or got stuck, is the flow still short."""
    return best.size > SMALL and best.falls_short(NEAR if best.size > LARGE else 10 * NEAR)


def _wants_simplex(best: Incumbent) -> bool:
    if not best.falls_short():
        return False
    if best.size > LARGE:
        best.search.economised = True
        return False
    return not best.search.economises(best.size > MEDIUM and not best.falls_short(NEAR))


def _wants_repair(best: Incumbent) -> bool:
    return not best.search.settings.fractional and not can_list_trees(best)


STAGES: tuple[Stage[Incumbent], ...] = (
    Stage("meeting the ceilings", lambda best: best.too_busy, meet_ceilings),
    Stage("pricing direct links", lambda best: best.routing.is_open, price_direct_links),
    Stage("balancing", lambda best: not best.is_narrow, balance_briefly),
    Stage("interior point", _wants_interior_point, follow_central_path),
    Stage("mixing trees", lambda best: best.is_narrow and _is_far(best), mix_trees),
    Stage("balancing further", _is_far, balance),
    Stage("simplex", _wants_simplex, solve_by_simplex),
    Stage("meeting the ceilings", lambda best: best.too_busy, meet_ceilings),
    Stage("listing trees", can_list_trees, pack_all_trees),
    Stage("repairing", _wants_repair, repair),
)


def run_methods(search: ForwardedSearch) -> None:
    """Offer a first bound and a first tree, however short the time, and then run the stages."""
    if routes := offer_first_bound(search):
        run_stages(search, STAGES, Incumbent(Routing(search, routes)))
