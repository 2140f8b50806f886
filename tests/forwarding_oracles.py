"""Slow, obvious answers for forwarded traffic, and networks to ask about."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import numpy as np
from oracles import all_trees
from scipy.optimize import linprog

import intree
from intree import InputError, Instance
from intree.core.graph import Graph
from intree.models import model_of
from intree.search.clock import WorkClock
from intree.search.settings import Settings
from intree.solver import new_search
from intree.solver.finishing import finish


def round_cost(instance, edges):
    """What a round costs each node if each packet walks these edges of `instance.graph`."""
    graph = instance.graph
    edge_from = {int(graph.tail[edge]): edge for edge in edges}
    loads = [Fraction(idle) for idle in instance.drains]
    for node, rate in enumerate(map(Fraction, instance.rates)):
        while node != graph.root:
            edge = edge_from[node]
            loads[node] += rate * Fraction(graph.send[edge])
            node = int(graph.head[edge])
            loads[node] += rate * Fraction(graph.receive[edge])
    return loads


def depth(graph, edges):
    parent = {graph.tail[edge]: graph.head[edge] for edge in edges}

    def hops(node):
        return 0 if node == graph.root else 1 + hops(parent[node])

    return max(map(hops, parent))


def most_sent(instance, edges):
    """The most packets that one node sends in a round."""
    graph = instance.graph
    parent, sent = {graph.tail[edge]: graph.head[edge] for edge in edges}, Counter()
    for node, rate in enumerate(instance.rates):
        while node != graph.root:
            sent[node] += rate
            node = parent[node]
    return max(sent.values())


def most_rounds(instance, max_depth=math.inf, max_trees=None, max_packets=math.inf):
    """The optimum of a tiny instance whose numbers need no slack."""
    graph, limited = instance.graph, np.isfinite(instance.capacity)
    costs = {
        tuple(itertools.compress(map(float, round_cost(instance, edges)), limited))
        for edges in all_trees(graph)
        if depth(graph, edges) <= max_depth and most_sent(instance, edges) <= max_packets
    }

    @cache
    def best(left, allowed):
        after = (tuple(a - b for a, b in zip(left, cost, strict=True)) for cost in allowed)
        return max((1 + best(rest, allowed) for rest in after if min(rest) >= 0), default=0)

    choices = itertools.combinations(costs, min(max_trees or len(costs), len(costs)))
    return max(best(tuple(instance.capacity[limited].tolist()), allowed) for allowed in choices)


def fractional_life(instance):
    """The whole flow programme, in totals over the life."""
    graph = instance.graph
    nodes = np.arange(graph.size)[:, None]
    leaves, enters = graph.tail == nodes, graph.head == nodes
    limited, senders = np.isfinite(instance.capacity), nodes[:, 0] != graph.root
    loads = np.column_stack([leaves * graph.send + enters * graph.receive, instance.drains])
    balance = np.column_stack([1.0 * leaves - enters, -instance.rates])[senders]
    unit = loads.max()
    objective = np.append(np.zeros(len(graph)), -1.0)
    rows, room = loads[limited] / unit, instance.capacity[limited] / unit
    return -linprog(objective, rows, room, balance, np.zeros(len(balance))).fun


def random_network(seed, most_nodes=5, most_capacity=24):
    """Cycles, parallel and free edges, relays, half rates, and empty or unlimited nodes."""
    rng = random.Random(seed)
    while True:
        size = rng.randint(2, most_nodes)
        pairs = [(node, rng.randrange(node)) for node in range(1, size)]
        pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(2 * size)]
        costs = [(rng.randint(0, 4), rng.randint(0, 2)) for _ in pairs]
        usual = [rng.randint(most_capacity // 3, most_capacity) for _ in range(size)]
        capacity = [rng.choice([math.inf] * 3 + [0] + [own] * 16) for own in usual]
        capacity[0] = rng.choice([math.inf, math.inf, most_capacity * size])
        try:
            return Instance(
                tuple(map(str, range(size))),
                np.array(capacity, float),
                Graph.of(size, 0, *np.array(pairs).T, *np.array(costs).T),
                traffic="forward",
                rate=np.array([rng.choice([0, 0.5, 1, 1, 2]) for _ in range(size)]),
                idle=np.array([rng.choice([0.0, 0.0, 1.0]) * bool(own) for own in capacity]),
            )
        except InputError:
            continue


def solve_without(instance, *stages, **options):
    """As `solve`, with these stages switched off."""
    settings = Settings(without=frozenset(stages), **options)
    search = new_search(instance, settings, None, WorkClock(settings.time_limit))
    model_of(instance).run(search)
    return finish(search, instance)


def field(seed, sensors, side=200.0, battery=100.0, sink=(0, 0), **model):
    points = np.random.default_rng(seed).random((sensors, 2)) * side
    return intree.read(points, sink=sink, battery=battery, traffic="forward", **model)
