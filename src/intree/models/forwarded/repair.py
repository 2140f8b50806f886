"""Moving subtrees, where a round is too large a step for a flow, or the trees have limits."""

import math
from dataclasses import replace

import numpy as np

from intree.arrays import Floats
from intree.core.plan import MAX_ROUNDS
from intree.models.forwarded import limits
from intree.models.forwarded.incumbent import Incumbent
from intree.models.forwarded.kernels.detours import reroute_trees
from intree.models.forwarded.routing import STEPS_PER_PRICING, Routing
from intree.models.forwarded.schedule import Schedule
from intree.models.forwarded.scheduling import most_trees
from intree.search.ceilings import most_packets

METHOD = "the flow's schedule, repaired"
# The penalty's exponent and the multipliers' step size, by attempt; no pair suits every network.
PENALTIES = (30.0, 3.0), (100.0, 10.0), (10.0, 3.0), (300.0, 10.0)
# An attempt has this many sweeps. Repair ends after this many attempts that gain nothing.
SWEEPS, MOST_FAILURES = 30, 6
# It is slow once it has done this much work, some ten seconds' worth.
WORK = 2e8
# Runs are cut until there are this many trees, so that subtrees move in small steps.
TREES = 200
# A move must gain this share of a round over the number of nodes, or the node keeps its parent.
LEAST_GAIN = 0.02
# Edges a node; trees within limits need some that the lightest paths never would.
EDGES, EDGES_IF_LIMITED = 12, 60
# Sweeps after which a tree that is still over a ceiling is given up.
RELIEF_SWEEPS = 150


def repair(best: Incumbent) -> None:
    """Aim between the plan's rounds and the flow's life, and nearer after each failure."""
    if not best.schedule:
        return
    search, failures, last = best.search, 0, best.search.clock.work + WORK
    # No rerouting beats the flow, whatever the bound says.
    most = max(1, math.floor(min(best.life * (1 + 1e-9), search.bound, MAX_ROUNDS)))
    # Repair adds changes of parent, which a small gain is not worth.
    enough = most * (1 - min(1e-3, 3e-7 * best.size))
    rerouter = Rerouter(best.routing, best.schedule)
    while search.rounds < most and failures < MOST_FAILURES and not search.finished():
        before = search.rounds
        if search.economises(before >= enough or search.clock.work > last):
            return
        aim = math.ceil(before + (most - before) / 2 ** (1 + failures))
        rerouter.attempt(aim, *PENALTIES[failures % len(PENALTIES)])
        gain = (search.rounds - before) / (most - before)
        failures += not gain or search.economises(gain < 0.05)


def meet_ceilings(best: Incumbent) -> None:
    """Reroute each tree that is over a ceiling, and offer those that then keep to them."""
    assert best.too_busy
    schedule = best.too_busy
    schedule = replace(schedule, rounds=schedule.rounds * (max(best.life, 1) / schedule.total))
    schedule, best.too_busy = Rerouter(best.routing, schedule).relieved(), None
    if len(schedule.trees):
        schedule = schedule.with_rounds(schedule.scaled_to(min(math.ceil(schedule.total), 2**62)))
        best.offer(schedule, METHOD)


