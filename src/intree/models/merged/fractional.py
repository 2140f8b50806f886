"""The fractional optimum as weighted trees (Theorem 9)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from intree.core.instance import LARGEST
from intree.core.plan import Tree, tree_along
from intree.models.merged import MergedSearch, engine
from intree.models.merged import parameters as tuning
from intree.models.merged.lp.edge_lp import fractional_optimum
from intree.models.merged.packing.passes import Passes
from intree.models.merged.packing.prices import PriceAscent
from intree.models.merged.splitting import few_enough
from intree.verification import spent_by_trees

METHOD = "the edge programme"


def pack_fractions(search: MergedSearch, ascent: PriceAscent) -> None:
    Passes(search, ascent).price()
    size = len(search.instance.nodes)
    _approximate(search, 1 if size <= tuning.SMALL else math.inf)
    if size <= tuning.MOST_LP_NODES and not search.finished():
        search.enter("solving the edge programme")
        if shares := fractional_optimum(search, ascent.graph, ascent.mixture.used_edges()):
            parts = engine.split_shares(search, shares)
            trees = [tree_along(shares.graph, edges, share) for edges, share in parts]
            offer_stretched(search, trees, METHOD)


def offer_stretched(search: MergedSearch, trees: Sequence[Tree], method: str) -> None:
    """Offer the trees with all their rounds scaled until the first node is empty."""
    if not trees:
        return
    capacity, loads = search.instance.capacity, spent_by_trees(search.instance, trees)
    # A hair under, so that rounding cannot overdraw a node that has no slack.
    factor = float((capacity[loads > 0] / loads[loads > 0]).min()) * (1 - 1e-12)
    search.offer_trees([replace(t, rounds=float(t.rounds * factor)) for t in trees], method)


def _approximate(search: MergedSearch, passes: float) -> None:
    """Pack whole rounds into enlarged batteries, in case the programme does not finish."""
    instance = search.instance
    largest = instance.capacity[np.isfinite(instance.capacity)].max()
    factor = min(tuning.STEPS_PER_LIFE / search.dual.bound, LARGEST / largest / 2)
    enlarged = replace(instance, capacity=instance.capacity * 2.0 ** math.floor(math.log2(factor)))
    side = search.side_search(enlarged, replace(search.settings, fractional=False))
    if not len(enlarged.stranded(enlarged.budget)):
        lightest = side.offer_prices(side.per_capacity)
        assert lightest is not None
        Passes(side, PriceAscent(side, lightest)).run(passes)
        offer_stretched(search, few_enough(enlarged, side.packing.trees), side.packing.method)
        search.offer_prices(side.dual.prices)
