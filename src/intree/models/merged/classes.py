"""Which of the paper's classes an instance is in, and how hard that class is.

What an edge costs an unlimited node never matters, so it counts as free throughout.
"""

from collections.abc import Callable

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.models.interface import Classification
from intree.models.merged import MergedSearch
from intree.models.merged.easy import acyclic
from intree.models.merged.kernels.transport import is_acyclic

_LINEAR, _POLYNOMIAL, _HARD = "linear time", "polynomial time", "strongly NP-hard"

_ACYCLIC_FREE = Classification(
    "acyclic, free receiving", _LINEAR, _LINEAR, ("Lemma 1", "Lemma 2"), acyclic.CHEAPEST_EDGES
)
_ACYCLIC_BY_NODE = Classification(
    "acyclic, costs by node",
    _POLYNOMIAL,
    _POLYNOMIAL,
    ("Lemma 3", "Theorem 5", "Theorem 6"),
    acyclic.MAXIMUM_FLOW,
)
_ACYCLIC = Classification("acyclic", _HARD, _HARD, ("Theorem 1",))
_METRIC_FREE = Classification("metric, free receiving", _LINEAR, _HARD, ("Lemma 1", "Theorem 8"))
_FREE = Classification("free receiving", _LINEAR, _HARD, ("Lemma 1", "Theorem 7"))
_METRIC = Classification("metric", _HARD, _HARD, ("Theorem 3",))
_IDENTICAL = Classification("identical receiving", _HARD, _HARD, ("Theorem 2",))
_GENERAL = Classification("general", _HARD, _HARD, ("Theorem 1",))


def classify(instance: Instance) -> Classification:
    """The narrowest class that holds the instance."""
    instance = instance.canonical
    return _acyclic_class(instance) or _cyclic_class(instance)


def easy_method(instance: Instance) -> Callable[[MergedSearch], None] | None:
    """The method that finds the most whole rounds in polynomial time, if the class has one."""
    found = _acyclic_class(instance)
    if found is _ACYCLIC_FREE:
        return acyclic.pack_cheapest_edges
    return acyclic.pack_by_flow if found is _ACYCLIC_BY_NODE else None


def _acyclic_class(instance: Instance) -> Classification | None:
    if isinstance(instance.links, Geometry) and _has_two_way_link(instance.links):
        return None
    graph, limited = instance.graph, np.isfinite(instance.capacity)
    if not is_acyclic(graph.start, graph.head):
        return None
    send, receive = graph.send * limited[graph.tail], graph.receive * limited[graph.head]
    if not receive.any():
        return _ACYCLIC_FREE
    by_node = _same_at(graph.tail, send, graph.size) and _same_at(graph.head, receive, graph.size)
    return _ACYCLIC_BY_NODE if by_node else _ACYCLIC


def _cyclic_class(instance: Instance) -> Classification:
    links, limited = instance.links, np.isfinite(instance.capacity)
    if isinstance(links, Geometry):
        model = links.model
        free = not model.receive_fixed and not model.receive_linear
        identical, metric = not model.receive_linear, _radio_is_metric(links)
    else:
        graph = instance.graph
        receive = graph.receive[limited[graph.head]]
        free, identical = not receive.any(), bool((receive == receive[:1]).all())
        metric = _edges_are_metric(instance)
    if free:
        return _METRIC_FREE if metric else _FREE
    if metric:
        return _METRIC
    return _IDENTICAL if identical else _GENERAL


def _same_at(ends: Indices, costs: Floats, size: int) -> bool:
    """Whether the edges that share an end have one cost."""
    by_node = np.zeros(size)
    by_node[ends] = costs
    return bool((by_node[ends] == costs).all())


def _has_two_way_link(geometry: Geometry) -> bool:
    """Whether some sensor's nearest neighbours include a sensor in reach."""
    sensors = np.flatnonzero(geometry.sends).astype(np.int32)
    # One sensor nearly always settles it, without a k-d tree.
    if len(geometry.links_among(np.full_like(sensors, sensors[0]), sensors)):
        return True
    near = geometry.nearest_links(len(geometry.sinks) + 1)
    return bool(geometry.sends[near.head].any())


def _radio_is_metric(geometry: Geometry) -> bool:
    model = geometry.model
    other_terms = model.send_fixed, model.send_square, model.send_fourth, model.receive_fixed
    return model.reach == np.inf and not any(other_terms) and not len(geometry.levels)


def _edges_are_metric(instance: Instance) -> bool:
    """Whether the graph is complete, with both costs proportional to a distance."""
    graph, positions, model = instance.graph, instance.positions, instance.model
    complete = (graph.size - len(instance.sinks)) * (graph.size - 1) + len(instance.other_sinks)
    if positions is None or graph.has_parallel or len(graph) != complete:
        return False
    if model.get("radio") == "metric" and not model.get("idle") and not model.get("links"):
        return True
    gaps = positions[graph.tail] - positions[graph.head]
    distances = (np.linalg.norm(gaps, norm, axis=1) for norm in (2, 1, np.inf))
    return any(
        _proportional(graph.send, distance) and _proportional(graph.receive, distance)
        for distance in distances
    )


def _proportional(costs: Floats, distance: Floats) -> bool:
    longest = distance.max()
    return bool(longest > 0 and np.allclose(costs, distance / longest * costs.max(), 1e-9, 0))