class Rerouter:
    """Moves lower sum(multiplier * exp(exponent * load)), with a small price on energy."""

    def __init__(self, routing: Routing, schedule: Schedule) -> None:
        self.routing, self.search, self.best = routing, routing.search, schedule
        instance, settings = routing.instance, self.search.settings
        self._limited = self.search.per_capacity > 0
        shares = self.search.dual.prices * np.where(self._limited, instance.budget, 0.0)
        self._set_multipliers(shares + 1e-300)
        hop = np.ones(len(shares), np.int32)
        hop[list(instance.sinks)] = 0
        self._depth = hop, min(settings.max_depth or 0, len(shares))

    def attempt(self, aim: int, exponent: float, step_size: float) -> None:
        """Run the trees for `aim` rounds, and reroute until they fit. Overdrawn nodes cost more."""
        search, last = self.search, self.search.clock.work + WORK / 4
        schedule = self._refined(self.best.with_rounds(self.best.scaled_to(aim)))
        barred = np.full((1, schedule.graph.size), 1e200)
        for sweep in range(1, SWEEPS + 1):
            load = schedule.load() * search.per_capacity
            if load.max() <= 1 or sweep % STEPS_PER_PRICING == 0:
                self._offer(schedule)
            if search.rounds >= aim or search.finished():
                return
            peak = max(1.0, float(load.max()))
            self._set_multipliers(self._multipliers * np.exp(step_size * (load / peak - 1)))
            price = self._prices(load / peak, exponent)
            if sweep % STEPS_PER_PRICING == 1:
                schedule = self._with_edges(schedule, price)
            schedule = self._rerouted(schedule, price, exponent / peak, barred)
            if search.clock.work > last and sweep > STEPS_PER_PRICING:
                break
        self._offer(schedule)
        if (reweighed := schedule.reweighed()) is not schedule:
            self._offer(reweighed)

    def relieved(self) -> Schedule:
        """The trees that come under the ceilings as the penalty on each excess packet grows."""
        search, exponent = self.search, PENALTIES[2][0]
        load = self.best.load() * search.per_capacity
        peak = max(1.0, float(load.max()))
        price = self._prices(load / peak, exponent)
        schedule = self._with_edges(self.best, price)
        penalty = np.full(
            schedule.trees.shape, 0.01 / schedule.total / (search.instance.rates.sum())
        )
        trees, left = schedule.trees.copy(), np.arange(len(schedule.trees))
        for sweep in range(RELIEF_SWEEPS + 1):
            part = replace(schedule, trees=trees[left], rounds=schedule.rounds[left])
            over = limits.over_ceiling(part)
            penalty[left] *= np.where(over, 1.5, 1.0)
            left, part = left[over.any(axis=1)], part.with_rounds(part.rounds * over.any(axis=1))
            if not len(left) or sweep == RELIEF_SWEEPS or search.clock.expired():
                break
            trees[left] = self._rerouted(part, price, exponent / peak, penalty[left], True).trees
        rounds = schedule.rounds.copy()
        rounds[left] = 0
        return replace(schedule, trees=trees).with_rounds(rounds)

    def _offer(self, schedule: Schedule) -> None:
        # Moves add and subtract rates, whose rounding could hide an excess.
        if limits.over_ceiling(schedule).any():
            return
        if schedule.offer(METHOD) or not self.search.rounds:
            self.best = schedule

    def _rerouted(
        self,
        schedule: Schedule,
        price: Floats,
        exponent: float,
        penalty: Floats,
        relieve: bool = False,
    ) -> Schedule:
        search, graph, trees = self.search, schedule.graph, schedule.trees.copy()
        search.clock.spend(len(trees) * (len(graph) / 2 + 5 * graph.size))
        edges = self.routing.in_shares(graph, self._per_joule)
        most = np.zeros(0)
        if search.settings.has_ceiling:
            most = most_packets(search.instance, search.settings, graph)
        least = LEAST_GAIN / (schedule.total * graph.size) * (not relieve)
        table, ceilings = (trees, schedule.rounds, search.instance.rates), (most, penalty, relieve)
        reroute_trees(edges, *table, price, exponent, least, self._depth, ceilings)
        return replace(schedule, trees=trees)

    def _with_edges(self, schedule: Schedule, price: Floats) -> Schedule:
        routing, search = self.routing, self.search
        energy = float((schedule.load() - schedule.total * search.instance.drains).sum())
        self._per_joule = 1e-3 / energy if energy > 0 else 0.0
        is_limited = bool(search.settings.max_depth or search.settings.has_ceiling)
        per_node = EDGES_IF_LIMITED if is_limited else EDGES
        graph = routing.every_edge(2 * per_node)
        if graph is None or (is_limited and routing.empty.any()):
            used = np.bincount(schedule.trees.ravel() + 1, minlength=len(schedule.graph) + 1)[1:]
            prices = price * search.per_capacity + self._per_joule
            graph = routing.near_best(prices, schedule.graph.subset(used > 0), per_node)
            graph = graph.union(routing.cheap_edges) if is_limited else graph
        return schedule if graph is schedule.graph else schedule.on(graph)

    def _refined(self, schedule: Schedule) -> Schedule:
        """Cut runs into more trees, whose subtrees move in smaller steps."""
        rounds, sources = schedule.rounds.tolist(), list(range(len(schedule.rounds)))
        slots = min(most_trees(self.search), schedule.total, max(len(rounds), TREES))
        while len(rounds) < slots:
            slot = int(np.argmax(rounds))
            part = max(1, math.floor(rounds[slot] * self.search.random.uniform(0, 0.5)))
            rounds[slot] -= part
            rounds.append(float(part))
            sources.append(sources[slot])
        order = np.argsort(sources, kind="stable")
        trees = schedule.trees[np.array(sources)[order]]
        return replace(schedule, trees=trees, rounds=np.array(rounds)[order])

    def _prices(self, load: Floats, exponent: float) -> Floats:
        price = self._multipliers * np.exp(exponent * (load - 1))
        return np.maximum(price / price.sum(), 1e-200)

    def _set_multipliers(self, values: Floats) -> None:
        """None falls below a hundredth of the mean, from where it could not recover in time."""
        self._multipliers = np.maximum(values / values.sum(), 0.01 / len(values)) * self._limited
