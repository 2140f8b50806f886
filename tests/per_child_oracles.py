"""Slow, obvious answers for a cost per child, and networks to ask about."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
from forwarding_oracles import depth, random_network, round_cost
from oracles import all_trees

import intree
from intree.models.per_child import strategy
from intree.search.clock import WorkClock
from intree.search.settings import Settings
from intree.solver import new_search
from intree.solver.finishing import finish


def solved(instance, seconds=0.3, parameters=None, **options):
    """A verified plan, after a fixed amount of work."""
    search = new_search(instance, Settings(seconds, **options), None, WorkClock(seconds))
    strategy.run_methods(search, parameters)
    return finish(search, instance)


def tiny(seed, **size):
    """Cycles, parallel and free edges, relays, a limited root, and empty or unlimited nodes."""
    rng = random.Random(seed)
    while True:
        plain = random_network(rng.randrange(10**9), **size)
        instance = replace(
            plain, per_child=np.array([rng.randint(0, 4) for _ in plain.nodes], float)
        )
        if instance.kind == "per_child":
            return instance


def field(seed, sensors, per_child=1.8e-3, battery=2e4, **model):
    across, rng = math.ceil(sensors**0.5), np.random.default_rng(seed)
    points = (
        np.column_stack(np.divmod(np.arange(sensors), across)) + rng.random((sensors, 2))
    ) * 10
    table = np.column_stack([points, battery * rng.uniform(1, 3, sensors)])
    model = {"sink": (5 * across, 5 * across), "range": 23} | model
    model = {key: value for key, value in model.items() if value is not None}
    return intree.read(
        table, columns="x,y,battery", traffic="forward", per_child=per_child, **model
    )


def exact_loads(instance, edges):
    loads = round_cost(instance, edges)
    for head in instance.graph.head[edges]:
        loads[head] += Fraction(instance.child_costs[head])
    return loads


def tree_costs(instance, max_depth=math.inf):
    graph, limited = instance.graph, np.isfinite(instance.capacity)
    trees = (edges for edges in all_trees(graph) if depth(graph, edges) <= max_depth)
    loads = (map(float, exact_loads(instance, edges)) for edges in trees)
    return tuple({tuple(itertools.compress(load, limited)) for load in loads})


def most_rounds(instance, costs):
    @cache
    def best(left):
        after = (tuple(a - b for a, b in zip(left, cost, strict=True)) for cost in costs)
        return max((1 + best(rest) for rest in after if min(rest) >= 0), default=0)

    return best(tuple(instance.capacity[np.isfinite(instance.capacity)].tolist()))
