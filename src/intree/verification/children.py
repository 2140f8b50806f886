"""What a round costs at least when parents pay for each child; docs/per-child.md has the proofs."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import InvalidPlan
from intree.kernels import kernel
from intree.oracles.arborescence import min_arborescence
from intree.oracles.bound import dual_bound, rounding_error
from intree.oracles.shortest_paths import best_links
from intree.verification.certificate import MOST_CHECKING_WORK, edges_can_be_listed

KIND = "potentials"
# With costs and rates from 1e-60 to 1e60, no product of these overflows or underflows.
SMALLEST, LARGEST = 1e-80, 1e80
# Takes a result of up to six roundings, and its own, below the true value.
_DOWN = 1 - 8 * 2.0**-53
# Below this, products may have underflowed, and their relative error is unknown.
_LEAST_WEIGHT = 1e-290


class Potentials(NamedTuple):
    """Node v has `prices[v]`, belongs to `groups[v]`, and has `potentials[v, g]` for each group."""

    prices: Floats
    groups: Indices
    potentials: Floats


def least_cost_of_children(instance: Instance, prices: Floats) -> float:
    """No tree's sum of price * per_child * children is lower, but for two roundings."""
    per_child, links = prices * instance.child_costs, instance.links
    if isinstance(links, Geometry):
        # Each sensor takes its cheapest parent, whether or not that makes a tree.
        cheapest = best_links(links, np.zeros(len(prices)), per_child, 1)
        weight = math.fsum(per_child[cheapest.head].tolist())
        return weight if weight >= _LEAST_WEIGHT else 0.0
    return _least_weight(instance.graph, per_child[instance.graph.head])


def _least_weight(graph: Graph, weights: Floats) -> float:
    """At most the weight of the lightest in-tree, and short of it by n / 2^51 at worst.

    The search for a tree subtracts weights, which makes no error on whole numbers below 2^53.
    """
    estimate = min_arborescence(graph, weights)
    if estimate is None or estimate.weight < _LEAST_WEIGHT:
        return 0.0
    exponent = math.frexp(estimate.weight)[1]
    whole = np.floor(np.ldexp(np.minimum(weights, math.ldexp(1.0, exponent)), 52 - exponent))
    lightest = min_arborescence(graph, whole)
    assert lightest is not None
    return math.ldexp(lightest.weight, exponent - 52)


def by_potentials(instance: Instance, plan: Plan) -> int | None:
    """The bound on whole rounds that the plan's certificate proves.

    None if it is of an unknown kind, or too large to check. A faulty one raises `InvalidPlan`.
    """
    certificate = plan.certificate
    if not isinstance(certificate, Mapping) or certificate.get("kind") != KIND:
        return None
    claimed: Any = certificate.get("bound")
    if type(claimed) not in (int, float) or not 0 <= claimed < math.inf or claimed % 1:
        raise _fault('"bound" must be a whole number from 0')
    dual = _read(instance, certificate)
    if plan.options.get("fractional") or not edges_can_be_listed(instance):
        return None
    if dual.potentials.shape[1] * len(instance.graph) > MOST_CHECKING_WORK:
        return None
    weight = least_round(
        instance, dual, instance.graph, left_to_pay(instance, dual, instance.graph)
    )
    bound = dual_bound(instance.budget, dual.prices, weight) * (
        1 + rounding_error(len(dual.prices))
    )
    if not bound < claimed + 1:
        raise _fault(f"it proves {f'only {bound:.0f}' if bound < math.inf else 'no bound'}")
    return int(claimed)


def left_to_pay(instance: Instance, dual: Potentials, graph: Graph) -> Floats:
    """Each edge's priced cost per child less its tolls, erring downward. It may be negative."""
    rates = np.bincount(dual.groups, instance.rates, dual.potentials.shape[1]).astype(np.float64)
    weights = graph.weights(dual.prices) * _DOWN
    tolls = _tolls(graph.tail, graph.head, weights, dual.potentials, rates)
    per_child = dual.prices * instance.child_costs * _DOWN
    return per_child[graph.head] - tolls * (1 + rounding_error(graph.size + len(rates)))


def least_round(instance: Instance, dual: Potentials, graph: Graph, left: Floats) -> float:
    """No round of a tree of `graph` costs less at the prices, but for one rounding."""
    least = graph.least(left)
    own = dual.potentials[np.arange(graph.size), dual.groups]
    paid = np.append(
        instance.rates * own + instance.drains * dual.prices,
        _least_weight(graph, left - least[graph.tail]),
    )
    # The terms may cancel, so each errs downward by itself and their sum is exact.
    weight = math.fsum([*(paid * _DOWN).tolist(), *least.tolist()])
    return weight if weight >= _LEAST_WEIGHT else 0.0


@kernel
def _tolls(
    tail: Indices, head: Indices, weights: Floats, potentials: Floats, rates: Floats
) -> Floats:
    """For each edge, the sum over groups of rate * max(0, fall in potential - weight)."""
    tolls = np.empty(len(tail), np.float64)
    for edge in range(len(tail)):
        toll = 0.0
        for group in range(len(rates)):
            fall = potentials[tail[edge], group] - potentials[head[edge], group]
            toll += rates[group] * max(0.0, fall - weights[edge])
        tolls[edge] = toll
    return tolls


def _read(instance: Instance, certificate: Mapping[str, Any]) -> Potentials:
    """The certificate's arrays, checked and in the instance's order of nodes."""
    nodes, rows, size = certificate.get("nodes"), certificate.get("potentials"), len(instance.nodes)
    is_ids = isinstance(nodes, list) and len(nodes) == size and set(map(type, nodes)) == {str}
    place = {node: position for position, node in enumerate(nodes)} if is_ids else {}  # type: ignore[arg-type]
    if place.keys() != set(instance.nodes):
        raise _fault('"nodes" must list each id of the instance once')
    if not isinstance(rows, list) or not 0 < len(rows) <= size:
        raise _fault(f'"potentials" must have a list for each of 1 to {size} groups')
    order = np.array([place[node] for node in instance.nodes])
    prices = _numbers(certificate.get("prices"), order, '"prices"')
    groups = _numbers(certificate.get("groups"), order, '"groups"')
    potentials = np.column_stack([_numbers(row, order, 'each of "potentials"') for row in rows])
    if (groups % 1).any() or groups.max() >= len(rows):
        raise _fault(f'"groups" must be whole numbers below {len(rows)}')
    for node in np.flatnonzero(np.isinf(instance.capacity) & (prices > 0)):
        raise _fault(f"the unlimited node {instance.nodes[node]!r} has a price")
    if potentials[instance.root].any():
        raise _fault("the root's potentials must be 0")
    return Potentials(prices, groups.astype(np.int32), potentials)


def _numbers(values: Any, order: Indices, name: str) -> Floats:
    if not isinstance(values, list) or len(values) != len(order):
        raise _fault(f"{name} must be a list with a number for each node")
    if set(map(type, values)) <= {int, float}:
        with suppress(OverflowError):
            numbers = np.array(values, np.float64)
            if ((numbers == 0) | ((numbers >= SMALLEST) & (numbers <= LARGEST))).all():
                return numbers[order]
    raise _fault(f"{name} must hold only 0 and numbers from {SMALLEST:g} to {LARGEST:g}")


def _fault(reason: str) -> InvalidPlan:
    return InvalidPlan(f"the certificate fails: {reason}")
