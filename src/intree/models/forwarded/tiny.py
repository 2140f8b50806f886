"""The best plan of a network so small that its trees can be listed."""

import itertools
import math

import numpy as np

from intree.arrays import Counts, Flags, Floats
from intree.core.geometry import Geometry
from intree.core.plan import tree_along
from intree.errors import InvalidPlan
from intree.models.forwarded import ForwardedSearch, limits
from intree.models.forwarded.incumbent import Incumbent
from intree.models.forwarded.schedule import Schedule
from intree.search import highs
from intree.verification import check_loads

METHOD = "an integer programme over all trees"
# All trees are listed if there are at most so many choices of parents. With more rounds than this,
# one is lost in the integer programme's tolerance.
MOST_CHOICES, MOST_ROUNDS, MOST_BRANCHES = 20_000, 10**5, 500


def can_list_trees(best: Incumbent) -> bool:
    search, instance = best.search, best.search.instance
    if isinstance(instance.links, Geometry) or search.settings.fractional:
        return False
    choices = np.log(np.maximum(np.diff(instance.graph.start), 1)).sum()
    return search.bound <= MOST_ROUNDS and bool(choices <= math.log(MOST_CHOICES))


def pack_all_trees(best: Incumbent) -> None:
    """Offer the best rounds for the trees that keep to the limits."""
    search, instance, graph = best.search, best.search.instance, best.search.instance.graph
    options = [range(*graph.start[node : node + 2]) or [-1] for node in range(graph.size)]
    trees = np.array(list(itertools.product(*options)), np.int32)
    ancestors = np.where(trees < 0, graph.root, graph.head[trees])
    for _ in range(graph.size.bit_length()):
        ancestors = np.take_along_axis(ancestors, ancestors, axis=1)
    trees = trees[(ancestors == graph.root).all(axis=1)]
    if depth := search.settings.max_depth:
        trees = trees[[limits.depths(instance, graph, tree).max() <= depth for tree in trees]]
    listed = Schedule(search, graph, trees, np.ones(len(trees)))
    allowed = ~limits.over_ceiling(listed).any(axis=1) & _fit(listed)
    listed = listed.with_rounds(allowed.astype(np.float64))
    shares = listed.spent * search.per_capacity
    if len(kept := _undominated(shares)):
        rounds = np.zeros(len(shares))
        rounds[kept] = _best_rounds(search, shares[kept][:, search.per_capacity > 0])
        if rounds.any():
            listed.with_rounds(rounds).offer(METHOD)


def _fit(listed: Schedule) -> Flags:
    """Which trees can run a round. The verifier decides where rounded sums cannot."""
    instance, spent = listed.search.instance, listed.spent
    fit = np.asarray((spent <= instance.budget * (1 + 1e-14)).all(axis=1))
    is_close = (spent > instance.budget * (1 - 1e-14)) & ~(instance.whole & (spent < 2.0**52))
    for tree in np.flatnonzero(fit & is_close.any(axis=1)):
        try:
            check_loads(instance, [tree_along(listed.graph, listed.trees[tree], 1)])
        except InvalidPlan:
            fit[tree] = False
    return fit


def _undominated(shares: Floats) -> Counts:
    """The trees such that no other costs every node as little."""
    left, kept = np.argsort(shares.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(left[0])
        left = left[(shares[left] < shares[left[0]]).any(axis=1)]
    return np.array(kept, np.int64)


def _best_rounds(search: ForwardedSearch, shares: Floats) -> Floats:
    count = len(shares)
    model, columns = highs.new_model(search.clock), np.arange(count, dtype=np.int32)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_max_nodes", MOST_BRANCHES)
    most = np.floor(1 / np.maximum(shares.max(axis=1), 1 / search.bound) + 1e-9)
    model.addVars(count, np.zeros(count), most)
    model.changeColsCost(count, columns, np.full(count, -1.0))
    for row in shares.T * search.bound:
        model.addRow(-np.inf, search.bound, count, columns, np.ascontiguousarray(row))
    if limit := search.settings.max_trees:
        model.addVars(count, np.zeros(count), np.ones(count))
        model.addRow(0.0, min(limit, count), count, columns + count, np.ones(count))
        for tree in range(count):
            pair = np.array([tree, tree + count], np.int32)
            model.addRow(-np.inf, 0.0, 2, pair, np.array([1.0, -most[tree]]))
    width = model.getNumCol()
    model.changeColsIntegrality(width, np.arange(width, dtype=np.int32), np.ones(width, np.uint8))
    highs.run(model, search.clock)
    solution = model.getSolution()
    rounds = np.round(solution.col_value[:count]) if solution.value_valid else np.zeros(count)
    rounds[np.argsort(-rounds, kind="stable")[limit or count :]] = 0
    return rounds
