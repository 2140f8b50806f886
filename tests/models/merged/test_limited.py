import itertools
import math

import numpy as np
import pytest
from fields import far_field, ranged_field
from oracles import all_trees, depth, overdrawn, tiny_instance, tree_loads

import intree
from intree import InputError, Tree
from intree.search.ordering import in_gentle_order


def fixed_life(instance, edges):
    pairs = zip(instance.capacity, tree_loads(instance.graph, edges), strict=True)
    return min(int(limit) // load for limit, load in pairs if load and limit < math.inf)


def test_one_tree_is_nearly_always_the_best_fixed_tree():
    misses = 0
    for seed in range(60):
        instance = tiny_instance(seed, most_capacity=300)
        best = max(fixed_life(instance, edges) for edges in all_trees(instance.graph))
        plan = intree.solve(instance, max_trees=1)
        assert len(plan.trees) <= 1
        assert plan.rounds <= best <= plan.upper_bound
        misses += plan.rounds < best
    assert misses <= 2


def test_the_least_depth_is_met_and_less_is_refused():
    for seed in range(60):
        instance = tiny_instance(seed)
        graph = instance.fitting_graph
        trees = (np.insert(graph.head[edges], graph.root, -1) for edges in all_trees(graph))
        if not (least := min(map(depth, trees), default=0)):
            continue
        plan = intree.solve(instance, max_depth=least)
        assert all(depth(tree.parents) == least for tree in plan.trees)
        assert not overdrawn(instance, plan)
        if least > 1:
            with pytest.raises(InputError, match=f"least possible is --max-depth {least}$"):
                intree.solve(instance, max_depth=least - 1)


def test_few_trees_cost_little():
    plan = intree.solve(far_field(50), max_trees=10)
    assert len(plan.trees) <= 10
    assert plan.gap < 0.02


def test_limits_combine():
    plan = intree.solve(ranged_field(49), max_trees=12, max_depth=5, gap=0.03)
    assert len(plan.trees) <= 12
    assert max(depth(tree.parents) for tree in plan.trees) <= 5
    assert plan.gap <= 0.03


def test_depth_counts_from_the_nearest_sink():
    line = np.array([[10.0 * step, 0] for step in range(1, 5)])
    instance = intree.read(line, sink=[(0, 0), (50, 0)], range=10)
    # Each sink's neighbour must relay in every round: it sends over 10 m and receives once.
    assert intree.solve(instance, max_depth=2).rounds == int(2 / (204e-6 + 220e-6))
    with pytest.raises(InputError, match=r"--max-depth 2$"):
        intree.solve(instance, max_depth=1)


def test_trees_are_ordered_so_that_few_parents_change():
    steps = [Tree(1 + (step == 4), (np.arange(9) < step).astype(np.int32)) for step in range(10)]
    ordered = in_gentle_order([steps[place] for place in np.random.default_rng(0).permutation(10)])
    changes = [(a.parents != b.parents).sum() for a, b in itertools.pairwise(ordered)]
    assert changes == [1] * 9
