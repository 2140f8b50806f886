"""The links that trees are built from, and the limits that every tree keeps to."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.errors import InputError
from intree.kernels.trees import shortest_routes
from intree.models.per_child.kernels.exchanges import Costs, Links, improve
from intree.oracles.shortest_paths import Routes
from intree.search.state import Search
from intree.verification import hops_to_sink

# One sweep takes at most so many steps, a few tenths of a second, before the clock is asked.
_MOST_STEPS = 3e7
_WORK_PER_STEP, _WORK_PER_CALL = 0.2, 1000


class Network:
    """`per_budget` turns loads into shares of a battery. An empty one counts as nearly empty."""

    def __init__(self, search: Search[Routes], graph: Graph) -> None:
        self.search, self.graph, instance = search, graph, search.instance
        empty = instance.budget == 0
        self.per_budget = np.where(empty, 1e6 * search.per_capacity.max(), search.per_capacity)
        hop = np.ones(graph.size, np.int32)
        hop[list(instance.sinks)] = 0
        # Turning a path round would change depths that the exchanges do not follow.
        most_hops = min(search.settings.max_depth or graph.size, graph.size)
        reverse = graph.find(graph.head, graph.tail)
        if most_hops < graph.size:
            reverse[:] = -1
        most_packets = np.full(len(graph), np.inf)
        edges = graph.start, graph.head, graph.send, graph.receive, reverse, most_packets
        self.links = Links(*edges, instance.child_costs, hop, most_hops)

    def parents(self, tree: Indices) -> Indices:
        return np.where(tree < 0, tree, self.graph.head[tree])

    def loads(self, tree: Indices) -> Floats:
        return self.search.traffic.loads(self.graph, tree)

    def allows(self, tree: Indices) -> bool:
        hops = hops_to_sink(self.search.instance, self.parents(tree))
        return bool(hops.max() <= self.links.most_hops)

    def sweep(self, tree: Indices, costs: Costs, least_gain: float) -> float:
        """Try every node's exchanges, in place; return what they gained."""
        search = self.search
        packets = search.traffic.packets(self.parents(tree))
        nodes = search.random.permutation(len(tree)).astype(np.int32)
        gain, steps = improve(self.links, costs, tree, packets, nodes, least_gain, _MOST_STEPS)
        search.clock.spend(_WORK_PER_CALL + _WORK_PER_STEP * steps)
        return gain


def shallowest_tree(search: Search[Routes]) -> Graph:
    """The links of a tree of fewest hops; raise if even that is deeper than the limit."""
    instance, limit = search.instance, search.settings.max_depth
    if isinstance(links := instance.links, Geometry):
        parents = links.routes(np.full(len(instance.nodes), np.inf))
        routed = np.flatnonzero(parents >= 0).astype(np.int32)
        tree = links.links_among(routed, parents[routed])
    else:
        graph = instance.graph
        # A further sink is as good as the root.
        heads = np.where(np.isin(graph.head, instance.other_sinks), graph.root, graph.head)
        ends, every = (graph.tail, heads.astype(np.int32)), np.ones(len(graph), np.bool_)
        edges = shortest_routes(*ends, every, graph.size, graph.root)[0]
        tree = graph.subset(edges[edges >= 0])
    hops = hops_to_sink(instance, np.insert(tree.head, tree.root, -1))
    if limit is not None and hops.max() > limit:
        raise InputError(
            f"--max-depth {limit} cannot be met: node {instance.nodes[hops.argmax()]!r} is "
            f"{hops.max()} hops from a sink, so the least possible is --max-depth {hops.max()}"
        )
    return tree
