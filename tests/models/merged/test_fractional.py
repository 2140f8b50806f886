import pytest
from fields import far_field, ranged_field
from oracles import fractional_optimum, overdrawn, tiny_instance

import intree


def test_tiny_instances_match_the_programme_over_all_trees():
    for seed in range(200):
        instance = tiny_instance(seed)
        plan, best = intree.solve(instance, fractional=True), fractional_optimum(instance)
        assert plan.rounds == pytest.approx(best, rel=1e-6), seed
        assert plan.upper_bound == pytest.approx(best, rel=1e-6), seed
        assert not overdrawn(instance, plan)


@pytest.mark.parametrize("instance", [far_field(60), ranged_field(324)], ids=["far", "ranged"])
def test_prices_match_the_trees(instance, tmp_path):
    intree.solve(instance, fractional=True).write(tmp_path / "plan.json")
    plan = intree.read_plan(tmp_path / "plan.json")
    assert plan.status == "optimal"
    assert intree.verify(instance, plan).price_bound == pytest.approx(plan.rounds, rel=1e-6)
