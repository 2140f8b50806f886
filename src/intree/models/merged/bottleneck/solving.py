"""Solving ever larger reductions, until one's plan and prices hold for the whole network."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from intree.core.plan import tree_along
from intree.errors import InvalidPlan
from intree.models.merged import NEAR_ENOUGH, MergedSearch, near_enough
from intree.models.merged.bottleneck.critical import Bottleneck
from intree.models.merged.bottleneck.reduction import Reduction
from intree.models.merged.run import Run
from intree.models.merged.splitting import few_enough
from intree.models.merged.start import offer_fixed
from intree.search.ordering import in_gentle_order
from intree.search.stages import Stage, run_stages
from intree.verification.certificate import certified_bound

# Where the critical nodes keep growing a few at a time, the whole network is the quicker to solve.
MOST_REDUCTIONS = 12


def solve_bottleneck(run: Run, stages: Sequence[Stage[Run]]) -> None:
    """Run `stages` on the reduced instance. Sets `run.is_solved`, unless too little reduces."""
    search = run.search
    bottleneck = Bottleneck(search, run.lightest, run.candidates)
    for _ in range(MOST_REDUCTIONS):
        offer_fixed(search, tree_along(bottleneck.graph, bottleneck.tree, 1))
        if near_enough(search) or not (reduction := bottleneck.reduction()):
            return
        # The rest of the gap is left for carrying the prices over.
        settings = replace(search.settings, gap=0.8 * search.settings.gap, exact=False)
        side = search.side_search(reduction.instance, settings)
        side.offer_bound(search.bound, "the whole network")
        if _holds_throughout(bottleneck, reduction, Run.beside(side), stages):
            _borrow_certificate(search, side)
            search.economised |= side.economised
            run.is_solved = True
            return


def _holds_throughout(
    bottleneck: Bottleneck, reduction: Reduction, small: Run, stages: Sequence[Stage[Run]]
) -> bool:
    """Carry over what each stage finds; False as soon as that shows further critical nodes."""
    search, side = bottleneck.search, small.search
    dual, packing = side.dual, side.packing
    for stage in stages:
        run_stages(side, [stage], small)
        if side.dual is not dual or side.packing is not packing:
            # Rough prices need not hold closely.
            tolerance = max(search.settings.gap, NEAR_ENOUGH, min(side.gap, 0.1)) / 5
            are_valid = bottleneck.offer_prices(reduction, side.dual, tolerance)
            life = min(search.bound, max(bottleneck.life, side.bound))
            if (life != bottleneck.life and bottleneck.aim_at(life)) or not are_valid:
                return False
        if side.packing is not packing:
            trees = in_gentle_order(few_enough(side.instance, side.packing.trees))
            pool = reduction.lift(trees, bottleneck.tree_in(reduction.graph))
            pool.offer(side.packing.method)
            if not near_enough(search) and bottleneck.add_overdrawn(pool):
                return False
        if near_enough(search):
            break
        dual, packing = side.dual, side.packing
    return True


def _borrow_certificate(search: MergedSearch, side: MergedSearch) -> None:
    """Critical nodes keep their ids, so rounding their capacities may prove as much here."""
    if side.bound < search.bound and not near_enough(search):
        with suppress(InvalidPlan):
            if certified_bound(search.instance, side.proof.certificate) is not None:
                search.offer_bound(*side.proof)
