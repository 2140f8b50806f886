import itertools
import random

import highspy
import pytest
from exact_checker import proved_bound
from oracles import most_rounds, tiny_instance
from proof_cases import as_json

from intree import Instance, SolverWarning, verify
from intree.models import traffic_of
from intree.models.merged.exact import branch_and_cut as exact
from intree.models.merged.exact import branching, mip, rounding_cuts
from intree.models.merged.exact.count_programme import CountProgramme
from intree.reductions import bin_packing
from intree.search import highs
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish

pytestmark = pytest.mark.filterwarnings("error")


def run(instance, work=exact.BRANCHING_WORK, **settings):
    search = Search(traffic_of(instance), Settings(**settings))
    exact.branch_and_cut(search, work)
    return finish(search, search.instance)


def branch(instance, work):
    search = Search(traffic_of(instance), Settings())
    search.offer_prices(search.per_capacity)
    exact.branch_and_bound(search, work)
    return finish(search, search.instance)


@pytest.fixture
def mip_alone(monkeypatch):
    monkeypatch.setattr(branching, "decide", lambda *_: 1.0)


@pytest.fixture
def without_mip(monkeypatch):
    monkeypatch.setattr(mip, "solve_programme", lambda *_: float("inf"))


@pytest.mark.usefixtures("without_mip")
@pytest.mark.parametrize("rounding", [True, False])
def test_certified_bounds_match_brute_force(monkeypatch, tmp_path, rounding):
    if not rounding:
        monkeypatch.setattr(rounding_cuts, "LEAST_EFFICACY", float("inf"))
    proofs = set()
    for seed in range(200):
        instance = tiny_instance(seed)
        plan = run(instance)
        assert plan.rounds == plan.upper_bound == most_rounds(instance), seed
        assert verify(instance, plan).bound_checked, seed
        if plan.certificate:
            assert proved_bound(*as_json(instance, plan, tmp_path)) == plan.rounds, seed
        proofs.add((plan.status, plan.proof))
    proof = "rounding the capacities" if rounding else "branch and bound"
    assert {("optimal", proof), ("infeasible", "rounding the capacities")} <= proofs


@pytest.mark.parametrize("construction", ["one-tree", "one-tree-line", "many-trees"])
def test_items_that_fit_no_bins_are_proved_not_to(tmp_path, construction):
    # They would fill both bins exactly, but no subset sums to 100.
    reduction = bin_packing([23, 27, 31, 36, 38, 45], 2, 100, construction)
    plan = run(reduction.instance)
    assert plan.rounds == plan.upper_bound == reduction.rounds_needed - 1
    assert proved_bound(*as_json(reduction.instance, plan, tmp_path)) == plan.rounds


@pytest.mark.usefixtures("mip_alone")
def test_the_mip_solvers_word_is_a_bound_only_when_asked_for_and_is_never_checked():
    unchecked = 0
    for seed in range(100):
        instance = tiny_instance(seed)
        plain, plan = run(instance), run(instance, exact=True)
        assert plain.rounds == plan.rounds == plan.upper_bound == most_rounds(instance), seed
        assert plain.proof == "prices"
        assert verify(instance, plan).bound_checked == (plan.proof == "prices")
        unchecked += plan.proof == "branch and cut"
    assert unchecked


def nearly_tied(seed):
    """Whole numbers so large that one unit too much is far inside a MIP solver's tolerance."""
    rng = random.Random(seed)
    pairs = [(node, rng.randrange(node)) for node in range(1, 4)]
    pairs += [rng.sample(range(4), 2) for _ in range(6)]
    unit = [10 ** rng.randint(7, 14) for _ in range(4)]

    def about(node, low, high):
        return max(0, rng.randint(low, high) * unit[node] + rng.randint(-1, 1))

    edges = [(tail, head, about(tail, 1, 4), about(head, 0, 3)) for tail, head in pairs]
    return Instance.from_edges(edges, {node: about(node, 4, 12) for node in range(4)}, root=0)


@pytest.mark.parametrize("with_mip", [True, False])
def test_the_exact_rule_decides_and_not_the_solvers_tolerance(request, monkeypatch, with_mip):
    if not with_mip:
        request.getfixturevalue("without_mip")
    owner, branchings, use_less = branching._Tree, [], branching._Tree._use_less
    monkeypatch.setattr(owner, "_use_less", lambda *a: branchings.append(1) or use_less(*a))
    for seed in range(100):
        instance = nearly_tied(seed)
        plan = run(instance, work=0, exact=True)
        assert plan.rounds == plan.upper_bound == most_rounds(instance), seed
    assert branchings


