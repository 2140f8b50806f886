"""The flow LP by a primal-dual interior-point method, with Mehrotra's and Gondzio's correctors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.models.forwarded.cholesky import Cholesky
from intree.models.forwarded.kernels import newton
from intree.models.forwarded.kernels.timetable import cancel_cycles, conserve
from intree.models.forwarded.routing import Flow, Routing, energy
from intree.oracles.shortest_paths import lightest_paths

# The energy term is at most this share of the objective, and loosens the bound by about as much.
ENERGY_WEIGHT = 5e-5
# With no more edges a node than this, all are there from the start.
SPARSE = 25
# Otherwise pricing looks at so many a node.
NEW_EDGES = 10
# A step goes this share of the way to the nearest 0, after at most so many of Gondzio's correctors.
STEP_SHARE, CORRECTORS = 0.98, 2
# Making the amounts feasible takes at most so many solves, and leaves each this share of itself.
PROJECTIONS, LEAST_KEPT = 4, 0.01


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
        self._weight = ENERGY_WEIGHT * life / routing.search.dual.bound / energy(guess)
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
        self._costs = np.append((graph.send + graph.receive) * self._weight, none)
        ends = np.append(tail, nodes), np.append(head, nodes)
        self._columns = *ends, np.append(send, none + 1), np.append(receive, none)
        self._spare = [(np.empty_like(self._costs), np.empty_like(self._costs)) for _ in range(2)]

    def best_edges(self) -> Graph:
        """Each node's edges of least reduced cost; none if all edges are there already."""
        if self.routing.every_edge(SPARSE):
            return self.graph.subset(np.zeros(0, np.int64))
        return self.routing.best_edges(self.prices, self.duals[::2].copy(), NEW_EDGES)

    def _saving(self, graph: Graph) -> Floats:
        """Minus each edge's reduced cost."""
        potentials = self.duals[::2]
        return potentials[graph.tail] - potentials[graph.head] - graph.weights(self.prices)

    def prices_barring(self, edges: Graph) -> Floats:
        """The prices, each raised until none of the node's `edges` undercuts the potentials.

        One underpriced node would draw every packet, which loosens the bound far more.
        """
        edges, rise = edges.subset(edges.send > 0), np.zeros(edges.size)
        np.maximum.at(rise, edges.tail, self._saving(edges) / edges.send)
        return self.prices + rise

    def price_in(self, found: Graph) -> None:
        """Add those whose reduced cost is negative, each with the mean product of the others."""
        known, old = self.graph, len(self.graph)
        mean = self.amounts @ self.reduced / len(self.amounts)
        sent = np.bincount(known.tail, self.amounts[:old], known.size)
        # Of the many nodes that lose nothing by their choice, none should gather long edges.
        least = mean * np.where(self.amounts[old:] < 0.2, -3, 1)
        pays = self._saving(found) * sent[found.tail] > least[found.tail]
        if (graph := known.union(found.subset(pays))) is known:
            return
        # A new edge's packets come from nowhere, so they and their load must fall with the gap.
        burden = graph.weights(self._per_energy) / abs(self.peak)
        burden = np.maximum(burden, 1 / np.maximum(sent[graph.tail], 1e-100))
        reduced = np.maximum(self._saving(graph), mean * burden / min(0.1, 2 * self.gap))
        amounts, place = mean / reduced, graph.positions_of(known)
        amounts[place], reduced[place] = self.amounts[:old], self.reduced[:old]
        self.amounts = np.append(amounts, self.amounts[old:])
        self.reduced = np.append(reduced, self.reduced[old:])
        self.routing.search.clock.spend(6 * len(graph))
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
        return np.maximum(-self.duals[1::2], 0.0) * self._per_energy + self._weight

    def flow(self) -> Flow:
        """The nodes split their packets as the nearest feasible amounts do."""
        graph, packets = self.graph, self._projected()[: len(self.graph)]
        cancel_cycles(graph.start, graph.head, packets)
        sent = np.bincount(graph.tail, packets, graph.size)[graph.tail]
        packets[packets < sent * min(self.gap, 0.1) / 100] = 0.0
        flow = Flow(graph, packets, lightest_paths(graph, self.prices)[0]).trimmed()
        graph, (order, shares) = flow.graph, flow.shares()
        conserve(graph.start, graph.head, order, self.routing.instance.rates, shares)
        return flow._replace(packets=shares)

    def _projected(self) -> Floats:
        """The amounts conserve packets only in the end, and a stray one may overload a weak node.

        A Newton step that asks for nothing but feasibility mends that.
        """
        amounts, edges = self.amounts.copy(), len(self.graph)
        peak = self.peak * (1 + self.gap / 4)
        amounts[edges:] += peak - self.peak
        for _ in range(PROJECTIONS):
            point = amounts, self.reduced * self.amounts / amounts
            if not self._factorise(point):
                break
            unmet, nothing = self._unmet(point, peak)[0], np.zeros(len(amounts))
            unmet[2 * self.graph.root], move = 0.0, self._spare[0]
            duals = self.factors.solve(unmet)
            share, _ = newton.direction(self._columns, point, nothing, nothing, duals, move)
            amounts = np.maximum(amounts + move[0], LEAST_KEPT * amounts)
            if share == 1:
                break
        return amounts if np.isfinite(amounts.sum()) else self.amounts.copy()

    def step(self) -> bool:
        """False if rounding allows no further step."""
        self.routing.search.clock.spend(_solving_work(self.factors))
        if not (solve := self._linearised()):
            return False
        point, change = (self.amounts, self.reduced), -self.amounts * self.reduced
        move, total = solve(change, self._spare[0]), -change.sum()
        left = newton.complementarity(point, move.pair, move.primal, move.dual)
        target = total / len(change) * min(1.0, left / total) ** 2
        # The second-order term misleads where the predictor cannot go far.
        change += target - (move.primal * move.dual) ** 0.5 * move.pair[0] * move.pair[1]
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

    def _factorise(self, point: newton.Pair) -> bool:
        self.routing.search.clock.spend(_factorising_work(self.factors))
        weights, diagonal, edges = point[0] / point[1], np.zeros(len(self.duals)), len(self.graph)
        # The root absorbs packets, so its first row is left out.
        diagonal[1::2], diagonal[2 * self.graph.root] = weights[edges:], 1.0
        return self.factors.factorise(self._values, weights[:edges], diagonal)

    def _unmet(self, point: newton.Pair, peak: float) -> tuple[Floats, Floats]:
        """What is amiss in each row, and in each reduced cost."""
        unmet, excess = self._right - peak * self._peak_column, np.empty(len(self._costs))
        newton.residuals(self._columns, self._costs, point, self.duals, unmet, excess)
        return unmet, excess

    def _linearised(self) -> Callable[[Floats, newton.Pair], Move] | None:
        """Newton's move for a wanted change in each product of an amount and its reduced cost."""
        point, columns, factors = (self.amounts, self.reduced), self._columns, self.factors
        if not self._factorise(point):
            return None
        column, (unmet, excess) = self._peak_column, self._unmet(point, self.peak)
        unpriced, per_peak = 1 - column @ self.duals, factors.solve(column)

        def solve(change: Floats, pair: newton.Pair) -> Move:
            rows = unmet.copy()
            newton.right_side(columns, point, excess, change, rows)
            rows[2 * self.graph.root] = 0.0
            duals = factors.solve(rows)
            # The peak is in every load row, so it is eliminated apart.
            peak = (column @ duals - unpriced) / (column @ per_peak)
            duals -= peak * per_peak
            steps = newton.direction(columns, point, excess, change, duals, pair)
            return Move(pair, peak, duals, *steps)

        return solve


def step_work(factors: Cholesky) -> float:
    return _factorising_work(factors) + _solving_work(factors)


def _factorising_work(factors: Cholesky) -> float:
    return factors.products / 500 + factors.entries / 5


def _solving_work(factors: Cholesky) -> float:
    return factors.entries / 5 + 3 * len(factors.graph)
