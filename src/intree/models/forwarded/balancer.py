"""Evening out a flow's loads by moving packets to detours."""

import numpy as np

from intree.arrays import Floats
from intree.models.forwarded.kernels.detours import balance_flow
from intree.models.forwarded.routing import STEPS_PER_PRICING, Flow, Routing, energy

# The penalty's exponent, and the share of it by which a sweep moves the multipliers.
EXPONENT, STEP_SIZE = 30.0, 0.15
# Packets that change no load by this share of the largest are not worth a second parent.
GRAIN = 0.02


class Balancer:
    """The exponential method of multipliers, for min max(load).

    A sweep lowers sum(multiplier * exp(exponent * load / peak)) + per_joule * energy by moving
    packets to detours. Then each multiplier grows with its node's load.

    Attributes:
        best: The flow of the longest life so far.
        sweeps: How many there have been.
        per_joule: The last price on energy.
    """

    def __init__(self, routing: Routing, flow: Flow) -> None:
        self.routing, self.search = routing, routing.search
        self.best, self._life = flow, routing.life(flow)
        self._flow = Flow(flow.graph, flow.packets.copy(), flow.tree.copy())
        self._limited = self.search.per_capacity > 0
        self._averaged = self._multipliers = self._limited / self._limited.sum()
        self.sweeps, self.per_joule = 0, 0.0

    @property
    def prices(self) -> Floats:
        """The penalty's gradient, averaged over the last sweeps for a steadier bound."""
        return self._averaged * self.search.per_capacity

    def start_at(self, prices: Floats) -> None:
        shares = (prices * np.where(self._limited, self.search.instance.budget, 0.0)) + 1e-300
        self._averaged = self._multipliers = shares / shares.sum() * self._limited

    def sweep(self, count: int, energy_weight: float, steepest: float = EXPONENT) -> None:
        """`energy_weight` is the share of the life that a flow of no energy would be worth."""
        search, routing, drain = self.search, self.routing, self.routing.drain(self._flow)
        idling, edges = search.instance.drains * search.per_capacity, None
        for number in range(count):
            if search.clock.expired() or not (peak := drain.max()):
                break
            self.sweeps += 1
            # A steep penalty on uneven loads sees the worst node alone, so it starts gently.
            exponent = min(steepest, 2.0 + 0.6 * self.sweeps)
            price = self._multipliers * np.exp(exponent * (drain / peak - 1))
            price = np.maximum(price / price.sum(), 1e-200)
            if edges is None or number % STEPS_PER_PRICING == 0:
                self.per_joule = energy_weight * peak / energy(self._flow)
                prices = price * search.per_capacity + self.per_joule
                flow = routing.on_working_edges(self._flow, prices)
                if edges is None or flow is not self._flow:
                    self._flow, edges = flow, routing.in_shares(flow.graph, self.per_joule)
            appeal = search.random.random(len(price)) ** 4 + 1e-30
            graph, packets, tree = self._flow
            search.clock.spend(0.4 * len(graph) + 25 * graph.size)
            loads = balance_flow(edges, tree, packets, price, exponent / peak, GRAIN * peak, appeal)
            drain = idling + loads
            peak = max(drain.max(), 1e-300)
            if peak * self._life < 1:
                self.best, self._life = Flow(graph, packets.copy(), tree.copy()), 1 / peak
            self._averaged = self._averaged + STEP_SIZE * (price / price.sum() - self._averaged)
            raised = self._multipliers * np.exp(exponent * STEP_SIZE * (drain / peak - 1))
            # Below this floor the price on energy would outweigh a multiplier for good.
            floor = EXPONENT * energy_weight / len(drain)
            self._multipliers = np.maximum(raised / raised.sum(), floor) * self._limited
