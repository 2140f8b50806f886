"""The optimal flow: the flow LP by the simplex method, with edges priced in."""

import numpy as np

from intree.arrays import Floats
from intree.models.forwarded.flow_lp import FlowProgramme
from intree.models.forwarded.incumbent import Incumbent
from intree.models.forwarded.routing import Flow, energy
from intree.models.forwarded.scheduling import thinned
from intree.oracles.shortest_paths import lightest_paths

# The price on energy, as a share of the objective: enough to rank routes above the solver's
# tolerance, and too little to cost life on most networks. It is dropped for the last solves.
ENERGY_WEIGHT = 1e-3


def solve_by_simplex(best: Incumbent) -> None:
    search, simplex = best.search, Simplex(best)
    while not search.finished() and simplex.solve():
        if not best.falls_short() or not (simplex.price_in() or simplex.drop_energy_term()):
            break
        if search.gap > 4 * max(best.gap, ENERGY_WEIGHT):
            best.schedule_flow()
    best.schedule_flow()


class Simplex:
    """The LP over the edges priced in so far, started from the best flow."""

    def __init__(self, best: Incumbent) -> None:
        self.best, self.routing, search = best, best.routing, best.search
        instance, guess = search.instance, thinned(best.routing, best.flow, 0.0)
        self.graph = self.routing.near_best(best.prices, guess.graph)
        rows = instance.rates, instance.drains, search.per_capacity
        self.programme = FlowProgramme(instance.root, *rows, best.life, search.clock)
        self._weight, self._factor = ENERGY_WEIGHT / energy(guess), 1.0
        self.programme.add_edges(self.graph, slice(None), self._weight)
        self._edge_of_column = np.arange(len(self.graph))
        # The basis: each node's busiest edge, and a further one for each exhausted node.
        graph, packets, tree = guess.on(self.graph)
        packets[tree[tree >= 0]] += 1e-300
        order = np.lexsort((-packets, graph.tail))
        main = order[np.delete(graph.start[:-1], graph.root)]
        full = np.flatnonzero(self.routing.drain(guess) * best.life > 0.999)
        burden = packets * graph.send * search.per_capacity[graph.tail]
        burden[main] = -1.0
        further = np.argsort(-burden, kind="stable")[: max(0, len(full) - 1)]
        self.programme.start_from(np.concatenate([main, further]), full)

    def solve(self) -> bool:
        """Offer the optimum's prices and its flow; False if time ran out."""
        if not self.programme.solve():
            return False
        self.routing.offer(self.programme.prices)
        packets, prices = np.zeros(len(self.graph)), self._prices()
        packets[self._edge_of_column] = self.programme.packets
        self.best.adopt(Flow(self.graph, packets, lightest_paths(self.graph, prices)[0]), prices)
        return True

    def price_in(self) -> bool:
        """Add the edges that begin lighter paths; False if they would save next to nothing."""
        prices, known = self._prices(), self.graph
        graph = self.routing.near_best(prices, known)
        before, after = lightest_paths(known, prices)[1], lightest_paths(graph, prices)[1]
        # While the energy term is there, it blurs smaller gains than this anyway.
        if self.routing.instance.rates @ (before - after) <= max(1e-8, 1e-5 * self._factor):
            return False
        wanted = graph.weights(prices) + after[graph.head] < before[graph.tail] * (1 - 1e-9)
        place = graph.positions_of(known)
        wanted[place] = False
        self.programme.add_edges(graph, wanted, self._weight)
        if self._factor < 1:
            self.programme.scale_costs(self._factor)
        columns = np.concatenate([place[self._edge_of_column], np.flatnonzero(wanted)])
        wanted[place] = True
        self.graph, self._edge_of_column = graph.subset(wanted), (np.cumsum(wanted) - 1)[columns]
        return True

    def drop_energy_term(self) -> bool:
        """False if it is gone already."""
        was_there, self._factor = self._factor == 1, 1e-9
        self.programme.scale_costs(self._factor)
        return was_there

    def _prices(self) -> Floats:
        return self.programme.prices + self._weight * self._factor
