"""Branch and bound that writes down its proof, so that nothing rests on the LP solver's word."""

import math
from typing import NamedTuple

import numpy as np

from intree.arrays import Counts, Floats
from intree.core.graph import Graph
from intree.models.merged import MergedSearch
from intree.models.merged.exact.branch_choice import Chooser, sides
from intree.models.merged.exact.certificate import (
    BY_ROUNDING,
    Branch,
    Capacity,
    EdgeSet,
    Leaf,
    Row,
    Step,
)
from intree.models.merged.exact.count_programme import overdrawn_node
from intree.models.merged.exact.relaxation import FREE, TOLERANCE, Relaxation
from intree.models.merged.pricing.candidates import promising_edges
from intree.models.merged.splitting import split_into_trees
from intree.verification.certificate import MOST_CHECKING_WORK

# Rounds of new rounded capacities. They hold everywhere, so most are best found at the root.
PASSES_AT_ROOT, PASSES_BELOW = 30, 1
# Within Python's recursion limit; and a certificate of about 10 MB, which takes seconds to recheck.
MOST_DEPTH, MOST_LEAVES = 400, 20_000
METHOD = "branch and bound"


class _Stop(Exception):
    """The rounds will not be ruled out: a plan has them, or the effort is spent."""


class _Subproof(NamedTuple):
    """Steps in preorder, and the limits from above that they rely on: True for an upper one."""

    steps: list[Step]
    premises: set[tuple[EdgeSet, bool]]


def decide(search: MergedSearch, rounds: int, work: float) -> float:
    """Offer a plan of `rounds` or a certified bound below, within `work`; return that spent."""
    prices = search.dual.prices
    tree = search.traffic.cheapest(search.instance.fitting_graph, prices)
    assert tree is not None, "without a tree the bound is 0"
    edges = promising_edges(search, prices, tree)
    relaxation = Relaxation(search, rounds, edges, elastic=False)
    relaxation.add_cuts(tree.paying_sets())
    try:
        steps = _Tree(relaxation, work).refute(depth=0).steps
    except _Stop:
        return relaxation.work
    relaxation.offer(METHOD if len(steps) > 1 else BY_ROUNDING, steps)
    return relaxation.work


class _Tree:
    """A depth-first search for whole edge counts."""

    def __init__(self, relaxation: Relaxation, work: float) -> None:
        self.relaxation, self.search, self.most_work = relaxation, relaxation.search, work
        self.chooser, self.visited, self.leaves = Chooser(relaxation), 0, 0
        # No leaf takes the verifier more than 40 steps an edge.
        checkable = MOST_CHECKING_WORK // (40 * len(relaxation.graph))
        self.most_leaves = min(MOST_LEAVES, checkable)

    def refute(self, depth: int) -> _Subproof:
        """The proof that no plan keeps to the ranges in force."""
        relaxation = self.relaxation
        self.visited += 1
        if self.visited % 5 == 0:
            relaxation.drop_idle_rows()
        step = self._tighten(depth) or self.chooser.choose() or self._at_whole_counts()
        if isinstance(step, Leaf):
            self.leaves += 1
            limits = step.multipliers.items()
            return _Subproof([step], {(r, m > 0) for r, m in limits if isinstance(r, EdgeSet)})
        before, parts = relaxation.ranges.get(step.row, FREE), {}
        for upper in self.chooser.order:
            relaxation.restrict(step.row, sides(before, step.at_most)[upper])
            parts[upper] = part = self.refute(depth + 1)
            relaxation.restrict(step.row, before)
            # A proof that does not rely on this side's limit covers the other side too.
            if (step.row, upper) not in part.premises:
                return part
            part.premises.remove((step.row, upper))
        below, above = parts[True], parts[False]
        return _Subproof([step, *below.steps, *above.steps], below.premises | above.premises)

    def _tighten(self, depth: int) -> Leaf | None:
        """Solve, adding violated rows, until the duals give a leaf or it is time to branch."""
        relaxation = self.relaxation
        passes = PASSES_AT_ROOT if depth == 0 else PASSES_BELOW
        while not self._spent(depth):
            if math.isnan(overload := relaxation.solve()):
                break
            if overload > 0:
                leaf, has_grown = relaxation.leaf()
                if leaf:
                    return leaf
                if has_grown:
                    continue
                if overload == math.inf:
                    break
            if relaxation.add_weak_sets():
                continue
            passes -= 1
            if passes < 0 or not relaxation.add_roundings():
                return None
        raise _Stop

    def _spent(self, depth: int) -> bool:
        clock = self.search.clock
        if clock.remaining() < 2 * self.relaxation.seconds_to_check(self.leaves):
            clock.hurried = True
            return True
        return (
            self.relaxation.work > self.most_work
            or depth > MOST_DEPTH
            or self.leaves >= self.most_leaves
            or self.search.finished()
        )

    def _at_whole_counts(self) -> Step:
        """Offer the counts as a plan. If only the LP's tolerance let them fit, exclude them."""
        search, relaxation = self.search, self.relaxation
        used, use, edges = relaxation.support()
        counts = np.round(use)
        node = overdrawn_node(search.instance, used, counts)
        if node is not None:
            return self._use_less(node, used, counts, edges)
        sent = np.delete(np.bincount(used.tail, counts, used.size), used.root)
        if (sent == relaxation.rounds).all() and np.abs(counts - use).sum() < 0.5 - TOLERANCE:
            trees = split_into_trees(used, counts, relaxation.rounds, search.clock.expired)
            search.offer_trees(trees, METHOD)
        raise _Stop

    def _use_less(self, node: int, used: Graph, counts: Floats, edges: Counts) -> Step:
        """Branch on using an edge of the overdrawn node less; once none can be, that is a leaf."""
        relaxation = self.relaxation
        costs = used.send * (used.tail == node) + used.receive * (used.head == node)
        multipliers: dict[Row, float] = {Capacity(node): 1.0}
        for place in np.flatnonzero(costs * counts):
            edge = EdgeSet((int(edges[place]),))
            if relaxation.ranges.get(edge, FREE)[0] < counts[place]:
                return Branch(edge, int(counts[place]) - 1)
            multipliers[edge] = -float(costs[place])
        if relaxation.combination(multipliers).rules_out(relaxation.graph, relaxation.rounds):
            return Leaf(multipliers)
        raise _Stop
