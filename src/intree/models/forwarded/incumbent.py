"""What the stages hand on: the best flow so far, and its schedule."""

import numpy as np

from intree.arrays import Floats
from intree.models.forwarded import limits
from intree.models.forwarded.balancer import Balancer
from intree.models.forwarded.routing import Flow, Routing
from intree.models.forwarded.schedule import Schedule
from intree.models.forwarded.scheduling import most_trees, schedule_flow, thinned

METHOD = "the schedule of a flow"
# A flow this near the bound is left to the simplex method.
NEAR = 1e-4
# Fewer changes of parent may cost at most this share of the life.
MOST_LOSS = 5e-4


class Incumbent:
    """Keeps the best flow, and offers its schedule to the search.

    Attributes:
        flow: The best flow so far, and `life` how long it lasts.
        balancer: Where balancing stands, so that it can go on later.
        prices: Those that the best flow's routes follow, with a small price on all energy.
        schedule: The last schedule that keeps to the user's limits, or None.
        too_busy: A later one that keeps to the limit on depth but not to a ceiling, or None.
        is_narrow: Whether routes are far longer than in a square field, as along a road.
    """

    def __init__(self, routing: Routing) -> None:
        self.routing, self.search, first = routing, routing.search, routing.first
        self.size, self.prices = first.graph.size, self.search.per_capacity
        self.flow, self.life, self.balancer = first, routing.life(first), Balancer(routing, first)
        hops = limits.depths(routing.instance, first.graph, first.tree)
        self.is_narrow = bool(hops.mean() ** 2 > self.size)
        self.schedule: Schedule | None = None
        self.too_busy: Schedule | None = None
        # The life and the allowance that were last scheduled, and what the trees may lose again.
        self._scheduled, self._lost = (0.0, 0.0), 0.0
        first = limits.fewest_hops(routing) if self.search.settings.max_depth else first
        self.offer(
            Schedule(self.search, first.graph, first.tree[None], np.ones(1)), "one fixed tree"
        )

    @property
    def gap(self) -> float:
        """1 - life / bound: the most that a better flow and better prices can gain."""
        return max(0.0, 1 - self.life / self.search.dual.bound)

    def falls_short(self, by: float = 1e-9) -> bool:
        """Whether `gap` exceeds `by`, and the part of the user's gap that the trees leave."""
        wanted = self.search.settings.gap
        # If the bound cannot fall by a round, a gain far below the trees' loss is no help.
        if self.life >= self.search.bound and self.gap < self._lost / 10:
            return False
        return self.gap > max(by, min(0.7 * wanted, wanted - self._lost))

    def adopt(self, flow: Flow, prices: Floats) -> None:
        """Keep the flow unless it is shorter-lived than the best, beyond an LP's tolerance."""
        if (life := self.routing.life(flow)) > self.life * (1 - 1e-9):
            self.flow, self.life, self.prices = flow, life, prices

    def schedule_flow(self) -> None:
        """Offer the flow as trees, which may lose a little of its life to change parent less."""
        search = self.search
        spare = 1 - (search.bound * (1 - search.settings.gap) + 1) / self.life
        loss = min(max(self.gap, spare) / 4, MOST_LOSS)
        if (
            search.settled()
            or search.rounds >= self.life * (1 - loss)
            or self._scheduled == (self.life, loss)
        ):
            return
        self._scheduled = self.life, loss
        flow = thinned(self.routing, self.flow, loss)
        life, most = self.routing.life(flow), 0
        for generous in False, True:
            if most == (most := most_trees(search, generous)):
                break
            schedule = schedule_flow(search, flow, life, max(loss / 2, 1e-8), most)
            self.offer(schedule, METHOD)
            # More trees pay only if too few, and not the flow, are most of the gap.
            is_scarce = len(schedule.trees) > most / 2 and schedule is self.schedule
            if not is_scarce or search.gap < 2 * max(self.gap, MOST_LOSS) or search.finished():
                break
        self._lost = 1.2 * (1 - search.rounds / life)

    def offer(self, schedule: Schedule, method: str) -> None:
        if limits.is_too_deep(schedule):
            return
        if limits.over_ceiling(schedule).any():
            self.too_busy = schedule
        else:
            self.schedule, self.too_busy = schedule, None
            schedule.offer(method)
