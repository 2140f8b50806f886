"""A short local search for the first round, which a MIP solver can be slow to find."""

import numpy as np

from intree.core.graph import Graph
from intree.core.plan import tree_along
from intree.models.merged import MergedSearch
from intree.models.merged.kernels.annealing import anneal

METHOD = "annealing"
# As shares of a node's budget. They are tried in turn, since none suits every instance.
_TEMPERATURES = np.tile(np.geomspace(0.1, 0.002, 12), 5)
_MOVES_PER_EDGE, _MOST_MOVES = 50, 200_000


def seek_first_tree(search: MergedSearch, graph: Graph) -> None:
    """Offer one round on `graph`, whose edges each fit once, if a fixed amount of work finds it."""
    tree, hops = graph.routes()
    if hops.min() < 0:
        return
    budget, moves = search.instance.budget, min(_MOST_MOVES, _MOVES_PER_EDGE * len(graph))
    edges = graph.start, graph.head, graph.send, graph.receive
    for temperature in _TEMPERATURES:
        load = graph.loads(1, tree[tree >= 0])
        anneal(edges, tree, load, budget, search.random.random((moves, 3)), temperature)
        if (load <= budget).all():
            search.offer_trees([tree_along(graph, tree, 1)], METHOD)
        if search.rounds or search.finished():
            return
