"""Diagonal step sizes for the hybrid gradient method.

Take any positive scales x of the primal variables and y of the dual ones. By Schur's test the
method is stable with the steps

    x_j / sum_i |a_ij| y_i  in the primal,      y_i / sum_j |a_ij| x_j  in the dual.

Scales near the variables' own sizes suit costs and prices that span many powers of ten.
"""

import math

import numpy as np

from intree.arrays import Floats
from intree.models.per_child.kernels.hybrid_gradient import Point, Programme, Table

# A variable's scale is its size plus this share of a typical one.
_FLOOR = 0.1
# At the very limit of stability the reflected steps do not settle.
_MARGIN = 0.95


def step_sizes(lp: Programme, at: Point, peak: float) -> Point:
    """One step for each edge or node, whatever the group; 0 for a row that does not exist."""
    (size, groups), tail, head = lp.supply.shape, lp.tail, lp.head

    def leaving(values: Floats) -> Floats:
        return np.bincount(tail, values, size).astype(np.float64)

    def entering(values: Floats) -> Floats:
        return np.bincount(head, values, size).astype(np.float64)

    def typical(table: Table) -> Floats:
        return np.sqrt(np.einsum("eg,eg->e", table, table, dtype=np.float64) / groups)

    sends = np.bincount(tail, minlength=size) > 0
    limited = lp.per_child + lp.idle + leaving(lp.send) + entering(lp.receive) > 0
    # A node that cannot afford a child for the whole life has few children, and a small price.
    sparing = peak / np.maximum(lp.per_child, peak)
    price = limited * (np.maximum(at.price, 0) + _FLOOR * sparing / limited.sum())
    per_packet = lp.send * price[tail] + lp.receive * price[head]
    per_use = (lp.per_child * price)[head]
    affordable = peak / np.maximum(np.maximum(lp.send, lp.receive), 1e-30)
    flow = np.minimum(typical(at.flow), 1) + np.minimum(math.sqrt(groups) / size, affordable)
    use = np.clip(at.use, 0, 1) + _FLOOR * sparing[head]
    toll = typical(at.toll) + _FLOOR * (per_use + per_use.mean()) / groups

    per_flow, through = lp.rate.max() * per_packet + toll, leaving(flow) + entering(flow)
    per_hop = (leaving(per_flow * flow) + entering(per_flow * flow)) / through
    potential = sends * (per_hop + _FLOOR * (typical(at.potential) + peak / groups))
    per_use, uses = per_use + groups * toll, leaving(use) + ~sends
    parent_price = leaving(per_use * use) / uses
    drain = leaving(lp.send * flow) + entering(lp.receive * flow) + lp.per_child * entering(use)
    return Point(
        _MARGIN * flow / (per_flow + potential[tail] + potential[head]),
        _MARGIN * use / (per_use + parent_price[tail] + 1e-30),
        potential / through,
        toll / (flow + use),
        parent_price / uses,
        price / (drain + _FLOOR**2 * peak),
    )
