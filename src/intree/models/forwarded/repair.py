"""Gaining rounds by moving subtrees, where a round is too large a step or the trees are limited."""

import math
from dataclasses import replace

import numpy as np

from intree.arrays import Floats
from intree.core.plan import MAX_ROUNDS
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.kernels.detours import reroute_trees
from intree.models.forwarded.rota import Rota
from intree.models.forwarded.routing import Routing
from intree.models.forwarded.schedule import most_trees

METHOD = "the flow's schedule, repaired"


class Repair:
    """Aims at a number of rounds, and reroutes until they fit; overdrawn nodes grow dearer."""

    def __init__(self, routing: Routing, rota: Rota, prices: Floats) -> None:
        self.routing, self.search = routing, routing.search
        instance, settings = routing.instance, self.search.settings
        self._limited = self.search.per_capacity > 0
        shares = prices * np.where(self._limited, instance.budget, 0.0)
        self._first_multipliers = self._multipliers = self._floored(shares + 1e-300)
        self._hop = np.ones(len(prices), np.int32)
        self._hop[list(instance.sinks)] = 0
        self._most_hops = min(settings.max_depth or 0, len(prices))
        self.best = self.rota = rota

    def run(self, ceiling: float, enough: float) -> None:
        """Work toward `ceiling` rounds, until the plan has `enough` or the effort is spent."""
        search, work, failures = self.search, 0.0, 0
        ceiling = min(ceiling, MAX_ROUNDS)
        while search.rounds < min(enough, ceiling) and not search.finished():
            stiffness, rate = tuning.REPAIRS[failures % len(tuning.REPAIRS)]
            before = search.rounds
            work += self._attempt(
                math.ceil(before + (ceiling - before) / 2 ** (1 + failures)), stiffness, rate
            )
            failures += search.rounds - before <= tuning.REPAIR_GAIN * (ceiling - before)
            if failures >= tuning.MOST_FAILURES or work > tuning.REPAIR_WORK:
                break

    def _attempt(self, aim: int, stiffness: float, rate: float) -> float:
        """Return the work done, in edges weighed."""
        search, work = self.search, 0.0
        self.rota = self._refined(self.best.with_rounds(self.best.scaled_to(aim)))
        for sweep in range(tuning.REPAIR_SWEEPS):
            load = self.rota.load() * search.per_capacity
            fits = load.max() <= 1
            if fits or sweep % tuning.SWEEPS_PER_OFFER == tuning.SWEEPS_PER_OFFER - 1:
                self._offer(self.rota)
            if search.rounds >= aim or search.finished():
                return work + 1
            self._sweep(load, stiffness, rate, choose_edges=sweep % tuning.SWEEPS_PER_PRICING == 0)
            work += len(self.rota.trees) * len(self.rota.graph)
            search.clock.spend(len(self.rota.trees) * len(self.rota.graph) / 2)
            if work > tuning.REPAIR_WORK / 4 and sweep >= tuning.SWEEPS_PER_OFFER:
                break
        self._offer(self.rota)
        if len(self.rota.trees) <= min(tuning.MOST_REWEIGHED, self.rota.total / 3):
            self._offer(self.rota.reweighed())
        return work

    def _offer(self, rota: Rota) -> None:
        if rota.offer(METHOD) or not self.search.rounds:
            self.best = rota

    def _sweep(self, load: Floats, stiffness: float, rate: float, choose_edges: bool) -> None:
        rota, search = self.rota, self.search
        most = max(1.0, float(load.max()))
        raised = self._multipliers * np.exp(rate * (load / most - 1))
        self._multipliers = self._floored(raised)
        price = self._multipliers * np.exp(stiffness * (load / most - 1))
        price = np.maximum(price / price.sum(), 1e-200)
        energy = float((rota.load() - rota.total * search.instance.drains).sum())
        per_joule = tuning.REPAIR_TOLL / energy if energy > 0 else 0.0
        if choose_edges:
            rota = self._with_edges(rota, price * search.per_capacity + per_joule)
        graph, trees = rota.graph, rota.trees.copy()
        edges = self.routing.in_shares(graph, (graph.send + graph.receive) * per_joule)
        limit = self._hop, self._most_hops
        rates = search.instance.rates
        reroute_trees(edges, trees, rota.rounds, rates, price, stiffness / most, *limit)
        self.rota = replace(rota, trees=trees)

    def _with_edges(self, rota: Rota, prices: Floats) -> Rota:
        per_node = tuning.SHALLOW_EDGES if self._most_hops else tuning.REPAIR_EDGES
        graph = self.routing.every_edge(2 * per_node)
        if graph is None or (self._most_hops and self.routing.empty.any()):
            used = np.bincount(rota.trees.ravel() + 1, minlength=len(rota.graph) + 1)[1:] > 0
            graph = self.routing.near_best(prices, per_node, rota.graph.subset(used))
        return rota if graph is rota.graph else rota.on(graph)

    def _refined(self, rota: Rota) -> Rota:
        """Cut runs into more trees, whose subtrees move in smaller steps."""
        rounds, sources = rota.rounds.tolist(), list(range(len(rota.rounds)))
        slots = min(most_trees(self.search), rota.total, max(len(rounds), tuning.REPAIR_TREES))
        while len(rounds) < slots:
            slot = int(np.argmax(rounds))
            part = max(1, math.floor(rounds[slot] * self.search.random.uniform(0, 0.5)))
            rounds[slot] -= part
            rounds.append(float(part))
            sources.append(sources[slot])
        order = np.argsort(sources, kind="stable")
        trees = rota.trees[np.array(sources)[order]]
        return replace(rota, trees=trees, rounds=np.array(rounds)[order])

    def _floored(self, multipliers: Floats) -> Floats:
        floor = tuning.MULTIPLIER_FLOOR / len(multipliers)
        return np.maximum(multipliers / multipliers.sum(), floor) * self._limited
