"""Advice on nodes that are cut off or missing must be advice that helps."""

import re

import numpy as np
import pytest

import intree
from intree.errors import CutOffError

FIXED = {"radio": "fixed", "send": 1, "receive": 1}


def test_a_node_out_of_reach_is_not_blamed_on_a_leaf():
    nodes = [{"id": "tank", "x": 0, "y": 9, "role": "leaf"}, {"id": "far", "x": 0, "y": 50}]
    with pytest.raises(CutOffError, match="from 'far'; --range 50 is the smallest"):
        intree.read(nodes, sink=(0, 0), range=10, traffic="forward")


@pytest.mark.parametrize("seed", range(5))
def test_the_advised_range_allows_for_leaves(seed):
    points = np.random.default_rng(seed).uniform(0, 100, (12, 2))
    roles = ["leaf", "sensor"] * 6
    nodes = [{"x": x, "y": y, "role": role} for (x, y), role in zip(points, roles, strict=True)]
    model = {"sink": (50, 50), "traffic": "forward"}
    with pytest.raises(CutOffError) as error:
        intree.read(nodes, range=0.1, **model)
    advised = float(re.search(r"--range (\S+) is the smallest", str(error.value))[1])
    assert len(intree.read(nodes, range=advised, **model).nodes) == 13
    with pytest.raises(CutOffError):
        intree.read(nodes, range=advised * 0.999, **model)


@pytest.mark.parametrize(
    ("pairs", "options", "advice"),
    [
        (["ar", "bc"], {}, "list more links"),
        (["ar", "ab"], {}, "unless you give --both-ways"),
        (["ar", "ba"], {"range": 5}, "too long, so raise --range"),
    ],
)
def test_only_a_remedy_that_connects_a_node_is_named(pairs, options, advice):
    links = [{"from": tail, "to": head, "distance": 10} for tail, head in pairs]
    with pytest.raises(CutOffError, match=advice):
        intree.read(links, sink="r", **FIXED, **options)


def test_a_table_of_a_few_batteries_is_told_which_rows_it_lacks():
    links = [{"from": node, "to": node - 1} for node in range(1, 5)]
    batteries = [{"id": 1, "battery": 5}, {"id": 3, "battery": 7}]
    with pytest.raises(
        intree.InputError, match=r"'0' is in the links.*each of '2', '4', '0' a row"
    ):
        intree.read(batteries, links=links, sink="0", **FIXED)
    batteries += [{"id": node, "battery": ""} for node in (2, 4, 0)]
    instance = intree.read(batteries, links=links, sink="0", battery=9, **FIXED)
    assert instance.capacity.tolist() == [5, 7, 9, 9, np.inf]
