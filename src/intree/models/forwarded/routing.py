"""Which edges the methods work on, and flows along them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from intree.arrays import Counts, Flags, Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.kernels.candidates import mark_least
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded.kernels.detours import Edges
from intree.models.forwarded.kernels.timetable import cancel_cycles
from intree.oracles.shortest_paths import NEAREST_LINKS, Routes, best_links, lightest_paths

# Pricing finds so many best edges a node, and balancing adds so many random ones.
BEST_EDGES, RANDOM_EDGES = 4, 12
# With more edges a node than DENSE, a method works on a few, and chooses them afresh this often.
DENSE, STEPS_PER_PRICING = 60, 10
# Unstored links that a node may gather before the next search starts from the last tree alone.
MOST_HINTS = 24


class Flow(NamedTuple):
    """The packets that each edge of `graph` carries in an average round.

    `tree` is an in-tree of `graph`, for the nodes that send nothing.
    """

    graph: Graph
    packets: Floats
    tree: Indices

    def on(self, graph: Graph) -> "Flow":
        """The same flow on another subset of the edges, which holds those in use."""
        if graph is self.graph:
            return self
        place, used = graph.positions_of(self.graph), self.packets > 0
        packets = np.zeros(len(graph))
        packets[place[used]] = self.packets[used]
        return Flow(graph, packets, np.where(self.tree < 0, self.tree, place[self.tree]))

    def shares(self) -> tuple[Indices, Floats]:
        """The nodes, each before its parents, and each edge's share of its tail's packets."""
        graph, packets = self.graph, self.packets.copy()
        # Rounding may leave flow that leads nowhere; nodes without a route use the tree.
        cancel_cycles(graph.start, graph.head, packets)
        routed = graph.routes(packets > 0)[1] >= 0
        packets[~routed[graph.head]] = 0.0
        packets[self.tree[~routed]] = 1.0
        order = cancel_cycles(graph.start, graph.head, packets)[::-1].copy()
        return order, packets / np.bincount(graph.tail, packets, graph.size)[graph.tail]

    def trimmed(self) -> "Flow":
        """The same flow on no more edges than it and its tree use."""
        kept = self.packets > 0
        kept[self.tree[self.tree >= 0]] = True
        edges = np.flatnonzero(kept)
        tree = np.where(self.tree < 0, -1, np.searchsorted(edges, self.tree)).astype(np.int32)
        return Flow(self.graph.subset(edges), self.packets[edges], tree)


class Routing:
    """The edges that can carry packets, a few per node at a time.

    An edge that charges an empty battery carries nothing. A node with no other way to the root
    keeps its edge in the first tree, and no other edge leads to it.
    """

    def __init__(self, search: ForwardedSearch, first: Routes) -> None:
        self.search, self.instance = search, search.instance
        self.empty = self.instance.budget == 0
        self.served = np.ones(first.graph.size, np.bool_)
        if self.empty.any():
            self.served = first.graph.routes(self._spares_the_empty(first.graph))[1] >= 0
        self.first = self.along(first.graph, first.edges).trimmed()
        self.cheapest, self.first_distance = first, first.distance

    def along(self, graph: Graph, tree: Indices) -> Flow:
        """The flow of one tree."""
        sends, packets = tree >= 0, np.zeros(len(graph))
        parents = np.where(sends, graph.head[tree], -1)
        packets[tree[sends]] = self.search.traffic.packets(parents)[sends]
        return Flow(graph, packets, tree)

    def usable(self, graph: Graph) -> Graph:
        """The edges of `graph` that can carry packets."""
        if not self.empty.any():
            return graph
        served = self.served[graph.tail] & self.served[graph.head]
        return graph.subset(self._spares_the_empty(graph) & served)

    def offer(self, prices: Floats) -> Routes:
        """Offer the bound of these prices, and return their cheapest tree."""
        stored = isinstance(self.instance.links, Graph)
        hint = None if stored else self._hint()
        routes = self.search.offer_prices(prices, hint)
        assert routes is not None
        self.cheapest = routes
        return routes

    @cached_property
    def is_open(self) -> bool:
        """Whether nearly any node can reach a sink by itself, which gives most nodes a price."""
        if isinstance(links := self.instance.links, Geometry):
            return links.model.reach == np.inf
        return len(links) > links.size * max(DENSE, links.size / 2)

    def direct_prices(self) -> Floats:
        """Prices at which every link to a sink weighs the same; the best if sinks are far."""
        links, size = self.instance.links, len(self.instance.nodes)
        if isinstance(links, Geometry):
            direct = links.links_to_root
        else:
            direct = links.subset(np.isin(links.head, self.instance.sinks))
        cost = np.full(size, np.inf)
        np.minimum.at(cost, direct.tail, direct.send)
        return np.divide(1.0, cost, np.zeros(size), where=cost > 0)

    def near_best(self, prices: Floats, beside: Graph, per_node: int = BEST_EDGES) -> Graph:
        """The edges of `beside`, and those that begin each node's lightest paths."""
        stored = isinstance(self.instance.links, Graph)
        graph = self.instance.graph if stored else self._hint().union(beside)
        self.search.clock.spend(len(graph) / 2)
        tree, distance = lightest_paths(graph, self._barring_the_empty(prices))
        # Among equal paths, the best edges alone might form a cycle.
        beside = beside.union(self.usable(graph.subset(tree[tree >= 0])))
        return self.best_edges(prices, distance, per_node).union(beside)

    def best_edges(self, prices: Floats, distance: Floats, per_node: int = BEST_EDGES) -> Graph:
        """Each node's edges of least weight plus `distance` of the head."""
        links, prices = self.instance.links, self._barring_the_empty(prices)
        if isinstance(links, Geometry):
            self.search.clock.spend(500 * len(prices))
            return self.usable(best_links(links, prices, distance, per_node))
        graph = self.instance.graph
        self.search.clock.spend(len(graph) / 2)
        marked = np.zeros(len(graph), np.bool_)
        through = graph.weights(prices) + distance[graph.head]
        mark_least(graph.tail, through, graph.size, per_node, marked)
        return self.usable(graph.subset(marked))

    def on_working_edges(self, flow: Flow, prices: Floats) -> Flow:
        """The flow on all edges if they are few, and else on its own and those of `_varied`."""
        if graph := self.every_edge(DENSE):
            return flow.on(graph)
        flow = flow.trimmed()
        return flow.on(self._varied(prices, flow.graph))

    def _varied(self, prices: Floats, beside: Graph) -> Graph:
        """As `near_best`, with random edges of every length.

        At stale prices all nodes prefer the same few heads, which cannot take them all.
        """
        links, random = self.instance.links, self.search.random
        size, count = beside.size, RANDOM_EDGES
        self.search.clock.spend(10 * count * size)
        if isinstance(links, Geometry):
            tails = np.repeat(np.arange(size, dtype=np.int32), count)
            # The index lists neighbours near one another.
            steps = np.exp(random.uniform(0, np.log(size), len(tails))).astype(np.int64)
            places = links.index.place[tails] + steps * random.choice([-1, 1], len(tails))
            tails = np.append(tails, np.arange(size))
            heads = np.append(links.index.order[places % size], random.choice(links.sinks, size))
            pairs = np.divmod(_distinct(tails * np.int64(size) + heads), size)
            drawn = links.links_among(*(end.astype(np.int32) for end in pairs))
        else:
            graph = self.instance.graph
            drawn = graph.subset(_distinct(random.integers(len(graph), size=count * size)))
        return self.near_best(prices, beside).union(self.usable(drawn)).union(self.cheap_edges)

    @cached_property
    def cheap_edges(self) -> Graph:
        """The edges that take least energy."""
        if isinstance(links := self.instance.links, Geometry):
            return self.usable(links.nearest_links(NEAREST_LINKS))
        graph = self.instance.graph
        marked = np.zeros(len(graph), np.bool_)
        mark_least(graph.tail, graph.send + graph.receive, graph.size, NEAREST_LINKS, marked)
        return self.usable(graph.subset(marked))

    def every_edge(self, most_per_node: float) -> Graph | None:
        """All usable edges, if they are stored and few enough."""
        instance = self.instance
        if isinstance(instance.links, Geometry):
            return None
        if len(instance.graph) > most_per_node * len(instance.nodes):
            return None
        if not self.empty.any():
            return instance.graph
        return self.usable(instance.graph).union(self.first.graph)

    def drain(self, flow: Flow) -> Floats:
        """The share of its battery that each node spends in a round."""
        used = np.flatnonzero(flow.packets > 0)
        loads = flow.graph.loads(flow.packets[used], used) + self.instance.drains
        return loads * self.search.per_capacity

    def life(self, flow: Flow) -> float:
        """The rounds until the first battery is empty."""
        return 1 / max(float(self.drain(flow).max()), 1e-300)

    def in_shares(self, graph: Graph, per_joule: float) -> Edges:
        """The edges as `kernels.detours` takes them."""
        per_capacity = self.search.per_capacity
        costs = graph.send * per_capacity[graph.tail], graph.receive * per_capacity[graph.head]
        return graph.start, graph.head, *costs, (graph.send + graph.receive) * per_joule

    def _hint(self) -> Graph:
        routes = self.cheapest
        if len(routes.graph) <= MOST_HINTS * routes.graph.size:
            return routes.graph
        return routes.graph.subset(routes.edges[routes.edges >= 0])

    def _barring_the_empty(self, prices: Floats) -> Floats:
        return np.where(self.empty, 1e80 * prices.max(), prices)

    def _spares_the_empty(self, graph: Graph) -> Flags:
        return graph.fits(np.where(self.empty, 0.0, np.inf))


def _distinct(values: Counts) -> Counts:
    """As `np.unique` on values from 0 up, whose hashing takes many times longer."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) > 0]


def energy(flow: Flow) -> float:
    """What the flow's packets cost all nodes together in a round; 1 if they cost nothing."""
    used = np.flatnonzero(flow.packets > 0)
    costs = flow.graph.send[used] + flow.graph.receive[used]
    return float((flow.packets[used] * costs).sum()) or 1.0
