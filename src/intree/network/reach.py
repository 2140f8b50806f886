"""The smallest radio range that gives every node a route to a sink."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry

_NEIGHBOURS = 8


def range_advice(geometry: Geometry, radio_reach: float) -> str:
    """The `--range` that connects the nodes, or else that no range can."""
    needed = connecting_range(geometry)
    if needed > radio_reach:
        return (
            f"that takes links of {rounded_up(needed)} m and this radio reaches "
            f"{radio_reach:.4g} m, so add relays or sinks"
        )
    # A hair less, or a distance of 0.30000000000000004 would ask for 0.3001.
    hair = 2 * math.ulp(max(np.abs(geometry.points).max(), needed))
    return f"--range {rounded_up(max(needed - hair, 0.0))} is the smallest that connects them"


def connecting_range(geometry: Geometry) -> float:
    """The nodes that forward must be joined among themselves, and each leaf to one of them."""
    if geometry.leaves is None:
        return _spanning_range(geometry)
    nodes = np.arange(len(geometry.points), dtype=np.int32)
    leaves, others = nodes[geometry.leaves], nodes[~geometry.leaves]
    boxed, norm = _in_unit_box(geometry)
    nearest = others[KDTree(boxed[others]).query(boxed[leaves], p=norm)[1]]
    sinks = tuple(np.searchsorted(others, geometry.sinks).tolist())
    among_others = replace(geometry, points=geometry.points[others], sinks=sinks, leaves=None)
    return max(_spanning_range(among_others), float(geometry.measure(leaves, nearest)[0].max()))


def _in_unit_box(geometry: Geometry) -> tuple[Floats, float]:
    """The points and norm for a k-d tree, which a high norm would otherwise overflow."""
    points, norm = geometry.points, geometry.model.norm
    boxed = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    return boxed, norm if norm <= 32 else np.inf


def _spanning_range(geometry: Geometry) -> float:
    """The longest link of a minimum spanning tree in which the sinks count as one node.

    Every group of joined nodes needs a link out, so the longest of the groups' shortest ways out is
    a lower bound. Joining along those at least halves the groups, as in Boruvka's method.
    """
    points, place = np.unique(geometry.points, axis=0, return_inverse=True)
    sinks = place.ravel()[list(geometry.sinks)]
    distinct = replace(geometry, points=points)
    boxed, norm = _in_unit_box(distinct)
    ranks = np.arange(1, min(_NEIGHBOURS + 1, len(points)) + 1)
    heads = KDTree(boxed).query(boxed, ranks, p=norm)[1].ravel()
    tails = np.repeat(np.arange(len(points), dtype=np.int32), len(ranks))
    lengths = distinct.measure(tails, heads)[0]
    to_nearest = lengths.reshape(len(points), -1)[:, min(1, len(ranks) - 1)]
    needed = np.delete(to_nearest, sinks).max(initial=0.0)
    joined = np.array([sinks, np.full_like(sinks, sinks[0])])
    while True:
        ends = np.hstack([joined, np.array([tails, heads])[:, lengths <= needed]])
        links = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(points),) * 2)
        count, group = connected_components(links, directed=False)
        if count == 1:
            return float(needed)
        ways_out = _shortest_ways_out(boxed, group, norm)
        needed = max(needed, distinct.measure(*ways_out)[0].max())
        joined = np.hstack([joined, ways_out])


def rounded_up(metres: float) -> str:
    """To four digits, so that the text can be pasted as `--range`."""
    return f"{Context(4, ROUND_CEILING).create_decimal(repr(metres)).normalize():f}"


def _shortest_ways_out(points: Floats, group: Indices, norm: float) -> Indices:
    """The closest pair that leaves each group but the largest, as a row of tails and one of heads.

    Two groups differ in some bit of their numbers, so one search per bit and side meets every pair.
    """
    asks = group != np.bincount(group).argmax()
    gap, nearest = np.full(len(points), np.inf), np.zeros(len(points), np.int32)
    for bit in range(int(group.max()).bit_length()):
        for side in (0, 1):
            here = (group >> bit) & 1 == side
            askers, others = np.flatnonzero(here & asks), np.flatnonzero(~here)
            if len(askers):
                index = KDTree(points[others], balanced_tree=False, compact_nodes=False)
                distance, found = index.query(points[askers], p=norm)
                closer = distance < gap[askers]
                gap[askers[closer]] = distance[closer]
                nearest[askers[closer]] = others[found[closer]]
    order = np.lexsort((gap, group))
    tails = order[np.unique(group[order], return_index=True)[1]]
    tails = tails[asks[tails]]
    return np.array([tails, nearest[tails]])
