"""The links that protocols choose among, whether or not they are stored."""

from functools import cached_property

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import MOST_STORED_LINKS, Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree


class Links:
    """One link per pair of nodes: of parallel edges, the one that costs its two ends least.

    `source` is a `Geometry` only where the links are too many to store. `uplink` is each node's
    cheapest sink (-1 if it has a link to none), and `uplink_cost` what sending there costs it.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.size = len(instance.nodes)
        self.sensors = np.setdiff1d(np.arange(self.size), instance.sinks).astype(np.int32)
        self.limited = np.isfinite(instance.capacity)
        self.source: Graph | Geometry = instance.links
        if isinstance(self.source, Graph) or self.source.pair_count <= MOST_STORED_LINKS:
            self.source = _without_parallels(instance.graph)
        self.uplink = np.full(self.size, -1, np.int32)
        self.uplink_cost = np.full(self.size, np.inf)
        for sink in instance.sinks:
            cost, _ = self.costs(self.sensors, np.full_like(self.sensors, sink))
            better = cost < self.uplink_cost[self.sensors]
            self.uplink[self.sensors[better]] = sink
            self.uplink_cost[self.sensors[better]] = cost[better]

    def costs(self, tail: Indices, head: Indices) -> tuple[Floats, Floats]:
        """The send and receive cost of each pair; NaN where it is no link."""
        if isinstance(self.source, Geometry):
            return self.source.costs(tail, head)
        edges = self.source.find(tail, head)
        missing = np.where(edges < 0, np.nan, 0.0)
        return self.source.send[edges] + missing, self.source.receive[edges] + missing

    def tree(self, parents: Indices) -> Tree:
        """One round in which the sensors send to `parents`; the sinks' entries are filled in."""
        root = self.instance.root
        parents = parents.astype(np.int32)
        parents[list(self.instance.sinks)] = root
        choices = None
        if isinstance(self.source, Graph) and self.source.has_parallel:
            nodes = np.arange(self.size, dtype=np.int32)
            choices = self.source.choice[self.source.find(nodes, parents)]
            choices[root] = 0
        parents[root] = -1
        return Tree(1, parents, choices)

    def nearest(self, targets: Indices) -> Indices:
        """For each node, the target that is cheapest to send to; -1 if it has a link to none."""
        if isinstance(self.source, Geometry):
            from scipy.spatial import KDTree

            points, model = self.source.points, self.source.model
            distance, found = KDTree(points[targets]).query(points, p=model.norm)
            return np.where(distance <= model.reach, targets[found % len(targets)], -1)
        tails, heads = self._costliest_first
        is_target = np.zeros(self.size, np.bool_)
        is_target[targets] = True
        offered = np.flatnonzero(is_target[heads])
        nearest = np.full(self.size, -1, np.int32)
        # Where an index repeats, the last assignment stands.
        nearest[tails[offered]] = heads[offered]
        return nearest

    @cached_property
    def _costliest_first(self) -> tuple[Indices, Indices]:
        assert isinstance(self.source, Graph)
        order = np.argsort(-self.source.send, kind="stable")
        return self.source.tail[order], self.source.head[order]


def _without_parallels(graph: Graph) -> Graph:
    if not graph.has_parallel:
        return graph
    order = np.lexsort((graph.send + graph.receive, graph.head, graph.tail))
    new_pair = (np.diff(graph.tail, prepend=-1) != 0) | (np.diff(graph.head, prepend=-1) != 0)
    return graph.subset(order[new_pair])
