"""The same life with fewer changes of parent, paid for by energy that the plan leaves unused."""

import numpy as np

from intree.core.plan import Tree, edges_of
from intree.models.merged import MergedSearch
from intree.models.merged.kernels.steadying import drop_spells
from intree.models.merged.splitting import used_edges
from intree.search.ordering import in_gentle_order
from intree.search.pool import Pool

# Trees times nodes: a few tenths of a second.
MOST_STEADIED = 1_000_000


def steadied(search: MergedSearch, trees: tuple[Tree, ...]) -> tuple[Tree, ...]:
    """Short spells go first, since each takes least of the unused energy."""
    if len(trees) < 2 or len(trees) * len(search.instance.nodes) > MOST_STEADIED:
        return trees
    began, graph = search.clock.elapsed(), used_edges(search.instance, trees)
    pool = Pool(search, graph)
    for tree in in_gentle_order(trees):
        pool.add(edges_of(graph, tree), int(tree.rounds))
    table, rounds = np.array(pool.trees), np.array(pool.rounds, np.float64)
    # The margin is far beyond what the running sums can round away.
    slack = pool.budget * (1 - 1e-9) - pool.load
    for share in 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 4, 1, 1:
        drop_spells(
            (graph.head, graph.send, graph.receive), table, rounds, slack, share * pool.total
        )
        if search.clock.overdue() and search.clock.elapsed() - began > 0.2:
            break
    pool.trees = list(table)
    return tuple(pool.as_trees())
