"""Nested groups of neighbouring nodes, and price steps that move each group as one.

Group v < n is node v. `above[g]` is the group around g, which has a higher number, or -1.
"""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

_MOST_LEVELS = 48
# Columns of the step table.
STEP, MEAN, SQUARE = range(3)
# Step sizes in the logarithm of a price: the first, and the largest in units of the error's root
# mean square. A group's is smaller, since a node moves with some ten groups.
FIRST_STEP, NODE_STEP, GROUP_STEP = 0.1, 0.3, 0.15
# How fast the mean error forgets, and how fast a step grows with a steady error or shrinks without.
MEMORY, GROWTH, DECAY = 0.2, 0.8, 0.03
# A price that sank further would take too many steps to come back.
LEAST_PRICE = 1e-6


@lean
def _top(leader: Indices, group: int) -> int:
    while leader[group] != group:
        leader[group] = leader[leader[group]]
        group = leader[group] + 0
    return group


@kernel
def nest_groups(one: Indices, other: Indices, cost: Floats, size: int) -> Indices:
    """Join each group to its nearest, level by level (Boruvka). The edge arrays are used up.

    Group g joins its nearest group h only if cost(g, h) <= 2 * (h's least cost to any group), so
    that a cluster is whole before anything distant joins it.
    """
    above, leader = np.full(2 * size, -1, np.int32), np.empty(2 * size, np.int32)
    nearest, least = np.empty(2 * size, np.int32), np.empty(2 * size, np.float64)
    count, edges = size, len(one)
    for _ in range(_MOST_LEVELS):
        for group in range(count):
            leader[group], least[group] = group, np.inf
        for edge in range(edges):
            a, b = one[edge], other[edge]
            if cost[edge] < least[a]:
                least[a], nearest[a] = cost[edge], b
            if cost[edge] < least[b]:
                least[b], nearest[b] = cost[edge], a
        before = count
        for group in range(before):
            if least[group] < np.inf and least[group] <= 2.0 * least[nearest[group]]:
                leader[_top(leader, group)] = _top(leader, nearest[group] + 0)
        for group in range(before):
            top = _top(leader, group)
            if top != group:
                if above[top] < 0:
                    above[top], count = count, count + 1
                above[group] = above[top]
        kept = 0
        for edge in range(edges):
            a = one[edge] if above[one[edge]] < 0 else above[one[edge]]
            b = other[edge] if above[other[edge]] < 0 else above[other[edge]]
            if a != b:
                one[kept], other[kept], cost[kept] = a, b, cost[edge]
                kept += 1
        edges = kept
        if not edges:
            break
    return above[:count]


@kernel
def load_errors(scaled_prices: Floats, loads: Floats, per_capacity: Floats) -> Floats:
    """By what share each load, over its capacity, exceeds the priced mean."""
    errors, weight, weighed = np.empty(len(loads), np.float64), 0.0, 0.0
    for node in range(len(loads)):
        weight += scaled_prices[node]
        weighed += scaled_prices[node] * loads[node] * per_capacity[node]
    for node in range(len(loads)):
        errors[node] = loads[node] * per_capacity[node] * (weight / weighed) - 1
    return errors


@kernel
def blend(mean: Floats, values: Floats, share: float) -> None:
    """One step of a moving average."""
    for place in range(len(mean)):
        mean[place] += (values[place] - mean[place]) * share


@kernel
def step_prices(
    above: Indices, table: Floats, pace: float, errors: Floats, fade: float, prices: Floats
) -> None:
    """Raise the prices of overloaded nodes and lower the others, keeping their mean at 1.

    Each group moves by how far its priced error differs from that of the group around it. Its step
    grows while that keeps one sign, so a whole cluster's price can fall or rise by orders of
    magnitude in tens of steps. `pace`, up to 1, is how quickly the step sizes adapt.
    """
    size, count = len(prices), len(above)
    mass, error = np.zeros(count, np.float64), np.zeros(count, np.float64)
    for group in range(count):
        if group < size:
            mass[group], error[group] = prices[group], prices[group] * errors[group]
        if above[group] >= 0:
            mass[above[group]] += mass[group]
            error[above[group]] += error[group]
    change, total = np.empty(count, np.float64), 0.0
    for group in range(count - 1, -1, -1):
        if mass[group] <= 0.0:
            continue
        error[group] /= mass[group]
        outer = above[group]
        own = error[group] - (error[outer] if outer >= 0 else 0.0)
        step, mean, square = table[group, STEP], table[group, MEAN], table[group, SQUARE]
        square += (pace * MEMORY if square else 1.0) * (own * own + 1e-12 - square)
        mean += pace * MEMORY * (own - mean)
        step *= math.exp(pace * (GROWTH * mean * mean / square - pace * DECAY))
        step = min(step, (NODE_STEP if group < size else GROUP_STEP) / math.sqrt(square))
        table[group, STEP], table[group, MEAN], table[group, SQUARE] = step, mean, square
        change[group] = fade * step * (0.7 * own + 0.3 * mean)
        if outer >= 0:
            change[group] += change[outer]
        if group < size:
            moved = prices[group] * math.exp(min(1.0, max(-1.0, change[group])))
            prices[group] = max(moved, LEAST_PRICE)
            total += prices[group]
    for node in range(size):
        prices[node] *= size / total
