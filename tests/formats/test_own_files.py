"""The instance file and the plan file."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from oracles import tiny_instance

from intree import InputError, Instance, InvalidPlan, Plan, Tree, read, read_plan, verify
from intree.formats.native.instance_file import write_instance

INSTANCE, PLAN = (Path(__file__).parent / "fixtures" / f"{n}-v1.json" for n in ("instance", "plan"))


def contents(instance):
    graph = instance.canonical.graph
    arrays = graph.tail, graph.head, graph.send, graph.receive, graph.choice, instance.capacity
    return instance.nodes, instance.sinks, instance.model, [array.tolist() for array in arrays]


def changed(path, old, new):
    assert old in path.read_text()
    return path.read_text().replace(old, new, 1)


def test_version_1_files_always_open():
    instance, plan = read(INSTANCE), read_plan(PLAN)
    assert (instance.sinks, instance.geographic, instance.model) == ((0, 1), True, {"period": 300})
    assert np.isnan(instance.positions[1]).all()
    assert plan.trees[0].parents.tolist() == [-1, 0, 0, 1]
    verdict = verify(instance, plan)
    assert (verdict.loads.tolist(), verdict.price_bound) == ([8, 0, 12, 6], 4)


@pytest.mark.parametrize("name", ["instance.json", "instance.json.gz"])
def test_instances_come_back_exactly(name, tmp_path):
    points = np.random.default_rng(1).uniform(47, 47.01, (9, 2))
    mapped = read(points, columns="lat,lon", sink=["3", "center"], exclude=[5], idle="1uW")
    extreme = Instance.from_edges([("a", "r", 1e-15, 2**53 + 2)], {"a": 2**70, "r": 1e16}, "r")
    for instance in (mapped, extreme, read(INSTANCE), *map(tiny_instance, range(20))):
        write_instance(instance, tmp_path / name)
        again = read(tmp_path / name)
        assert contents(again) == contents(instance)
        assert contents(read(tmp_path / name, **again.model)) == contents(instance)
        assert again.geographic == instance.geographic
        np.testing.assert_array_equal(again.positions, instance.positions)


def test_period_and_exclude_apply_to_an_instance_file():
    instance = read(INSTANCE, period="1h", exclude="007")
    assert (instance.nodes, instance.canonical.graph.send.tolist()) == (
        ("gate", "barn", "oak"),
        [0, 1.5],
    )
    assert instance.model == {"period": 3600, "exclude": ["007"]}
    with pytest.raises(InputError, match="--battery does not apply to an instance file"):
        read(INSTANCE, battery=3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "intree-instance version 4.*upgrade"),
        ('"format": "intree-instance",', "", '"format"'),
        ('"root": "gate"', '"root": "nowhere"', "root 'nowhere'"),
        ('"id": "oak"', '"id": "007"', "line 7, node 4: duplicate id '007'"),
        ('"capacity": 12, ', "", 'line 6, node 3: "capacity" is missing'),
        ('"capacity": 12', '"capacity": true', 'line 6, node 3: "capacity" must be'),
        ('"capacity": 12', '"capacity": 9007199254740993', "line 6.*hold exactly"),
        ('"capacity": 12', '"capacity": 100000000000000000000001', "line 6.*hold exactly"),
        ('"send": 5', '"send": -5', 'line 10, edge 2: "send" -5 is negative'),
        ('"send": 5', '"send": NaN', "line 10, edge 2.*finite"),
        ('"send": 5', '"send": 1e999', "line 10"),
        ('"to": "barn"', '"to": "shed"', "line 13, edge 5: unknown node 'shed'"),
        ("[8.542, 47.381]", "[8.542]", 'line 7, node 4: "position"'),
        ("[8.542, 47.381]", "[8.542, 147]", "longitude, latitude"),
        ('["barn"]', '["oak"]', "'oak' must be unlimited"),
        ('["barn"]', '["gate"]', "other than the root"),
        ('"period": 300.0', '"period": []', '"model": --period'),
    ],
)
def test_bad_instances(old, new, message, save):
    with pytest.raises(InputError, match=message):
        read(save(changed(INSTANCE, old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "intree-plan version 3.*upgrade"),
        ("intree-plan", "intree-instance", "not 'intree-instance'"),
        ('"optimal"', '"great"', '"status"'),
        ('"rounds": 4,', '"rounds": "4",', '"rounds" must be a number'),
        ('"max_depth": 2', '"max_depth": "2"', '"max_depth"'),
        ('"max_depth": 2', '"fractional": "no"', '"fractional"'),
        ('"period": 300.0', '"sink": [{}]', '"sink"'),
        ("[0, 0, 1, 0]", "[0, null, 1, 0]", '"prices"'),
        ("[null, 0, 0, 1]", "[null, 0, 0.5, 1]", "tree 1.*0.5"),
        ("[null, 0, 0, 1]", "[null, 0, 0, 4294967297]", "tree 1.*4294967297"),
        ("[null, 0, 0, 1]", f"[{'0, ' * 300}true]", "tree 1.*True"),
    ],
)
def test_malformed_plans_are_bad_input(old, new, message, save):
    with pytest.raises(InputError, match=message):
        read_plan(save(changed(PLAN, old, new)))


@pytest.mark.parametrize("parents", ["[null, 0, 0]", "[null, 0, 0, 9]", "[null, 0, 3, 2]"])
def test_wrong_plans_are_left_to_verify(parents, save):
    plan = read_plan(save(changed(PLAN, "[null, 0, 0, 1]", parents)))
    with pytest.raises(InvalidPlan):
        verify(read(INSTANCE), plan)


def test_a_plan_needs_only_five_keys(save):
    keys = ("format", "version", "rounds", "nodes", "trees")
    plan = read_plan(save(json.dumps({key: json.loads(PLAN.read_text())[key] for key in keys})))
    assert verify(read(INSTANCE), plan).price_bound is None


def test_long_plans_come_back_exactly(tmp_path):
    rng = np.random.default_rng(2)
    rows = rng.integers(-1, 400, (3, 400), np.int32)
    trees = tuple(Tree(10**15 - 1, row, np.abs(row) % 3) for row in rows)
    ids = ('"parents": [1]', *map(str, range(399)))
    Plan(ids, trees, 3 * 10**15 - 3, prices=rng.random(400) * math.pi).write(tmp_path / "plan")
    plan = read_plan(tmp_path / "plan")
    assert (plan.nodes, plan.rounds) == (ids, 3 * 10**15 - 3)
    for before, after in zip(trees, plan.trees, strict=True):
        assert after.parents.dtype == np.int32
        assert (after.rounds, after.parents.tolist()) == (before.rounds, before.parents.tolist())
        assert after.choices.tolist() == before.choices.tolist()
