"""Stored edges as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intree.arrays import Counts, Flags, Floats, Indices
from intree.kernels.edges import merge_order, weigh
from intree.kernels.trees import find_edges, shortest_routes

_COLUMNS = ("tail", "head", "send", "receive", "choice")


@dataclass(frozen=True, eq=False)
class Graph:
    """Edges sorted by tail, head and `choice`, an edge's rank among those listed for its pair.

    A subset keeps `choice` and `has_parallel`, so its trees still name the instance's edges.
    """

    size: int
    root: int
    tail: Indices
    head: Indices
    send: Floats
    receive: Floats
    choice: Indices
    has_parallel: bool = False

    @classmethod
    def of(
        cls,
        size: int,
        root: int,
        tail: ArrayLike,
        head: ArrayLike,
        send: ArrayLike,
        receive: ArrayLike,
    ) -> "Graph":
        """Sort edges that are listed in any order."""
        tails, heads = np.asarray(tail, np.int32), np.asarray(head, np.int32)
        pairs = _pair_keys(size, tails, heads)
        order = np.argsort(pairs, kind="stable")
        places = np.arange(len(order), dtype=np.int32)
        opens_pair = np.diff(pairs[order], prepend=-1) != 0
        choice = places - np.maximum.accumulate(np.where(opens_pair, places, 0))
        sends, receives = (np.asarray(cost, np.float64)[order] for cost in (send, receive))
        return cls(
            size, root, tails[order], heads[order], sends, receives, choice, bool(choice.any())
        )

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def start(self) -> Indices:
        """The edges of node v are `start[v]` to `start[v + 1] - 1`."""
        nodes = np.arange(self.size + 1, dtype=np.int32)
        return np.searchsorted(self.tail, nodes).astype(np.int32)

    @cached_property
    def inward(self) -> tuple[Indices, Indices]:
        """(starts, edges): those into node v are `edges[starts[v] : starts[v + 1]]`."""
        edges = np.argsort(self.head, kind="stable").astype(np.int32)
        return np.searchsorted(self.head[edges], np.arange(self.size + 1)).astype(np.int32), edges

    def subset(self, keep: NDArray[Any]) -> "Graph":
        """The edges under a mask, or at ascending positions."""
        if keep.dtype == np.bool_ and keep.all():
            return self
        keep = np.flatnonzero(keep) if keep.dtype == np.bool_ else keep
        return replace(self, **{name: getattr(self, name)[keep] for name in _COLUMNS})

    def union(self, other: "Graph") -> "Graph":
        """The edges of two subsets of one instance, each once."""
        if other is self:
            return self
        order = merge_order(*((part.tail, part.head, part.choice) for part in (self, other)))
        if len(order) == len(self):
            return self
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)])[order]
            for name in _COLUMNS
        }
        return replace(self, **columns)

    def find(self, tail: Indices, head: Indices, choice: Indices | None = None) -> Indices:
        """The position of each named edge, or -1. Without `choice`, a pair's first edge."""
        choice = np.empty(0, np.int32) if choice is None else choice
        named = (np.require(column, np.int32, ["C", "W"]) for column in (tail, head, choice))
        return find_edges(self.start, self.head, self.choice, *named)

    def positions_of(self, other: "Graph") -> Indices:
        """Where each edge of another subset of the instance is in this one, or -1."""
        return self.find(other.tail, other.head, other.choice)

    def tree_map(self, other: "Graph") -> Indices:
        """Index this with a tree of `other` to get it as edges of this graph; -1 stays -1."""
        return np.append(self.positions_of(other), np.int32(-1))

    def weights(self, prices: Floats) -> Floats:
        """What each edge costs its two ends at these prices."""
        return weigh(self.tail, self.head, self.send, self.receive, prices)

    def loads(self, use: float | Floats, edges: NDArray[Any] | slice = slice(None)) -> Floats:
        """What each node spends when `edges` run `use` rounds each."""
        sent = np.bincount(self.tail[edges], self.send[edges] * use, self.size)
        received = np.bincount(self.head[edges], self.receive[edges] * use, self.size)
        return np.add(sent, received, dtype=np.float64)

    def least(self, values: Floats) -> Floats:
        """The least value among each node's edges; 0 at the root, which alone has none."""
        least = np.minimum.reduceat(values, np.delete(self.start[:-1], self.root))
        return np.insert(least, self.root, 0.0)

    def fits(self, budget: Floats) -> Flags:
        """Which edges both of their ends can pay for once."""
        return (self.send <= budget[self.tail]) & (self.receive <= budget[self.head])

    def keep_whole(self, whole: Flags) -> None:
        """Clear `whole` for each node that some edge charges a fraction."""
        whole[self.tail[self.send != np.floor(self.send)]] = False
        whole[self.head[self.receive != np.floor(self.receive)]] = False

    def routes(self, allowed: Flags | None = None) -> tuple[Indices, Indices]:
        """Each node's edge toward the root by fewest hops, and those hops; -1 if it is cut off."""
        allowed = np.ones(len(self), np.bool_) if allowed is None else allowed
        return shortest_routes(self.tail, self.head, allowed, self.size, self.root)


def _pair_keys(size: int, tail: Indices, head: Indices) -> Counts:
    return tail.astype(np.int64) * size + head
