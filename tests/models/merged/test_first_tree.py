import random

from oracles import most_rounds, tiny_instance

import intree
from intree.models import traffic_of
from intree.models.merged.exact.first_tree import seek_first_tree
from intree.reductions import bin_packing
from intree.search.settings import Settings
from intree.search.state import Search


def first_round(instance):
    search = Search(traffic_of(instance), Settings())
    seek_first_tree(search, instance.fitting_graph)
    plan = intree.Plan(instance.nodes, search.packing.trees, search.rounds)
    intree.verify(instance, plan)
    return plan.rounds


def test_finds_a_tree_of_a_tiny_instance_exactly_when_one_fits():
    for seed in range(150):
        instance = tiny_instance(seed, most_capacity=8)
        assert first_round(instance) == min(1, most_rounds(instance)), seed


def test_refills_bins_that_were_nearly_full():
    rng, sizes = random.Random(0), []
    for _ in range(15):
        pair = rng.randint(30, 55), rng.randint(30, 55)
        sizes += [*pair, 148 - sum(pair)]
    rng.shuffle(sizes)
    assert first_round(bin_packing(sizes, bins=15, capacity=150).instance) == 1