@pytest.mark.parametrize("unit", [1e-15, 0.1, 1e15])
def test_the_unit_does_not_matter(unit):
    for seed in range(15):
        whole = tiny_instance(seed)
        graph = whole.graph
        edges = zip(graph.tail, graph.head, graph.send * unit, graph.receive * unit, strict=True)
        scaled = Instance.from_edges(edges, dict(enumerate(whole.capacity * unit)), whole.root)
        plan = run(scaled)
        assert plan.rounds == plan.upper_bound == most_rounds(whole), seed


def ring(capacity):
    """Cheap edges form a cycle, so without the cuts the optimum would be the capacity."""
    edges = [(node, "r", 10, 0) for node in range(3)]
    edges += [(a, b, 1, 0) for a, b in itertools.permutations(range(3), 2)]
    return Instance.from_edges(edges, {0: capacity, 1: capacity, 2: 2 * capacity}, "r")


def test_cuts_hold_for_large_counts():
    # Each round one node must send directly, for 9 more than its cheap edge.
    capacity = 9000
    best = max(
        rounds
        for rounds in range(capacity)
        if 2 * ((capacity - rounds) // 9) + (2 * capacity - rounds) // 9 >= rounds
    )
    plan = run(ring(capacity))
    assert plan.rounds == plan.upper_bound == best


@pytest.mark.usefixtures("mip_alone")
def test_no_bound_is_claimed_for_counts_near_the_mip_solvers_tolerance():
    with pytest.warns(SolverWarning, match="not used above"):
        plan = run(ring(10**7), exact=True)
    assert plan.rounds > 10**6
    assert plan.proof == "prices"


def test_a_false_word_from_mip_is_refuted_by_a_plan(monkeypatch):
    monkeypatch.setattr(mip, "solve_programme", lambda *_: 5.0)
    steps = iter([lambda *_: None, exact.branch_and_bound])
    monkeypatch.setattr(exact, "branch_and_bound", lambda *arguments: next(steps)(*arguments))
    with pytest.warns(SolverWarning, match="below a valid plan"):
        plan = run(ring(100), exact=True)
    assert plan.rounds == plan.upper_bound == 32


def test_an_unchecked_bound_keeps_the_best_certificate(monkeypatch):
    decide = branching.decide
    monkeypatch.setattr(branching, "decide", lambda s, k, w: decide(s, k, w) if k > 40 else 1.0)
    instance = ring(100)
    plan = run(instance, exact=True)
    verdict = verify(instance, plan)
    assert (plan.upper_bound, plan.proof, verdict.bound_checked) == (32, "branch and cut", False)
    assert verdict.checked_bound == 40 < verdict.price_bound


def test_an_lp_solver_that_lies_proves_nothing_false(monkeypatch):
    rng, solution = random.Random(0), highspy.Highs.getSolution

    def with_noise(model):
        found = solution(model)
        found.row_dual = [dual * rng.uniform(-0.2, 2) for dual in found.row_dual]
        return found

    monkeypatch.setattr(highspy.Highs, "getSolution", with_noise)
    monkeypatch.setattr(highspy.Highs, "getObjectiveValue", lambda _: 1.0)
    monkeypatch.setattr(highs, "run", lambda model, _: model.run() and highs.OPTIMAL)
    for seed in range(25):
        instance = tiny_instance(seed)
        assert branch(instance, 1e6).upper_bound >= most_rounds(instance), seed


def test_counts_out_of_reach_warn_only_when_asked():
    with pytest.warns(SolverWarning, match="did not run"):
        assert run(ring(10**13)).status == "unknown"
    assert branch(ring(10**13), 1e6).status == "unknown"


def hard_instance():
    rng = random.Random(1)
    return bin_packing([rng.randint(20, 100) for _ in range(14)], 6, 150, "many-trees").instance


def test_effort_stops_at_the_same_point():
    first, second = (branch(hard_instance(), 3e6) for _ in range(2))
    assert first.upper_bound >= first.rounds
    assert [t.parents.tolist() for t in first.trees] == [t.parents.tolist() for t in second.trees]


@pytest.mark.parametrize("looks", [0, 3, 100, 300, 400])
def test_stopping_at_any_point_leaves_a_valid_bound(looks):
    search, answers = Search(traffic_of(hard_instance()), Settings()), iter([False] * looks)
    search.clock.expired = lambda: next(answers, True)
    exact.branch_and_cut(search)
    assert finish(search, search.instance).upper_bound >= 14


@pytest.mark.usefixtures("mip_alone")
def test_a_failure_of_the_solver_is_a_warning(monkeypatch):
    def fail(*_):
        raise MemoryError("none left")

    monkeypatch.setattr(CountProgramme, "weak_sets", fail)
    with pytest.warns(SolverWarning, match="none left"):
        plan = run(ring(100))
    assert (plan.status, plan.proof) == ("feasible", "prices")
