"""The integer programme on HiGHS, solved again with the cuts that its solutions violate."""

import math

import highspy
import numpy as np

from intree.arrays import Floats
from intree.models.merged.exact.count_programme import CountProgramme, Rows
from intree.search import highs

Status = highspy.HighsModelStatus
_ORDINARY_ENDS = Status.kOptimal, Status.kInfeasible, Status.kTimeLimit, Status.kInterrupt


def solve_programme(programme: CountProgramme) -> float:
    """Offer every better plan found, and return the most rounds that HiGHS thinks possible."""
    search, width = programme.search, len(programme.lower)
    model, most = highs.new_model(search.clock), math.inf
    model.setOptionValue("mip_rel_gap", search.settings.gap)
    model.setOptionValue("random_seed", search.settings.seed % 2**20)
    model.addVars(width, programme.lower, programme.upper)
    model.changeColCost(width - 1, -1.0)

    for rows in programme.first_rows():
        _add(model, rows)
    while highs.run(model, search.clock) == Status.kOptimal:
        if not _cut_off(model, programme, np.array(model.getSolution().col_value)):
            break
    model.changeColsIntegrality(width, np.arange(width), np.ones(width, np.uint8))
    solutions: list[Floats] = []
    model.cbMipImprovingSolution.subscribe(
        lambda event: solutions.append(np.round(event.data_out.mip_solution))
    )
    while not search.finished():
        before, rows_before = search.rounds, model.getNumRow()
        model.changeColBounds(width - 1, before + 1, search.bound)
        # A solution left in the model would be taken as a start and repaired, off the clock.
        model.clearSolver()
        if (status := highs.run(model, search.clock)) not in _ORDINARY_ENDS:
            raise highs.SolverFailure(model.modelStatusToString(status).lower())
        if status == Status.kInfeasible:
            return before
        if status == Status.kOptimal:
            most = min(most, max(before, -model.getInfo().mip_dual_bound))
            solutions.append(np.round(model.getSolution().col_value))
        while solutions:
            if not _cut_off(model, programme, solution := solutions.pop()):
                programme.offer(solution)
        # A solution that fits only within the solver's tolerance would come back for ever.
        is_stuck = search.rounds == before and model.getNumRow() == rows_before
        if is_stuck or search.rounds >= most * (1 - search.settings.gap):
            break
    return most


def _add(model: highspy.Highs, rows: Rows) -> None:
    model.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.values), *rows[2:])


def _cut_off(model: highspy.Highs, programme: CountProgramme, solution: Floats) -> bool:
    if weak := programme.weak_sets(solution):
        _add(model, programme.cut_rows(weak))
    return bool(weak)
