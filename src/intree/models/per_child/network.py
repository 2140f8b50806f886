"""What the stages share: the candidate links, the limits on a tree, and the latest prices."""

from collections.abc import Callable

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.plan import edges_of
from intree.errors import InputError
from intree.kernels.trees import hops_to_root, shortest_routes
from intree.models.per_child.kernels.exchanges import Costs, Links, improve
from intree.models.per_child.kernels.ranking import rank_edges
from intree.models.per_child.kernels.spreading import spread
from intree.oracles.shortest_paths import Routes, lightest_paths
from intree.search.ceilings import most_packets
from intree.search.state import Search
from intree.verification import hops_to_sink

# Each node's cheapest links are its first candidates. A limit on depth calls for longer ones.
_NEAREST, _NEAREST_IF_SHALLOW = 12, 60
# One sweep takes at most so many steps, a few tenths of a second, before the clock is asked.
_MOST_STEPS = 2e7
_WORK_PER_STEP, _WORK_PER_CALL = 0.25, 700
# Nodes are swept in a random order, but by blocks, whose routes then stay in the cache.
_BLOCK = 2048
# A change of parent at every node is worth this share of the gap, or of a wide gap if that is less.
_CHANGE_WEIGHT, _WIDE_GAP = 0.05, 0.05
# A packet beyond a ceiling outweighs every other cost.
_EXCESS_WEIGHT = 1e9
# No stage plans on more of the time that is left, so that it can offer what it found.
_SHARE_OF_TIME = 0.6
# An empty battery counts as this share of the smallest other one.
_NEARLY_EMPTY = 1e-6


