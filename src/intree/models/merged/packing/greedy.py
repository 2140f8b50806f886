"""The greedy plan (PEDAP-PA). On a small network it can find a last round that the rest missed."""

import numpy as np

from intree.core.instance import SMALLEST
from intree.models.merged import MergedSearch
from intree.models.merged import parameters as tuning
from intree.search.pool import Pool

METHOD = "greedy trees"


def pack_greedily(search: MergedSearch) -> None:
    """Each round, the lightest tree under cost over remaining energy, until one does not fit."""
    graph = search.instance.fitting_graph
    work = search.bound * (len(graph) + tuning.EDGES_OF_OVERHEAD)
    if search.finished() or work > tuning.GREEDY_WORK:
        return
    pool = Pool(search, graph)
    while pool.fits() and len(pool.trees) < search.bound and not search.clock.expired():
        tree = search.traffic.cheapest(graph, 1 / np.maximum(pool.budget - pool.load, SMALLEST))
        assert tree is not None
        search.clock.spend(len(graph) / 4)
        pool.add(tree.edges, 1)
    pool.offer(METHOD)
