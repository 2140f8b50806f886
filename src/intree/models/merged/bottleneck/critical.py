"""Finding the critical nodes: those whose batteries a long life would overdraw or price."""

import math

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.graph import Graph
from intree.errors import InputError
from intree.models.merged import MergedSearch
from intree.models.merged.bottleneck.reduction import Reduction, components, relieved
from intree.models.merged.pricing.candidates import promising_edges
from intree.oracles.arborescence import Arborescence, min_arborescence
from intree.search.pool import Pool
from intree.search.state import Dual

# With a larger share of critical nodes, the small instance is no quicker than the whole.
MOST_CRITICAL = 0.3
# If the best single tree overloads a larger share, their neighbours cannot relieve them either.
MOST_OVERLOADED = 0.05
# The first small instance has so many of the overloaded nodes. Its bound tells which others are.
FIRST_OVERLOADED = 30
# A part of the network gets exits that could pay for so many lives, so that they need no price.
SPARE_EXITS = 2.0


class Bottleneck:
    """A growing set of critical nodes, and a tree in which the others last for `life` rounds."""

    def __init__(self, search: MergedSearch, lightest: Arborescence, graph: Graph) -> None:
        """`graph` has the candidate edges, among them those of `lightest`."""
        self.search, self.graph = search, graph
        self._first = lightest.graph.subset(np.sort(lightest.edges[lightest.edges >= 0]))
        self.critical: Flags = np.zeros(graph.size, np.bool_)
        self.critical[graph.root] = math.isfinite(search.instance.capacity[graph.root])
        self.life = float(search.bound)
        exits, island = self._exits()
        if len(exits):
            lives = np.bincount(island, self._rounds_of(exits))
            self.life = min(self.life, float(lives[lives > 0].min()))
        self._aim_at(self.life, FIRST_OVERLOADED)

    @property
    def scale(self) -> Floats:
        return self.search.per_capacity * self.life

    def reduction(self) -> Reduction | None:
        """None if too little would be gained."""
        if self.critical.mean() > MOST_CRITICAL or self._overloaded > MOST_OVERLOADED:
            return None
        try:
            reduction = Reduction(self.search, self.graph, self.critical.copy(), self.scale)
        except InputError:  # These critical nodes could live for ever.
            return None
        return reduction if len(reduction.instance.nodes) <= self.graph.size / 2 else None

    def follow(self, bound: float) -> bool:
        """Aim at the bound of a reduction; return whether that makes further nodes critical."""
        life, before = min(self.search.bound, max(self.life, bound)), self.critical.sum()
        if self._is_partial or life > self.life:
            self._aim_at(life)
        return bool(self.critical.sum() > before)

    def _aim_at(self, life: float, most_overloaded: int | None = None) -> None:
        """Add the nodes that one tree cannot keep alive so long."""
        self.life, self._is_partial, graph = life, most_overloaded is not None, self.graph
        first = graph.positions_of(self._first)
        allowed = graph.send * self.scale[graph.tail] <= 1
        allowed[first] = True
        positions = np.append(np.flatnonzero(allowed), -1).astype(np.int32)
        tree = np.insert(np.cumsum(allowed)[first] - 1, graph.root, -1).astype(np.int32)
        self.tree: Indices = positions[relieved(graph.subset(allowed), tree, self.scale)]
        self.search.clock.spend(2 * len(graph))
        drain = self.search.traffic.loads(graph, self.tree) * self.scale
        worst = np.argsort(-drain, kind="stable")[:most_overloaded]
        self.critical[worst[drain[worst] > 1]] = True
        self._overloaded = np.count_nonzero(drain[worst] > 1) / graph.size
        self.critical |= (graph.send[self.tree] * self.scale > 1) & (self.tree >= 0)
        self._add_cheapest(*self._exits())

    def tree_in(self, graph: Graph) -> Indices:
        """`tree`, as edges of an earlier `graph`."""
        return graph.tree_map(self.graph)[self.tree]

    def offer_prices(self, reduction: Reduction, dual: Dual, tolerance: float) -> bool:
        """Offer the reduction's prices; False if they fail for edges that it has now been given."""
        search, prices = self.search, reduction.prices(dual.prices)
        hoped = dual.bound * (1 + tolerance)
        if dual.bound < search.dual.bound:
            search.offer_prices(prices, self.graph)
        return search.dual.bound <= hoped or not self._add_undercutting(
            reduction, prices, tolerance / 4
        )

    def _add_undercutting(self, reduction: Reduction, prices: Floats, tolerance: float) -> bool:
        """Add the edges of negative reduced cost, and their tails; return whether any are new."""
        search, usable = self.search, reduction.graph.subset(reduction.usable)
        # A trace of a price ranks the edges of nodes that have none.
        prices = prices + search.per_capacity * (1e-9 * prices @ _finite(search) / len(prices))
        tree = min_arborescence(usable, usable.weights(prices))
        assert tree is not None
        edges = promising_edges(search, prices, tree, 3)
        search.clock.spend(5 * len(edges))
        reduced = tree.reduced_costs(edges, edges.weights(prices))
        edges = edges.subset(reduced < -tolerance * tree.weight)
        known, before = len(self.graph), self.critical.sum()
        grown = self.graph.union(edges)
        self.tree = grown.tree_map(self.graph)[self.tree]
        self.graph = grown
        barred = edges.subset(
            ~self.critical[edges.tail] & (edges.send * self.scale[edges.tail] > 1)
        )
        barred = _cheapest_per_tail(barred)
        self._add_cheapest(barred, reduction.place[barred.tail])
        return bool(len(self.graph) > known or self.critical.sum() > before)

    def add_overdrawn(self, pool: Pool) -> bool:
        """Add the nodes that a lifted plan overdraws, and the neighbours that would be next."""
        needed, graph = min(1.0, self.search.bound / max(pool.total, 1)), self.graph
        overdrawn = (pool.load * needed > pool.budget) & ~self.critical
        self.critical |= overdrawn
        self.critical[graph.head[overdrawn[graph.tail] & (self.scale[graph.head] > 0)]] = True
        return bool(overdrawn.any())

    def _exits(self) -> tuple[Graph, Indices]:
        """The edges out of the islands that affordable edges do not join to the root."""
        graph = self.graph
        affordable = graph.send * self.scale[graph.tail] <= 1
        island = components(graph, affordable)
        leaves = island[graph.tail] != island[graph.head]
        is_open = np.bincount(island[graph.tail], leaves & affordable, graph.size) > 0
        is_open[island[graph.root]] = True
        exits = graph.subset(leaves & ~is_open[island[graph.tail]])
        exits = _cheapest_per_tail(exits)
        return exits, island[exits.tail]

    def _rounds_of(self, edges: Graph) -> Floats:
        return self.search.instance.budget[edges.tail] / edges.send

    def _add_cheapest(self, exits: Graph, part: Indices) -> None:
        """In each part, the tails of the cheapest exits, until they pay for `SPARE_EXITS` lives.

        `exits` has one edge per tail.
        """
        lives = self._rounds_of(exits) / self.life
        order = np.lexsort((-lives, part))
        before = np.cumsum(lives[order]) - lives[order]
        before -= before[np.searchsorted(part[order], part[order])]
        self.critical[exits.tail[order][before < SPARE_EXITS]] = True


def _cheapest_per_tail(edges: Graph) -> Graph:
    order = np.lexsort((edges.send, edges.tail))
    return edges.subset(order[np.diff(edges.tail[order], prepend=-1) != 0])


def _finite(search: MergedSearch) -> Floats:
    return np.where(search.per_capacity > 0, search.instance.budget, 0.0)
