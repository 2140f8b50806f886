"""A good flow and its prices, by first-order methods that cost a pass over the edges a step."""

import math

from intree.models.forwarded.balancer import Balancer
from intree.models.forwarded.incumbent import NEAR, Incumbent
from intree.models.forwarded.relaxation import BUSY, Relaxation
from intree.models.forwarded.routing import STEPS_PER_PRICING
from intree.models.forwarded.scheduling import LEAST_TREES, remixed
from intree.oracles.shortest_paths import lightest_paths

# Mixing takes this many steps.
MIXED_TREES = 600
# A pass of balancing is slow if it leaves this share of the gap.
SLOW = 0.85
# The first pass has this many sweeps, and each further one three times as many, up to the most.
FIRST_SWEEPS, MOST_SWEEPS = 12, 200
# Balancing n nodes gets this much work times n^1.5, a tenth of the interior-point method's.
BRIEF_WORK = 12


def mix_trees(best: Incumbent) -> None:
    """Frank-Wolfe steps on a growing power of the loads. They open routes too long for detours."""
    routing, search, per_capacity = best.routing, best.search, best.search.per_capacity
    flow, drain = best.flow, routing.drain(best.flow)
    Relaxation(best).offer_bound()
    for step in range(MIXED_TREES):
        if search.clock.expired() or not drain.any():
            break
        # The floors keep lightly loaded and unlimited nodes to short routes.
        prices = per_capacity * ((drain / drain.max()) ** max(2.0, step**0.5 / 3) + 1e-3)
        prices += 1e-3 * prices[per_capacity > 0].min()
        if step % STEPS_PER_PRICING == 0:
            flow = routing.on_working_edges(flow, prices)
        graph, packets, _ = flow
        search.clock.spend(len(graph) / 4 + 6 * graph.size)
        added, share = routing.along(graph, lightest_paths(graph, prices)[0]), 2 / (step + 3)
        flow = added._replace(packets=packets + share * (added.packets - packets))
        drain += share * (routing.drain(added) - drain)
    best.adopt(flow, per_capacity)
    best.balancer = Balancer(routing, best.flow)
    best.schedule_flow()


def price_direct_links(best: Incumbent) -> None:
    search, before = best.search, best.search.dual.bound
    best.routing.offer(best.routing.direct_prices())
    if search.dual.bound < before:
        best.balancer.start_at(search.dual.prices)


def balance_briefly(best: Incumbent) -> None:
    balance(best, BRIEF_WORK * best.size**1.5)


def balance(best: Incumbent, work: float = math.inf) -> None:
    """Ever longer passes of sweeps, each followed by a bound and a schedule."""
    search, clock = best.search, best.search.clock
    balancer, relaxation = best.balancer, Relaxation(best)
    last = clock.work + work
    while not search.finished():
        before, began = best.gap, clock.work
        sweeps = min(FIRST_SWEEPS + 2 * balancer.sweeps, MOST_SWEEPS)
        # A price on energy keeps routes short but costs life, so it falls as the flow improves.
        weight = 0.12 / sweeps
        if balancer.sweeps and best.routing.is_open:
            # Where all nodes have a price, a gentle penalty finds it. A steep one then evens out.
            balancer.sweep(sweeps, weight, min(max(25 * before, 0.3), 3.0))
            best.routing.offer(balancer.prices + balancer.per_joule)
        balancer.sweep(min(sweeps, 30) if best.routing.is_open else sweeps, weight)
        best.adopt(balancer.best, balancer.prices + balancer.per_joule)
        if not clock.expired():
            relaxation.offer_bound()
        is_few = (best.routing.drain(best.flow) * best.life > BUSY).sum() < LEAST_TREES
        if is_few and best.falls_short(NEAR) and not clock.expired():
            best.adopt(remixed(best.routing, best.flow), best.prices)
        for prices in balancer.prices, best.prices:
            if best.falls_short(NEAR) and not clock.expired():
                best.routing.offer(prices)
        best.schedule_flow()
        # The next pass takes longer, and may overrun only if this one has halved the gap.
        next_pass = 2 * (clock.work - began) * (best.gap > before / 2)
        if not best.falls_short(NEAR) or clock.work + next_pass > last:
            return
        is_slow = best.gap > SLOW * before
        if is_slow and work < math.inf:
            return
        if sweeps == MOST_SWEEPS and (best.gap >= before or search.economises(is_slow)):
            return
