"""The certificate of counted exits."""

from dataclasses import replace

import numpy as np
import pytest
from exact_checker import proved_bound
from oracles import most_rounds, tiny_instance
from proof_cases import as_json

import intree
from intree.core.geometry import Geometry
from intree.kernels.radio import LinkModel
from intree.models import traffic_of
from intree.models.merged.exact.exits import PROOF, bound_by_exits
from intree.search.settings import Settings
from intree.search.state import Search
from intree.solver.finishing import finish


def counted(instance):
    search = Search(traffic_of(instance), Settings())
    if lightest := search.offer_prices(search.per_capacity):
        bound_by_exits(search, lightest)
    return finish(search, instance)


def remote(norm=2.0, stored=True, reach=np.inf):
    points = np.vstack([[0, 600], np.random.default_rng(1).random((30, 2)) * 100])
    model = LinkModel(2e-4, send_fourth=5e-12, receive_fixed=2e-4, norm=norm, reach=reach)
    links = Geometry(points, model, (0,))
    ids, capacity = tuple(map(str, range(31))), np.r_[np.inf, np.full(30, 1.1)]
    return intree.Instance(ids, capacity, links.all_links() if stored else links)


def test_exits_never_rule_out_a_plan(tmp_path):
    lowered = 0
    for seed in range(300):
        instance = tiny_instance(seed)
        plan = counted(instance)
        assert plan.upper_bound >= most_rounds(instance), seed
        if plan.proof == PROOF:
            assert proved_bound(*as_json(instance, plan, tmp_path)) == plan.upper_bound, seed
            lowered += 1
    assert lowered >= 5


@pytest.mark.parametrize(("norm", "reach"), [(2.0, np.inf), (1.0, np.inf), (2.0, 560.0)])
def test_unstored_links_prove_as_much_as_stored_ones(tmp_path, norm, reach):
    stored = remote(norm, True, reach)
    plan = counted(remote(norm, False, reach))
    assert plan.proof == PROOF
    assert plan.upper_bound == counted(stored).upper_bound
    assert proved_bound(*as_json(stored, plan, tmp_path)) == plan.upper_bound


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda c: {"bound": c["bound"] - 1}, "do not rule out"),
        (lambda c: {"nodes": c["nodes"][1:]}, "do not rule out"),
        (lambda c: {"nodes": [*c["nodes"], "0"]}, "do not rule out"),
        (lambda _: {"nodes": []}, "list of ids"),
        (lambda _: {"nodes": [["1"]]}, "no node's id"),
        (lambda _: {"bound": 1.5}, "whole number"),
    ],
)
@pytest.mark.parametrize("stored", [True, False])
def test_a_faulty_certificate_is_rejected(change, fault, stored):
    instance = remote(stored=stored)
    plan = counted(instance)
    faulty = replace(plan, certificate=plan.certificate | change(plan.certificate))
    with pytest.raises(intree.InvalidPlan, match=fault):
        intree.verify(instance, faulty)
