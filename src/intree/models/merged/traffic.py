"""Merged traffic: every node sends one packet a round, whatever it hears."""

from collections.abc import Callable

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.models.merged.kernels.penalty import spend
from intree.oracles.arborescence import Arborescence, min_arborescence, min_arborescence_of_all
from intree.search.traffic import Traffic


class Merged(Traffic[Arborescence]):
    """Stored edges come from `Instance.canonical`, so their send costs include the idle drain."""

    counts_every_edge = False

    def packets(self, parents: Indices) -> Floats:
        return (parents >= 0).astype(np.float64)

    def loads(self, graph: Graph, edges: Indices) -> Floats:
        return spend(graph.head, graph.send, graph.receive, edges)

    def cheapest(self, graph: Graph, prices: Floats) -> Arborescence | None:
        return min_arborescence(graph, graph.weights(prices))

    def cheapest_of_all(
        self,
        prices: Floats,
        *,
        fractional: bool = False,
        hint: Graph | None = None,
        threads: int = 1,
        hurry: Callable[[], bool] = bool,
    ) -> Arborescence | None:
        instance = self.instance.canonical
        return min_arborescence_of_all(
            instance, prices, fractional=fractional, hint=hint, threads=threads, hurry=hurry
        )
