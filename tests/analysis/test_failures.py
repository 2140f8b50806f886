import math
import random
from dataclasses import replace

import numpy as np
import pytest

from intree import Instance, Plan, Tree
from intree.analysis import failures
from intree.analysis.failures import cut_off_counts
from intree.core.geometry import Geometry
from intree.errors import CutOffError
from intree.kernels.radio import LinkModel


def directed(seed):
    rng = random.Random(seed)
    size = rng.randint(3, 25)
    pairs = [(v, rng.randrange(max(0, v - 3), v)) for v in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, size))]
    edges = [(u, v, rng.randint(1, 9), 1) for u, v in pairs]
    return Instance.from_edges(edges, dict.fromkeys(range(1, size), 10**6), root=0)


def unstored(seed):
    """A thin field with one to three sinks, and with leaves for odd seeds."""
    rng, sinks = np.random.default_rng(seed), 1 + seed % 3
    points, capacity = rng.uniform(0, (200, 40), (40, 2)), np.full(40, 1e9)
    capacity[:sinks] = math.inf
    leaves = (rng.random(40) < 0.2) & (capacity < math.inf) if seed % 2 else None
    for reach in range(15, 300):
        model = LinkModel(send_fixed=1.0, send_square=0.01, reach=float(reach))
        geometry = Geometry(points, model, tuple(range(sinks)), leaves=leaves)
        names, others = tuple(map(str, range(40))), tuple(range(1, sinks))
        try:
            stored = Instance(names, capacity, geometry.all_links(), other_sinks=others)
        except CutOffError:
            continue
        return replace(stored, links=geometry)
    raise AssertionError


def links_of(instance):
    graph, costs = replace(instance).graph, [{} for _ in instance.nodes]
    for tail, head, send in zip(graph.tail, graph.head, graph.send, strict=True):
        costs[tail][int(head)] = min(send, costs[tail].get(head, math.inf))
    return costs


def random_tree(instance, links, rng):
    parents = dict.fromkeys(instance.other_sinks, instance.root) | {instance.root: -1}
    while len(parents) < len(links):
        ready = [(v, u) for v in range(len(links)) if v not in parents for u in links[v]]
        node, parent = rng.choice([(v, u) for v, u in ready if u in parents])
        parents[node] = parent
    return Tree(rng.randint(1, 3), np.array([parents[v] for v in range(len(links))], np.int32))


NETWORKS = [(directed, seed) for seed in range(30)] + [(unstored, seed) for seed in range(12)]


@pytest.mark.parametrize(("make", "seed"), NETWORKS)
def test_cut_off_counts_match_removing_each_node(monkeypatch, make, seed):
    monkeypatch.setattr(failures, "FIRST_LINKS_PER_NODE", 1)
    instance = make(seed)
    links = links_of(instance)

    def cut_off_by(lost):
        reached = set(instance.sinks)
        while more := {v for v, out in enumerate(links) if reached & out.keys()} - reached - {lost}:
            reached |= more
        return len(links) - 1 - len(reached)

    expected = [0 if v in instance.sinks else cut_off_by(v) for v in range(len(links))]
    assert cut_off_counts(instance).tolist() == expected
    assert make is directed or "graph" not in vars(instance)


@pytest.mark.filterwarnings("ignore::intree.InputWarning")
@pytest.mark.parametrize(("make", "seed"), NETWORKS)
def test_a_backup_is_safe_in_every_round_and_missing_only_if_there_is_none(make, seed):
    instance, rng = make(seed), random.Random(seed)
    links, sinks = links_of(instance), set(instance.sinks)
    trees = tuple(random_tree(instance, links, rng) for _ in range(4))
    by_round = [tree.parents for tree in trees for _ in range(tree.rounds)]
    rows = Plan(instance.nodes, trees, len(by_round)).routing_table(instance, backups=True)

    def route(parents, node):
        return set() if node in sinks else {node} | route(parents, parents[node])

    def sink_of(parents, node):
        return node if node in sinks else sink_of(parents, parents[node])

    covered = []
    for row in rows:
        node, parent = int(row["node"]), int(row["parent"])
        for number in range(row["first_round"], row["last_round"] + 1):
            parents = by_round[number - 1]
            safe = [
                u for u in links[node] if u != parent and not route(parents, u) & {node, parent}
            ]
            if parent in sinks:
                safe = [u for u in safe if sink_of(parents, u) != parent] or safe
            assert parents[node] == parent
            assert int(row["backup"]) in safe if safe else row["backup"] is None
            if safe and number == 1:
                assert links[node][int(row["backup"])] == min(links[node][u] for u in safe)
            covered.append((node, number))
    sensors = [v for v in range(len(links)) if v not in sinks]
    assert covered == [(v, number + 1) for v in sensors for number in range(len(by_round))]
