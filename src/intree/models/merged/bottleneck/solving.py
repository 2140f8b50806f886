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

# A reduction costs at least this share of a solve of the whole network, whatever its size.
LEAST_COST = 1 / 12
# None starts after this share of the time limit: unstored links without prices are slow to scan.
MOST_TIME = 0.15


def solve_bottleneck(run: Run, stages: Sequence[Stage[Run]]) -> None:
    """Run `stages` on the reduced instance. Sets `run.is_solved`, unless too little reduces."""
    search = run.search
    bottleneck, cost = Bottleneck(search, run.lightest, run.candidates), 0.0
    began = search.clock.elapsed()
    while True:
        offer_fixed(search, tree_along(bottleneck.graph, bottleneck.tree, 1))
        if near_enough(search) or not (reduction := bottleneck.reduction()):
            return
        # Once the reductions add up to the whole network, that is the quicker to solve.
        cost += max(len(reduction.instance.nodes) / run.size, LEAST_COST)
        if cost > 1:
            return
        if search.clock.elapsed() - began > MOST_TIME * search.clock.time_limit:
            search.clock.hurried = True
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
        has_grown = False
        if side.dual is not dual or side.packing is not packing:
            # Rough prices need not hold closely.
            tolerance = max(search.settings.gap, NEAR_ENOUGH, min(side.gap, 0.1)) / 5
            has_grown = not bottleneck.offer_prices(reduction, side.dual, tolerance)
        if side.packing is not packing:
            trees = in_gentle_order(few_enough(side.instance, side.packing.trees))
            pool = reduction.lift(trees, bottleneck.tree_in(reduction.graph))
            pool.offer(side.packing.method)
            has_grown |= bottleneck.add_overdrawn(pool)
        if near_enough(search):
            break
        if bottleneck.follow(side.bound) or has_grown:
            return False
        dual, packing = side.dual, side.packing
    return True


def _borrow_certificate(search: MergedSearch, side: MergedSearch) -> None:
    """Critical nodes keep their ids, so rounding their capacities may prove as much here."""
    if side.bound < search.bound and not near_enough(search):
        with suppress(InvalidPlan):
            if certified_bound(search.instance, side.proof.certificate) is not None:
                search.offer_bound(*side.proof)
