"""A first plan and a first bound, at the cost of one or two trees."""

import math
from dataclasses import replace

import numpy as np

from intree.core.graph import Graph
from intree.core.plan import Tree, tree_along
from intree.models.merged import MergedSearch
from intree.models.merged.limited.shallow import check_depth, shallowest_tree
from intree.oracles.arborescence import Arborescence
from intree.verification import spent_by_trees

FIXED = "one fixed tree"
# Beside the bound and the trees, verifying and writing a plan take so long for each node.
SECONDS_PER_NODE = 1.2e-5


def start(search: MergedSearch) -> Arborescence | None:
    """Offer a plan and a bound; return the lightest tree at even prices, unless there is none.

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
    offer_fixed(search, tree)
    before = search.clock.elapsed()
    lightest = search.offer_prices(search.per_capacity)
    search.clock.reserve_for_prices = search.clock.elapsed() - before
    search.clock.reserve_for_prices += SECONDS_PER_NODE * len(instance.nodes)
    if lightest and settings.max_depth is None:
        offer_fixed(search, tree_along(lightest.graph, lightest.edges, 1))
    return lightest


def offer_fixed(search: MergedSearch, tree: Tree) -> None:
    """Offer one tree for as long as it lasts."""
    if search.settings.fractional:
        return offer_stretched(search, [tree], FIXED)
    loads = spent_by_trees(search.instance, [replace(tree, rounds=1)])
    # An unlimited node's ratio is infinite, and some limited node always pays.
    rounds = math.floor((search.instance.budget[loads > 0] / loads[loads > 0]).min())
    for count in (rounds, rounds - 1 - rounds // 10**14):
        search.offer_trees([replace(tree, rounds=count)], FIXED)


def offer_stretched(
    search: MergedSearch, trees: list[Tree] | tuple[Tree, ...], method: str
) -> None:
    """Offer the trees with their rounds scaled, in real numbers, until the first node is empty."""
    if not trees:
        return
    capacity, loads = search.instance.capacity, spent_by_trees(search.instance, trees)
    # A hair under, so that rounding cannot overdraw a node that has no slack.
    factor = float((capacity[loads > 0] / loads[loads > 0]).min()) * (1 - 1e-12)
    search.offer_trees([replace(t, rounds=float(t.rounds * factor)) for t in trees], method)


def offer_weakest_sender(search: MergedSearch, candidates: Graph) -> None:
    """Price only the node that sending alone exhausts first, if that promises a lower bound."""
    drain = candidates.least(candidates.send) * search.per_capacity
    weakest = int(drain.argmax())
    if drain[weakest] * search.dual.bound > 1:
        prices = (np.arange(len(drain)) == weakest) * search.per_capacity
        search.offer_prices(prices, candidates)
