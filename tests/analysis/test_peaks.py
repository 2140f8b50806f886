"""Peaks against counting packets along each route, and the warnings that follow from them."""

import numpy as np
import pytest

import intree
from intree import Plan, Tree
from intree.report import write_report

ROW = [(0, 0), (10, 0), (11, 0), (12, 0), (13, 0)]
STAR, THROUGH_1, CHAIN_TO_2 = [-1, 0, 0, 0, 0], [-1, 0, 1, 1, 1], [-1, 0, 0, 2, 3]


def plan_of(*parents, options=None, **model):
    instance = intree.read(ROW, sink=0, battery="10kJ", **model)
    trees = tuple(Tree(1, np.array(each, np.int32)) for each in parents)
    return Plan(instance.nodes, trees, len(trees), options=options or {}, instance=instance)


def test_a_peak_is_the_most_in_any_tree():
    plan = plan_of(STAR, THROUGH_1, CHAIN_TO_2, traffic="forward")
    assert [row["peak_packets"] for row in plan.node_table()] == [0, 4, 3, 2, 1]
    assert plan.summary().peak_packets == {"id": "1", "value": 4}
    assert plan.summary().peak_on_air is None
    assert "1 sends 4 packets in one round" in str(plan.summary())


def test_lora_warns_beyond_one_percent(tmp_path):
    # Semtech's formula gives 41.216 ms for 10 bytes at SF7, which these short links use.
    model = {"radio": "lora", "packet_bits": 80, "period": 10}
    busy = plan_of(THROUGH_1, CHAIN_TO_2, **model)
    shares = [row["peak_on_air"] for row in busy.node_table()]
    assert shares == pytest.approx(np.array([0, 4, 3, 2, 1]) * 0.0041216)
    (warning,) = busy.summary().warnings
    assert "at 2 sensors: up to 1.65% at '1'; try --duty-cycle 0.01" in warning
    assert plan_of(STAR, **model).summary().warnings == ()
    write_report(busy.instance, busy, tmp_path / "page.html")
    assert "usual legal limit" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:the nodes make")
def test_a_schedule_that_cannot_carry_the_peak_is_named():
    # Orchestra gives a parent one cell in 170 ms, so just under 3 in half a second.
    (warning,) = plan_of(THROUGH_1, stack="orchestra", period=0.5).summary().warnings
    assert "about 2.94 packets" in warning
    assert "'1' sends up to 4; try --max-packets 2" in warning
    assert plan_of(THROUGH_1, stack="orchestra", period=1).summary().warnings == ()


def test_the_command_warns_on_standard_error(cli, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,x,y\na,10,0\n")
    run = cli("solve", tmp_path / "nodes.csv", "--sink=0,0", "--radio=lora", "--period=1s")
    assert "warning: time on air passes 1%" in run.err
    assert "a is on air for" in run.out


def test_a_ceiling_is_named_with_the_most_that_it_costs():
    ceilings = {"max_packets": 4, "duty_cycle": 0.02}
    plan = plan_of(THROUGH_1, options=ceilings, radio="lora", packet_bits=80, period=10)
    summary = intree.Plan(**vars(plan) | {"prices": np.array([0.0, 1, 1, 1, 1])}).summary()
    assert "--max-packets 4 with --duty-cycle 2% costs at most" in str(summary)
    assert summary.warnings == ()


@pytest.mark.parametrize(("ratio", "warned"), [(0.4, True), (0.6, False)])
def test_a_link_of_over_four_tries_is_named_under_a_stack(tmp_path, ratio, warned):
    (tmp_path / "links.csv").write_text(f"from,to,pdr\na,s,{ratio}\ns,a,{ratio}\n")
    instance = intree.read(tmp_path / "links.csv", sink="s", stack="orchestra", battery="1kJ")
    warnings = intree.solve(instance).summary().warnings
    assert any("'a' to a planned parent" in warning for warning in warnings) == warned
