"""The primal-dual hybrid gradient method on the flow relaxation, with Halpern's anchor.

A step maps z to z' by a projected gradient step in the primal and then one in the dual. The k-th
point after a restart at z0 is `((k + 1) * (2 z' - z) + z0) / (k + 2)`.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

# A column per group. Single precision halves the memory that each step has to cross.
Table = NDArray[np.float32]


class Programme(NamedTuple):
    """Costs are shares of a battery in a life. `rate` and each group's `supply` sum to 1."""

    tail: Indices
    head: Indices
    send: Floats
    receive: Floats
    per_child: Floats
    idle: Floats
    rate: Table
    supply: Table


class Point(NamedTuple):
    """Two primal parts and four dual ones. Step sizes have the same form, without groups."""

    flow: Any
    use: Floats
    potential: Any
    toll: Any
    parent_price: Floats
    price: Floats


@numba.njit(fastmath={"reassoc"}, forceinline=True, _nrt=False)  # type: ignore[call-overload, untyped-decorator]
def _dot(table: Table, row: int, weights: Table, count: int) -> np.float32:
    """Summed in any order, which lets it use vector instructions."""
    total = np.float32(0)
    for column in range(count):
        total += table[row, column] * weights[column]
    return total


@lean
def _settle(values: Floats, anchor: Floats, place: int, stepped: float, mix: Any) -> float:
    """Store the next point's entry, given that of z'; return the reflection 2 z' - z."""
    reflected = 2 * stepped - values[place]
    values[place] = mix[0] * reflected + mix[1] * values[place] + mix[2] * anchor[place]
    return reflected


@lean
def _step_edges(
    lp: Programme, at: Point, anchor: Point, size: Point, mix: Any, scratch: Any, groups: int
) -> None:
    """Step each edge's use, flows and tolls, and add the reflected primal to the rows' sums."""
    outflow, parents, load, ones, reflected = scratch
    flow, toll, potential, zero = at.flow, at.toll, at.potential, np.float32(0)
    for edge in range(len(lp.tail)):
        tail, head = np.uint32(lp.tail[edge]), np.uint32(lp.head[edge])
        tolls = _dot(toll, edge, ones, groups)
        slope = lp.per_child[head] * at.price[head] - at.parent_price[tail] - tolls
        stepped = max(0.0, at.use[edge] - size.use[edge] * slope)
        use = np.float32(_settle(at.use, anchor.use, edge, stepped, mix))
        weight = np.float32(lp.send[edge] * at.price[tail] + lp.receive[edge] * at.price[head])
        flow_size, toll_size = np.float32(size.flow[edge]), np.float32(size.toll[edge])
        for group in range(groups):
            had, paid = flow[edge, group], toll[edge, group]
            rise = lp.rate[group] * weight + paid - potential[tail, group] + potential[head, group]
            more = max(zero, had - flow_size * rise)
            more += more - had
            due = max(zero, paid + toll_size * (more - use))
            due += due - paid
            reflected[0, group] = more
            flow[edge, group] = mix[0] * more + mix[1] * had + mix[2] * anchor.flow[edge, group]
            toll[edge, group] = mix[0] * due + mix[1] * paid + mix[2] * anchor.toll[edge, group]
        for group in range(groups):
            outflow[tail, group] += reflected[0, group]
        for group in range(groups):
            outflow[head, group] -= reflected[0, group]
        packets = _dot(reflected, 0, lp.rate, groups)
        parents[tail] += use
        load[tail] += packets * lp.send[edge]
        load[head] += packets * lp.receive[edge] + use * lp.per_child[head]


@lean
def _peak(price: Floats, size: Floats, load: Floats) -> float:
    """The level at which max(0, price + size * (load - level)) sums to 1, by Newton's method."""
    level = -np.inf
    while True:
        total = slope = 0.0
        for node in range(len(price)):
            if size[node] > 0 and price[node] + size[node] * (load[node] - level) > 0:
                total, slope = total + price[node] + size[node] * load[node], slope + size[node]
        if not (slope > 0 and (total - 1) / slope > level):
            return level
        level = (total - 1) / slope


@kernel
def iterate(lp: Programme, at: Point, anchor: Point, size: Point, steps: int) -> float:
    """Take `steps` steps from `anchor`, which `at` equals; return an estimate of the least peak.

    The last step ends on z', which keeps to the bounds.
    """
    nodes, groups = lp.supply.shape
    outflow, parents, load = np.zeros_like(lp.supply), np.zeros(nodes), lp.idle.copy()
    scratch = outflow, parents, load, np.ones(groups, np.float32), np.empty((1, groups), np.float32)
    peak = 0.0
    for step in range(steps):
        pull = np.float32(1 / (step + 2))
        mix = np.float32(1) - pull, np.float32(0), pull
        if step == steps - 1:
            mix = np.float32(0.5), np.float32(0.5), np.float32(0)
        if groups == 1:
            # A constant lets the compiler drop the loops over groups.
            _step_edges(lp, at, anchor, size, mix, scratch, 1)
        else:
            _step_edges(lp, at, anchor, size, mix, scratch, groups)
        peak = _peak(at.price, size.price, load)
        for node in range(nodes):
            stepped = max(0.0, at.price[node] + size.price[node] * (load[node] - peak))
            _settle(at.price, anchor.price, node, stepped, mix)
            stepped = at.parent_price[node] + size.parent_price[node] * (1 - parents[node])
            _settle(at.parent_price, anchor.parent_price, node, stepped, mix)
            load[node], parents[node] = lp.idle[node], 0.0
            twice = np.float32(2 * size.potential[node])
            for group in range(groups):
                had = at.potential[node, group]
                more = had + twice * (lp.supply[node, group] - outflow[node, group])
                pulled = mix[2] * anchor.potential[node, group]
                at.potential[node, group] = mix[0] * more + mix[1] * had + pulled
                outflow[node, group] = 0
    return peak
