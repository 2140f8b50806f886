"""The best plan of a network so small that its trees can be listed."""

import itertools
import math

import numpy as np

from intree.arrays import Counts, Floats
from intree.core.geometry import Geometry
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.rota import Rota
from intree.search import highs
from intree.verification import hops_to_sink

METHOD = "an integer programme over all trees"


def pack_all_trees(search: ForwardedSearch) -> bool:
    """Offer the best rounds for the listed trees; False if there are too many to list."""
    instance = search.instance
    if isinstance(instance.links, Geometry) or search.bound > tuning.MOST_LISTED_ROUNDS:
        return False
    graph = instance.graph
    options = [range(*graph.start[node : node + 2]) or [-1] for node in range(graph.size)]
    if sum(math.log(len(edges)) for edges in options) > math.log(tuning.MOST_LISTED_TREES):
        return False
    trees = np.array(list(itertools.product(*options)), np.int32)
    ancestors = np.where(trees < 0, graph.root, graph.head[trees])
    for _ in range(graph.size.bit_length()):
        ancestors = np.take_along_axis(ancestors, ancestors, axis=1)
    trees = trees[(ancestors == graph.root).all(axis=1)]
    if depth := search.settings.max_depth:
        parents = np.where(trees < 0, -1, graph.head[trees])
        trees = trees[[hops_to_sink(instance, row).max() <= depth for row in parents]]
    spent = Rota(search, graph, trees, np.ones(len(trees))).spent
    fit = (spent <= instance.budget).all(axis=1)
    shares = spent[fit] * search.per_capacity
    kept = _undominated(shares)
    if len(kept):
        rota = Rota(search, graph, trees[fit][kept], np.ones(len(kept)))
        rounds = _best_rounds(rota, shares[kept][:, search.per_capacity > 0])
        if rounds.any():
            rota.with_rounds(rounds).offer(METHOD)
    return True


def _undominated(shares: Floats) -> Counts:
    """The trees such that no other costs every node as little."""
    left, kept = np.argsort(shares.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(left[0])
        left = left[(shares[left] < shares[left[0]]).any(axis=1)]
    return np.array(kept, np.int64)


def _best_rounds(rota: Rota, shares: Floats) -> Floats:
    search, count = rota.search, len(shares)
    model, columns = highs.new_model(search.clock), np.arange(count, dtype=np.int32)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_max_nodes", tuning.MOST_BRANCHES)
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
