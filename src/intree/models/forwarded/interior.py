"""The flow programme by a primal-dual interior-point method, with Mehrotra's corrector."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.dissection import Dissection
from intree.models.forwarded.kernels.timetable import cancel_cycles, conserve
from intree.models.forwarded.routing import Flow, Routing, energy
from intree.oracles.shortest_paths import lightest_paths


class Move(NamedTuple):
    """Changes, and the shares of the `primal` and `dual` ones that leave all signs as they are."""

    amounts: Floats
    peak: float
    duals: Floats
    reduced: Floats
    primal: float
    dual: float


class InteriorPoint:
    """Minimise the `peak` share of a battery spent in the life of `guess`, plus a toll on energy.

    Row 2v conserves node v's packets and row 2v + 1 holds its load. The `amounts` are each edge's
    packets and then each node's slack, and `reduced` has their reduced costs.
    """

    def __init__(self, routing: Routing, dissection: Dissection, guess: Flow) -> None:
        from scipy.sparse import csc_array

        self.routing, self._dissection, self.graph = routing, dissection, dissection.graph
        instance, graph, life = routing.instance, self.graph, routing.life(guess)
        tail, head, count, size = graph.tail, graph.head, len(graph), graph.size
        self._per_energy = per_energy = routing.search.per_capacity * life
        # The peak is at least life over bound, so the toll's share of the cost has a limit.
        self._toll = tuning.INTERIOR_TOLL * life / routing.search.dual.bound / energy(guess)
        self._costs = np.append((graph.send + graph.receive) * self._toll, np.zeros(size))
        self._right = np.column_stack([instance.rates, -instance.drains * per_energy]).ravel()
        self._right[2 * graph.root] = 0.0
        self._peak_column = np.tile([0.0, -1.0], size)
        send, receive = graph.send * per_energy[tail], graph.receive * per_energy[head]
        self._values = np.column_stack([np.ones(count), send, -1.0 * (head != graph.root), receive])
        rows = np.column_stack([2 * tail, 2 * tail + 1, 2 * head, 2 * head + 1]).ravel()
        layout, shape = (rows, 4 * np.arange(count + 1, dtype=np.int32)), (2 * size, count)
        self._matrix = csc_array((self._values.ravel(), *layout), shape)
        self._by_edge = self._matrix.T
        # Equal prices, and every product of an amount and its reduced cost the same.
        self.duals, self.peak = self._peak_column / size, 1.0
        self.reduced = self._costs - self._transposed(self.duals)
        charged = self.reduced[:count][send + receive > 0]
        self.reduced[:count] += tuning.FIRST_SHIFT * (np.median(charged) if len(charged) else 1.0)
        self.amounts = tuning.FIRST_PRODUCT / size / self.reduced

    @property
    def gap(self) -> float:
        """What the method has yet to gain, as a share of the peak."""
        return float((self.amounts * self.reduced).sum() / abs(self.peak))

    @property
    def prices(self) -> Floats:
        return np.maximum(-self.duals[1::2], 0.0) * self._per_energy

    @property
    def tolled_prices(self) -> Floats:
        return self.prices + self._toll

    def flow(self) -> Flow:
        """The nodes split their packets as the amounts do, which conserve them only in the end."""
        graph, packets = self.graph, self.amounts[: len(self.graph)].copy()
        cancel_cycles(graph.start, graph.head, packets)
        sent = np.bincount(graph.tail, packets, graph.size)[graph.tail]
        packets[packets < sent * np.clip(self.gap, *tuning.LEAST_SHARES)] = 0.0
        tree = lightest_paths(graph, self.tolled_prices)[0]
        order, shares = Flow(graph, packets, tree).shares()
        conserve(graph.start, graph.head, order, self.routing.instance.rates, shares)
        return Flow(graph, shares, tree)

    def step(self) -> bool:
        """False if rounding allows no further step."""
        self.routing.search.clock.spend(self._dissection.work / 700 + 6 * len(self.graph))
        if not (newton := self._linearised()):
            return False
        products = self.amounts * self.reduced
        move = newton(-products)
        mean = products.mean()
        target = mean * min(1.0, self._products(move, move.primal, move.dual).mean() / mean) ** 2
        move = newton(change := target - products - move.amounts * move.reduced)
        for _ in range(tuning.CORRECTORS):
            if min(move.primal, move.dual) > tuning.LONG_STEP:
                break
            # Gondzio's corrector: centre the products that a longer step would leave far out.
            then = self._products(
                move, min(1, 1.5 * move.primal + 0.1), min(1, 1.5 * move.dual + 0.1)
            )
            change += np.maximum(np.clip(then, target / 10, target * 10) - then, -10 * target)
            other = newton(change)
            if other.primal + other.dual <= move.primal + move.dual:
                break
            move = other
        if not np.isfinite(move.amounts.sum() + move.reduced.sum()):
            return False
        primal, dual = move.primal * tuning.STEP_SHARE, move.dual * tuning.STEP_SHARE
        self.amounts += primal * move.amounts
        self.peak += primal * move.peak
        self.duals += dual * move.duals
        self.reduced += dual * move.reduced
        return True

    def _linearised(self) -> Callable[[Floats], Move] | None:
        """Newton's move for a wanted change in each product of an amount and its reduced cost."""
        amounts, reduced, edges = self.amounts, self.reduced, len(self.graph)
        weights, diagonal = amounts / reduced, np.zeros(len(self.duals))
        diagonal[1::2], diagonal[2 * self.graph.root] = weights[edges:], 1.0
        if not self._dissection.factorise(self._values, weights[:edges], diagonal):
            return None
        column, solve = self._peak_column, self._dissection.solve
        unmet = self._right - self._times(amounts) - self.peak * column
        excess = self._costs - self._transposed(self.duals) - reduced
        unpriced, per_peak = 1 - (column * self.duals).sum(), solve(column)

        def newton(change: Floats) -> Move:
            free = change / reduced - weights * excess
            duals = solve(unmet - self._times(free))
            # The peak is in every load row, so it is eliminated apart.
            peak = ((column * duals).sum() - unpriced) / (column * per_peak).sum()
            duals -= peak * per_peak
            priced = self._transposed(duals)
            more, dearer = free + weights * priced, excess - priced
            return Move(more, peak, duals, dearer, _reach(amounts, more), _reach(reduced, dearer))

        return newton

    def _products(self, move: Move, primal: float, dual: float) -> Floats:
        return (self.amounts + primal * move.amounts) * (self.reduced + dual * move.reduced)

    def _times(self, amounts: Floats) -> Floats:
        rows: Floats = self._matrix @ amounts[: len(self.graph)]
        rows[1::2] += amounts[len(self.graph) :]
        return rows

    def _transposed(self, duals: Floats) -> Floats:
        return np.append(self._by_edge @ duals, duals[1::2])


def _reach(values: Floats, move: Floats) -> float:
    """The share of a move, at most all, that leaves every value positive."""
    return 1 / max(1.0, -float((move / values).min()))
