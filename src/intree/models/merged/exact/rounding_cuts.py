"""Finding the rounded capacities that fractional edge counts violate.

In K rounds a node sends K times, so all that it pays beyond a *base* cost per send fits in
budget - K * base. Only a whole number of any *unit* fits in that: a mixed-integer rounding
inequality. The bases and units worth trying are the costs of the edges in use.
"""

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.models.merged.exact.certificate import Capacity
from intree.verification.inequalities import SMALLEST, Capacities, spans

# Costs of rarely used edges make poor bases, and small costs poor units.
BASES_PER_NODE, UNITS_PER_NODE = 3, 6
# A finer unit gains a negligible share of the capacity, and makes the LP ill-conditioned.
MOST_UNITS = 1e7
# A row that cuts a solution off by less than this distance, in rounds, only slows the LP.
LEAST_EFFICACY = 1e-3


def violated_roundings(instance: Instance, rounds: int, used: Graph, use: Floats) -> list[Capacity]:
    """For each node, the rounding that cuts `use` off by the greatest distance, if any does."""
    nodes, bases, units = _candidates(instance, used, use)
    # A little more than the budget, as the exact limit may be one higher than a float suggests.
    quotient = (instance.budget[nodes] * (1 + 1e-15) - rounds * bases) / units
    limits = np.floor(quotient)
    gaps = np.maximum(limits + 1 - quotient, 1e-12)
    rows, edges, coefficients = Capacities(nodes, bases, units, gaps).entries(used)
    excess = np.bincount(rows, coefficients * use[edges], len(nodes)) - limits
    efficacy = excess / np.sqrt(np.maximum(np.bincount(rows, coefficients**2, len(nodes)), 1.0))
    order = np.lexsort((-efficacy, nodes))
    best = order[np.diff(nodes[order], prepend=-1) != 0]
    best = best[efficacy[best] > LEAST_EFFICACY]
    return list(map(Capacity, nodes[best].tolist(), bases[best].tolist(), units[best].tolist()))


def _candidates(instance: Instance, used: Graph, use: Floats) -> tuple[Indices, Floats, Floats]:
    """Each of a node's commonest sends as the base, with each of its largest costs as the unit."""
    limited = np.isfinite(instance.capacity)
    nodes, bases = _first_per_node(used.tail, used.send, -use, BASES_PER_NODE)
    nodes, bases = np.append(nodes, used.root), np.append(bases, 0.0)
    nodes, bases = nodes[limited[nodes]], bases[limited[nodes]]
    out_pairs, out = spans(used.start, nodes)
    in_pairs, places = spans(used.inward[0], nodes)
    pairs = np.concatenate([out_pairs, in_pairs])
    extra = np.abs(used.send[out] - bases[out_pairs])
    units = np.concatenate([extra, used.receive[used.inward[1][places]]])
    sound = (units * MOST_UNITS > instance.budget[nodes[pairs]]) & (units >= SMALLEST)
    sound &= (bases[pairs] == 0) | (bases[pairs] >= SMALLEST)
    pairs, units = _first_per_node(pairs[sound], units[sound], -units[sound], UNITS_PER_NODE)
    return nodes[pairs].astype(np.int32), bases[pairs], units


def _first_per_node(
    nodes: Indices, values: Floats, rank: Floats, most: int
) -> tuple[Indices, Floats]:
    """Up to `most` values for each node, in the order of `rank`, without immediate repeats."""
    order = np.lexsort((rank, nodes))
    nodes, values = nodes[order], values[order]
    new = (np.diff(nodes, prepend=-1) != 0) | (np.diff(values, prepend=-1.0) != 0)
    nodes, values = nodes[new], values[new]
    early = np.arange(len(nodes)) - np.searchsorted(nodes, nodes) < most
    return nodes[early], values[early]
