"""The user's limits on each tree: its depth, and the ceiling on each edge's packets."""

import math

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.errors import InputError
from intree.kernels.subtrees import forwarding_loads
from intree.kernels.trees import shortest_routes
from intree.models.forwarded.routing import Flow, Routing
from intree.models.forwarded.schedule import Schedule
from intree.search.ceilings import most_packets
from intree.verification import hops_to_sink


def fewest_hops(routing: Routing) -> Flow:
    """The flow of a shallowest tree, sparing empty batteries if it can; raise if too deep."""
    instance, limit = routing.instance, routing.search.settings.max_depth or math.inf
    links, free = instance.links, np.full(len(routing.empty), np.inf)
    for budget in (np.where(routing.empty, 0.0, np.inf), free):
        if isinstance(links, Geometry):
            graph = _downhill_links(links, budget).union(_downhill_links(links, free))
        else:
            graph = instance.graph
        # A further sink is as good as the root.
        heads = np.where(np.isin(graph.head, instance.other_sinks), graph.root, graph.head)
        ends, allowed = (graph.tail, heads.astype(np.int32)), graph.fits(budget)
        # A node that cannot spare them has nothing to send, and no other may route through it.
        cut_off = graph.routes(allowed)[1] < 0
        allowed = (allowed & ~cut_off[graph.head]) | cut_off[graph.tail]
        tree = shortest_routes(*ends, allowed, graph.size, graph.root)[0]
        hops = depths(instance, graph, tree)
        if hops.max() <= limit:
            return routing.along(graph, tree).trimmed()
    raise InputError(
        f"--max-depth {limit} cannot be met: node {instance.nodes[hops.argmax()]!r} is "
        f"{hops.max()} hops from a sink, so the least possible is --max-depth {hops.max()}"
    )


def depths(instance: Instance, graph: Graph, tree: Indices) -> Indices:
    return hops_to_sink(instance, np.where(tree < 0, tree, graph.head[tree]))


def is_too_deep(schedule: Schedule) -> bool:
    instance, limit = schedule.search.instance, schedule.search.settings.max_depth
    trees = schedule.trees if limit else ()
    return any(depths(instance, schedule.graph, tree).max() > limit for tree in trees)


def over_ceiling(schedule: Schedule) -> Flags:
    """For each tree, the nodes that send more than their edge may carry."""
    search, graph, trees = schedule.search, schedule.graph, schedule.trees
    if not search.settings.has_ceiling:
        return np.zeros((len(trees), 1), np.bool_)
    instance, ones = search.instance, np.ones(len(graph))
    sent = forwarding_loads(graph.head, ones, 0 * ones, trees, instance.rates, 0 * instance.rates)
    return sent > most_packets(instance, search.settings, graph)[trees]


def _downhill_links(links: Geometry, budget: Floats) -> Graph:
    """The links of a tree of fewest hops."""
    parents = links.routes(budget)
    routed = np.flatnonzero(parents >= 0).astype(np.int32)
    return links.links_among(routed, parents[routed])
