"""The verifier's own arithmetic for each traffic model."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from intree.arrays import Counts, Floats
from intree.core.instance import Instance
from intree.core.plan import Plan, Tree
from intree.errors import InvalidPlan
from intree.verification import forwarded_loads, merged_loads, prices
from intree.verification.certificate import certified_bound
from intree.verification.children import by_potentials


class Checker(NamedTuple):
    """`certified_bound` is what a plan's `certificate` proves, or None if it proves nothing."""

    loads: Callable[[Instance, Sequence[Tree]], Floats]
    roundings: Callable[[Instance, Sequence[Tree]], int | Counts]
    exact_loads: Callable[[Instance, Sequence[Tree], list[int]], Iterator[Fraction]]
    price_bound: Callable[[Instance, Floats, bool], float]
    certified_bound: Callable[[Instance, Plan], float | None]


def _by_branching(instance: Instance, plan: Plan) -> float | None:
    return None if plan.options.get("fractional") else certified_bound(instance, plan.certificate)


_MERGED_LOADS = merged_loads.rounded, merged_loads.roundings, merged_loads.exact
_FORWARDED_LOADS = forwarded_loads.rounded, forwarded_loads.roundings, forwarded_loads.exact
_CHECKERS = {
    "merged": Checker(*_MERGED_LOADS, prices.by_arborescence, _by_branching),
    "forwarded": Checker(*_FORWARDED_LOADS, prices.by_shortest_paths, lambda *_: None),
    "per_child": Checker(*_FORWARDED_LOADS, prices.by_paths_and_children, by_potentials),
}


def checker_of(instance: Instance) -> Checker:
    if instance.kind not in _CHECKERS:
        raise InvalidPlan(f"plans for {instance.kind} traffic cannot be checked")
    return _CHECKERS[instance.kind]
