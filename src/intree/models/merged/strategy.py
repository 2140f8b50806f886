"""Which methods run, and in what order."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from intree.core.plan import Tree, tree_along
from intree.errors import SolverWarning
from intree.models.merged import MergedSearch, engine
from intree.models.merged import parameters as tuning
from intree.models.merged.classes import easy_method
from intree.models.merged.exact.strategy import close_gap
from intree.models.merged.fractional import offer_stretched, pack_fractions
from intree.models.merged.limited import strategy as limited
from intree.models.merged.limited.shallow import check_depth, shallowest_tree
from intree.models.merged.packing.prices import PriceAscent
from intree.oracles.arborescence import Arborescence
from intree.search.highs import SolverFailure
from intree.verification import spent_by_trees


def run_methods(search: MergedSearch) -> None:
    settings = search.settings
    lightest = _start(search)
    if lightest is None:
        return
    ascent = cache(partial(PriceAscent, search, lightest))
    if settings.fractional:
        _surviving_failure(lambda: pack_fractions(search, ascent()))
    elif settings.limited:
        _solve_with_limits(search, lightest)
    else:
        _solve_whole(search, ascent)


def _start(search: MergedSearch) -> Arborescence | None:
    """Offer a first plan and bound; return the lightest tree at even prices, unless there is none.

    This is Lemma 1: if receiving is free, any tree of edges that fit once is a plan, and where
    such edges hold no tree there is no plan.
    """
    instance, settings = search.instance, search.settings
    tree = shallowest_tree(instance, search.edge_budget)
    if tree is None:
        search.offer_prices(search.per_capacity)
        search.offer_bound(0, "Lemma 1")
        return None
    check_depth(instance, tree, settings.max_depth or len(instance.nodes))
    _offer_fixed(search, tree)
    before = search.clock.elapsed()
    lightest = search.offer_prices(search.per_capacity)
    search.clock.reserve_for_prices = search.clock.elapsed() - before
    if lightest and settings.max_depth is None:
        _offer_fixed(search, tree_along(lightest.graph, lightest.edges, 1))
    return lightest


def _offer_fixed(search: MergedSearch, tree: Tree) -> None:
    if search.settings.fractional:
        return offer_stretched(search, [tree], "one fixed tree")
    loads = spent_by_trees(search.instance, [tree])
    # An unlimited node's ratio is infinite, and some limited node always pays.
    rounds = math.floor((search.instance.budget[loads > 0] / loads[loads > 0]).min())
    for count in (rounds, rounds - 1 - rounds // 10**14):
        search.offer_trees([replace(tree, rounds=count)], "one fixed tree")


def _solve_whole(search: MergedSearch, ascent: Callable[[], PriceAscent]) -> None:
    if search.settled():
        return
    if method := easy_method(search.instance):
        return method(search)
    _surviving_failure(lambda: engine.pack(search, ascent()))
    close_gap(search)


def _solve_with_limits(search: MergedSearch, lightest: Arborescence) -> None:
    """Limits only remove plans, so the bound and prices come from the problem without them."""
    free = replace(search.settings, max_trees=None, max_depth=None)
    side = search.side_search(search.instance, free)
    side.dual, side.proof = search.dual, search.proof
    is_quick = easy_method(search.instance) or len(search.instance.nodes) <= tuning.TINY
    ascent = cache(partial(PriceAscent, side, lightest))
    if is_quick:
        _solve_whole(side, ascent)
    else:
        _surviving_failure(lambda: engine.find_prices(side, ascent()))
    limited.borrow(search, side)
    limited.pack(search)
    if not is_quick and not search.finished() and (not search.rounds or limited.are_loose(search)):
        _solve_whole(side, ascent)
        limited.borrow(search, side)


def _surviving_failure(method: Callable[[], object]) -> None:
    try:
        method()
    except SolverFailure as failure:
        message = f"the LP solver failed ({failure}); the plan is valid but may not be the best"
        warnings.warn(message, SolverWarning, stacklevel=2)
