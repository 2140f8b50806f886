"""Price tables for forwarded traffic.

The cheapest round costs sum(rate[v] * distance from v to its nearest sink), so `cost` has a column
per sender, and a gateway's row is one run of Dijkstra's algorithm to it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from intree.arrays import Counts, Floats
from intree.search.clock import Clock
from intree.sites.candidates import Candidates, Choice
from intree.sites.tables import Columns, PriceTable

# A table is not made if it would take more than this share of the time that is left.
SHARE_PER_TABLE = 0.15
# Where this share of the nodes reach a sink in one hop, prices mostly follow the cost of that hop.
WIDE_RINGS = 0.7
# Halvings that find a relay's price, and passes that allow for chains of relays.
BISECTIONS, RELAY_PASSES = 40, 3


class Ring(NamedTuple):
    """A sink's neighbours with batteries, and what relaying one packet to it costs each."""

    nodes: Counts
    passing: Floats

    def raised(self, prices: Floats, on_ring: Floats) -> Floats:
        raised = prices.copy()
        raised[self.nodes] = np.maximum(prices[self.nodes], on_ring)
        return raised


class ForwardedTables:
    """Each gateway site may bring prices of its own, and a choice takes each node's highest.

    Higher prices shorten no path, so a node is no nearer to a sink than it is to the nearest chosen
    one at that one's own prices. Paths may pass through every relay site, chosen or not.
    Where sites have their own prices, a relay on mains counts as a gateway, which is no worse.
    """

    fine_gap = 1e-4

    def __init__(self, candidates: Candidates, clock: Clock) -> None:
        self.candidates, self.clock = candidates, clock
        self._seconds_per_table = 0.0
        graph = candidates.graph
        self._receive = np.full(graph.size, np.inf)
        np.minimum.at(self._receive, graph.head, graph.receive)
        self._receive[np.isinf(self._receive)] = 0.0
        self._given_ring = self._ring(candidates.sinks.tolist())
        self._rings = {
            site: self._ring([candidates.size + site])
            for site in np.flatnonzero(np.isinf(candidates.budget[candidates.size : -1])).tolist()
        }

    def even(self) -> Iterator[PriceTable]:
        """Prices of 1 / capacity. The first table counts only each first hop, so it is quick."""
        candidates, graph = self.candidates, self.candidates.graph
        with np.errstate(divide="ignore"):
            even = np.where(candidates.budget > 0, 1 / candidates.budget, 0.0)
        even[candidates.size :] = 0.0
        hop = np.full(graph.size, np.inf)
        np.minimum.at(hop, graph.tail, graph.weights(even))
        yield self._assembled(even, hop, [], [], None)
        yield from self._table(even, None, None)

    def first(self) -> Iterator[PriceTable]:
        """Prices of 1 / relaying cost on each ring: the bound of the cut around the sinks."""
        yield from self._by_profile(np.reciprocal, None)

    def around(self, choice: Choice, prices: Floats, _bound: float) -> Iterator[PriceTable]:
        """Tables from the prices that bound one choice."""
        distance = self.candidates.distances_in(choice, prices)
        prices = self._with_closed_relays(choice, prices, distance)
        yield from self._table(prices, None, choice)
        if not self._rings:
            return
        # Those prices crowd round the chosen gateways, and say little of a gateway elsewhere.
        chosen = [self._rings[site] for site in choice if site in self._rings]
        passing = np.full(len(prices), np.inf)
        for ring in self._given_ring, *chosen:
            np.minimum.at(passing, ring.nodes, ring.passing)
        if np.isfinite(passing).sum() > WIDE_RINGS * self.candidates.size:
            yield from self._by_profile(self._profile(passing, prices), choice)
        yield from self._with_rings_moved(choice, prices, distance)

    def _with_rings_moved(
        self, choice: Choice, prices: Floats, distance: Floats
    ) -> Iterator[PriceTable]:
        """Price each other site's ring so that relaying to it costs the ring's longest distance."""
        shared, paid = prices.copy(), np.where(np.isfinite(distance), distance, 0.0)
        for site in choice:
            if site in self._rings:
                shared[self._rings[site].nodes] = 0.0

        def prices_of(site: int) -> Floats:
            ring = self._rings[site]
            if site in choice:
                return ring.raised(shared, prices[ring.nodes])
            return ring.raised(shared, paid[ring.nodes].max(initial=0.0) / ring.passing)

        yield from self._table(shared, prices_of, choice)

    def _profile(self, passing: Floats, prices: Floats) -> Callable[[Floats], Floats]:
        """The isotonic regression of the prices on the cost of relaying a packet to a sink."""
        from scipy.optimize import isotonic_regression

        nodes = np.argsort(passing, kind="stable")[: np.isfinite(passing).sum()]
        costs = passing[nodes]
        fitted = isotonic_regression(prices[nodes], increasing=False).x
        return lambda others: np.interp(others, costs, fitted) * np.minimum(1, costs[-1] / others)

    def _by_profile(
        self, price_at: Callable[[Floats], Floats], choice: Choice | None
    ) -> Iterator[PriceTable]:
        """Price every sink's ring by one function of the cost of relaying to that sink."""

        def priced(ring: Ring) -> Floats:
            return ring.raised(np.zeros(self.candidates.graph.size), price_at(ring.passing))

        yield from self._table(priced(self._given_ring), lambda s: priced(self._rings[s]), choice)

    def _ring(self, sinks: list[int]) -> Ring:
        graph, limited = self.candidates.graph, np.isfinite(self.candidates.budget)
        starts, edges = graph.inward
        send, inside, waiting = np.full(graph.size, np.inf), set(sinks), list(sinks)
        while waiting:
            head = waiting.pop()
            into = edges[starts[head] : starts[head + 1]]
            np.minimum.at(send, graph.tail[into], graph.send[into])
            # A node on mains is as good as a sink.
            tails = graph.tail[into]
            mains = set(tails[~limited[tails] & (tails < self.candidates.size)].tolist()) - inside
            inside |= mains
            waiting += sorted(mains)
        passing = send + self._receive
        nodes = np.flatnonzero(limited & np.isfinite(passing) & (passing > 0))
        return Ring(nodes, passing[nodes])

    def _table(
        self, base: Floats, prices_of: Callable[[int], Floats] | None, choice: Choice | None
    ) -> Iterator[PriceTable]:
        """The table, if there is time. Sinks without prices of their own have the `base`."""
        candidates, size, began = self.candidates, self.candidates.size, self.clock.elapsed()
        if self._seconds_per_table > SHARE_PER_TABLE * self.clock.remaining():
            return
        # Paths end at these, so none passes through.
        ends = size + np.array(list(self._rings) if prices_of else candidates.gateways, int)

        def distances_to(target: int, prices: Floats) -> Floats:
            prices[ends] = np.inf
            prices[target] = 0.0
            distances = candidates.distances(prices, target)
            prices[ends] = 0.0
            return distances

        base, rows = base.copy(), ends.max(initial=size - 1) + 1 - size
        own, distances = [base] * rows if prices_of else [], [np.full(len(base), np.inf)] * rows
        for site in (ends - size).tolist():
            if self.clock.expired():
                return
            if prices_of:
                own[site] = prices_of(site)
            distances[site] = distances_to(size + site, own[site] if own else base)
        to_given = distances_to(candidates.graph.root, base)
        self._seconds_per_table = self.clock.elapsed() - began
        yield self._assembled(base, to_given, own, distances, choice)

    def _assembled(
        self,
        base: Floats,
        to_given: Floats,
        own: list[Floats],
        distances: list[Floats],
        choice: Choice | None,
    ) -> PriceTable:
        candidates, size = self.candidates, self.candidates.size
        senders = np.flatnonzero(candidates.rates)
        prices = np.array([base, *own])
        worths = prices * np.where(prices > 0, candidates.budget, 0.0)
        costs = np.array([to_given, *distances])[:, senders] * candidates.rates[senders]
        # Idling is a column that no site changes.
        costs = np.insert(costs, 0, base[:size] @ candidates.drains[:size], axis=1)
        cost = Columns(costs[0], costs[1:])
        return PriceTable(
            cost,
            Columns(-worths[0, :size], -worths[1:, :size]),
            candidates.priced_energy(prices.max(axis=0)),
            candidates.priced_idling(prices.max(axis=0)),
            cost.most if choice is None else cost.of(choice),
            candidates.graph.size,
        )

    def _with_closed_relays(self, choice: Choice, prices: Floats, distance: Floats) -> Floats:
        """Price each relay outside the choice just so high that it shortens no path."""
        candidates, graph = self.candidates, self.candidates.graph
        closed = candidates.closed(choice)
        spare = closed.copy()
        spare[candidates.size + candidates.gateways] = False
        if not spare.any():
            return prices
        into = graph.subset(spare[graph.head] & ~closed[graph.tail])
        out = graph.subset(spare[graph.tail])
        cheapest = out.send[out.send > 0].min(initial=np.inf)
        prices, onward = prices.copy(), np.where(closed, np.inf, distance)
        for _ in range(RELAY_PASSES):
            offered = distance[into.tail] - into.send * prices[into.tail]
            beyond = out.receive * prices[out.head] + onward[out.head]
            low = prices.copy()
            high = low + spare * (distance[~closed].max() / cheapest)
            for _ in range(BISECTIONS + 1):
                through = np.full(graph.size, np.inf)
                np.minimum.at(through, out.tail, out.send * low[out.tail] + beyond)
                shortens = offered > into.receive * low[into.head] + through[into.head]
                is_low = np.bincount(into.head, shortens, graph.size) > 0
                prices, high = np.where(is_low, low, prices), np.where(is_low, high, low)
                low = (prices + high) / 2
            prices = high
            onward = candidates.distances_in((*choice, *candidates.relays.tolist()), prices)
        return prices
