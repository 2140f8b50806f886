"""`--max-packets` and `--duty-cycle` as one ceiling: the packets that an edge may carry a round."""

import numpy as np

from intree.arrays import Flags, Floats
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import SLACK, Instance
from intree.errors import InputError, name_some
from intree.network.airtime import seconds_on_air
from intree.network.options import DEFAULT_PERIOD, parse_options
from intree.search.settings import Settings

# Unstored links are searched for a cut only up to this many.
_MOST_LINKS = 5_000_000
# A proof allows this share for the verifier's slack and for rounding.
_MARGIN = 1e-9


def most_packets(instance: Instance, settings: Settings, graph: Graph) -> Floats:
    """min(max_packets, duty_cycle * period / a packet's seconds on air) for each edge of `graph`.

    It is infinite without a ceiling and for a sink's edge, and whole if all rates are. A tree
    whose floating-point subtree sums keep to it passes `verify`, which allows twice its slack.
    """
    most = np.full(len(graph), float(settings.max_packets or np.inf))
    if settings.duty_cycle:
        if (seconds := seconds_on_air(instance, graph.tail, graph.head)) is None:
            raise InputError(
                "--duty-cycle needs a radio that gives a time on air, such as --radio lora or "
                "--radio tsch; with this one, use --max-packets"
            )
        allowed = settings.duty_cycle * parse_options(instance.model).get("period", DEFAULT_PERIOD)
        most = np.minimum(most, np.divide(allowed, seconds, most.copy(), where=seconds > 0))
    most[np.isin(graph.tail, instance.sinks)] = np.inf
    most *= 1 + SLACK / 2
    return most if (instance.rates % 1).any() else np.floor(most)


def refuse_impossible(instance: Instance, settings: Settings) -> None:
    """Raise if no flow keeps to the ceilings, which rules out every tree. Name the node or cut."""
    links, rates = instance.links, instance.rates
    if isinstance(links, Geometry) and links.pair_count > _MOST_LINKS:
        # A node's nearest link keeps it on air least, which settles its own packets.
        graph, has_all = links.nearest_links(1), False
    else:
        graph, has_all = instance.graph, True
    per_edge, per_node = most_packets(instance, settings, graph), np.zeros(graph.size)
    np.maximum.at(per_node, graph.tail, per_edge)
    for node in np.flatnonzero(rates > per_node * (1 + _MARGIN)):
        raise InputError(
            f"{_flags(settings)} cannot be met: node {instance.nodes[node]!r} makes "
            f"{rates[node]:g} packets a round itself, and may send {per_node[node]:.6g}"
        )
    if not has_all or not rates.any():
        return
    inside, sending = _least_cut(graph, rates, per_node, per_edge)
    crossing = sending[graph.tail] & ~inside[graph.head]
    on_edges = np.bincount(graph.tail[crossing], per_edge[crossing], graph.size)
    passed = np.where(inside, np.where(sending, on_edges, per_node), 0.0)
    if (made := rates[inside].sum()) > passed.sum() * (1 + _MARGIN):
        cut = name_some([instance.nodes[node] for node in np.flatnonzero(passed)])
        raise InputError(
            f"{_flags(settings)} cannot be met: {made:g} packets a round have no way to a sink but "
            f"through {cut}, which may send {passed.sum():.6g} in all"
        )


def _least_cut(
    graph: Graph, rates: Floats, per_node: Floats, per_edge: Floats
) -> tuple[Flags, Flags]:
    """The nodes whose receiving half, and whose sending half, is on the sources' side of a cut."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    size, nodes = graph.size, np.arange(graph.size)
    source, total = 2 * size, rates.sum()
    tails = np.concatenate([np.full(size, source), nodes, graph.tail + size])
    heads = np.concatenate([nodes, nodes + size, graph.head])
    # An edge that is no tighter than its tail is never cut, so that nodes take the blame.
    on_edges = np.where(per_edge < per_node[graph.tail], per_edge, np.inf)
    room = csr_array(
        (np.concatenate([rates, per_node, on_edges]), (tails, heads)), (source + 1,) * 2
    )
    # SciPy counts in 32 bits. Rounding only weakens the cut, which the caller sums again.
    room.data = np.minimum(room.data, 2 * total) * 2.0 ** np.floor(np.log2(2**28 / total))
    room = room.astype(np.int32)
    left = room - maximum_flow(room, source, graph.root).flow
    reached = np.zeros(source + 1, np.bool_)
    reached[breadth_first_order(left > 0, source, return_predecessors=False)] = True
    return reached[:size], reached[size:source]


def _flags(settings: Settings) -> str:
    packets = [f"--max-packets {settings.max_packets:g}"] if settings.max_packets else []
    duty = [f"--duty-cycle {100 * settings.duty_cycle:g}%"] if settings.duty_cycle else []
    return " with ".join(packets + duty)
