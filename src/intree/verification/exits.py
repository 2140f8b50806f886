"""The certificate of counted exits: in every round, some node of a set sends out of it.

In K rounds a member pays at least `base`, its cheapest send, in each, and `exit`, its cheapest send
out of the set, in those where it leaves. So it leaves at most

    floor((budget - K * base) / (exit - base))

times, and if these numbers sum to less than K, no plan has K rounds.
"""

import reprlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Flags, Floats
from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.errors import InvalidPlan
from intree.kernels.radio import costs_at
from intree.verification.inequalities import SMALLEST, Exact, exact_budgets, fixed_point

KIND = "exits"
# Far more than the rounding by which a k-d tree's distances can differ from a link's.
_SHORTER = 1 - 1e-9


class Exits(NamedTuple):
    """For the members that can leave the set, in fixed point: budget, base, and exit - base."""

    budget: Exact
    base: Exact
    extra: Exact

    @classmethod
    def of(cls, instance: Instance, inside: Flags) -> "Exits | None":
        """None if some member can leave in every round at no extra cost."""
        if inside[list(instance.sinks)].any():
            return None
        members = np.flatnonzero(inside).astype(np.int32)
        base, leaving = _cheapest_sends(instance, inside)
        can_leave = leaving < np.inf
        members, base, leaving = members[can_leave], base[can_leave], leaving[can_leave]
        if np.isinf(instance.capacity[members]).any() or (leaving <= base).any():
            return None
        exact_base = fixed_point(base)
        return cls(exact_budgets(instance, members), exact_base, fixed_point(leaving) - exact_base)

    def rules_out(self, rounds: int) -> bool:
        """A negative term is a member that cannot even send so often, so it does no harm."""
        return bool(((self.budget - rounds * self.base) // self.extra).sum() < rounds)


def exits_bound(instance: Instance, certificate: Mapping[str, Any]) -> int:
    """The bound that the certificate proves; a faulty one raises `InvalidPlan`."""
    bound, ids = certificate.get("bound"), certificate.get("nodes")
    if type(bound) is not int or not 0 <= bound < 2**63:
        raise InvalidPlan(f'certificate: "bound" is {reprlib.repr(bound)}; expected a whole number')
    if not isinstance(ids, list) or not ids:
        raise InvalidPlan('certificate: "nodes" must be a list of ids, and not an empty one')
    place = {node: position for position, node in enumerate(instance.nodes)}
    inside = np.zeros(len(place), np.bool_)
    for node in ids:
        if not isinstance(node, str) or node not in place:
            raise InvalidPlan(f"certificate: {reprlib.repr(node)} is no node's id")
        inside[place[node]] = True
    exits = Exits.of(instance, inside)
    if exits is None or not exits.rules_out(bound + 1):
        raise InvalidPlan(f"certificate: its exits do not rule out {bound + 1} rounds")
    return bound


def _cheapest_sends(instance: Instance, inside: Flags) -> tuple[Floats, Floats]:
    """At most each member's cheapest send, and at most its cheapest send out of the set."""
    if isinstance(instance.links, Geometry):
        return _to_nearest(instance.links, inside, None), _to_nearest(
            instance.links, inside, ~inside
        )
    graph = instance.graph
    leaving = graph.least(np.where(inside[graph.head], np.inf, graph.send))
    return graph.least(graph.send)[inside], leaving[inside]


def _to_nearest(geometry: Geometry, senders: Flags, heads: Flags | None) -> Floats:
    """Costs never fall with distance. Without `heads`, any node but the sender itself will do."""
    from scipy.spatial import KDTree

    points, model = geometry.points, geometry.model
    index, rank = (KDTree(points), 2) if heads is None else (KDTree(points[heads]), 1)
    # A chord is no longer than its arc, and the maximum norm no larger than any other.
    distance = index.query(points[senders], [rank], p=geometry.search_ball[1])[0][:, 0] * _SHORTER
    send = costs_at(distance, model, geometry.levels)[0]
    return np.where(distance > model.reach, np.inf, np.where(send < SMALLEST, 0.0, send))
