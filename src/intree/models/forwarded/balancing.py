"""A nearly optimal flow and its prices, by the exponential method of multipliers."""

import math

import numpy as np

from intree.arrays import Floats
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.kernels.detours import balance_flow
from intree.models.forwarded.routing import Flow, Routing, energy
from intree.oracles.shortest_paths import lightest_paths


class Balancer:
    """Sweeps shift packets to cheaper routes; between them, loaded nodes grow dearer.

    Attributes:
        best: The flow of the longest life so far.
        shares: Each node's share of the priced capacity, averaged over the last sweeps.
    """

    def __init__(self, routing: Routing, flow: Flow) -> None:
        self.routing, self.search = routing, routing.search
        self.best, self.life = flow, routing.life(flow)
        self._limited = self.search.per_capacity > 0
        self.shares = self._multipliers = self._limited / self._limited.sum()
        self._sweeps = self._mixed = 0
        self._has_all_edges = (graph := routing.every_edge(math.inf)) is not None
        flow = flow.on(graph or flow.graph)
        self.flow = Flow(flow.graph, flow.packets.copy(), flow.tree.copy())
        self._per_joule = 0.0

    @property
    def prices(self) -> Floats:
        return self.shares * self.search.per_capacity

    @property
    def tolled_prices(self) -> Floats:
        """The prices that the routes follow. Where every node is busy they prove more."""
        return self.prices + self._per_joule

    def start_at(self, prices: Floats) -> None:
        shares = prices * np.where(self._limited, self.search.instance.budget, 0.0)
        self.shares = self._multipliers = shares / shares.sum()

    def spread(self, least_steps: int, most_steps: int = tuning.MOST_SPREAD) -> None:
        """Mix in cheapest trees (Frank-Wolfe) while that pays. It opens long parallel routes."""
        routing, per_capacity = self.routing, self.search.per_capacity
        drain, peaks = routing.drain(self.flow), [math.inf]
        for step in range(max(least_steps, most_steps)):
            peaks.append(min(drain.max(), peaks[-1]))
            earlier = peaks[1 + step * 2 // 3]
            stalled = step >= least_steps and peaks[-1] > tuning.SPREAD_GAIN * earlier
            if stalled or self.search.clock.expired() or not drain.any():
                break
            load, power = drain / drain.max(), max(2.0, self._mixed**tuning.SHARPENING / 3)
            prices = per_capacity * (load**power + tuning.SPREADING_FLOOR)
            prices += 1e-3 * prices[self._limited].min()
            if step % tuning.SWEEPS_PER_PRICING == 0:
                self._choose_edges(prices)
            graph, packets, _ = self.flow
            tree, weight = lightest_paths(graph, prices)[0], 2 / (self._mixed + 3)
            self.search.clock.spend(len(graph) / 4 + 6 * graph.size)
            added = routing.along(graph, tree)
            self.flow = Flow(graph, packets + weight * (added.packets - packets), tree)
            drain += weight * (routing.drain(added) - drain)
            self._mixed += 1

    def advance(self, sweeps: int, stiffness: float, toll: float) -> None:
        """`toll` is the share of life that a flow of no energy would be worth.

        A low `stiffness` finds thrifty routes and good prices, and a high one even loads.
        """
        search, edges, drain = self.search, None, self.routing.drain(self.flow)
        idling = search.instance.drains * search.per_capacity
        for _ in range(sweeps):
            if search.clock.expired() or not (most := drain.max()):
                break
            self._sweeps += 1
            now = min(stiffness, 2.0 + tuning.STIFFENING * self._sweeps)
            price = self._multipliers * np.exp(now * (drain / most - 1))
            price = np.maximum(price / price.sum(), 1e-200)
            stale = not self._has_all_edges and self._sweeps % tuning.SWEEPS_PER_PRICING == 0
            if edges is None or stale:
                self._per_joule = toll * most / energy(self.flow)
                self._choose_edges(price * search.per_capacity + self._per_joule)
                graph = self.flow.graph
                edges = self.routing.in_shares(
                    graph, (graph.send + graph.receive) * self._per_joule
                )
            appeal = search.random.random(len(price)) ** tuning.TREE_VARIETY + 1e-30
            _, packets, tree = self.flow
            search.clock.spend(0.4 * len(packets) + 25 * len(tree))
            drain = idling + balance_flow(
                edges, tree, packets, price, now / most, tuning.GRAIN * most, appeal
            )
            self._learn(drain, price / price.sum(), now * tuning.MULTIPLIER_RATE, toll)

    def _learn(self, drain: Floats, shares: Floats, rate: float, toll: float) -> None:
        most = max(drain.max(), 1e-300)
        if most * self.life < 1:
            graph, packets, tree = self.flow
            self.best, self.life = Flow(graph, packets.copy(), tree.copy()), 1 / most
        self.shares = self.shares + (shares - self.shares) * tuning.PRICE_AVERAGING
        raised = self._multipliers * np.exp(rate * (drain / most - 1))
        floor = tuning.FLOOR_PER_TOLL * toll / len(drain)
        self._multipliers = np.maximum(raised / raised.sum(), floor) * self._limited

    def _choose_edges(self, prices: Floats) -> None:
        if not self._has_all_edges:
            flow = self.flow.trimmed()
            self.flow = flow.on(self.routing.varied(prices, flow.graph))
