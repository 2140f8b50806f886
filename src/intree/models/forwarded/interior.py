"""The flow LP by a primal-dual interior-point method, with Mehrotra's and Gondzio's correctors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.models.forwarded.balancer import polished
from intree.models.forwarded.cholesky import Cholesky
from intree.models.forwarded.incumbent import NEAR, Incumbent
from intree.models.forwarded.kernels import newton
from intree.models.forwarded.kernels.timetable import cancel_cycles, conserve
from intree.models.forwarded.routing import Flow, Routing, energy
from intree.models.forwarded.scheduling import thinned
from intree.oracles.shortest_paths import lightest_paths
from intree.search.clock import WORK_PER_SECOND

# The energy term is at most this share of the objective, and loosens the bound by about as much.
ENERGY_WEIGHT = 5e-5
# With no more edges a node than this, all are there from the start.
SPARSE = 25
# Otherwise pricing looks at so many a node.
NEW_EDGES = 10
# The method is tried if the fewest steps that are of use fit the time that is left, and if a
# factorisation has at most so many multiplications, which take about 1 GB.
LEAST_STEPS, MOST_STEPS, MOST_PRODUCTS = 35, 150, 5e10
# A step goes this share of the way to the nearest 0, after at most so many of Gondzio's correctors.
STEP_SHARE, CORRECTORS = 0.98, 2


def follow_central_path(best: Incumbent) -> None:
    """After every second step, offer what the point has to offer, and price in further edges."""
    routing, search, clock = best.routing, best.search, best.search.clock
    graph = routing.every_edge(SPARSE)
    graph = graph or thinned(routing, best.flow, 0.0).graph.union(routing.cheap_edges)
    factors = Cholesky(graph)
    if factors.products > MOST_PRODUCTS:
        return
    if LEAST_STEPS * _step_work(factors) > clock.remaining() * WORK_PER_SECOND:
        clock.hurried = True
        return
    point, began = InteriorPoint(routing, factors, best.flow), clock.elapsed()
    for steps in range(2, MOST_STEPS, 2):
        is_stuck = not (point.step() and point.step()) or point.gap < 1e-9
        steps_left = clock.remaining() / max(clock.elapsed() - began, 1e-9) * steps
        # Scheduling takes a few steps' time, and new edges take some more to settle.
        clock.hurried |= steps_left < 12
        if point.gap < 0.1 or steps_left < 4:
            routing.offer(point.prices)
            if point.gap < 0.01:
                routing.offer(point.prices + point.weight)
            flow = point.flow()
            # Until the amounts conserve packets, their flow overloads a few nodes.
            if max(best.life, routing.life(flow)) < 0.99 * point.life and point.gap < 0.05:
                flow = polished(routing, flow, point.prices)
            best.adopt(flow, point.prices + point.weight)
        if best.gap < search.gap / 4 or not best.falls_short():
            best.schedule_flow()
        if is_stuck or steps_left < 4 or search.finished() or not best.falls_short(NEAR):
            break
        is_near = abs(1 - point.life / search.dual.bound) < max(NEAR, search.settings.gap / 3)
        if not is_near and steps_left >= 12:
            point.price_in()
    best.schedule_flow()


class Move(NamedTuple):
    """A Newton direction, and the longest `primal` and `dual` steps that keep all signs."""

    pair: newton.Pair
    peak: float
    duals: Floats
    primal: float
    dual: float


class InteriorPoint:
    """min peak + weight * energy, where `peak` is the largest load over the life of `guess`.

    The `amounts` are each edge's packets and then each node's slack, and `reduced` has their
    reduced costs. `kernels.newton` describes the rows.
    """

    def __init__(self, routing: Routing, factors: Cholesky, guess: Flow) -> None:
        self.routing, instance, life = routing, routing.instance, routing.life(guess)
        self._life = life
        self._per_energy, size = routing.search.per_capacity * life, guess.graph.size
        # The peak is at least life over bound, so the energy term's share has a limit.
        self.weight = ENERGY_WEIGHT * life / routing.search.dual.bound / energy(guess)
        self._right = np.column_stack([instance.rates, -instance.drains * self._per_energy]).ravel()
        self._peak_column = np.tile([0.0, -1.0], size)
        self._set_columns(factors)
        # Equal prices, no reduced cost of 0, and the same product with each one's amount.
        self.duals, self.peak = self._peak_column / size, 1.0
        loads = self._columns[2] + self._columns[3]
        self.reduced, charged = self._costs + loads / size, loads[:-size][loads[:-size] > 0]
        self.reduced[:-size] += 0.1 * (np.median(charged) / size if len(charged) else 1.0)
        self.amounts = 1 / size / self.reduced

    def _set_columns(self, factors: Cholesky) -> None:
        self.factors, self.graph = factors, (graph := factors.graph)
        tail, head, nodes = graph.tail, graph.head, np.arange(graph.size, dtype=np.int32)
        send, receive = graph.send * self._per_energy[tail], graph.receive * self._per_energy[head]
        values = np.column_stack([np.ones(len(graph)), send, -1.0 * (head != graph.root), receive])
        self._values, none = values, np.zeros(graph.size)
        self._costs = np.append((graph.send + graph.receive) * self.weight, none)
        ends = np.append(tail, nodes), np.append(head, nodes)
        self._columns = *ends, np.append(send, none + 1), np.append(receive, none)
        self._spare = [(np.empty_like(self._costs), np.empty_like(self._costs)) for _ in range(2)]

    def price_in(self) -> None:
        """Add edges whose reduced cost is negative, each with the mean product of the others."""
        known, prices, potentials = self.graph, self.prices + self.weight, self.duals[::2].copy()
        if self.routing.every_edge(SPARSE):
            return

        def saving(graph: Graph) -> Floats:
            return potentials[graph.tail] - potentials[graph.head] - graph.weights(prices)

        old, mean = len(known), self.amounts @ self.reduced / len(self.amounts)
        sent = np.bincount(known.tail, self.amounts[:old], known.size)
        found = self.routing.best_edges(prices, potentials, NEW_EDGES)
        # Of the many nodes that lose nothing by their choice, none should gather long edges.
        is_priced = self.amounts[old:] < 0.2
        pays = saving(found) * sent[found.tail] > mean * np.where(is_priced[found.tail], -3, 1)
        if (graph := known.union(found.subset(pays))) is known:
            return
        # A new edge's packets come from nowhere, so they must fall with the gap.
        most = min(0.1, 2 * self.gap) * sent
        reduced = np.maximum(saving(graph), mean / np.maximum(most[graph.tail], 1e-100))
        amounts, place = mean / reduced, graph.positions_of(known)
        amounts[place], reduced[place] = self.amounts[:old], self.reduced[:old]
        self.amounts = np.append(amounts, self.amounts[old:])
        self.reduced = np.append(reduced, self.reduced[old:])
        self.routing.search.clock.spend(15 * len(graph))
        self._set_columns(Cholesky(graph))

    @property
    def gap(self) -> float:
        """What the method has yet to gain, as a share of the peak."""
        return float(self.amounts @ self.reduced / abs(self.peak))

    @property
    def life(self) -> float:
        """That of the amounts, once they conserve packets."""
        return self._life / abs(self.peak)

    @property
    def prices(self) -> Floats:
        return np.maximum(-self.duals[1::2], 0.0) * self._per_energy

    def flow(self) -> Flow:
        """The nodes split their packets as the amounts do, which conserve them only in the end."""
        graph, packets = self.graph, self.amounts[: len(self.graph)].copy()
        cancel_cycles(graph.start, graph.head, packets)
        sent = np.bincount(graph.tail, packets, graph.size)[graph.tail]
        packets[packets < sent * min(self.gap, 0.1) / 100] = 0.0
        flow = Flow(graph, packets, lightest_paths(graph, self.prices + self.weight)[0]).trimmed()
        graph, (order, shares) = flow.graph, flow.shares()
        conserve(graph.start, graph.head, order, self.routing.instance.rates, shares)
        return flow._replace(packets=shares)

    def step(self) -> bool:
        """False if rounding allows no further step."""
        self.routing.search.clock.spend(_step_work(self.factors))
        if not (solve := self._linearised()):
            return False
        point, change = (self.amounts, self.reduced), -self.amounts * self.reduced
        move, total = solve(change, self._spare[0]), -change.sum()
        left = newton.complementarity(point, move.pair, move.primal, move.dual)
        target = total / len(change) * min(1.0, left / total) ** 2
        change += target - move.pair[0] * move.pair[1]
        move = solve(change, self._spare[0])
        for number in range(1, CORRECTORS + 1):
            primal, dual = (min(1.0, 1.5 * step + 0.1) for step in (move.primal, move.dual))
            newton.recentre(point, move.pair, primal, dual, target, change)
            other = solve(change, self._spare[number % 2])
            if other.primal + other.dual <= move.primal + move.dual:
                break
            move = other
        if not np.isfinite(move.pair[0].sum() + move.pair[1].sum()):
            return False
        primal, dual = move.primal * STEP_SHARE, move.dual * STEP_SHARE
        self.amounts += primal * move.pair[0]
        self.peak += primal * move.peak
        self.duals += dual * move.duals
        self.reduced += dual * move.pair[1]
        return True

    def _linearised(self) -> Callable[[Floats, newton.Pair], Move] | None:
        """Newton's move for a wanted change in each product of an amount and its reduced cost."""
        point, columns, edges = (self.amounts, self.reduced), self._columns, len(self.graph)
        weights, diagonal = self.amounts / self.reduced, np.zeros(len(self.duals))
        # The root absorbs packets, so its first row is left out.
        factors, absorbing = self.factors, 2 * self.graph.root
        diagonal[1::2], diagonal[absorbing] = weights[edges:], 1.0
        if not factors.factorise(self._values, weights[:edges], diagonal):
            return None
        column, excess = self._peak_column, weights
        unmet = self._right - self.peak * column
        newton.residuals(columns, self._costs, point, self.duals, unmet, excess)
        unpriced, per_peak = 1 - column @ self.duals, factors.solve(column)

        def solve(change: Floats, pair: newton.Pair) -> Move:
            rows = unmet.copy()
            newton.right_side(columns, point, excess, change, rows)
            rows[absorbing] = 0.0
            duals = factors.solve(rows)
            # The peak is in every load row, so it is eliminated apart.
            peak = (column @ duals - unpriced) / (column @ per_peak)
            duals -= peak * per_peak
            steps = newton.direction(columns, point, excess, change, duals, pair)
            return Move(pair, peak, duals, *steps)

        return solve


def _step_work(factors: Cholesky) -> float:
    return factors.products / 600 + 6 * len(factors.graph) + 120 * factors.graph.size
