import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from forwarding_oracles import random_network, round_cost
from oracles import all_trees

from intree import Instance
from intree.core.geometry import Geometry
from intree.kernels.radio import LinkModel
from intree.models import traffic_of
from intree.oracles.bound import rounding_error


def test_no_tree_costs_less_than_the_cheapest():
    for seed in range(60):
        instance = random_network(seed)
        size = len(instance.nodes)
        prices = np.random.default_rng(seed).choice([0, 1e-9, 0.1, 0.7, 3], size)
        exact = np.array([Fraction(price) for price in prices])
        least = min(exact @ round_cost(instance, edges) for edges in all_trees(instance.graph))
        routes = traffic_of(instance).cheapest_of_all(prices)
        assert abs(Fraction(routes.weight) - least) <= least * rounding_error(size)


@pytest.mark.parametrize("reach", [25.0, math.inf])
@pytest.mark.parametrize("norm", [1.0, 2.0])
def test_unstored_links_give_the_distances_of_stored_ones(reach, norm):
    random, size = np.random.default_rng(1), 300
    model = LinkModel(1.0, send_fourth=1e-4, receive_linear=0.1, reach=reach, norm=norm)
    leaves = (random.random(size) < 0.3) & (np.arange(size) > 1)
    links = Geometry(random.random((size, 2)) * 100, model, (0, 1), leaves=leaves)
    capacity, names = np.append([np.inf] * 2, np.ones(size - 2)), tuple(map(str, range(size)))
    unstored = Instance(names, capacity, links, other_sinks=(1,), traffic="forward")
    stored = replace(unstored, links=links.all_links())
    prices = 10 ** random.uniform(-4, 0, size) * (random.random(size) < 0.9) / capacity
    found, known = (traffic_of(each).cheapest_of_all(prices) for each in (unstored, stored))
    assert found.distance.tolist() == known.distance.tolist()
    hint = traffic_of(unstored).cheapest_of_all(1 / capacity).graph
    hurried = traffic_of(unstored).cheapest_of_all(prices, hint=hint, hurry=lambda: True)
    assert hurried.weight <= known.weight
