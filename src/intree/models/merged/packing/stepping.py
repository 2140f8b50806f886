"""The two halves of a price step: a mixture of nearly lightest trees, and the move that it asks."""

from collections.abc import Iterator

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged import parameters as tuning
from intree.models.merged.kernels import groups
from intree.models.merged.kernels.spreading import spread_exits
from intree.oracles.arborescence import min_arborescence
from intree.search.clock import Clock


class Mixture:
    """Candidate edges, and each one's share of the rounds in the `recent` mixtures."""

    def __init__(self, graph: Graph, recent: Floats | None = None) -> None:
        self.graph, self.recent = graph, np.zeros(len(graph)) if recent is None else recent

    def used_edges(self) -> Graph:
        return self.graph.subset(self.recent > tuning.USED_SHARE)

    def with_edges(self, edges: Graph) -> "Mixture":
        """On these edges and those in use."""
        used = self.used_edges()
        moved = Mixture(edges.union(used))
        moved.recent[moved.graph.positions_of(used)] = self.recent[self.recent > tuning.USED_SHARE]
        return moved

    def draw(self, weights: Floats, scaled_prices: Floats, fade: float) -> Floats:
        """Each edge's share of the rounds under these weights."""
        graph = self.graph
        tree = min_arborescence(graph, weights)
        assert tree is not None
        use, edges = np.zeros(len(graph)), (graph.start, graph.tail, graph.head, weights)
        dear = scaled_prices * (tuning.DEAR_DUAL * tree.weight / scaled_prices.sum())
        odds = tuning.COLD + tuning.HOT * fade, self.recent, tuning.PRIOR_FLOOR
        if not spread_exits(*edges, tree.sets, tree.dual, tree.layout, dear, *odds, use):
            use[tree.edges[tree.edges >= 0]] = 1.0
        self.recent *= 1 - tuning.PRIOR_MEMORY
        self.recent += tuning.PRIOR_MEMORY * use
        return use


class Steps:
    """Scaled prices that move in the nested groups of `kernels.groups`.

    Attributes:
        prices: Where they are; a price of 0 stays 0.
        mean: Their mean over the last steps of the run.
    """

    def __init__(self, prices: Floats, above: Indices) -> None:
        self.prices, self.mean, self.above = prices.copy(), prices.copy(), above
        self._table = np.zeros((len(above), 3))
        self._table[:, groups.STEP] = tuning.FIRST_STEP
        self._rule, self._count = _step_rule(1), 1

    def run(self, count: int, clock: Clock) -> Iterator[tuple[float, bool]]:
        """For each step of a run: how far steps have faded, and whether to renew the edges."""
        self._rule, self._count, self.mean = _step_rule(count), count, self.prices.copy()
        began, allowed = clock.elapsed(), tuning.PRICING_SHARE * clock.remaining()
        between_renewals = max(tuning.STEPS_PER_RENEWAL, count // tuning.RENEWALS_PER_RUN)
        for done in range(count):
            progress, spent = (done + 1) / (count + 2), clock.elapsed() - began
            if spent >= allowed or clock.expired():
                clock.hurried = True
                return
            # Steps must still fade if the clock will cut the run short.
            if spent / allowed > max(progress, 0.5):
                clock.hurried, progress = True, spent / allowed
            yield (1 - progress) ** tuning.FADE_POWER, done > 0 and done % between_renewals == 0

    def take(self, scaled_prices: Floats, loads: Floats, fade: float) -> None:
        """Move by how far each load, a share of its capacity, is from the priced mean."""
        errors = loads * (scaled_prices.sum() / (scaled_prices * loads).sum()) - 1
        groups.step_prices(self.above, self._table, self._rule, errors, fade, self.prices)
        self.mean += (self.prices - self.mean) * min(1.0, 1 / (tuning.AVERAGED_SHARE * self._count))


def _step_rule(count: int) -> groups.StepRule:
    """Steps that adapt quickly undercount rare heavy loads, so long runs adapt slowly."""
    pace = min(1.0, tuning.QUICK_STEPS / count)
    return groups.StepRule(
        tuning.NODE_STEP,
        tuning.GROUP_STEP,
        tuning.STEP_MEMORY * pace,
        tuning.STEP_GROWTH * pace,
        tuning.STEP_DECAY * pace**2,
        tuning.MOMENTUM,
        tuning.LEAST_PRICE,
    )
