"""Every node's lightest path to the root at given prices, over stored or unstored links."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.kernels import paths

# Unstored links: how many of a node's nearest a search starts from, and how many a scan adds.
NEAREST_LINKS, LINKS_PER_SCAN = 8, 4
# Below this, products may have underflowed, and their relative error is unknown.
_LEAST_WEIGHT = 1e-290

_by_head: WeakKeyDictionary[Graph, tuple[Indices, Indices, Indices, Floats, Floats]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class Routes:
    """A shortest-path tree: node v sends on `edges[v]` of `graph`, and is `distance[v]` away.

    No round costs less than `weight`. A distance is a sum of fewer than n non-negative weights,
    and rounding is monotone, so it exceeds the true one by less than `rounding_error` allows.
    """

    graph: Graph
    edges: Indices
    distance: Floats
    weight: float


def cheapest_routes(instance: Instance, graph: Graph, prices: Floats) -> Routes | None:
    """The tree of `graph` in which packets and idling cost least; None if it holds none."""
    edges, distance = lightest_paths(graph, prices)
    if distance.max() == np.inf:
        return None
    return Routes(graph, edges, distance, _weight(instance, prices, distance))


def cheapest_routes_of_all(
    instance: Instance, prices: Floats, hint: Graph | None = None, hurry: Callable[[], bool] = bool
) -> Routes | None:
    """The same over every edge. Once `hurry()` is true, `weight` may be lower, but stays valid."""
    links = instance.links
    if isinstance(links, Graph):
        return cheapest_routes(instance, instance.graph, prices)
    graph, complete = with_lightest_paths(links, prices, hint, hurry)
    routes = cheapest_routes(instance, graph, prices)
    if complete:
        return routes
    if routes is None:
        return cheapest_routes_of_all(instance, prices)
    return replace(routes, weight=_weight(instance, prices, np.zeros(graph.size)))


def _weight(instance: Instance, prices: Floats, distance: Floats) -> float:
    weight = math.fsum((instance.rates * distance + instance.drains * prices).tolist())
    return weight if weight >= _LEAST_WEIGHT else 0.0


def lightest_paths(graph: Graph, prices: Floats) -> tuple[Indices, Floats]:
    """Each node's first edge and its distance; -1 and infinity where it is cut off."""
    if graph not in _by_head:
        starts, edges = graph.inward
        _by_head[graph] = starts, edges, graph.tail[edges], graph.send[edges], graph.receive[edges]
    return paths.lightest_paths(_by_head[graph], np.require(prices, float, ["C", "W"]), graph.root)


def with_lightest_paths(
    geometry: Geometry, prices: Floats, hint: Graph | None, hurry: Callable[[], bool]
) -> tuple[Graph, bool]:
    """Links that hold a lightest path from every node; False if `hurry` ended the search first."""
    graph = _first_links(geometry) if hint is None else hint
    while True:
        _, distance = lightest_paths(graph, prices)
        shortcuts = best_links(geometry, prices, distance, LINKS_PER_SCAN, distance)
        grown = graph.union(shortcuts) if len(shortcuts) else graph
        if len(grown) == len(graph):
            return graph, True
        # Without a hint this is a first bound or a check, and has to be finished.
        if hint is not None and hurry():
            return grown, False
        graph = grown


def best_links(
    geometry: Geometry, prices: Floats, distance: Floats, per_node: int, below: Floats | None = None
) -> Graph:
    """The links that begin each node's lightest paths, of those that weigh less than `below`."""
    index = geometry.index
    order = index.order
    onward = distance if geometry.leaves is None else np.where(geometry.leaves, np.inf, distance)
    nodes = np.column_stack([prices[order], onward[order]])
    cells = index.per_cell(np.minimum, nodes, np.inf)
    rows = np.flatnonzero(geometry.sends[order]).astype(np.int32)
    heads = np.full((len(rows), per_node), -1, np.int32)
    through = np.full(heads.shape, math.inf)
    if below is not None:
        through[:] = below[order[rows], None]
    paths.scan_routes(
        index.points,
        index.boxes,
        geometry.model,
        geometry.levels,
        nodes,
        cells,
        rows,
        heads,
        through,
    )
    row, rank = np.nonzero(heads >= 0)
    return geometry.links_among(order[rows[row]], order[heads[row, rank]])


def _first_links(geometry: Geometry) -> Graph:
    """Near links, and routes of fewest hops, which spare the scans a pass for each hop."""
    parents = geometry.routes(np.full(len(geometry.points), np.inf))
    routed = np.flatnonzero(parents >= 0).astype(np.int32)
    return geometry.nearest_links(NEAREST_LINKS).union(
        geometry.links_among(routed, parents[routed])
    )
