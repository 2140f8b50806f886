"""The longest fractional life as a linear programme over packet flows."""

import highspy
import numpy as np

from intree.arrays import Counts, Flags, Floats, Indices
from intree.core.graph import Graph
from intree.search import highs
from intree.search.clock import WORK_PER_SECOND, Clock
from intree.search.sparse import compress

# HiGHS refuses larger coefficients. An edge that expensive carries nothing anyway.
_LARGEST = 1e12
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1


class FlowProgramme:
    """min peak + weight * energy, with out(v) - in(v) = rate(v) and load(v) <= peak * capacity(v).

    Column 0 is the peak and each further one an edge's flow. Row v conserves node v's packets,
    and a further row per limited node holds its load. Edges may be added between solves. The nodes
    need not be an instance's: `root` is any node that absorbs packets.

    Args:
        rates: The packets that each node makes in a round.
        drains: What each node spends in a round anyway.
        per_capacity: One over each node's capacity; 0 where it is unlimited.
        life: A guess at the optimum, which scales the programme.
    """

    def __init__(
        self,
        root: int,
        rates: Floats,
        drains: Floats,
        per_capacity: Floats,
        life: float,
        clock: Clock,
    ) -> None:
        self.clock, size = clock, len(rates)
        self._limited = np.flatnonzero(per_capacity)
        self._load_row = np.full(size, -1)
        self._load_row[self._limited] = size + np.arange(len(self._limited))
        # Packets count in mean rates. A full battery is as many units as there are nodes, so that
        # the busiest nodes spend about one unit on a packet.
        self._packet, self._full = float(rates.mean()) or 1.0, float(size)
        self._per_energy = per_capacity * life * self._full
        self._costs = np.zeros(0)
        made = rates / self._packet
        lower = np.append(made, np.full(len(self._limited), -np.inf))
        upper = np.append(made, -(drains * self._per_energy)[self._limited])
        lower[root], upper[root] = -np.inf, np.inf
        self._has_slack = lower < upper
        self.model = model = highs.new_model(clock)
        model.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        none, rows = np.zeros(0, np.int32), self._load_row[self._limited].astype(np.int32)
        model.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
        model.addCol(self._full, 0.0, np.inf, len(rows), rows, np.full(len(rows), -1.0))

    def add_edges(self, graph: Graph, edges: Flags | Indices | slice, weight: float = 0.0) -> None:
        """Add columns. Each unit of energy that a round spends on them costs `weight` lives."""
        tail, head = graph.tail[edges], graph.head[edges]
        send, receive, count = graph.send[edges], graph.receive[edges], len(tail)
        rows = np.concatenate([tail, head, self._load_row[tail], self._load_row[head]])
        loads = np.concatenate([send * self._per_energy[tail], receive * self._per_energy[head]])
        loads = np.minimum(loads * self._packet, _LARGEST)
        values = np.concatenate([np.ones(count), -np.ones(count), loads])
        columns, kept = np.tile(np.arange(count), 4), values != 0
        starts, rows, values = compress(count, columns[kept], rows[kept], values[kept])
        costs = np.minimum((send + receive) * (weight * self._packet * self._full**2), _LARGEST)
        self._costs = np.append(self._costs, costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self.model.addCols(count, costs, *bounds, len(rows), starts, rows, values)

    def scale_costs(self, factor: float) -> None:
        """Charge the edges so far `factor` times the cost that they were added with."""
        columns = np.arange(1, len(self._costs) + 1, dtype=np.int32)
        self.model.changeColsCost(len(columns), columns, self._costs * factor)

    def start_from(self, columns: Counts, full: Counts) -> None:
        """Guess a basis: the edges in use, by order of adding, and the nodes that they exhaust."""
        status = highspy.HighsBasisStatus
        in_use, has_slack = np.zeros(self.model.getNumCol(), np.bool_), self._has_slack.copy()
        in_use[0] = in_use[columns + 1] = True
        has_slack[self._load_row[full]] = False
        basis = highspy.HighsBasis()
        basis.col_status = [status.kBasic if basic else status.kLower for basic in in_use.tolist()]
        basis.row_status = [status.kBasic if free else status.kUpper for free in has_slack.tolist()]
        self.model.setBasis(basis)
        self.model.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def solve(self) -> bool:
        """False if time ran out."""
        if not self._run() and not self.clock.expired():
            # The dual method is the sturdier one.
            self.model.clearSolver()
            self.model.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            self.model.setOptionValue("presolve", "off")
            if not highs.solve_to_optimum(self.model, self.clock):
                return False
        if self.model.getModelStatus() != highs.OPTIMAL:
            return False
        # New columns and costs leave the basis feasible.
        self.model.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution = self.model.getSolution()
        self._values = np.maximum(solution.col_value, 0.0)
        self._duals = np.array(solution.row_dual)
        return True

    def _run(self) -> bool:
        """HiGHS seldom calls back, so its iterations are limited and counted here."""
        model, clock, began = self.model, self.clock, self.clock.work
        each = model.getNumRow() + model.getNumCol() / 10
        most = min(clock.remaining() * WORK_PER_SECOND / each + 1, 2**31 - 1)
        # Under a real clock the time limit ends the run.
        is_counted = clock.real_seconds_left() > clock.remaining() + 1
        model.setOptionValue("simplex_iteration_limit", int(most) if is_counted else 2**31 - 1)
        status = highs.run(model, clock)
        model.setOptionValue("simplex_iteration_limit", 2**31 - 1)
        work = model.getInfo().simplex_iteration_count * each
        clock.spend(max(0.0, work - (clock.work - began)))
        return status == highs.OPTIMAL

    @property
    def packets(self) -> Floats:
        """Each edge's flow in a round, in the order in which they were added."""
        return self._values[1:] * self._packet

    @property
    def prices(self) -> Floats:
        """Each node's dual price per unit of energy, in lives: the unit of `weight`."""
        prices = np.zeros(len(self._load_row))
        prices[self._limited] = np.maximum(-self._duals[len(prices) :], 0.0)
        return prices * self._per_energy / self._full**2
