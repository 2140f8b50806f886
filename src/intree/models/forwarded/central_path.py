"""Running the interior-point method, and offering what its points are worth."""

from intree.models.forwarded.cholesky import Cholesky
from intree.models.forwarded.incumbent import NEAR, Incumbent
from intree.models.forwarded.interior import SPARSE, InteriorPoint, step_work
from intree.models.forwarded.scheduling import thinned
from intree.search.clock import WORK_PER_SECOND

# The method is tried if the fewest steps that are of use fit the time that is left, and if the
# factor has at most so many entries, which take about 1 GB.
LEAST_STEPS, MOST_STEPS, MOST_ENTRIES = 30, 200, 1e8


def follow_central_path(best: Incumbent) -> None:
    """Price in edges after every second step. Offer a flow and prices whenever the gap halves."""
    routing, search, clock = best.routing, best.search, best.search.clock
    graph = routing.every_edge(SPARSE)
    graph = graph or thinned(routing, best.flow, 0.0).graph.union(routing.cheap_edges)
    factors = Cholesky(graph)
    if factors.entries > MOST_ENTRIES:
        return
    if LEAST_STEPS * step_work(factors) > clock.remaining() * WORK_PER_SECOND:
        clock.hurried = True
        return
    point, began = InteriorPoint(routing, factors, best.flow), clock.elapsed()
    del factors
    next_offer, next_schedule, scheduling = 0.1, 0.1, 0.0
    for steps in range(2, MOST_STEPS + 1, 2):
        is_stuck = not (point.step() and point.step()) or point.gap < 1e-9
        steps_left = (clock.remaining() - scheduling) / max(clock.elapsed() - began, 1e-9) * steps
        # Offering takes a few steps' time, and new edges take some more to settle.
        clock.hurried |= steps_left < 10
        is_last, found = is_stuck or steps_left < 6 or steps == MOST_STEPS, point.best_edges()
        if point.gap < next_offer or is_last:
            next_offer = point.gap / 2
            best.adopt(point.flow(), point.prices)
            routing.offer(point.prices_barring(found))
        if best.gap < next_schedule or not best.falls_short():
            next_schedule, before = best.gap / 30, clock.elapsed()
            best.schedule_flow()
            scheduling = max(scheduling, clock.elapsed() - before)
        if is_last or search.finished() or not best.falls_short(NEAR):
            break
        is_near = abs(1 - point.life / search.dual.bound) < max(NEAR, search.settings.gap / 3)
        if not is_near and steps_left >= 10:
            point.price_in(found)
    best.schedule_flow()
