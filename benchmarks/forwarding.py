"""Forwarding networks: intree beside the whole flow programme and the battery-weighted greedy."""

import math
import multiprocessing
import resource
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import intree
from intree.core.instance import Instance
from intree.models import traffic_of
from intree.network import layouts

GAP = 0.001
OURS, PROGRAMME, GREEDY = "intree", "flow programme", "greedy"
# The first pass of the greedy has about this many blocks, and each further one four times as many.
_FIRST_BLOCKS = 60


class Outcome(NamedTuple):
    """`seconds` until a method had `rounds`; `finished` adds intree's bound and verification."""

    rounds: float
    seconds: float
    bound: float = math.inf
    finished: float = 0
    megabytes: float = 0


def _network(points: Any, seed: int, sink: tuple[float, float], **model: Any) -> Instance:
    """The default radio, on batteries of one to three pairs of AA cells."""
    batteries = np.random.default_rng([seed, 1]).uniform(2e4, 6e4, len(points))
    table = np.column_stack([points, batteries])
    return intree.read(table, columns="x,y,battery", sink=sink, traffic="forward", **model)


def _field(sensors: int, seed: int) -> Instance:
    side = 10 * sensors**0.5
    points = layouts.grid(sensors, side=side, jitter=1, seed=seed)
    return _network(points, seed, (side / 2, side / 2), range=23)


def _road(sensors: int, seed: int) -> Instance:
    offsets = np.random.default_rng(seed).random((sensors, 2))
    points = np.column_stack([(np.arange(sensors) + offsets[:, 0]) * 8, offsets[:, 1] * 40])
    return _network(points, seed, (0, 20), range=100)


def _far(sensors: int, seed: int) -> Instance:
    return _network(layouts.uniform(sensors, side=300, seed=seed), seed, (150, 500))


SHAPES: dict[str, Callable[[int, int], Instance]] = {"field": _field, "road": _road, "far": _far}


def whole_programme(instance: Instance, limit: float) -> Outcome:
    """The flow programme over every link, scaled, by SciPy's default method.

    Its fractional life counts as reached, though a flow is not yet a plan of trees.
    """
    began, graph = time.perf_counter(), instance.graph
    sensors, edges = np.isfinite(instance.capacity), np.arange(len(graph))
    leaves, enters = (
        sparse.csr_array((np.ones(len(graph)), (end, edges)), (graph.size, len(graph)))[sensors]
        for end in (graph.tail, graph.head)
    )
    # In these units a packet costs about 1, which suits the solver's tolerances.
    unit, capacity = np.median(graph.send), instance.capacity[sensors]
    loads = (leaves * graph.send + enters * graph.receive) / unit
    result = linprog(
        np.append(np.zeros(len(graph)), 1.0),
        sparse.hstack([loads, -capacity[:, None] / capacity.mean()]),
        -instance.drains[sensors] / unit,
        sparse.hstack([leaves - enters, np.zeros((len(capacity), 1))]),
        instance.rates[sensors],
        options={"time_limit": limit},
    )
    life = capacity.mean() / (unit * result.fun) if result.status == 0 else 0.0
    return Outcome(life, time.perf_counter() - began)


def greedy(instance: Instance, limit: float, wanted: float) -> Outcome:
    """Shortest paths under cost over remaining energy, on intree's own kernel.

    A tree for each of a million rounds would take hours, so each runs for a block, which shrinks
    with the emptiest battery. Passes get finer until one has `wanted` rounds; only it is timed.
    """
    traffic, graph, blocks = traffic_of(instance), instance.graph, _FIRST_BLOCKS
    best, deadline = Outcome(0, math.inf), time.perf_counter() + limit
    while best.rounds < wanted and (began := time.perf_counter()) < deadline:
        left, rounds = instance.capacity.copy(), 0
        while time.perf_counter() < deadline:
            spent = traffic.loads(graph, traffic.cheapest(graph, 1 / (left + 1e-30)).edges)
            affordable = (left[spent > 0] / spent[spent > 0]).min()
            if affordable < 1:
                break
            block = math.ceil(min(wanted / blocks, affordable / 2))
            left, rounds = left - block * spent, rounds + block
        best, blocks = max(best, Outcome(rounds, time.perf_counter() - began)), 4 * blocks
    return best


def _measure(network: str, seed: int, method: str, limit: float, wanted: float) -> Outcome:
    # Loading the cached kernels is part of starting the program, which is measured by itself.
    intree.solve(_field(400, 0))
    shape, sensors = network.split("-")
    instance = SHAPES[shape](int(sensors), seed)
    if method == OURS:
        states, began = [], time.perf_counter()
        plan = intree.solve(instance, time_limit=limit, gap=GAP, progress=states.append)
        finished, wanted = time.perf_counter() - began, plan.upper_bound * (1 - GAP)
        reached = next((state.seconds for state in states if state.rounds >= wanted), finished)
        outcome = Outcome(plan.rounds, reached, plan.upper_bound, finished)
    elif method == PROGRAMME:
        outcome = whole_programme(instance, limit)
    else:
        outcome = greedy(instance, limit, wanted)
    return outcome._replace(megabytes=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def _run(network: str, seed: int, method: str, limit: float, wanted: float = 0) -> Outcome:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, network, seed, method, limit, wanted).result()


def forwarding() -> Iterator[Sequence[object]]:
    """Forwarding, to within 0.1% of intree's bound: the median seed's run, then the worst."""
    yield (
        "Network",
        "Method",
        "Seeds",
        "Short",
        "s to 0.1%",
        "s",
        "MB",
        "Worst short",
        "Worst s to 0.1%",
    )
    for network, count, limit in [
        ("field-1000", 3, 3),
        ("road-1000", 3, 3),
        ("far-1000", 1, 20),
        ("field-10000", 1, 15),
        ("field-100000", 1, 25),
    ]:
        seeds = range(1, count + 1)
        ours = [_run(network, seed, OURS, 60) for seed in seeds]
        bounds = [outcome.bound for outcome in ours]
        yield network, OURS, *_cells(ours, bounds, 60)
        for method in (PROGRAMME, GREEDY):
            outcomes = [
                _run(network, seed, method, limit, bound * (1 - GAP))
                for seed, bound in zip(seeds, bounds, strict=True)
            ]
            yield network, method, *_cells(outcomes, bounds, limit)


def _cells(outcomes: list[Outcome], bounds: list[float], limit: float) -> list[object]:
    """Runs rank by their time to the gap; those that never reach it come last, by shortfall."""
    runs = []
    for outcome, bound in zip(outcomes, bounds, strict=True):
        short = max(0.0, 1 - outcome.rounds / bound)
        runs.append((outcome.seconds if short <= GAP else math.inf, short, outcome))

    def shown(seconds: float, short: float, _: Outcome) -> tuple[str, str]:
        reached = f"{seconds:.2f}" if seconds < math.inf else f"over {limit}"
        return f"{short:.2%}" if short < 1 else "none", reached

    middle = median_high(runs)
    costs = f"{middle[2].finished:.2f}" if middle[2].finished else "", f"{middle[2].megabytes:,.0f}"
    return [len(runs), *shown(*middle), *costs, *shown(*max(runs))]
