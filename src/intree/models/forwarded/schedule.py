"""A flow as trees among which few nodes change parent."""

import math

import numpy as np

from intree.arrays import Floats
from intree.core.plan import MAX_ROUNDS
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.kernels.timetable import share_out
from intree.models.forwarded.rota import Rota
from intree.models.forwarded.routing import Flow


def most_trees(search: ForwardedSearch, entries: int = tuning.PLAN_ENTRIES) -> int:
    """The user's limit, or the one that keeps the plan to so many parents."""
    own = min(max(entries // len(search.instance.nodes), tuning.LEAST_TREES), tuning.MOST_TREES)
    return min(own, search.settings.max_trees or own)


def schedule(search: ForwardedSearch, flow: Flow, life: float, tolerance: float, most: int) -> Rota:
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
    tolerance = tolerance if wanted <= most else max(tolerance, tuning.SCARCE_TOLERANCE)
    traffic, chosen = np.empty((graph.size, most)), np.empty((graph.size, most), np.int32)
    first = _first_slots(
        search, life, 1 if wanted <= most else min(most, int(most * tuning.FIRST_SLOTS) + 1)
    )
    lengths, following = np.resize(first, most), np.arange(1, most + 1, dtype=np.int32)
    following[len(first) - 1] = -1
    traffic[:, : len(first)] = search.instance.rates[:, None]
    edges, table = (graph.start, graph.head, share, filling), (traffic, chosen, lengths, following)
    slots = [0]
    for _ in range(share_out(edges, order, main, table, tolerance, whole, len(first)) - 1):
        slots.append(following[slots[-1]])
    return Rota(search, graph, np.ascontiguousarray(chosen.T[slots]), lengths[slots])


def _first_slots(search: ForwardedSearch, life: float, count: int) -> Floats:
    """Lengths of many sizes in random order, so that some run of them comes near any share."""
    small = int(count * tuning.SMALL_SLOTS)
    usual = np.geomspace(1, tuning.SLOT_RATIO, count - small)
    sizes = search.random.permutation(
        np.append(usual, np.geomspace(tuning.SMALLEST_SLOT, 1, small))
    )
    ends = np.cumsum(sizes) * (life / sizes.sum())
    if not search.settings.fractional:
        ends = np.unique(np.ceil(np.minimum(ends, life)))
    ends[-1] = life
    return np.diff(ends, prepend=0.0)
