"""The cheapest tree of each round, where links cost more as batteries empty.

With merging that is PEDAP-PA; with forwarding, battery-weighted shortest paths.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from intree.arrays import Floats
from intree.baselines.rotation import adapt
from intree.baselines.trial import Attempt, Trial
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import SMALLEST
from intree.core.plan import Tree, tree_along
from intree.models import traffic_of

TREES_PER_SCAN = 100


def power_aware(trial: Trial) -> Iterator[Attempt]:
    """Each end of a link weighs its cost by one over the energy that it has left."""
    instance = trial.links.instance
    traffic, unstored = traffic_of(instance), isinstance(trial.links.source, Geometry)
    candidates: Graph | None = None
    if not unstored:
        # A forwarded link that cannot carry a whole packet may still carry part of one.
        candidates = instance.graph if traffic.counts_every_edge else instance.fitting_graph
    steps = itertools.count()

    def lightest_now(left: Floats, _rounds: int) -> Tree | None:
        nonlocal candidates
        prices = 1 / np.maximum(left, SMALLEST)
        # Scanning every link for every tree would leave time for very few trees.
        step = next(steps)
        if candidates is None or (unstored and step % TREES_PER_SCAN == 0):
            found = traffic.cheapest_of_all(prices, hint=candidates, hurry=trial.clock.expired)
        else:
            found = traffic.cheapest(candidates, prices)
        if found is None:
            return None
        candidates = found.graph
        return tree_along(found.graph, found.edges, 1)

    yield adapt(trial, lightest_now, "both ends' cost over energy left")