class Network:
    """A tree is the edge of `graph` that each node sends on, and -1 at the root.

    Attributes:
        per_budget: Turns a load into a share of the battery; 0 at unlimited nodes.
        prices: The best guess at the dual, by share of a battery, summing to 1.
        sweep_work: What the last sweep took.
    """

    def __init__(self, search: Search[Routes], graph: Graph) -> None:
        self.search, per_capacity = search, search.per_capacity
        empty = search.instance.budget == 0
        self.per_budget = np.where(empty, (per_capacity.max() or 1) / _NEARLY_EMPTY, per_capacity)
        shares = np.where(empty, _NEARLY_EMPTY, self.per_budget > 0)
        self.prices = shares / shares.sum()
        self.use(graph)

    def use(self, graph: Graph) -> None:
        """Build trees from these links from now on."""
        instance = self.search.instance
        hop = np.ones(graph.size, np.int32)
        hop[list(instance.sinks)] = 0
        most_hops = min(self.search.settings.max_depth or graph.size, graph.size)
        reverse = graph.find(graph.head, graph.tail)
        if most_hops < graph.size:
            # Turning a path round changes depths in ways that the exchanges do not follow.
            reverse[:] = -1
        most = most_packets(instance, self.search.settings, graph)
        edges = graph.start, graph.head, graph.send, graph.receive, reverse, most
        self.graph, self.links = graph, Links(*edges, instance.child_costs, hop, most_hops)
        self.sweep_work = _WORK_PER_CALL + _WORK_PER_STEP * 6 * len(graph)
        self.search.clock.spend(len(graph))

    def parents(self, tree: Indices) -> Indices:
        return np.where(tree < 0, tree, self.graph.head[tree])

    def loads(self, tree: Indices) -> Floats:
        self.search.clock.spend(_WORK_PER_CALL + len(tree) / 2)
        return self.search.traffic.loads(self.graph, tree)

    def allows(self, tree: Indices) -> bool:
        """Whether the tree keeps to the limits on depth and packets, and spares empty batteries."""
        empty = self.search.instance.budget == 0
        if empty.any() and self.loads(tree)[empty].any():
            return False
        if self.search.settings.has_ceiling:
            packets = self.search.traffic.packets(self.parents(tree))
            if (packets > self.links.most_packets[tree])[tree >= 0].any():
                return False
        return self.is_shallow(tree)

    def is_shallow(self, tree: Indices) -> bool:
        if self.links.most_hops == len(tree):
            return True
        hops = hops_to_sink(self.search.instance, self.parents(tree))
        return bool(hops.max() <= self.links.most_hops)

    def tree_of(self, links: Graph) -> Indices:
        """The tree that has just these links."""
        return np.insert(self.graph.positions_of(links), links.root, -1)

    def best_trees(self) -> list[Indices]:
        return [edges_of(self.graph, tree) for tree in self.search.packing.trees]

    def life(self, tree: Indices) -> float:
        return 1 / (self.loads(tree) * self.per_budget).max()

    def spread_tree(self) -> Indices:
        """A tree whose routes stay apart. Equal prices leave no valleys for them to gather in."""
        instance = self.search.instance
        prices = np.where(instance.budget == 0, 1 / _NEARLY_EMPTY, self.per_budget > 0)
        lightest, distance = lightest_paths(self.graph, prices)
        # Of nodes equally far, children come before their parents, and the root comes last.
        order = np.lexsort((-hops_to_root(self.parents(lightest), instance.root), -distance))[:-1]
        nodes = order.astype(np.int32)
        return spread(self.links, lightest, distance, nodes, instance.rates, self.per_budget)

    def offer_prices(self, prices: Floats) -> None:
        self.search.offer_prices(prices, self.graph)

    def progress(self, work: float) -> Callable[[], float]:
        """A function that says how far a stage is through `work`, or through its share of time."""
        clock = self.search.clock
        had_worked, began = clock.work, clock.elapsed()
        seconds = max(_SHARE_OF_TIME * clock.remaining(), 1e-9)

        def done() -> float:
            by_work, by_time = (clock.work - had_worked) / work, (clock.elapsed() - began) / seconds
            # Time counts only once it is well ahead, so that an unhurried search repeats exactly.
            is_late = by_time > by_work + 0.1
            clock.hurried |= is_late
            return by_time if is_late else by_work

        return done

    def sweep(
        self, tree: Indices, prices: Floats, curvature: Floats, beside: list[Indices], cost: float
    ) -> float:
        """Try every node's exchanges, in place; return what they gained.

        `cost` is about the whole tree's. Parents unlike those in the trees `beside` cost extra.
        """
        search = self.search
        change = _CHANGE_WEIGHT * min(search.gap, _WIDE_GAP) * cost / len(tree) * len(beside) / 2
        before, after = (beside[0], beside[-1]) if beside else (tree, tree)
        costs = Costs(prices, curvature, before, after, change, _EXCESS_WEIGHT * cost)
        packets = search.traffic.packets(self.parents(tree))
        blocks = search.random.permutation(len(tree) // _BLOCK + 1).repeat(_BLOCK)[: len(tree)]
        nodes = np.argsort(blocks + search.random.random(len(tree))).astype(np.int32)
        gain, steps = improve(self.links, costs, tree, packets, nodes, 1e-11 * cost, _MOST_STEPS)
        self.sweep_work = _WORK_PER_CALL + _WORK_PER_STEP * steps
        search.clock.spend(self.sweep_work)
        return gain


def near_links(search: Search[Routes]) -> Graph:
    """Every link of a sparse network; else each node's cheapest, and those into a sink."""
    instance, links = search.instance, search.instance.links
    count = _NEAREST_IF_SHALLOW if search.settings.max_depth else _NEAREST
    if isinstance(links, Geometry):
        nodes, graph = np.arange(len(instance.nodes), dtype=np.int32), links.nearest_links(count)
        nearest_sink = np.full_like(nodes, instance.root)
        least = links.measure(nodes, nearest_sink)[0]
        for sink in instance.other_sinks:
            distance = links.measure(nodes, np.full_like(nodes, sink))[0]
            nearest_sink[distance < least], least = sink, np.minimum(least, distance)
        return graph.union(links.links_among(nodes, nearest_sink))
    graph = instance.graph
    if len(graph) <= 2 * count * graph.size:
        return graph
    # Where links cost the same, chance picks better than the order of the list does.
    costs = (graph.send + graph.receive) * search.random.uniform(1, 1 + 1e-9, len(graph))
    keep = np.isin(graph.head, instance.sinks)
    keep[least_edges(graph, costs, count)] = True
    return graph.subset(keep)


def least_edges(graph: Graph, values: Floats, count: int) -> Indices:
    """Each node's `count` edges of least value, in ascending positions."""
    found, least = np.full((graph.size, count), -1, np.int32), np.full((graph.size, count), np.inf)
    rank_edges(graph.tail, values, found, least)
    return np.sort(found[found >= 0])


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
