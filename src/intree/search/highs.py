"""HiGHS, set up to be quiet, repeatable and quick to stop."""

import math
from typing import Any

import highspy

from intree.search.clock import Clock

OPTIMAL = highspy.HighsModelStatus.kOptimal


class SolverFailure(Exception):
    """HiGHS gave no answer, or one that cannot be right."""


def new_model(clock: Clock) -> highspy.Highs:
    """An empty model whose runs end when `clock` expires or is cancelled."""
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    # The thread count stays untouched: HiGHS fixes it per process and refuses a change.
    model.setOptionValue("parallel", "off")

    def stop_if_expired(event: Any) -> None:
        if clock.expired():
            event.interrupt()

    for callback in (model.cbSimplexInterrupt, model.cbIpmInterrupt, model.cbMipInterrupt):
        callback.subscribe(stop_if_expired)
    return model


def run(model: highspy.Highs, clock: Clock) -> highspy.HighsModelStatus:
    """Solve within the time that is left."""
    # The limit counts all runs of one model together.
    model.setOptionValue("time_limit", model.getRunTime() + clock.real_seconds_left())
    model.run()
    return model.getModelStatus()


def solve_to_optimum(model: highspy.Highs, clock: Clock, iterations: float = math.inf) -> bool:
    """Solve a linear programme that must have an optimum; False if time or `iterations` ran out."""
    if iterations < math.inf:
        model.setOptionValue("simplex_iteration_limit", int(min(max(iterations, 0), 2**31 - 1)))
    status = run(model, clock)
    if status == highspy.HighsModelStatus.kIterationLimit and iterations < math.inf:
        return False
    if status != OPTIMAL and not clock.expired():
        # A warm start can go astray where a cold one does not.
        model.clearSolver()
        status = run(model, clock)
    if clock.expired() or status == highspy.HighsModelStatus.kTimeLimit:
        return False
    if status != OPTIMAL:
        raise SolverFailure(model.modelStatusToString(status).lower())
    return True
