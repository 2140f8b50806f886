"""Trees being worked on, with the load that they put on each node."""

import hashlib
from typing import Any

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.plan import Tree, tree_along
from intree.search.state import Search

# Keeps the rounding of running sums inside the slack that the verifier allows.
_SAFETY = 1 - 1e-13
# Beyond what a million additions and removals can round away.
_CLEARLY_FITS = 1 - 1e-9


class Pool:
    """Trees as edges of `graph`, with whole rounds. They may overdraw nodes until `trimmed`."""

    def __init__(self, search: Search[Any], graph: Graph) -> None:
        self.search, self.graph = search, graph
        instance = search.instance
        sums_are_exact = instance.whole & (instance.budget < 2.0**52)
        self.budget = np.where(sums_are_exact, instance.budget, instance.budget * _SAFETY)
        self.trees: list[Indices] = []
        self.rounds: list[int] = []
        self.load = np.zeros(graph.size)

    @property
    def total(self) -> int:
        return sum(self.rounds)

    def spent_by(self, tree: Indices) -> Floats:
        """What one round of `tree` costs each node."""
        return self.search.traffic.loads(self.graph, tree)

    def fits(self) -> bool:
        return bool((self.load <= self.budget).all())

    def add(self, tree: Indices, rounds: int, spent: Floats | None = None) -> None:
        self.trees.append(tree)
        self.rounds.append(rounds)
        self.load += rounds * (self.spent_by(tree) if spent is None else spent)

    def take(self, place: int, rounds: int) -> None:
        """Shorten one tree's run, and forget the tree if nothing is left."""
        self.load -= rounds * self.spent_by(self.trees[place])
        self.rounds[place] -= rounds
        if not self.rounds[place]:
            del self.trees[place], self.rounds[place]

    def with_rounds(self, rounds: list[int]) -> "Pool":
        pool = Pool(self.search, self.graph)
        for tree, count in zip(self.trees, rounds, strict=True):
            if count > 0:
                pool.add(tree, count)
        return pool

    def on(self, graph: Graph) -> "Pool":
        """The same trees as edges of another graph, which has all that they use."""
        pool, place = self.copy(), graph.tree_map(self.graph)
        pool.graph, pool.trees = graph, [place[tree] for tree in self.trees]
        return pool

    def used_edges(self) -> Graph:
        used = np.zeros(len(self.graph) + 1, np.bool_)
        for tree in self.trees:
            used[tree] = True
        return self.graph.subset(used[:-1])

    def trimmed(self) -> "Pool":
        """A copy that fits: all runs scaled alike, or the last ones cut, whichever keeps more."""
        cut = self._without_last_rounds()
        used = self.load > 0
        if not used.any() or not self.total:
            return cut
        factor = min(float((self.budget[used] / self.load[used]).min()), 2e15 / self.total)
        if factor * self.total < cut.total + 2:
            return cut
        ends = np.floor(np.cumsum(self.rounds) * factor).astype(np.int64)
        scaled = self.with_rounds(np.diff(ends, prepend=0).tolist())._without_last_rounds()
        return max(cut, scaled, key=lambda pool: pool.total)

    def copy(self) -> "Pool":
        pool = Pool(self.search, self.graph)
        pool.trees, pool.rounds, pool.load = self.trees[:], self.rounds[:], self.load.copy()
        return pool

    def _without_last_rounds(self) -> "Pool":
        pool = self.copy()
        while pool.trees and not pool.fits():
            over = pool.load > pool.budget
            excess, relief = (pool.load - pool.budget)[over], pool.spent_by(pool.trees[-1])[over]
            with np.errstate(divide="ignore"):
                pool.take(-1, int(min(pool.rounds[-1], np.ceil((excess / relief).max()))))
        return pool

    def as_trees(self) -> list[Tree]:
        """The trees for a plan, equal ones merged."""
        merged: dict[bytes, tuple[Indices, int]] = {}
        for tree, rounds in zip(self.trees, self.rounds, strict=True):
            key = hashlib.sha1(tree.data, usedforsecurity=False).digest()
            merged[key] = tree, rounds + merged.get(key, (tree, 0))[1]
        return [tree_along(self.graph, tree, rounds) for tree, rounds in merged.values()]

    def offer(self, method: str) -> None:
        """Offer what fits to the search."""
        pool = self.trimmed()
        if pool.total > self.search.rounds:
            fit = bool((pool.load <= pool.budget * _CLEARLY_FITS).all())
            self.search.offer_trees(pool.as_trees(), method, fit=fit)
