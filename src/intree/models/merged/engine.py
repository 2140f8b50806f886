"""The general method: cheap stages first, each dearer one only while a gap remains."""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.exact.capacity_rounding import refute
from intree.models.merged.lp.diving import round_to
from intree.models.merged.lp.edge_lp import TOLERANCE, Shares, fractional_optimum
from intree.models.merged.packing.candidates import edges_near_best
from intree.models.merged.packing.drafting import Drafter
from intree.models.merged.packing.extending import add_rounds
from intree.models.merged.packing.greedy import pack_greedily
from intree.models.merged.packing.passes import Passes, near_enough
from intree.models.merged.packing.prices import PriceAscent, best_scaled_prices
from intree.models.merged.packing.repair import METHOD, Repairer
from intree.models.merged.splitting import Splitter
from intree.search.pool import Pool


def pack(search: MergedSearch, ascent: PriceAscent) -> None:
    """Run every stage that pays."""
    passes = Passes(search, ascent)
    size = len(search.instance.nodes)
    passes.run(tuning.PASSES_BEFORE_LP if size <= tuning.SMALL else math.inf)
    if size <= tuning.MEDIUM and not near_enough(search):
        search.enter("solving the edge programme")
        worthwhile = float(np.clip(tuning.LP_WORK_PER_GAP * search.gap, *tuning.LP_WORK_RANGE))
        work = math.inf if size <= tuning.SMALL else worthwhile
        if shares := fractional_optimum(search, ascent.graph, ascent.mixture.used_edges(), work):
            _pack_from_shares(search, shares, ascent.graph)
    if size <= tuning.SMALL and search.gap > tuning.LARGE_GAP:
        passes.run()
    if tuning.TINY < size <= tuning.SMALL + len(search.instance.sinks):
        pack_greedily(search)


def find_prices(search: MergedSearch, ascent: PriceAscent) -> None:
    """The bound alone, in a part of the time."""
    passes = Passes(search, ascent)
    passes.price()
    passes.price()
    if len(search.instance.nodes) <= tuning.SMALL:
        fractional_optimum(search, ascent.graph, ascent.mixture.used_edges())


def split_shares(search: MergedSearch, shares: Shares) -> list[tuple[Indices, float]]:
    """Trees, as edges of `shares.graph`, with shares that sum to 1 unless time runs out."""
    splitter, parts = Splitter(shares.graph, shares.shares, 1.0, 10 * TOLERANCE), []
    splitter.note_tight(shares.tight_sets)
    for part in splitter:
        parts.append(part)
        search.clock.spend(10 * len(shares.graph))
        if search.clock.expired():
            break
    return parts


def _pack_from_shares(search: MergedSearch, shares: Shares, hint: Graph) -> None:
    scaled_prices, support = best_scaled_prices(search), shares.graph
    graph = edges_near_best(search, scaled_prices, hint, tuning.REPAIR_CANDIDATES).union(support)
    search.enter("packing")
    place = np.append(graph.positions_of(support), -1).astype(np.int32)
    parts = [(place[edges], share) for edges, share in split_shares(search, shares)]
    if not parts or search.finished():
        return
    repairer = Repairer(Pool(search, graph), Drafter(graph), scaled_prices)
    repairer.adopt(parts, int(min(search.bound, repairer.builder.dual_bound)))
    best = repairer.conclude(tuning.REPAIR_PATIENCE, tuning.ROUNDS_GIVEN_UP)
    add_rounds(best, repairer.builder.drafter, scaled_prices, tuning.MOST_FAILURES)
    if not near_enough(search) and search.bound <= tuning.MOST_ROUNDS_ROUNDED:
        search.enter("rounding")
        few = edges_near_best(search, scaled_prices, hint, tuning.DIVING_CANDIDATES).union(support)
        while not near_enough(search) and refute(search, few, shares, int(search.bound)):
            pass
        while _gain_a_round(search, graph, scaled_prices, parts):
            pass
        if search.bound - search.rounds == 1 and not near_enough(search):
            round_to(search, few, shares, scaled_prices, int(search.bound))


def _gain_a_round(
    search: MergedSearch, graph: Graph, scaled_prices: Floats, parts: list[tuple[Indices, float]]
) -> bool:
    """Round the fractional optimum afresh to one more round, and repair it patiently."""
    short = search.bound - search.rounds
    patience = min(
        tuning.LAST_PATIENCE_PER_NODE * graph.size, tuning.LAST_PATIENCE_WORK // graph.size
    )
    for setting in tuning.REPAIRS * (1 if short <= tuning.FEW_ROUNDS_SHORT else 3):
        if near_enough(search) or short > tuning.MOST_ROUNDS_SHORT:
            break
        repairer = Repairer(Pool(search, graph), Drafter(graph), scaled_prices)
        repairer.adopt(parts, int(search.rounds) + 1)
        if repairer.repair(min(patience, tuning.MOST_LAST_PATIENCE), setting):
            return search.offer_trees(repairer.pool.as_trees(), METHOD)
    return False
