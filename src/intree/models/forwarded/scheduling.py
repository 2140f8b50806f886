"""A flow as trees among which few nodes change parent."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.plan import MAX_ROUNDS
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded.kernels.thinning import thin_flow
from intree.models.forwarded.kernels.timetable import share_out
from intree.models.forwarded.routing import Flow, Routing
from intree.models.forwarded.schedule import Schedule

# A plan holds about this many parents (trees times nodes), some 10 MB, within these many trees.
PLAN_ENTRIES, LEAST_TREES, MOST_TREES = 2_000_000, 48, 2000
# Where trees are scarce, an edge may always miss this share of its packets.
SCARCE_TOLERANCE = 2e-5


def most_trees(search: ForwardedSearch, generous: bool = False) -> int:
    """The user's limit, or the one that keeps the plan small; five times as large if `generous`."""
    entries = PLAN_ENTRIES * (5 if generous else 1)
    own = min(max(entries // len(search.instance.nodes), LEAST_TREES), MOST_TREES)
    return min(own, search.settings.max_trees or own)


def thinned(routing: Routing, flow: Flow, loss: float) -> Flow:
    """A flow on fewer of the same edges, whose life is shorter by at most the share `loss`."""
    limit, before = (1 + loss) / routing.life(flow), math.inf
    while len((flow := flow.trimmed()).graph) < 0.95 * before:
        graph, packets, load = flow.graph, flow.packets, routing.drain(flow)
        used = np.flatnonzero(packets > 0).astype(np.int32)
        # Cycles among lightly loaded senders come first, since no limit is in their way.
        order = used[np.argsort(load[graph.tail[used]], kind="stable")]
        costs = routing.in_shares(graph, 0.0)[2:4]
        thin_flow((graph.tail, graph.head, *costs), order, packets, load, limit)
        routing.search.clock.spend(10 * (before := len(graph)))
    return flow


def remixed(routing: Routing, flow: Flow) -> Flow:
    """The best mixture of a few trees of the flow. It evens out as many loads as it has trees."""
    life = routing.life(flow)
    schedule = schedule_flow(routing.search, flow, life, SCARCE_TOLERANCE, LEAST_TREES).reweighed()
    graph, packets = schedule.graph, np.zeros(len(schedule.graph))
    for tree, rounds in zip(schedule.trees, schedule.rounds, strict=True):
        packets += routing.along(graph, tree).packets * (rounds / schedule.total)
    return Flow(graph, packets, schedule.trees[0])


def schedule_flow(
    search: ForwardedSearch, flow: Flow, life: float, tolerance: float, most: int
) -> Schedule:
    """Trees that run for `life` and, over it, send along each edge what the flow does.

    An edge may miss its packets by `tolerance` of its tail's, or of what would fill a battery.
    """
    flow = flow.trimmed()
    graph, (order, share) = flow.graph, flow.shares()
    main = np.full(graph.size, -1, np.int32)
    largest = np.flatnonzero(share == -graph.least(-share)[graph.tail])
    main[graph.tail[largest]] = largest

    per_capacity = search.per_capacity
    onward = np.bincount(graph.tail, share * graph.send, graph.size)[graph.head]
    burden = np.maximum(
        graph.send * per_capacity[graph.tail], (graph.receive + onward) * per_capacity[graph.head]
    )
    filling = 1 / np.maximum(np.maximum(burden, burden[main[graph.tail]]), 1e-300)

    whole = not search.settings.fractional
    life = max(1, math.floor(min(life * (1 + 1e-12), 2 * MAX_ROUNDS))) if whole else life
    wanted = int(np.count_nonzero(share)) - graph.size + 2
    most = int(min(wanted, most, life if whole else wanted))
    tolerance = tolerance if wanted <= most else max(tolerance, SCARCE_TOLERANCE)
    traffic, chosen = np.empty((graph.size, most)), np.empty((graph.size, most), np.int32)
    # Scarce slots are laid out first, but for a few that are cut as needed.
    first = _first_slots(search, life, 1 if wanted <= most else min(most, int(most * 0.85) + 1))
    lengths, following = np.resize(first, most), np.arange(1, most + 1, dtype=np.int32)
    following[len(first) - 1] = -1
    traffic[:, : len(first)] = search.instance.rates[:, None]
    edges, table = (graph.start, graph.head, share, filling), (traffic, chosen, lengths, following)
    slots = [0]
    for _ in range(share_out(edges, order, main, table, tolerance, whole, len(first)) - 1):
        slots.append(following[slots[-1]])
    return Schedule(search, graph, np.ascontiguousarray(chosen.T[slots]), lengths[slots])


def _first_slots(search: ForwardedSearch, life: float, count: int) -> Floats:
    """Lengths of many sizes in random order, so that some run of them comes near any share."""
    # Packets bunch in a long slot, where no node can split them. A few are far shorter, for edges
    # that few rounds exhaust.
    small = count // 7
    sizes = np.append(np.geomspace(1, 2, count - small), np.geomspace(0.02, 1, small))
    sizes = search.random.permutation(sizes)
    ends = np.cumsum(sizes) * (life / sizes.sum())
    if not search.settings.fractional:
        ends = np.unique(np.ceil(np.minimum(ends, life)))
    ends[-1] = life
    return np.diff(ends, prepend=0.0)
