"""Where solvers break: batteries that a known plan fills to the last digit."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
from exact_checker import proved_bound
from proof_cases import as_json, loose_case, shrunk_to

import intree
from intree.models import traffic_of
from intree.models.merged.exact import branching
from intree.search.highs import SolverFailure
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish

CASES = int(os.environ.get("INTREE_EXACT_FIT_CASES", 48))
SECONDS = float(os.environ.get("INTREE_EXACT_FIT_SECONDS", 0.03))
BOUNDS = Path(__file__).parents[2] / "verification" / "fixtures"


def after_branching(instance, plan, rounds):
    """`solve` may end before it branches, so aim that straight at the rounds, and at one more."""
    search = Search(traffic_of(instance), Settings())
    search.offer_prices(plan.prices)
    for aim in rounds + 1, rounds:
        if 0 < aim <= search.bound:
            with suppress(SolverFailure):
                branching.decide(search, aim, work=60_000)
    return finish(search, instance)


@pytest.mark.filterwarnings("ignore::intree.SolverWarning")
def test_no_bound_falls_below_a_plan_that_fits_exactly(tmp_path):
    tally = Counter()
    for seed in range(CASES):
        edges, capacity = loose_case(seed)
        loose = intree.Instance.from_edges(edges, capacity, root=0)
        first = intree.solve(loose, time_limit=SECONDS, gap=0.02)
        tight = shrunk_to(first, loose, edges) if first.rounds else loose
        second = intree.solve(tight, time_limit=SECONDS)
        third = after_branching(tight, second, first.rounds)
        for plan in second, third:
            assert plan.upper_bound >= first.rounds, seed
            assert intree.verify(tight, plan).bound_checked, seed
        best = min(second, third, key=lambda plan: plan.upper_bound)
        assert proved_bound(*as_json(tight, best, tmp_path)) <= best.upper_bound, seed
        tally[best.proof, "met" if best.upper_bound == first.rounds else "above"] += 1
    print(dict(tally))


@pytest.mark.parametrize("exact", [False, True])
def test_nearly_equal_costs_that_misled_a_mip_solver(monkeypatch, exact):
    if exact:
        monkeypatch.setattr(branching, "decide", lambda *_, **__: 1.0)
    instance = intree.read(BOUNDS / "near_equal_costs.json")
    witness = intree.read_plan(BOUNDS / "near_equal_costs.plan.json")
    intree.verify(instance, witness)
    assert intree.solve(instance, exact=exact, time_limit=1).upper_bound >= witness.rounds
