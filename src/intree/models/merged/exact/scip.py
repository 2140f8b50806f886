"""The integer programme on SCIP: one search tree, with cuts added as solutions violate them."""

import math
import threading
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt.scip import PY_SCIP_RESULT as SCIP_RESULT
from pyscipopt.scip import PY_SCIP_STAGE, Conshdlr, Model, quicksum

from intree.arrays import Floats, Indices
from intree.models.merged import MergedSearch
from intree.models.merged.exact.count_programme import CountProgramme, Rows

_PARAMETERS = {
    "misc/catchctrlc": False,
    # These reason from the rows present, and would miss the cuts still to come.
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    # Every column must remain one that can be branched on.
    "presolving/donotmultaggr": True,
}
# After SCIP's own rules, so that only whole solutions of the rows are checked here.
_PRIORITY = -(10**7)
_ORDINARY_ENDS = "optimal", "infeasible", "gaplimit", "timelimit", "totalnodelimit", "userinterrupt"

Result = dict[str, Any]


def solve_programme(programme: CountProgramme, most_nodes: int | None) -> float:
    """Offer every better plan found, and return the most rounds that a solution can have."""
    search, model = programme.search, Model()
    model.hideOutput()
    model.setParams(_PARAMETERS)
    model.setParam("randomization/randomseedshift", search.settings.seed % 2**20)
    model.setParam("limits/totalnodes", -1 if most_nodes is None else most_nodes)
    model.setParam("limits/gap", search.settings.gap)
    rules = _Rules(programme, model)
    try:
        rules.build()
        if search.clock.expired():
            return math.inf
        _optimise(model, search)
        if rules.error:
            raise rules.error
        if (status := model.getStatus()) not in _ORDINARY_ENDS:
            raise RuntimeError(f"it ended with the status {status!r}")
        if status == "infeasible":
            return -math.inf
        return model.getDualbound() if model.getStage() >= PY_SCIP_STAGE.SOLVING else math.inf
    finally:
        # The model and its rules refer to each other, so memory would wait for the collector.
        model.freeProb()


def _optimise(model: Model, search: MergedSearch) -> None:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if search.finished():
                model.interruptSolve()

    watcher = threading.Thread(target=watch, name="intree-watch", daemon=True)
    watcher.start()
    try:
        # Only its own limit stops SCIP inside an LP. That limit also runs while kernels compile.
        while model.getStatus() in ("unknown", "timelimit") and not search.finished():
            limit = model.getSolvingTime() + search.clock.remaining()
            model.setParam("limits/time", min(limit, model.infinity()))
            model.optimizeNogil()
    finally:
        done.set()
        watcher.join()


class _Rules(Conshdlr):
    """What the rows leave out: all further cuts, and capacities without any tolerance."""

    def __init__(self, programme: CountProgramme, model: Model) -> None:
        self.programme, self.model = programme, model
        self.columns: list[Any] = []
        self.error: Exception | None = None

    def build(self) -> None:
        """Fill the model; it is left incomplete if the clock runs out."""
        programme, model, hurry = self.programme, self.model, self.programme.search.clock.expired
        for lower, upper in zip(programme.lower.tolist(), programme.upper.tolist(), strict=True):
            if hurry():
                return
            self.columns.append(model.addVar(vtype="B" if upper == 1 else "I", lb=lower, ub=upper))
        model.setObjective(self.columns[-1], "maximize")
        model.chgVarBranchPriority(self.columns[-1], 1)
        for rows in programme.first_rows():
            self._add(rows)
        model.includeConshdlr(
            self,
            "in-trees",
            "Edmonds' cuts and the exact feasibility rule",
            sepafreq=1,
            enfopriority=_PRIORITY,
            chckpriority=_PRIORITY,
            needscons=False,
        )

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> Result:
        return self._answer(lambda: self._check(solution), SCIP_RESULT.INFEASIBLE)

    def conssepalp(self, *_: Any) -> Result:
        return self._answer(self._separate, SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, constraints: Any, useful: int, rejected: bool, *_: Any) -> Result:
        if rejected:
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._answer(self._enforce, SCIP_RESULT.CUTOFF)

    def consenfops(self, constraints: Any, useful: int, rejected: bool, *_: Any) -> Result:
        return self.consenfolp(constraints, useful, rejected)

    def conslock(self, constraint: Any, kind: int, down: int, up: int) -> None:
        """Tell presolving that moving any column either way may break a rule."""
        for column in map(self.model.getTransformedVar, self.columns):
            self.model.addVarLocksType(column, kind, down + up, down + up)

    def _answer(self, decide: Callable[[], int], on_error: int) -> Result:
        """An exception cannot pass through SCIP, so it is kept for `solve_programme` to raise."""
        try:
            return {"result": decide()}
        except Exception as error:
            self.error = error
            self.model.interruptSolve()
            return {"result": on_error}

    def _check(self, solution: Any) -> int:
        whole = np.round(self._values(solution))
        if self.programme.weak_sets(whole) or len(self.programme.offer(whole)):
            return SCIP_RESULT.INFEASIBLE
        return SCIP_RESULT.FEASIBLE

    def _separate(self) -> int:
        return SCIP_RESULT.CONSADDED if self._cut_off(self._values()) else SCIP_RESULT.DIDNOTFIND

    def _enforce(self) -> int:
        whole = np.round(self._values())
        if self._cut_off(whole):
            return SCIP_RESULT.CONSADDED
        overdrawing = self.programme.offer(whole)
        return self._use_less(overdrawing, whole) if len(overdrawing) else SCIP_RESULT.FEASIBLE

    def _use_less(self, edges: Indices, counts: Floats) -> int:
        """Branch on using one of the edges less. Unlike a tighter capacity, this loses no plan."""
        for edge in edges:
            column = self.model.getTransformedVar(self.columns[edge])
            if column.getLbLocal() < counts[edge] - 0.5:
                self.model.branchVarVal(column, counts[edge] - 0.5)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.CUTOFF

    def _values(self, solution: Any = None) -> Floats:
        return np.array([self.model.getSolVal(solution, column) for column in self.columns])

    def _cut_off(self, solution: Floats) -> bool:
        if weak := self.programme.weak_sets(solution):
            self._add(self.programme.cut_rows(weak), removable=True)
        return bool(weak)

    def _add(self, rows: Rows, removable: bool = False) -> None:
        """Add the rows; once the clock has run out, only the first."""
        columns, values = rows.columns.tolist(), rows.values.tolist()
        limits = zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)
        for (lower, upper), span in zip(limits, pairwise(rows.starts.tolist()), strict=True):
            total = quicksum(values[at] * self.columns[columns[at]] for at in range(*span))
            self.model.addCons(lower <= (total <= upper), removable=removable)
            if self.programme.search.clock.expired():
                return
