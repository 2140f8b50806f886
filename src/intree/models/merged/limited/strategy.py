"""Plans with few trees, shallow trees, or both."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.models.merged.limited.few_trees import FewTrees
from intree.models.merged.limited.few_trees import Recipe as FewTreesRecipe
from intree.models.merged.limited.shallow import ShallowDrafter, shallowest_tree
from intree.models.merged.packing.builder import TreeBuilder
from intree.models.merged.packing.candidates import edges_near_best
from intree.models.merged.packing.drafting import Drafter
from intree.models.merged.packing.filling import Filling, Recipe
from intree.models.merged.packing.passes import near_enough
from intree.models.merged.packing.prices import best_scaled_prices
from intree.models.merged.packing.repair import METHOD
from intree.models.merged.splitting import used_edges
from intree.search.reweighing import reweighed
from intree.verification import hops_to_sink


def borrow(search: MergedSearch, unlimited: MergedSearch) -> None:
    """Take the bound of the search without limits, and those of its trees that keep to them."""
    search.adopt_bound(unlimited)
    depth = search.settings.max_depth or math.inf
    trees = [
        tree
        for tree in unlimited.packing.trees
        if hops_to_sink(search.instance, tree.parents).max() <= depth
    ]
    trees.sort(key=lambda tree: -tree.rounds)
    search.offer_trees(trees[: _most_trees(search)], unlimited.packing.method)


def are_loose(search: MergedSearch) -> bool:
    """Whether the best plan without limits may well keep to them."""
    size, depth = len(search.instance.nodes), search.settings.max_depth or math.inf
    return size <= tuning.SMALL and _most_trees(search) >= size / 2 and depth >= size / 4


def pack(search: MergedSearch) -> None:
    if search.finished():
        return
    search.enter("packing within the limits")
    prices, most = best_scaled_prices(search), _most_trees(search)
    drafter, bound = _drafter(search, prices), min(search.bound, search.dual.bound)
    per_tree = len(drafter.graph) + tuning.EDGES_OF_OVERHEAD
    affordable = tuning.LIMITED_WORK / per_tree
    if search.settings.max_depth is not None:
        affordable /= tuning.SHALLOW_COST
    if most >= tuning.FEWEST_IN_BLOCKS:
        _pack_in_blocks(search, drafter, prices, affordable)
    if min(most, bound) <= tuning.MOST_REBUILT:
        count = int(max(1, min(most, bound)))
        sweeps = int(np.clip(affordable / count, *tuning.SWEEPS_RANGE))
        for tried, recipe in enumerate(tuning.FEW_TREES_RECIPES, 1):
            is_owed = tried == 1 or (tried == 2 and search.gap > tuning.LARGE_GAP)
            if near_enough(search) or not (is_owed or tried * count * sweeps <= affordable):
                break
            builder = TreeBuilder(search, drafter, prices)
            FewTrees(search, builder, FewTreesRecipe(*recipe)).settle(count, sweeps)


def _drafter(search: MergedSearch, prices: Floats) -> Drafter:
    instance, depth = search.instance, search.settings.max_depth
    if depth is None:
        return Drafter(edges_near_best(search, prices, None, tuning.REPAIR_CANDIDATES))
    # Shallow trees need long edges that the lightest trees never would.
    per_node = int(
        np.clip(
            min(tuning.SHALLOW_EDGES // len(prices), tuning.CANDIDATES_TIMES_DEPTH // depth),
            *tuning.SHALLOW_CANDIDATES,
        )
    )
    shallowest = shallowest_tree(instance, instance.budget)
    assert shallowest is not None
    graph = edges_near_best(search, prices, None, per_node)
    return ShallowDrafter(search, graph.union(used_edges(instance, (shallowest,))), depth)


def _most_trees(search: MergedSearch) -> int:
    """The user's limit, or Theorem 4's, which splitting cannot restore without adding depth."""
    links = search.instance.links
    edges = len(search.instance.graph) if isinstance(links, Graph) else 10**9
    return min(search.settings.max_trees or edges * 2, len(search.instance.nodes) + edges - 2)


def _pack_in_blocks(
    search: MergedSearch, drafter: Drafter, prices: Floats, affordable: float
) -> None:
    """The best prices under a limit differ from those without, so each pass hands its own on."""
    recipe, idle, passes = Recipe(stiffness=tuning.LIMITED_STIFFNESS), 0, 0
    while not near_enough(search) and idle < tuning.PATIENT_PASSES:
        filling, before = Filling(search, drafter, prices, search.dual.bound, recipe), search.rounds
        pool = filling.run(
            tuning.TAIL_SHARE * tuning.NEAR_ENOUGH * search.bound, _most_trees(search)
        )
        (reweighed(pool) if 0 < len(pool.trees) <= tuning.MOST_REWEIGHED else pool).offer(METHOD)
        affordable, passes = affordable - len(pool.trees), passes + 1
        is_gain = search.bound - search.rounds < tuning.LIMITED_GAIN * (search.bound - before)
        idle = 0 if is_gain else idle + 1
        if affordable < 0 and (idle or search.gap <= tuning.LARGE_GAP) and passes > 1:
            return
        recipe = recipe.retuned(filling.unspent, search.dual.bound - pool.total - filling.unspent)
        prices = filling.learned / filling.learned.mean()
