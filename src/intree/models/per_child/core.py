"""The busiest part of a large network as an instance of its own.

Every other node keeps its parent in a given tree, so it only adds to the rate and the idling of
the core node where its packets arrive. The core's prices, with 0 elsewhere, bound the whole.
"""

from dataclasses import replace

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.geometry import MOST_STORED_LINKS
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree, tree_along
from intree.kernels.subtrees import subtree_sums
from intree.models.per_child.network import Network

# A node counts as at least this share as busy as its neighbour, for up to so many hops.
_FADING, _HOPS = 0.6, 6


class Core:
    """`search` is the core's own. Its node i is `nodes[i]` of the whole network."""

    def __init__(self, network: Network, tree: Indices, size: int) -> None:
        self.network, self.base = network, tree_along(network.graph, tree, 0)
        whole, graph, parents = network.search.instance, network.graph, network.parents(tree)
        inside = _busiest(network, tree, size)
        self.nodes, place = np.flatnonzero(inside), np.cumsum(inside) - 1
        links = _links_among(network, inside)
        ends = place[links.tail], place[links.head]
        entering = np.flatnonzero(~inside & inside[parents])
        packets = network.search.traffic.packets(parents)[entering]
        heard = packets * graph.receive[tree[entering]] + whole.child_costs[parents[entering]]

        def arriving(values: Floats) -> Floats:
            return np.bincount(parents[entering], values, graph.size).astype(np.float64)

        instance = Instance(
            tuple(whole.nodes[node] for node in self.nodes),
            whole.capacity[inside],
            Graph.of(len(self.nodes), int(place[graph.root]), *ends, links.send, links.receive),
            other_sinks=tuple(place[list(whole.other_sinks)].tolist()),
            traffic=whole.traffic,
            rate=(whole.rates + arriving(packets))[inside],
            idle=(whole.drains + arriving(heard))[inside],
            per_child=whole.child_costs[inside],
        )
        settings = replace(network.search.settings, gap=network.search.settings.gap / 2)
        self.search = network.search.side_search(instance, settings)

    def offer(self) -> None:
        """Offer the core's best plan and prices to the whole network's search."""
        search, packing = self.network.search, self.search.packing
        if packing.rounds > search.rounds:
            search.offer_trees([self._in_whole(tree) for tree in packing.trees], packing.method)
            search.clock.spend(3 * len(packing.trees) * len(self.base.parents))
        prices = np.zeros(len(self.base.parents))
        prices[self.nodes] = self.search.dual.prices
        self.network.offer_prices(prices)

    def _in_whole(self, tree: Tree) -> Tree:
        parents, choices = self.base.parents.copy(), self.base.choices
        parents[self.nodes] = np.where(tree.parents < 0, -1, self.nodes[tree.parents])
        if choices is not None:
            choices = choices.copy()
            choices[self.nodes] = 0 if tree.choices is None else tree.choices
        return Tree(tree.rounds, parents, choices)


def _links_among(network: Network, inside: Flags) -> Graph:
    """Every link between these nodes, or only the candidates if those are too many to store."""
    instance, nodes = network.search.instance, np.flatnonzero(inside).astype(np.int32)
    if isinstance(instance.links, Graph):
        links = instance.graph
    elif len(nodes) ** 2 <= MOST_STORED_LINKS:
        links = instance.links.links_among(nodes.repeat(len(nodes)), np.tile(nodes, len(nodes)))
    else:
        links = network.graph
    network.search.clock.spend(3 * len(links))
    return links.subset(inside[links.tail] & inside[links.head])


def _busiest(network: Network, tree: Indices, size: int) -> Flags:
    """The sinks, the `size` nodes at or near the highest drains, and all that they send through."""
    graph, busy = network.graph, network.loads(tree) * network.per_budget
    for _ in range(_HOPS):
        busy = np.maximum(busy, -_FADING * graph.least(-busy[graph.head]))
    network.search.clock.spend(2 * len(graph))
    chosen = np.zeros(graph.size)
    chosen[[*np.argsort(-busy, kind="stable")[:size], *network.search.instance.sinks]] = 1
    return subtree_sums(network.parents(tree), chosen) > 0
