"""One tree at a time, cheapest under prices that rise where load runs ahead.

Loads are measured in rounds: a node's capacity counts as the dual bound, so a balanced tree
costs it about 1. While a block of m rounds is chosen, a node that is x rounds ahead pays the price
`y + weight * x / m`, and y follows slowly (an augmented Lagrangian).
"""

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.merged import MergedSearch
from intree.models.merged.kernels import penalty
from intree.models.merged.packing.finder import TreeFinder


class TreeBuilder:
    """`aim` sets the penalty, and `build` finds a tree under it."""

    def __init__(self, search: MergedSearch, finder: TreeFinder, scaled_prices: Floats) -> None:
        self.graph, self.finder, self.price = finder.graph, finder, scaled_prices.copy()
        self.dual_bound = min(search.dual.bound, 2.0 * MAX_ROUNDS)
        self.scale = search.per_capacity * self.dual_bound
        self.least_send = finder.least_send
        self._budget = np.where(self.scale > 0, search.instance.budget, 0.0)
        # The constant lets an unpriced node gain a price.
        self._response = (scaled_prices + 0.3) * (self.scale > 0) + 1e-9
        self.terms = finder.new_terms(penalty.QUADRATIC_TERMS)
        self.terms[:, penalty.EXCESS] = self._response * self.scale
        # Without this, nodes that have energy to spare would waste it.
        self.terms[:, penalty.TIE] = 1e-6 * self.scale

    def level(self, load: Floats) -> float:
        """How many rounds' worth of the priced capacity `load` uses."""
        return float((self.price * self.scale * load).sum() / self.price.sum())

    def aim(self, load: Floats, rounds: float, level: float, left: float, weight: float) -> None:
        """Prepare for a tree that runs `rounds` of the `left` and brings every node to `level`."""
        terms, response = self.terms, weight * self._response
        marginal = self.price + response * (load * self.scale - level) / rounds
        root = np.sqrt(2 * response)
        terms[:, penalty.LEVEL], terms[:, penalty.SLOPE] = marginal / root, self.scale * root / 2
        # One block should take at most 30% of a node's spare energy.
        spare = np.maximum(0.0, self._budget - load - left * self.least_send)
        terms[:, penalty.ALLOWANCE] = self.least_send + spare * max(0.3 / rounds, 1 / left)

    def improve(self, tree: Indices) -> Indices:
        return self.finder.improve(tree, self.terms)

    def build(self) -> Indices:
        return self.improve(self.finder.lightest(self.terms))

    def penalty_of(self, tree: Indices) -> float:
        return penalty.total_penalty(self.terms, self.finder.spent_by(tree))

    def adjust_prices(self, load: Floats, level: float, rate: float) -> None:
        ahead = load * self.scale - level
        price = np.maximum(0.0, self.price + rate * self._response * ahead) * (self.scale > 0)
        if price.any():
            self.price = price / price.mean()
