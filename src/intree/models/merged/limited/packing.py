"""Plans with few trees, shallow trees, or both."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.models.merged import LARGE_GAP, SMALL, MergedSearch, near_enough, work_per_tree
from intree.models.merged.limited.few_trees import SCHEDULES, FewTrees
from intree.models.merged.limited.shallow import ShallowFinder, shallowest_tree
from intree.models.merged.packing import METHOD
from intree.models.merged.packing.builder import TreeBuilder
from intree.models.merged.packing.filling import Filling, Granularity
from intree.models.merged.packing.finder import TreeFinder
from intree.models.merged.packing.passes import PATIENCE
from intree.models.merged.pricing.ascent import scaled_prices
from intree.models.merged.pricing.candidates import edges_near_best
from intree.models.merged.splitting import used_edges
from intree.search.reweighing import reweighed
from intree.verification import hops_to_sink

# A few seconds' worth, in edges weighed. A shallow tree costs so many times another.
LIMITED_WORK, SHALLOW_COST = 1e8, 6
# With at least so many trees, they are packed in blocks; with at most so many, rebuilt in turn.
FEWEST_IN_BLOCKS, MOST_REBUILT = 40, 250
# The LP that resets the trees' rounds is dense, and slow with more of them.
MOST_REWEIGHED = 500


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
    return size <= SMALL and _most_trees(search) >= size / 2 and depth >= size / 4


def pack(search: MergedSearch) -> None:
    prices, most = scaled_prices(search, search.dual.prices), _most_trees(search)
    finder, bound = _finder(search, prices), min(search.bound, search.dual.bound)
    affordable = LIMITED_WORK / work_per_tree(finder.graph)
    if search.settings.max_depth is not None:
        affordable /= SHALLOW_COST
    if most >= FEWEST_IN_BLOCKS:
        _pack_in_blocks(search, finder, prices, affordable)
    if min(most, bound) <= MOST_REBUILT:
        count = int(max(1, min(most, bound)))
        sweeps = int(np.clip(affordable / count, 6, 30))
        for schedule in SCHEDULES:
            if not near_enough(search):
                FewTrees(search, TreeBuilder(search, finder, prices), schedule).settle(
                    count, sweeps
                )
            if search.economises(search.gap <= LARGE_GAP and 2 * count * sweeps > affordable):
                break


def _finder(search: MergedSearch, prices: Floats) -> TreeFinder:
    instance, depth = search.instance, search.settings.max_depth
    if depth is None:
        return TreeFinder(edges_near_best(search, prices, None))
    # Shallow trees need long edges that the lightest trees never would, and more so with few hops.
    per_node = int(np.clip(min(100_000 // len(prices), 600 // depth), 24, 300))
    shallowest = shallowest_tree(instance, instance.budget)
    assert shallowest is not None
    graph = edges_near_best(search, prices, None, per_node)
    return ShallowFinder(search, graph.union(used_edges(instance, (shallowest,))), depth)


def _most_trees(search: MergedSearch) -> int:
    """The user's limit, or Theorem 4's, which splitting cannot restore without adding depth."""
    links = search.instance.links
    edges = len(search.instance.graph) if isinstance(links, Graph) else 10**9
    return min(search.settings.max_trees or edges * 2, len(search.instance.nodes) + edges - 2)


def _pack_in_blocks(
    search: MergedSearch, finder: TreeFinder, prices: Floats, affordable: float
) -> None:
    """The best prices under a limit differ from those without, so each pass hands its own on."""
    # Shallow trees are uneven, so the barrier starts heavier.
    granularity, idle, passes = Granularity(weight=0.3), 0, 0
    while not near_enough(search) and idle < PATIENCE:
        filling, before = Filling(search, finder, prices, granularity), search.gap
        pool = filling.run(_most_trees(search))
        (reweighed(pool) if 0 < len(pool.trees) <= MOST_REWEIGHED else pool).offer(METHOD)
        affordable, passes = affordable - len(pool.trees), passes + 1
        idle = 0 if search.gap < 0.98 * before else idle + 1
        if search.economises(affordable < 0 and passes > 1 and (idle > 0 or before <= LARGE_GAP)):
            return
        granularity = filling.retuned(search.dual.bound)
        prices = filling.learned / filling.learned.mean()
