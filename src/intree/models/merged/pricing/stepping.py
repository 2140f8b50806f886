"""The two halves of a price step: a mixture of nearly lightest trees, and the move that it asks."""

from collections.abc import Iterator

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged.kernels import groups
from intree.models.merged.kernels.spreading import spread_exits
from intree.oracles.arborescence import min_arborescence
from intree.search.clock import Clock

# A set's exit is expensive if its dual passes this many rounds of its head's priced capacity.
EXPENSIVE_DUAL = 0.5
# The temperature at which such a set draws its exit falls from HOT + COLD to COLD during a run.
HOT, COLD = 0.1, 0.01
# One run may take this share of the time left; the rest belongs to packing.
PRICING_SHARE = 0.3


class Mixture:
    """Candidate edges, and each one's share of the rounds in the `recent` mixtures."""

    def __init__(self, graph: Graph, recent: Floats | None = None) -> None:
        self.graph, self.recent = graph, np.zeros(len(graph)) if recent is None else recent

    def used_edges(self) -> Graph:
        return self.graph.subset(self.recent > 1e-4)

    def with_edges(self, edges: Graph) -> "Mixture":
        """On these edges and those in use."""
        used = self.used_edges()
        moved = Mixture(edges.union(used))
        moved.recent[moved.graph.positions_of(used)] = self.recent[self.graph.positions_of(used)]
        return moved

    def draw(self, weights: Floats, scaled_prices: Floats, fade: float) -> Floats:
        """Each edge's share of the rounds under these weights."""
        graph = self.graph
        tree = min_arborescence(graph, weights)
        assert tree is not None
        use, edges = np.zeros(len(graph)), (graph.start, graph.tail, graph.head, weights)
        least_dual = scaled_prices * (EXPENSIVE_DUAL * tree.weight / scaled_prices.sum())
        odds = COLD + HOT * fade, self.recent
        if not spread_exits(*edges, tree.sets, tree.dual, tree.layout, least_dual, *odds, use):
            use[tree.edges[tree.edges >= 0]] = 1.0
        groups.blend(self.recent, use, 0.1)
        return use


class Steps:
    """Scaled prices that move in the nested groups of `kernels.groups`.

    Attributes:
        prices: Where they are; a price of 0 stays 0.
        mean: Their moving average over about the last eighth of the run.
    """

    def __init__(self, prices: Floats, above: Indices) -> None:
        self.prices, self.mean, self.above = prices.copy(), prices.copy(), above
        self._table = np.zeros((len(above), 3))
        self._table[:, groups.STEP] = groups.FIRST_STEP
        self._count, self.was_hurried = 1, False

    def run(self, count: int, clock: Clock) -> Iterator[tuple[float, bool]]:
        """For each step of a run: how far steps have faded, and whether to renew the edges."""
        self._count, self.mean = count, self.prices.copy()
        began, allowed = clock.elapsed(), PRICING_SHARE * clock.remaining()
        # Looking at all edges costs tens of steps.
        between_renewals = max(20, count // 4)
        for done in range(count):
            progress, spent = (done + 1) / (count + 2), clock.elapsed() - began
            if spent >= allowed or clock.expired():
                clock.hurried = self.was_hurried = True
                return
            # Steps must still fade if the clock will cut the run short.
            if spent / allowed > max(progress, 0.5):
                clock.hurried = self.was_hurried = True
                progress = spent / allowed
            yield (1 - progress) ** 1.5, done > 0 and done % between_renewals == 0

    def take(self, errors: Floats, fade: float) -> None:
        # Step sizes that adapt quickly undercount rare heavy loads, so long runs adapt slowly.
        pace = min(1.0, 80 / self._count)
        groups.step_prices(self.above, self._table, pace, errors, fade, self.prices)
        groups.blend(self.mean, self.prices, min(1.0, 8 / self._count))
