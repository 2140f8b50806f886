"""The easy classes. In an acyclic graph, any one edge per node makes an in-tree (Proposition 1)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import SLACK, Instance
from intree.core.plan import MAX_ROUNDS, Tree, tree_along
from intree.models.merged import MergedSearch
from intree.models.merged.exact.certificate import Capacity, Leaf, offer_proof
from intree.models.merged.kernels.transport import augment

CHEAPEST_EDGES, MAXIMUM_FLOW = "cheapest edges", "maximum flow"
# Jumping to each cut's own limit needs few flows in practice; bisection then bounds the worst case.
_JUMPS = 40
_INT64_ROOM = 2**62

# Python integers, which neither round nor overflow.
Exact = NDArray[np.object_]


def pack_cheapest_edges(search: MergedSearch) -> None:
    """Lemma 2: when receiving is free, every node always sends on its cheapest edge."""
    graph = search.instance.fitting_graph
    if _offer_if_stranded(search):
        return
    edges = _best_edges(graph, -graph.send)
    send = np.where(edges >= 0, graph.send[edges], 0.0)
    budgets = _Budgets.of(search.instance, send, np.zeros(graph.size))
    rounds = _offer_sending_limit(search, budgets)
    search.offer_trees([tree_along(graph, edges, rounds)], CHEAPEST_EDGES)


def pack_by_flow(search: MergedSearch) -> None:
    """Theorem 6: when costs depend only on the node, k rounds fit if a flow of Lemma 3 exists."""
    graph = search.instance.fitting_graph
    if _offer_if_stranded(search):
        return
    send, receive = np.zeros(graph.size), np.zeros(graph.size)
    send[graph.tail], receive[graph.head] = graph.send, graph.receive
    budgets = _Budgets.of(search.instance, send, receive)
    low, high = 0, _offer_sending_limit(search, budgets)
    transport, flows = _Transport(graph), 0
    while low < high and not search.finished():
        rounds = high if flows < _JUMPS else (low + high + 1) // 2
        flows += 1
        flow, short = transport.place(rounds, budgets.intake(rounds), search.clock.expired)
        if not short:
            search.offer_trees(_split(graph, flow, rounds, search.clock.expired), MAXIMUM_FLOW)
            low = rounds
        elif not search.clock.expired():
            high = _offer_cut(search, budgets, transport.minimum_cut(), rounds)
        else:
            _offer_one_tree(search, budgets, _best_edges(graph, flow))


@dataclass(frozen=True)
class _Budgets:
    """Each node's budget and costs as exact integers, in a unit of its own. Unlimited: all 0."""

    budget: Exact
    send: Exact
    receive: Exact

    @classmethod
    def of(cls, instance: Instance, send: Floats, receive: Floats) -> "_Budgets":
        numbers = np.stack([instance.capacity, send, receive])
        numbers[:, np.isinf(instance.capacity)] = 0.0
        mantissas, exponents = np.frexp(numbers)
        shifts = (exponents - exponents.min(axis=0)).astype(object)
        exact = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << shifts
        parts = round(1 / SLACK)
        return cls(exact[0] * (parts + ~instance.whole).astype(object), *(exact[1:] * parts))

    def intake(self, rounds: int, nodes: Indices | slice = slice(None)) -> Exact:
        """How many packets each node can receive beside sending its own."""
        receive = self.receive[nodes]
        left = self.budget[nodes] - rounds * self.send[nodes]
        return np.where(receive > 0, left // np.maximum(receive, 1), rounds * len(self.budget))

    def lifetimes(self, children: Counts | int) -> Exact:
        """How many rounds each node lasts, or one more than can be counted."""
        load = self.send + self.receive * children
        rounds = np.where(load > 0, self.budget // np.maximum(load, 1), MAX_ROUNDS + 1)
        return np.minimum(rounds, MAX_ROUNDS + 1)


class _Cut(NamedTuple):
    """So many senders have edges to none but these receivers."""

    senders: int
    receivers: Indices


class _Transport:
    """The network of Lemma 3, in which the root too takes what its capacity lets it receive."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._network = graph.start, graph.tail, graph.head, *graph.inward
        self._level = np.empty(graph.size, np.int32)

    def place(self, rounds: int, intake: Exact, hurry: Callable[[], bool]) -> tuple[Counts, bool]:
        """A maximum flow, unless hurried, and whether some node sends fewer than `rounds` in it."""
        graph = self._graph
        flow, need = np.zeros(len(graph), np.int64), np.full(graph.size, rounds, np.int64)
        need[graph.root] = 0
        while True:
            # A hub may take more than 64 bits can count, so its intake is handed out in parts.
            spare = np.minimum(intake, _INT64_ROOM).astype(np.int64)
            intake = intake - spare.astype(object)
            while need.any() and augment(self._network, flow, need, spare, self._level):
                if hurry():
                    return flow, bool(need.any())
            if not need.any() or not intake[spare == 0].any():
                return flow, bool(need.any())
            intake = intake + spare.astype(object)

    def minimum_cut(self) -> _Cut:
        """What held back the last flow."""
        graph, blocked = self._graph, self._level < 0
        blocked[graph.root] = False
        return _Cut(int(blocked.sum()), np.unique(graph.head[blocked[graph.tail]]))


def _offer_if_stranded(search: MergedSearch) -> bool:
    """Where a node has no edge that fits, any prices prove that no round does."""
    graph = search.instance.fitting_graph
    stranded = bool(np.count_nonzero(np.diff(graph.start)) < graph.size - 1)
    if stranded:
        search.offer_prices(np.zeros(graph.size))
    return stranded


def _offer_sending_limit(search: MergedSearch, budgets: _Budgets) -> int:
    """The rounds after which the first node is empty from sending alone."""
    lifetimes = budgets.lifetimes(children=0)
    bottleneck, graph = int(lifetimes.argmin()), search.instance.fitting_graph
    if (rounds := int(lifetimes[bottleneck])) <= MAX_ROUNDS:
        search.offer_prices((np.arange(len(lifetimes)) == bottleneck).astype(np.float64))
        send = float(graph.send[graph.start[bottleneck] : graph.start[bottleneck + 1]].min())
        leaf = Leaf({Capacity(bottleneck, send, send): 1.0})
        offer_proof(search, rounds, "bottleneck node", [leaf])
    return rounds


def _offer_cut(search: MergedSearch, budgets: _Budgets, cut: _Cut, too_many: int) -> int:
    """The most rounds for which the cut's receivers can take all that its senders send."""

    def overflows(rounds: int) -> bool:
        return bool(budgets.intake(rounds, cut.receivers).sum() < rounds * cut.senders)

    rounds = bisect_left(range(too_many), True, key=overflows) - 1
    graph = search.instance.fitting_graph
    entering = np.isin(graph.head, cut.receivers)
    prices = np.zeros(graph.size)
    prices[graph.head[entering]] = 1 / graph.receive[entering]
    search.offer_prices(prices)
    send, receive = np.zeros(graph.size), np.zeros(graph.size)
    send[graph.tail], receive[graph.head] = graph.send, graph.receive
    columns = cut.receivers, send[cut.receivers], receive[cut.receivers]
    rows = map(Capacity, *(column.tolist() for column in columns))
    offer_proof(search, rounds, "minimum cut", [Leaf(dict.fromkeys(rows, 1.0))])
    return rounds


def _offer_one_tree(search: MergedSearch, budgets: _Budgets, edges: Indices) -> None:
    graph = search.instance.fitting_graph
    children = np.bincount(graph.head[edges[edges >= 0]], minlength=graph.size)
    rounds = int(budgets.lifetimes(children).min())
    search.offer_trees([tree_along(graph, edges, rounds)], MAXIMUM_FLOW)


def _split(graph: Graph, flow: Counts, rounds: int, hurry: Callable[[], bool]) -> list[Tree]:
    """Peel off the tree of each node's fullest edge until no flow is left.

    Every tree empties an edge. It also takes at least 1/d of the rounds left, where no node uses
    more than d edges, so there are at most about d ln(rounds) trees however many nodes split.
    """
    used, left = graph.subset(flow > 0), flow[flow > 0]
    trees: list[Tree] = []
    while rounds and not (trees and hurry()):
        edges = _best_edges(used, left)
        taken = edges[edges >= 0]
        count = int(left[taken].min())
        left[taken] -= count
        rounds -= count
        trees.append(tree_along(used, edges, count))
    return trees


def _best_edges(graph: Graph, score: NDArray[Any]) -> Indices:
    """Each node's first edge of highest score; -1 at the root."""
    senders = np.flatnonzero(np.diff(graph.start))
    highest = np.zeros(graph.size, score.dtype)
    highest[senders] = np.maximum.reduceat(score, graph.start[senders])
    best = np.flatnonzero(score == highest[graph.tail])
    first = best[np.diff(graph.tail[best], prepend=-1) != 0]
    edges = np.full(graph.size, -1, np.int32)
    edges[senders] = first
    return edges
