"""Tables that rule out choices which leave a node without a route."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from intree.arrays import Counts, Flags
from intree.sites.additions import GATEWAY, NO_GROUP
from intree.sites.candidates import Candidates, Choice
from intree.sites.tables import Columns, PriceTable

# Cut-off components that one table has constraints for.
MOST_GROUPS_COVERED = 200


def cover_table(candidates: Candidates, choice: Choice, stranded: Flags) -> PriceTable:
    """Set-cover constraints, a column each: a connected choice has one of the column's sites.

    A violated constraint costs 1 and the priced capacity is 0, so such a choice has the bound 0.
    Let a node's level be the fewest sites outside `choice` on any path to it from a stranded node.
    For each level k up to the given sinks', every route from there uses such a site of level k, or
    ends at a gateway of level at most k.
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
    is_gateway, covers = candidates.kind[: candidates.added] == GATEWAY, []
    for counts in np.floor(dijkstra(steps, indices=origins)):
        at_sites = counts[size:-1]
        last = min(counts[graph.root], counts[np.isfinite(counts)].max() + 1)
        covers += [
            np.where(is_gateway, at_sites <= count, (at_sites == count) & closed[size:-1])
            for count in range(1, int(last) + 1)
        ]
    rows = 1.0 - np.unique(covers, axis=0).T
    cost, none = Columns(np.ones(rows.shape[1]), rows), np.zeros(len(candidates.sites))
    worth = Columns(np.zeros(0), np.zeros((0, 0)))
    return PriceTable(cost, worth, none, none, cost.base, graph.size)


def disjoint_groups(cover: PriceTable) -> Counts:
    """A greedy packing of disjoint constraints, smallest first: each site's constraint, if any."""
    lists = (cover.cost.rows == 0).T
    group = np.full(lists.shape[1], NO_GROUP)
    for number in np.argsort(lists.sum(axis=1), kind="stable"):
        if (group[lists[number]] == NO_GROUP).all():
            group[lists[number]] = number
    return np.pad(group, (0, len(cover.energy) - len(group)), constant_values=NO_GROUP)
