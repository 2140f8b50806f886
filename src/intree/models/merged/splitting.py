"""Splitting edge counts into few in-trees (Theorem 4).

The counts, over the rounds, are a point of the in-tree polytope. Each step takes a tree on the
smallest face that holds the point and runs it for as long as Edmonds' condition allows. That
empties an edge or makes a set *tight* (it sends out exactly the rounds that are left), so the face
shrinks, and the number of steps does not depend on the counts.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import MAX_ROUNDS, Plan, Tree, edges_of, in_node_order, tree_along
from intree.errors import InputError
from intree.kernels.trees import hops_to_root
from intree.models.merged.cuts import leaving, weak_node_sets
from intree.oracles.arborescence import min_arborescence
from intree.verification import is_fractional, verify

# Up to this size, splitting a plan's edge counts afresh takes no time and saves most trees.
ALWAYS_SPLIT = 30


def compact(instance: Instance, plan: Plan) -> Plan:
    """A plan that uses every edge as often as `plan` does, in at most |V| + |E| - 2 trees.

    The new trees may be deeper, so a plan made with `max_depth` is refused.
    """
    verify(instance, plan)
    if is_fractional(plan):
        raise InputError("only a plan of whole rounds can be compacted; this one is fractional")
    if plan.options.get("max_depth") is not None:
        raise InputError("compacting could break this plan's --max-depth; use --max-trees instead")
    if plan.rounds > MAX_ROUNDS:
        raise InputError(f"counts are exact only up to {MAX_ROUNDS:.0e} rounds")
    plan = in_node_order(plan, instance.nodes)
    shorter = replace(plan, trees=_fewest_trees(instance.canonical, plan.trees))
    verify(instance, shorter)
    return shorter


def few_enough(instance: Instance, trees: tuple[Tree, ...]) -> tuple[Tree, ...]:
    """The same edge counts in at most |V| + |E| - 2 trees."""
    size = len(instance.nodes)
    too_many = isinstance(instance.links, Graph) and len(trees) > size + len(instance.graph) - 2
    return _fewest_trees(instance, trees) if too_many or size <= ALWAYS_SPLIT else trees


def _fewest_trees(instance: Instance, trees: tuple[Tree, ...]) -> tuple[Tree, ...]:
    """`trees`, or a split of their edge counts if that has fewer."""
    if len(trees) < 2:
        return trees
    graph = used_edges(instance, trees)
    counts = np.zeros(len(graph))
    for tree in trees:
        edges = edges_of(graph, tree)
        counts[edges[edges >= 0]] += tree.rounds
    split: list[Tree] = []
    for edges, rounds in Splitter(graph, counts, sum(tree.rounds for tree in trees)):
        split.append(tree_along(graph, edges, int(rounds)))
        if len(split) == len(trees):
            return trees
    return tuple(split)


def used_edges(instance: Instance, trees: tuple[Tree, ...]) -> Graph:
    """Stored edges that include all those of `trees`."""
    if isinstance(instance.links, Graph):
        graph = instance.graph
        used = np.zeros(len(graph) + 1, np.bool_)
        for tree in trees:
            used[edges_of(graph, tree)] = True
        return graph.subset(used[:-1])
    size = len(instance.nodes)
    senders = np.flatnonzero(np.arange(size) != instance.root)
    moved = [senders, *(np.flatnonzero(a.parents != b.parents) for a, b in pairwise(trees))]
    pairs = np.unique(
        np.concatenate([v * size + t.parents[v] for v, t in zip(moved, trees, strict=True)])
    )
    return instance.links.links_among(*(end.astype(np.int32) for end in np.divmod(pairs, size)))


def split_into_trees(
    graph: Graph, counts: Floats, rounds: int, hurry: Callable[[], bool] = bool
) -> list[Tree]:
    """Trees that use each edge `counts` times, or the first of them once `hurry()` is true."""
    used, trees = counts > 0, []
    support = graph.subset(used)
    for edges, share in Splitter(support, counts[used], rounds):
        trees.append(tree_along(support, edges, int(share)))
        if hurry():
            break
    return trees


class Splitter:
    """Yields (edges, rounds) until the amounts are used up.

    Each node must send `total`. With no `tolerance` all numbers are whole. With one they are real,
    may miss Edmonds' condition by that much, and a remainder of like size is dropped.
    """

    def __init__(self, graph: Graph, amounts: Floats, total: float, tolerance: float = 0.0) -> None:
        self.graph, self.tolerance = graph, tolerance
        self.amounts, self.total = np.array(amounts, np.float64), float(total)
        self.senders = np.flatnonzero(np.arange(graph.size) != graph.root)
        # How many of the known tight sets each edge leaves. A tree on the face leaves each once,
        # which is the least possible, so the lightest tree under these weights is on the face.
        self.tight_exits = np.zeros(len(graph))
        self.tight: set[bytes] = set()

    def __iter__(self) -> Iterator[tuple[Indices, float]]:
        while self.total > self.tolerance:
            weights = self._weights()
            tree = min_arborescence(self.graph, weights)
            if tree is None:
                return
            known, edges = len(self.tight), tree.edges
            rounds = self._longest_run(edges)
            if not rounds and len(self.tight) > known:
                continue
            if not rounds and not self.tolerance:
                edges = self._tree_for_one_round(weights)
                rounds = self._longest_run(edges)
            if not rounds:
                return
            self.amounts[edges[self.senders]] -= rounds
            self.total -= rounds
            yield edges, rounds

    def _weights(self) -> Floats:
        # Ties go to well-used edges, which allow long runs; the sum of these terms stays below 1.
        scarcity = np.maximum(0.0, 1 - self.amounts / self.total) / self.graph.size
        return np.where(self.amounts > self.tolerance, self.tight_exits + scarcity, np.inf)

    def _longest_run(self, edges: Indices) -> float:
        """The most rounds of this tree after which the rest still splits (Newton's method)."""
        in_tree = np.zeros(len(self.graph))
        in_tree[edges[self.senders]] = 1
        rounds = min(self.total, self.amounts[edges[self.senders]].min())
        while rounds > self.tolerance:
            rest = self.amounts - rounds * in_tree
            weak = weak_node_sets(self.graph, rest, self.total - rounds, self.tolerance)
            allowed = self._rounds_allowed_by(weak, in_tree) if weak else rounds
            if allowed >= rounds:
                return rounds
            rounds = allowed
        return 0.0

    def _rounds_allowed_by(self, sets: list[Indices], in_tree: Floats) -> float:
        """Each round costs a set one unit of slack for every exit of the tree but the first."""
        starts, exits = leaving(self.graph, sets)
        owner = np.repeat(np.arange(len(sets)), np.diff(starts))
        extra_exits = np.bincount(owner, in_tree[exits], len(sets)) - 1
        if self.tolerance:
            slack = np.bincount(owner, self.amounts[exits], len(sets)) - self.total
            allowed = np.where(extra_exits > 0, slack / np.maximum(extra_exits, 1), self.total)
            is_tight = allowed <= self.tolerance
        else:
            # Sums over many edges can pass 2^53, so they are taken in Python's integers.
            amounts = np.split(self.amounts[exits].astype(np.int64), starts[1:-1])
            slack = np.array([sum(part.tolist()) - int(self.total) for part in amounts], object)
            allowed = (slack // np.maximum(extra_exits, 1).astype(np.int64)).astype(np.float64)
            is_tight = slack == 0
        self.note_tight([sets[place] for place in np.flatnonzero(is_tight)])
        return max(0.0, allowed.min())

    def note_tight(self, sets: list[Indices]) -> None:
        """Record sets that send out exactly the rounds that are left, and so always will."""
        keyed = {np.sort(members).tobytes(): members for members in sets}
        if new := [members for key, members in keyed.items() if key not in self.tight]:
            self.tight.update(keyed)
            self.tight_exits += np.bincount(leaving(self.graph, new)[1], minlength=len(self.graph))

    def _tree_for_one_round(self, weights: Floats) -> Indices:
        """A tree that can run once, for when a nearly tight set blocks the lightest one.

        Lovasz: a subtree at the root whose removal leaves every set `total - 1` extends to a whole
        tree that does. So keep the longest such part, bar the edge that fails, and look again.
        """
        graph, weights = self.graph, weights.copy()
        kept = np.zeros(graph.size, np.bool_)
        while tree := min_arborescence(graph, weights):
            hops = hops_to_root(tree_along(graph, tree.edges, 1).parents, graph.root)
            growth = tree.edges[self.senders[np.lexsort((hops[self.senders], ~kept[self.senders]))]]

            def overdraws(length: int, growth: Indices = growth) -> bool:
                rest = self.amounts.copy()
                rest[growth[:length]] -= 1
                return bool(weak_node_sets(graph, rest, self.total - 1, 0))

            longest = bisect_left(range(len(growth) + 1), True, key=overdraws) - 1
            if longest == len(growth):
                return tree.edges
            if longest < 0:
                break
            kept[graph.tail[growth[:longest]]] = True
            weights[kept[graph.tail]] = np.inf
            weights[growth[:longest]], weights[growth[longest]] = 0.0, np.inf
        raise ValueError("these edge counts do not meet Edmonds' condition")
