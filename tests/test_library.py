"""The package as a notebook meets it."""

import doctest
import pickle
from datetime import timedelta
from importlib import import_module, metadata

import numpy as np
import pytest

import intree
from intree.baselines import compare

DOCUMENTED = ["", ".calls", ".core.instance", ".core.plan", ".baselines", ".sweep", ".reductions"]
DOCUMENTED += [".evaluation"]


@pytest.fixture(scope="module")
def plan():
    radio = {"radio": "fixed", "send": 2, "receive": 1, "range": 5}
    return intree.solve(intree.read([(0, 0), (3, 4)], sink=0, battery=10, period="1h", **radio))


@pytest.mark.parametrize("module", DOCUMENTED)
def test_the_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(f"intree{module}"))
    assert tried > failed == 0


def test_public_calls_return_public_types(plan):
    assert intree.__version__ == metadata.version("intree")
    assert all(hasattr(intree, name) for name in dir(intree))
    assert type(intree.verify(plan.instance, plan)) is intree.Verdict
    assert type(intree.classify(plan.instance)) is intree.Classification
    assert type(plan.summary()) is intree.Summary
    assert plan.lifetime == timedelta(hours=5)


@pytest.mark.parametrize("call", [intree.verify, intree.compact, compare])
def test_a_path_or_a_swap_is_explained(plan, call):
    with pytest.raises(intree.InputError, match=rf"{call.__name__} takes an Instance.*read\("):
        call("nodes.csv", plan)
    with pytest.raises(intree.InputError, match=r"takes a Plan.*read_plan"):
        call(plan.instance, "plan.json")
    with pytest.raises(intree.InputError, match="comes first"):
        call(plan, plan.instance)


def test_a_plan_from_a_file_asks_for_its_instance(plan, tmp_path):
    plan.write(tmp_path / "plan.json")
    plan.instance.write(tmp_path / "instance.json")
    read = intree.read_plan(tmp_path / "plan.json")
    with pytest.raises(intree.InputError, match=r"plan\.node_table\(instance\)"):
        read.node_table()
    assert read.node_table(intree.read(tmp_path / "instance.json")) == plan.node_table()


def test_trees_print_briefly_and_stay_a_tuple():
    trees = tuple(intree.Tree(1, np.arange(-1, 99)) for _ in range(500))
    plan = intree.Plan(tuple(map(str, range(100))), trees, 500)
    assert isinstance(plan.trees, tuple)
    assert plan.trees == trees
    assert len(repr(plan.trees)) < 100


def test_graphs_hold_positions_and_costs(plan):
    (graph,) = plan.to_networkx()
    assert graph.nodes["1"] == {"capacity": 10, "pos": (3, 4)}
    assert list(graph.edges(data=True)) == [("1", "0", {"send": 2, "receive": 1})]


def test_a_pickled_instance_leaves_its_caches_behind(plan):
    assert "graph" in vars(plan.instance)
    assert "graph" not in vars(pickle.loads(pickle.dumps(plan)).instance)


def test_edges_can_carry_forwarded_traffic():
    edges, capacity = [("a", "r", 2, 0), ("b", "a", 1, 1)], {"a": 100, "b": 100}
    instance = intree.Instance.from_edges(
        edges, capacity, "r", traffic="forward", rate={"b": 3}, idle=0.5
    )
    one_round = intree.Plan(instance.nodes, (intree.Tree(1, np.array([-1, 0, 1])),), 1)
    assert intree.verify(instance, one_round).loads.tolist() == [0, 11.5, 3.5]
    with pytest.raises(intree.InputError, match="compact does not apply to --traffic forward"):
        intree.compact(instance, one_round)
    with pytest.raises(intree.InputError, match="rate needs"):
        intree.Instance.from_edges(edges, capacity, "r", rate=2)
    with pytest.raises(intree.InputError, match="idle: unknown node 'z'"):
        intree.Instance.from_edges(edges, capacity, "r", traffic="forward", idle={"z": 1})
