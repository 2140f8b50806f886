import _thread
import threading

import highspy
import pytest
from fields import far_field

import intree
from intree.search import highs


@pytest.mark.parametrize("options", [{}, {"fractional": True}, {"max_trees": 5}])
def test_a_failing_lp_solver_leaves_a_valid_plan_and_a_warning(monkeypatch, options):
    monkeypatch.setattr(highs, "run", lambda *_: highspy.HighsModelStatus.kSolveError)
    instance = far_field(50, battery="1kJ")
    with pytest.warns(intree.SolverWarning, match="LP solver failed"):
        plan = intree.solve(instance, **options)
    intree.verify(instance, plan)
    assert plan.gap < 0.2


@pytest.mark.parametrize("phase", ["pricing", "packing", "solving the edge programme"])
def test_ctrl_c_carries_the_best_plan_so_far(phase):
    instance, pressed = far_field(60, battery="1kJ"), threading.Event()

    def press_once(state):
        if state.phase == phase and not pressed.is_set():
            pressed.set()
            _thread.interrupt_main()
            # Stands for compiled code that does not return in time.
            released.wait(20)

    released = threading.Event()
    with pytest.raises(KeyboardInterrupt) as stop:
        intree.solve(instance, progress=press_once)
    released.set()
    for thread in threading.enumerate():
        if thread.name == "intree-search":
            thread.join()
    plan = stop.value.plan
    assert plan.stop_reason == "interrupted"
    assert 0 < plan.rounds <= intree.verify(instance, plan).price_bound
