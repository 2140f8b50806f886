"""Checking a plan against its instance. Only the cheapest-tree code is shared with the search."""

import math
from dataclasses import dataclass

from intree.arrays import Floats
from intree.core.instance import Instance
from intree.core.plan import BY_PRICES, Plan, in_node_order, status_of
from intree.errors import InvalidPlan
from intree.verification.ceilings import check_ceilings
from intree.verification.checkers import checker_of
from intree.verification.loads import check_loads, spent_by_trees
from intree.verification.prices import usable_prices
from intree.verification.trees import check_rounds, check_shapes, check_trees, hops_to_sink

__all__ = ["Verdict", "check_loads", "hops_to_sink", "is_fractional", "spent_by_trees", "verify"]


@dataclass(frozen=True, eq=False)
class Verdict:
    """What `verify` established about a plan that holds.

    Attributes:
        loads: What each node of the instance spends.
        price_bound: The bound that the plan's prices prove, or None if they prove none.
        checked_bound: The lowest bound that this check established, or None.
        bound_checked: Whether that is at or below the plan's own `upper_bound`.
    """

    loads: Floats
    price_bound: float | None
    checked_bound: float | None
    bound_checked: bool


def verify(instance: Instance, plan: Plan) -> Verdict:
    """Recheck a plan's trees, loads and certificate; raise `InvalidPlan` at the first fault."""
    instance = instance.canonical
    check_shapes(plan)
    plan = in_node_order(plan, instance.nodes)
    fractional = is_fractional(plan)
    check_rounds(plan, fractional)
    check_trees(instance, plan)
    loads = check_loads(instance, plan.trees)
    check_ceilings(instance, plan)
    bound = None if plan.prices is None else price_bound(instance, plan.prices, fractional)
    proved = bound, checker_of(instance).certified_bound(instance, plan)
    checked = min((each for each in proved if each is not None), default=None)
    claimed = plan.upper_bound
    is_checked = claimed is not None and checked is not None and claimed >= checked
    _check_claims(plan, bound, fractional, is_checked)
    return Verdict(loads, bound, checked, is_checked)


def price_bound(instance: Instance, prices: Floats, fractional: bool) -> float | None:
    """The dual bound, rounded down unless `fractional`; None if the cheapest round is free."""
    bound = checker_of(instance).price_bound(instance, usable_prices(instance, prices), fractional)
    if not math.isfinite(bound):
        return None
    return bound if fractional else math.floor(bound)


def is_fractional(plan: Plan) -> bool:
    """Whether the plan declares real-valued rounds."""
    return bool(plan.options.get("fractional"))


def _check_claims(plan: Plan, bound: float | None, fractional: bool, is_checked: bool) -> None:
    claimed = plan.upper_bound
    if claimed is None:
        if plan.status in ("optimal", "infeasible"):
            raise InvalidPlan(f"the status is {plan.status!r}, but the plan states no upper_bound")
        return
    if not claimed >= plan.rounds:
        raise InvalidPlan(f"upper_bound {claimed} is below the plan's own {plan.rounds} rounds")
    if plan.proof == BY_PRICES or (plan.proof is None and not is_checked):
        if bound is None:
            raise InvalidPlan(f"upper_bound is {claimed}, but no prices in the plan prove a bound")
        if claimed < bound * (1 - 1e-9 if fractional else 1):
            raise InvalidPlan(f"upper_bound is {claimed}, but the prices prove only {bound}")
    status = status_of(plan.rounds, claimed, fractional=fractional)
    if plan.status not in (None, status):
        raise InvalidPlan(
            f"the status is {plan.status!r}, but {plan.rounds} rounds of at most {claimed} "
            f"make it {status!r}"
        )
