"""The edges that are worth searching: those of least reduced cost, and each node's exits."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.kernels.candidates import mark_exits, mark_least
from intree.models.merged import MergedSearch
from intree.oracles.arborescence import Arborescence, LinkScan

# Edges out of each node, by reduced cost: for pricing and packing, and for the last rounds.
CANDIDATES, MORE_CANDIDATES = 8, 12
# A node also keeps up to so many exits, each leaving this many times the duals of the last.
MOST_EXITS, EXIT_RATIO = 6, 2.5
# Added to every scaled price, so that nodes with energy to spare do not waste it.
PRICE_FLOOR = 1e-4


def promising_edges(
    search: MergedSearch, prices: Floats, tree: Arborescence, per_node: int = CANDIDATES
) -> Graph:
    """The edges of `tree`, the lightest of all at `prices`, and their rivals.

    Any member of a cluster may have to be its head, however unpromising its long edge looks at
    today's prices. So each node also keeps its best way out of the sets that hold it, and its
    edge to the root.
    """
    instance, fractional = search.instance, search.settings.fractional
    search.clock.spend(search.work_per_bound / 2)
    links, own = instance.links, tree.graph.subset(np.sort(tree.edges[tree.edges >= 0]))
    # A relay that no candidate leads to would look idle, and its price would collapse.
    per_head = math.ceil(per_node / 3)
    if isinstance(links, Graph):
        graph = instance.graph if fractional else instance.fitting_graph
        # Only a fractional search weighs edges that it cannot use: those that charge an empty node.
        usable = graph.fits(search.edge_budget) if fractional else np.True_
        if len(graph) <= 1.5 * per_node * graph.size:
            return graph.subset(np.asarray(usable))
        duals = tree.duals_left(graph)
        reduced = graph.weights(prices)
        reduced -= duals
        if fractional:
            reduced[~usable] = np.inf
        marked = (graph.head == graph.root) & usable
        mark_least(graph.tail, reduced, graph.size, per_node, marked)
        mark_least(graph.head, reduced, graph.size, per_head, marked)
        mark_exits(graph.start, reduced, duals, EXIT_RATIO, MOST_EXITS, marked)
        return graph.subset(marked).union(own)
    direct = links.links_to_root
    scan = LinkScan(tree, links, prices, search.edge_budget, search.settings.threads)
    few = own.union(_exits(scan)).union(direct.subset(direct.fits(search.edge_budget)))
    return scan.least(per_node)[0].union(few.union(scan.least(per_head, inward=True)[0]))


def _exits(scan: LinkScan) -> Graph:
    """As `mark_exits` does for stored edges."""
    tree = scan.tree
    needed = EXIT_RATIO * tree.dual[: tree.graph.size]
    exits = tree.graph.subset(np.zeros(0, np.int64))
    for _ in range(MOST_EXITS):
        found, _ = scan.least(1, needed=needed)
        if not len(found):
            break
        exits, needed = exits.union(found), np.full(len(needed), np.inf)
        needed[found.tail] = EXIT_RATIO * tree.duals_left(found)
    return exits


def edges_near_best(
    search: MergedSearch, scaled_prices: Floats, hint: Graph | None, per_node: int = MORE_CANDIDATES
) -> Graph:
    """Promising edges for packing. A small price everywhere ranks those of unpriced nodes."""
    prices = (scaled_prices + PRICE_FLOOR) * search.per_capacity
    tree = search.offer_prices(prices, hint)
    assert tree is not None
    return promising_edges(search, prices, tree, per_node)
