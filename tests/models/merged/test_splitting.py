import itertools
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from oracles import overdrawn, spans

import intree
from intree import Instance, Plan, Tree
from intree.core.plan import edges_of, tree_along
from intree.models import traffic_of
from intree.models.merged.splitting import Splitter, split_into_trees
from intree.models.merged.steadying import steadied
from intree.network.layouts import random_graph
from intree.oracles.arborescence import min_arborescence
from intree.search.settings import Settings
from intree.search.state import Search


def random_plan(seed, size, trees, most_rounds, copies=1):
    rng = random.Random(seed)
    pairs = [pair for pair in itertools.permutations(range(size), 2) if pair[0]] * copies
    instance = Instance.from_edges([(*p, 1, 1) for p in pairs], dict.fromkeys(range(size), 1e17), 0)
    made = []
    for _ in range(trees):
        order, parents = [0, *rng.sample(range(1, size), size - 1)], np.full(size, -1, np.int32)
        for place in range(1, size):
            # Mostly paths, which leave few exits from each set and so make many sets tight.
            parents[order[place]] = order[place - 1 if rng.random() < 0.6 else rng.randrange(place)]
        choices = np.array([0] + [rng.randrange(copies) for _ in range(1, size)], np.int32)
        made.append(Tree(rng.randint(1, most_rounds), parents, choices))
    return instance, Plan(instance.nodes, tuple(made), sum(tree.rounds for tree in made))


def edge_use(graph, trees):
    use = Counter()
    for tree in trees:
        use.update(dict.fromkeys(edges_of(graph, tree)[1:].tolist(), tree.rounds))
    return np.array([use[edge] for edge in range(len(graph))], float)


@pytest.mark.parametrize("most_rounds", [1, 3, 1000, 10**13])
def test_any_counts_split_exactly_within_the_theorems_limit(most_rounds):
    for seed in range(60):
        size = 2 + seed % 9
        instance, plan = random_plan(seed, size, 1 + seed % 17, most_rounds, 1 + seed % 2)
        counts = edge_use(instance.graph, plan.trees)
        trees = split_into_trees(instance.graph, counts, plan.rounds)
        intree.verify(instance, Plan(plan.nodes, tuple(trees), plan.rounds))
        assert np.array_equal(edge_use(instance.graph, trees), counts)
        assert len(trees) <= size + np.count_nonzero(counts) - 2


def test_real_amounts_split_up_to_the_tolerance():
    for seed in range(30):
        instance, plan = random_plan(seed, 9, 6, 1000)
        shares = edge_use(instance.graph, plan.trees) / plan.rounds
        rebuilt = np.zeros(len(shares))
        for edges, share in Splitter(instance.graph, shares, 1.0, 1e-10):
            rebuilt[edges[1:]] += share
        assert rebuilt == pytest.approx(shares, abs=1e-8)


def test_compact_shortens_a_long_plan_and_keeps_a_short_one():
    instance, plan = random_plan(1, 6, 300, 10**9)
    shorter = intree.compact(instance, plan)
    assert len(shorter.trees) <= 6 + 25 - 2
    assert np.array_equal(*(edge_use(instance.graph, p.trees) for p in (plan, shorter)))
    instance, plan = random_plan(1, 12, 3, 10**9)
    assert len(intree.compact(instance, plan).trees) <= 3


@pytest.mark.parametrize("seed", range(10))
def test_steadying_keeps_the_rounds_and_the_batteries_and_saves_changes(seed):
    instance = random_graph(30, degree=5, capacity=20_000, seed=seed)
    random, graph = np.random.default_rng(seed), instance.graph
    drawn = (min_arborescence(graph, random.random(len(graph))).edges for _ in range(12))
    trees = tuple(tree_along(graph, edges, 1) for edges in drawn)
    # Every battery has a tenth to spare.
    loads = intree.verify(instance, intree.Plan(instance.nodes, trees, 12)).loads
    search = Search(traffic_of(replace(instance, capacity=1.1 * loads + 1)), Settings())
    plan = intree.Plan(instance.nodes, steadied(search, trees), 12)

    def changes(trees):
        return sum(np.count_nonzero(a.parents != b.parents) for a, b in pairwise(trees))

    assert sum(tree.rounds for tree in plan.trees) == 12
    assert all(spans(tree.parents.tolist(), instance.root) for tree in plan.trees)
    assert not overdrawn(search.instance, plan)
    assert changes(plan.trees) < 0.8 * changes(trees)
