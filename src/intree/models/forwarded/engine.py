"""From a first tree to the schedule of an optimal flow, cheap stages first."""

import itertools
import math
from functools import cached_property

import numpy as np

from intree.arrays import Floats
from intree.core.geometry import Geometry
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded import shallow
from intree.models.forwarded.balancing import Balancer
from intree.models.forwarded.blas_threads import one_blas_thread
from intree.models.forwarded.dissection import Dissection
from intree.models.forwarded.interior import InteriorPoint
from intree.models.forwarded.optimum import OptimalFlow
from intree.models.forwarded.relaxation import relax
from intree.models.forwarded.rota import Rota
from intree.models.forwarded.routing import Flow, Routing
from intree.models.forwarded.schedule import most_trees, schedule

FIXED, BALANCED = "one fixed tree", "the schedule of a balanced flow"
OPTIMAL = "the schedule of an optimal flow"


class Engine:
    """Offers the schedule of each better flow.

    Attributes:
        flow: The best flow so far, and `life` how long it lasts.
        rota: The last schedule that keeps to the limit on depth.
    """

    def __init__(self, routing: Routing) -> None:
        self.routing, self.search = routing, routing.search
        self.size, settings = len(routing.instance.nodes), self.search.settings
        self.flow, self.life = routing.first, routing.life(routing.first)
        first = shallow.fewest_hops(routing) if settings.max_depth else routing.first
        self.rota = Rota(self.search, first.graph, first.tree[None], np.ones(1))
        self.rota.offer(FIXED)
        self._kept, self._relaxing_pays = np.zeros(self.size, np.bool_), True
        # An optimal flow switches far less, so its schedule should win even if a little shorter.
        self._is_provisional = self.size <= tuning.LARGE and not settings.gap
        self._method = BALANCED
        self._rough, self._most_trees = self.rota, most_trees(self.search)

    def run(self) -> None:
        search, first = self.search, self.routing.first
        if search.finished():
            return
        # Detours in a long and narrow network are long too, and the programme is quick on it.
        hops = shallow.depths(self.routing, first.graph, first.tree)
        is_narrow = bool(hops.mean() ** 2 > self.size)
        near_sinks = tuning.KEPT_PER_SINK * len(self.routing.instance.sinks)
        near_sinks = min(max(near_sinks, tuning.KEPT_IF_NARROW * is_narrow), self.size // 4)
        self._kept[np.argsort(self.routing.cheapest.distance, kind="stable")[:near_sinks]] = True
        search.enter("balancing")
        balancer = Balancer(self.routing, first)
        prices = (self._mix if is_narrow else self._balance)(balancer)
        is_far = self.life < search.dual.bound * (1 - tuning.WORTH_A_LARGE_PROGRAMME)
        if self.size <= (tuning.HUGE if is_far else tuning.LARGE) and not search.finished():
            search.enter("solving the flow programme")
            used = self.flow.trimmed().graph
            graph = self.routing.near_best(prices, tuning.EDGES_PER_PRICING, used)
            optimum = OptimalFlow(self.routing, graph, self.flow)
            if not is_narrow:
                optimum.start_near(self.flow)
            self._optimise(optimum)
        if self._is_provisional and search.packing.method != OPTIMAL:
            self._rough.offer(BALANCED)
        if search.rounds < self.life * (1 - tuning.WORTH_MORE_TREES) - 1 and not search.finished():
            most = most_trees(search, tuning.MOST_PLAN_ENTRIES)
            if most > most_trees(search):
                self._offer_schedule(most)

    def _mix(self, balancer: Balancer) -> Floats:
        """Improve the flow of a narrow network, and return the prices that its routes follow."""
        if self._dissection:
            balancer.spread(tuning.SHORT_SPREAD, tuning.SHORT_SPREAD)
            if (prices := self._follow_central_path(balancer.flow)) is not None:
                return prices
        if self.size <= tuning.MEDIUM:
            balancer.spread(tuning.LONG_SPREAD)
            self._adopt_rough(balancer.flow)
            return balancer.tolled_prices
        for steps in tuning.NARROW_SPREADS[: 1 if self.size <= tuning.LARGE else None]:
            if self.search.finished():
                break
            self.search.enter("balancing")
            balancer.spread(steps)
            self._adopt_rough(balancer.flow)
            self._bound(balancer)
        return balancer.tolled_prices

    def _balance(self, balancer: Balancer) -> Floats:
        """Improve the flow, and return the prices that its routes follow."""
        search, routing = self.search, self.routing
        is_dense = routing.every_edge(tuning.DENSE) is None
        if self.size > tuning.LARGE and not is_dense and self._kept.sum() <= tuning.LEAST_KEPT:
            # Balancing takes seconds, and a short search should still end with a fair bound.
            relax(routing, balancer.flow.graph, self._kept, self.life)
        if self._is_open:
            before = search.dual.bound
            routing.offer(routing.direct_prices())
            if search.dual.bound < before:
                balancer.start_at(search.dual.prices)
        balancer.spread(tuning.LONG_SPREAD if is_dense else tuning.SHORT_SPREAD)
        stages = tuning.STAGES[: 1 + 2 * is_dense] if self.size <= tuning.MEDIUM else tuning.STAGES
        for number in itertools.count():
            gap = 1 - self.life / search.dual.bound
            if search.finished() or gap <= tuning.BALANCED_GAP:
                break
            search.enter("balancing")
            sweeps, toll = stages[min(number, len(stages) - 1)]
            if number and (self._is_open or self._busy() > tuning.WIDELY_BUSY * self.size):
                balancer.advance(
                    sweeps, float(np.clip(tuning.SOFT_PER_GAP * gap, *tuning.SOFT)), toll
                )
                routing.offer(balancer.tolled_prices)
                sweeps = tuning.STIFF_SWEEPS
            balancer.advance(sweeps, tuning.STIFF, toll)
            self._adopt_rough(balancer.best)
            self._bound(balancer)
            left = 1 - self.life / search.dual.bound
            stalled = left > tuning.STAGE_GAIN * gap
            is_last = number + 1 >= len(stages) and (stalled or self.size <= tuning.LARGE)
            is_slow = left > (tuning.WORTH_A_LARGE_PROGRAMME if is_last else tuning.WORTH_INTERIOR)
            if is_slow and (prices := self._follow_central_path(self.flow)) is not None:
                return prices
            if is_last:
                break
        return balancer.tolled_prices

    @cached_property
    def _dissection(self) -> Dissection | None:
        """None if the interior-point method would take too long, or has had its turn."""
        if (graph := self.routing.every_edge(tuning.DENSE)) is None:
            return None
        dissection = Dissection(graph)
        seconds = (
            dissection.work * tuning.SECONDS_PER_PRODUCT + len(graph) * tuning.SECONDS_PER_EDGE
        )
        is_quick = tuning.USUAL_STEPS * seconds <= self.search.clock.time_limit
        return dissection if is_quick and dissection.work <= tuning.MOST_PRODUCTS else None

    @one_blas_thread()
    def _follow_central_path(self, guess: Flow) -> Floats | None:
        """Run the interior-point method; return its tolled prices if it came near the optimum."""
        search, clock = self.search, self.search.clock
        if search.finished() or not self._dissection:
            return None
        search.enter("solving the flow programme")
        point, self._dissection = InteriorPoint(self.routing, self._dissection, guess), None
        if self.size > tuning.LARGE:
            self._most_trees = most_trees(search, tuning.MOST_PLAN_ENTRIES)
        wanted = search.settings.gap * 0.7
        due = max(wanted, tuning.EARLY_GAP * (self.size > tuning.MEDIUM))
        # On a small network the simplex method follows, and takes the last steps.
        last = tuning.BALANCED_GAP if self.size <= tuning.MEDIUM else tuning.INTERIOR_GAP
        began = clock.elapsed()
        for steps in range(1, tuning.MOST_STEPS + 1):
            if not point.step() or point.gap <= last:
                break
            if clock.remaining() < tuning.STEPS_PER_SCHEDULE * (clock.elapsed() - began) / steps:
                clock.hurried = True
                break
            if point.gap <= due:
                due = min(wanted, point.gap / 4)
                self.routing.offer(point.prices)
                self._adopt_rough(point.flow())
            if search.finished():
                return point.tolled_prices
        self.routing.offer(point.prices)
        self._adopt_rough(point.flow())
        return point.tolled_prices if point.gap <= tuning.BALANCED_GAP else None

    @cached_property
    def _is_open(self) -> bool:
        """Whether nearly any node can reach a sink by itself, which gives most nodes a price."""
        if isinstance(links := self.routing.instance.links, Geometry):
            return links.model.reach == math.inf
        return len(links) > self.size * max(tuning.DENSE, self.size / 2)

    def _busy(self) -> int:
        """About how many nodes limit the life."""
        return int(np.count_nonzero(self.routing.drain(self.flow) * self.life > tuning.BUSY))

    def _bound(self, balancer: Balancer) -> None:
        search, routing = self.search, self.routing
        if search.finished():
            return
        search.enter("bounding")
        count = max(2 * self._busy(), tuning.LEAST_KEPT)
        is_stored = routing.every_edge(math.inf) is not None
        if count > self.size / 2 or (
            self._is_open and (count > tuning.LEAST_KEPT or not is_stored)
        ):
            routing.offer(balancer.tolled_prices)
            return
        # Around scores of sinks the relaxation is no quicker than the interior-point method.
        is_slow = self._kept.sum() > tuning.MOST_KEPT and self._dissection
        if not is_slow and (self._relaxing_pays or self._kept.sum() < tuning.MOST_KEPT):
            busiest, before = (
                np.argsort(-routing.drain(self.flow), kind="stable"),
                search.dual.bound,
            )
            self._kept[busiest[: min(count, tuning.MOST_KEPT)]] = True
            graph = routing.every_edge(math.inf) or balancer.flow.graph
            relax(routing, graph, self._kept, self.life)
            self._relaxing_pays = search.dual.bound < before * tuning.RELAXATION_GAIN
        if not search.finished() and self.life < search.dual.bound * (1 - tuning.BALANCED_GAP):
            routing.offer(balancer.prices)

    def _optimise(self, optimum: OptimalFlow) -> None:
        search, best = self.search, None
        while not search.finished() and (flow := optimum.improve()):
            best = flow
            if optimum.programme.life > self.life * (1 + tuning.WORTH_A_SCHEDULE):
                self._adopt_rough(flow)
            # On a large network the last edges take long to price in, and gain next to nothing.
            is_near = optimum.programme.life >= search.dual.bound * (1 - tuning.BALANCED_GAP)
            if search.finished() or not optimum.price_in(
                patient=self.size <= tuning.MEDIUM or not is_near
            ):
                break
        if best and not search.finished() and self._adopt(best, 1 - tuning.PROGRAMME_LOSS):
            self._method = OPTIMAL
            self._offer_schedule(most_trees(search))

    def _offer_schedule(self, most: int) -> None:
        rota = schedule(self.search, self.flow, self.life, tuning.FINE_TOLERANCE, most)
        if self._is_shallow(rota):
            self.rota = rota
            rota.offer(self._method)

    def _adopt(self, flow: Flow, least: float) -> bool:
        """Keep the flow if it lasts more than `least` times as long as the best."""
        life = self.routing.life(flow)
        if is_better := life > self.life * least:
            self.flow, self.life = flow, life
        return is_better

    def _adopt_rough(self, flow: Flow) -> None:
        """Keep a better flow, and offer a quick schedule of it in few trees."""
        if not self._adopt(flow, 1.0):
            return
        search, busy = self.search, self._busy()
        most = min(self._most_trees, max(tuning.TREES_PER_BUSY_NODE * busy, tuning.ROUGH_TREES))
        rota = schedule(search, flow, self.life, tuning.ROUGH_TOLERANCE, most)
        if not self._is_shallow(rota):
            return
        self.rota = rota
        if busy < len(rota.trees) <= tuning.MOST_REWEIGHED and not search.clock.expired():
            rota = rota.reweighed()
        if rota.offer(BALANCED, 1 - tuning.HANDICAP * self._is_provisional):
            self._rough = rota
        if self.size > tuning.MEDIUM and search.rounds < self.life * (1 - tuning.WORTH_MORE_TREES):
            self._most_trees = most_trees(search, tuning.MOST_PLAN_ENTRIES)

    def _is_shallow(self, rota: Rota) -> bool:
        limit = self.search.settings.max_depth
        depths = (shallow.depths(self.routing, rota.graph, tree).max() for tree in rota.trees)
        return not limit or all(depth <= limit for depth in depths)
