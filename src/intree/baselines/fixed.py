"""Protocols that keep one tree for life."""

from collections.abc import Iterator

import numpy as np

from intree.analysis.failures import fewest_hop_parents
from intree.arrays import Floats, Indices
from intree.baselines.links import Links
from intree.baselines.rotation import hold
from intree.baselines.trial import Attempt, Trial
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.plan import tree_along
from intree.models import traffic_of

# Their cost of receiving changes with distance, so it does not tell a link's delivery ratio.
_RADIOS_THAT_HIDE_LOSSES = ("metric", "lora")


def direct(trial: Trial) -> Iterator[Attempt]:
    """Every sensor sends straight to its cheapest sink."""
    trial.require_direct_links()
    links = trial.links
    yield hold(links.instance, links.tree(links.uplink), "one hop to the cheapest sink")


def shortest_path_tree(trial: Trial) -> Iterator[Attempt]:
    """Every sensor follows its path of least energy, or of fewest hops."""
    links, source = trial.links, trial.links.source
    if isinstance(source, Geometry):
        by_energy = _cheapest_unstored_paths(trial)
    else:
        by_energy = _cheapest_paths(source, _energy(links, source), links.instance.sinks)
    yield hold(links.instance, links.tree(by_energy), "paths of least energy")
    yield from fewest_hops(trial)


def fewest_hops(trial: Trial) -> Iterator[Attempt]:
    """Every sensor follows a path of fewest hops."""
    links = trial.links
    yield hold(links.instance, links.tree(_fewest(links, None)), "paths of fewest hops")


def fewest_transmissions(trial: Trial) -> Iterator[Attempt]:
    """Every sensor follows its path of least expected transmissions (ETX), as RPL does.

    A measured link's costs are divided by its delivery ratio. Hearing a packet costs the same on
    every link, so the receive costs are in proportion to the expected transmissions.
    """
    links, source = trial.links, trial.links.source
    radio = links.instance.model.get("radio")
    transmissions, note = None, "every link is taken as lossless, so these are paths of fewest hops"
    if isinstance(source, Graph) and radio not in _RADIOS_THAT_HIDE_LOSSES:
        by_radio = ~np.isin(source.tail, links.instance.sinks)
        costs = source.send if radio == "fixed" and not source.receive.any() else source.receive
        if 0 < (least := costs[by_radio].min()) < costs.max():
            transmissions, note = costs / least, "paths of least expected transmissions"
            note += ", taken to be in proportion to the receive costs" * (radio is None)
    yield hold(links.instance, links.tree(_fewest(links, transmissions)), note)


def least_energy(trial: Trial) -> Iterator[Attempt]:
    """The tree whose packets take least from all batteries together; with merging, PEDAP."""
    instance, note = trial.links.instance, "least energy a round in total"
    note += ", not counting the cost per child" * bool(instance.child_costs.any())
    prices = trial.links.limited.astype(np.float64)
    lightest = traffic_of(instance).cheapest_of_all(prices, hurry=trial.clock.expired)
    if lightest is None:
        yield Attempt((), note)
        return
    if isinstance(instance.links, Geometry) and trial.clock.expired():
        note += ", among the links scanned within the time limit"
    yield hold(instance, tree_along(lightest.graph, lightest.edges, 1), note)


def _energy(links: Links, graph: Graph) -> Floats:
    return graph.weights(links.limited.astype(np.float64))


def _fewest(links: Links, transmissions: Floats | None) -> Indices:
    """Parents on paths of the fewest transmissions, which by default are one a link."""
    source = links.source
    if isinstance(source, Geometry):
        return fewest_hop_parents(source)
    energy = _energy(links, source)
    # Energy only breaks ties: over a whole path it adds less than one hop, or a trace of one.
    ties = energy / ((energy.max() or 1.0) * links.size)
    weights = 1 + ties if transmissions is None else transmissions + 1e-6 * ties
    return _cheapest_paths(source, weights, links.instance.sinks)


def _cheapest_paths(graph: Graph, weights: Floats, sinks: tuple[int, ...]) -> Indices:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    backward = csr_array((weights, graph.head, graph.start), shape=(graph.size, graph.size)).T
    return dijkstra(backward, indices=sinks, return_predecessors=True, min_only=True)[1]


def _cheapest_unstored_paths(trial: Trial) -> Indices:
    """Dijkstra's method, measuring the links into each node as it is settled. O(|V|^2)."""
    links = trial.links
    waiting, parents = np.arange(links.size, dtype=np.int32), np.full(links.size, -1, np.int32)
    energy = np.full(links.size, np.inf)
    energy[list(links.instance.sinks)] = 0
    while len(waiting):
        trial.check_clock()
        place = energy.argmin()
        node, onward = waiting[place], energy[place]
        waiting, energy = np.delete(waiting, place), np.delete(energy, place)
        send, receive = links.costs(waiting, np.full_like(waiting, node))
        through = onward + send * links.limited[waiting] + receive * links.limited[node]
        better = np.flatnonzero(through < energy)
        energy[better], parents[waiting[better]] = through[better], node
    return parents
