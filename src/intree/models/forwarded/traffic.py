"""Forwarded traffic: a node pays for each packet, and for idling."""

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.search.forwarding import Forwarding


class Forwarded(Forwarding):
    def loads(self, graph: Graph, edges: Indices) -> Floats:
        return self.packet_loads(graph, edges) + self.instance.drains
