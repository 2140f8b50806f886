"""Tables that rule out choices which leave a node without a route."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from intree.arrays import Counts, Flags
from intree.sites.additions import NO_GROUP
from intree.sites.candidates import GATEWAY, Candidates, Choice
from intree.sites.tables import Columns, PriceTable

# Cut-off components that one table has constraints for.
MOST_GROUPS_COVERED = 200


def cover_table(candidates: Candidates, choice: Choice, stranded: Flags) -> PriceTable:
    """Each column lists sites of which every connected choice has one, and costs 1 without.

    The table has no worth, so a choice that costs anything has no round. Count on each path from a
    stranded node the sites outside `choice` that it enters. Below the count of the nearest given
    sink, every route takes a site at each count, or ends at a gateway before.
    """
    graph, size = candidates.graph, candidates.size
    closed, once = candidates.closed(choice), graph.subset(graph.choice == 0)
    inside = once.subset(stranded[once.tail] & stranded[once.head])
    shape = graph.size, graph.size
    links = csr_array((np.ones(len(inside)), (inside.tail, inside.head)), shape)
    _, group = connected_components(links, connection="strong")
    nodes = np.flatnonzero(stranded[:size])
    origins = nodes[np.unique(group[nodes], return_index=True)[1]]
    # Groups that lead to no other have the fewest ways out.
    leads_on = np.isin(group[origins], group[inside.tail[group[inside.tail] != group[inside.head]]])
    origins = origins[np.argsort(leads_on, kind="stable")[:MOST_GROUPS_COVERED]]
    # SciPy takes a weight of 0 for no edge, so free steps weigh too little to add up to one.
    steps = csr_array((closed[once.head] + 0.5 / graph.size, (once.tail, once.head)), shape)
    is_gateway, covers = candidates.kind == GATEWAY, []
    for counts in np.floor(dijkstra(steps, indices=origins)):
        at_sites = counts[size:-1]
        last = min(counts[graph.root], counts[np.isfinite(counts)].max() + 1)
        covers += [
            np.where(is_gateway, at_sites <= count, (at_sites == count) & closed[size:-1])
            for count in range(1, int(last) + 1)
        ]
    rows = 1.0 - np.unique(covers, axis=0).T
    cost, none = Columns(np.ones(rows.shape[1]), rows), np.zeros(len(rows))
    worth = Columns(np.zeros(0), np.zeros((0, 0)))
    return PriceTable(cost, worth, none, none, cost.base, graph.size)


def disjoint_groups(cover: PriceTable) -> Counts:
    """A group for each site, from those of the table's lists that share none, shortest first."""
    lists = (cover.cost.rows == 0).T
    group = np.full(lists.shape[1], NO_GROUP)
    for number in np.argsort(lists.sum(axis=1), kind="stable"):
        if (group[lists[number]] == NO_GROUP).all():
            group[lists[number]] = number
    return group
