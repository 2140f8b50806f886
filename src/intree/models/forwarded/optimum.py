"""The optimal flow: the flow programme, with edges priced in."""

import numpy as np

from intree.arrays import Flags, Floats
from intree.core.graph import Graph
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.flow_lp import FlowProgramme
from intree.models.forwarded.routing import Flow, Routing, energy
from intree.oracles.shortest_paths import lightest_paths


class OptimalFlow:
    """The programme over the edges priced in so far, starting from those of `graph`.

    A small toll on energy picks, among the flows of longest life, one whose routes are short.
    """

    def __init__(self, routing: Routing, graph: Graph, guess: Flow) -> None:
        self.routing, self.search, self.graph = routing, routing.search, graph
        instance = routing.instance
        self.programme = FlowProgramme(
            instance.root,
            instance.rates,
            instance.drains,
            self.search.per_capacity,
            routing.life(guess),
            self.search.clock,
        )
        self._toll, self._factor = tuning.PROGRAMME_TOLL / energy(guess), 1.0
        self.programme.add_edges(graph, slice(None), self._toll)
        self._edge_of_column = np.arange(len(graph))

    def start_near(self, guess: Flow) -> None:
        """Start from a nearly optimal flow: its tree, and a further edge per exhausted node."""
        graph, packets, tree = guess.on(self.graph)
        drain = self.routing.drain(guess)
        full = np.flatnonzero(drain > tuning.EXHAUSTED * drain.max())
        if len(full) > tuning.WIDELY_BUSY * graph.size:
            return self.programme.start_from_interior()
        burden, tree = packets * graph.send * self.search.per_capacity[graph.tail], tree[tree >= 0]
        burden[tree] = -1.0
        further = np.argsort(-burden, kind="stable")[: max(0, len(full) - 1)]
        self.programme.start_from(np.concatenate([tree, further]), full)

    def improve(self) -> Flow | None:
        """Solve, offer the prices, and return the flow; None if time ran out."""
        if not self.programme.solve():
            return None
        prices = self.programme.prices
        # Where most nodes have a price, routes follow the toll too, and the bound needs it.
        is_wide = np.count_nonzero(prices) > len(prices) / 2
        self.routing.offer(self._tolled_prices() if is_wide and self._factor == 1 else prices)
        packets = np.zeros(len(self.graph))
        packets[self._edge_of_column] = self.programme.packets
        return Flow(self.graph, packets, lightest_paths(self.graph, self._tolled_prices())[0])

    def price_in(self, *, patient: bool = True) -> bool:
        """Add edges that would lower the cost, or else lower the toll; False if neither can be."""
        prices, known = self._tolled_prices(), self.graph
        graph = self.routing.near_best(prices, tuning.EDGES_PER_PRICING, known)
        before, after = lightest_paths(known, prices)[1], lightest_paths(graph, prices)[1]
        gain = (self.routing.instance.rates * (before - after)).sum()
        if gain <= (tuning.PRICING_GAIN if patient else tuning.BALANCED_GAP):
            return self._lower_toll()
        wanted = graph.weights(prices) + after[graph.head] < before[graph.tail] * (1 - 1e-9)
        if gain > tuning.WORTH_A_BLEND:
            graph, wanted = self._with_others(graph, wanted, prices, before)
        place = graph.positions_of(known)
        wanted[place] = False
        self.programme.add_edges(graph, wanted, self._toll)
        if self._factor < 1:
            self.programme.scale_tolls(self._factor)
        columns = np.concatenate([place[self._edge_of_column], np.flatnonzero(wanted)])
        wanted[place] = True
        self.graph, self._edge_of_column = graph.subset(wanted), (np.cumsum(wanted) - 1)[columns]
        return True

    def _with_others(
        self, graph: Graph, wanted: Flags, prices: Floats, distance: Floats
    ) -> tuple[Graph, Flags]:
        """Add varied edges that pay, as at these prices all nodes want the same few parents."""
        search, steady = self.search, self.search.dual.prices
        limited = search.per_capacity > 0
        worth = [(row[limited] / search.per_capacity[limited]).sum() for row in (prices, steady)]
        blend = (
            tuning.BLEND * prices + (1 - tuning.BLEND) * (worth[0] / worth[1]) * steady * limited
        )
        self.routing.offer(blend)
        wider = self.routing.varied(blend, graph)
        pays = wider.weights(prices) + distance[wider.head] < distance[wider.tail] * (1 - 1e-9)
        pays[wider.positions_of(graph)[wanted]] = True
        return wider, pays

    def _lower_toll(self) -> bool:
        if self._factor < 1:
            return False
        self._factor = 1e-9
        self.programme.scale_tolls(self._factor)
        return True

    def _tolled_prices(self) -> Floats:
        return self.programme.prices + self._toll * self._factor
