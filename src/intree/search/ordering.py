"""A running order in which few nodes change parent at each switch."""

from collections.abc import Sequence

import numpy as np

from intree.arrays import Counts
from intree.core.plan import Tree

# Ordering trees compares so many parents in all, of at most so many trees, in so many 2-opt passes.
ORDER_COMPARISONS, MOST_TREES_ORDERED, ORDER_PASSES = 200_000_000, 3000, 4


def in_gentle_order(trees: Sequence[Tree]) -> tuple[Tree, ...]:
    """The nearest tree next, from the longest-running one; then stretches reversed (2-opt)."""
    if not 3 <= len(trees) <= MOST_TREES_ORDERED:
        return tuple(trees)
    changes = _changes_between(trees)
    order, left = [int(np.argmax([tree.rounds for tree in trees]))], np.ones(len(trees), np.bool_)
    while len(order) < len(trees):
        left[order[-1]] = False
        order.append(int(np.where(left, changes[order[-1], :-1], np.inf).argmin()))
    # An extra place at no distance from any tree turns the open path into a tour.
    tour = np.array([len(trees), *order, len(trees)])
    for _ in range(ORDER_PASSES):
        if not _reverse_stretches(tour, changes):
            break
    # A schedule may come in a better order than any that this finds.
    if changes[tour[:-1], tour[1:]].sum() >= changes.diagonal(1).sum():
        return tuple(trees)
    return tuple(trees[place] for place in tour[1:-1])


def _changes_between(trees: Sequence[Tree]) -> Counts:
    """How many nodes differ, among an even sample where there are too many to compare."""
    stride = 1 + len(trees) ** 2 * len(trees[0].parents) // ORDER_COMPARISONS
    parents = np.array([tree.parents[::stride] for tree in trees])
    changes = np.zeros((len(trees) + 1, len(trees) + 1), np.int64)
    for row, own in enumerate(parents):
        changes[row, :row] = np.count_nonzero(parents[:row] != own, axis=1)
    return changes + changes.T


def _reverse_stretches(tour: Counts, changes: Counts) -> bool:
    improved = False
    for first in range(1, len(tour) - 2):
        before, lasts, afters = tour[first - 1], tour[first:-1], tour[first + 1 :]
        now = changes[before, tour[first]] + changes[lasts, afters]
        gain = now - changes[before, lasts] - changes[tour[first], afters]
        if gain.max() > 0:
            end = first + int(gain.argmax()) + 1
            tour[first:end], improved = tour[first:end][::-1].copy(), True
    return improved
