"""What a traffic model must say: a tree's loads, the cheapest tree at prices, and the bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.oracles.bound import dual_bound


class PricedTree(Protocol):
    """A cheapest tree: node v sends on `edges[v]` of `graph`. No round costs less than `weight`."""

    @property
    def graph(self) -> Graph: ...

    @property
    def edges(self) -> Indices: ...

    @property
    def weight(self) -> float: ...


Priced = TypeVar("Priced", bound=PricedTree)


class Spending(NamedTuple):
    """What one round costs each node. `receiving` includes the cost per child."""

    sending: Floats
    receiving: Floats
    idling: Floats

    @property
    def total(self) -> Floats:
        return self.sending + self.receiving + self.idling


class Traffic(ABC, Generic[Priced]):
    """How packets travel up the trees of one instance."""

    # Whether the bound also counts the edges that do not fit their two nodes once.
    counts_every_edge: ClassVar[bool]

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @abstractmethod
    def packets(self, parents: Indices) -> Floats:
        """How many packets each node sends in a round of this tree; 0 at the root."""

    @abstractmethod
    def loads(self, graph: Graph, edges: Indices) -> Floats:
        """What a round costs each node, idling included, if node v sends on `edges[v]`."""

    @abstractmethod
    def cheapest(self, graph: Graph, prices: Floats) -> Priced | None:
        """The tree of `graph` whose round costs least at these prices; None if it holds none."""

    @abstractmethod
    def cheapest_of_all(
        self,
        prices: Floats,
        *,
        fractional: bool = False,
        hint: Graph | None = None,
        threads: int = 1,
        hurry: Callable[[], bool] = bool,
    ) -> Priced | None:
        """The same over every edge that the certificate counts, stored or not.

        Unstored links are searched from those of `hint`. Once `hurry()` is true, `weight` may be
        lower than the tree's, but stays valid.
        """

    def dual_bound(self, prices: Floats, cheapest: Priced | None) -> float:
        """The priced capacity over the cheapest round, before any allowance for rounding."""
        weight = None if cheapest is None else cheapest.weight
        return dual_bound(self.instance.budget, prices, weight)

    def spending(self, tree: Tree) -> Spending:
        """One round of a plan's tree, in the instance's order of nodes."""
        instance, size = self.instance, len(tree.parents)
        tails = np.flatnonzero(tree.parents >= 0).astype(np.int32)
        heads, packets = tree.parents[tails], self.packets(tree.parents)[tails]
        choices = None if tree.choices is None else tree.choices[tails]
        send, receive = instance.costs(tails, heads, choices)
        sending = np.zeros(size)
        sending[tails] = send * packets
        receiving = np.bincount(heads, receive * packets, size).astype(np.float64)
        if instance.per_child is not None:
            receiving += instance.per_child * np.bincount(heads, minlength=size)
        return Spending(sending, receiving, instance.drains)
