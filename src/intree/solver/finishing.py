"""From the end of a search to a verified plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from intree.core.instance import Instance
from intree.core.plan import BY_PRICES, Plan, in_node_order, status_of
from intree.models import model_of
from intree.search.ordering import in_gentle_order
from intree.search.state import Proof, Search
from intree.verification import verify


def finish(search: Search[Any], instance: Instance) -> Plan:
    """The search's best plan, verified against the caller's own instance. Methods may still run."""
    settings = search.settings
    # The bound is read before the prices: later prices prove no less.
    packing, proof, dual = search.packing, search.proof, search.dual
    known, prices = proof.bound < math.inf, dual.prices
    if settings.fractional and proof.bound == 0 < dual.bound:
        # Every tree charges an empty node, which prices on those nodes alone show.
        prices, proof = (search.instance.budget == 0).astype(np.float64), Proof(0, BY_PRICES)
    status = status_of(packing.rounds, proof.bound, fractional=settings.fractional)
    tidy = model_of(instance).tidy
    trees = tidy(search, packing.trees) if tidy else packing.trees
    plan = Plan(
        search.instance.nodes,
        in_gentle_order(trees),
        packing.rounds,
        upper_bound=proof.bound if known else None,
        status=status,
        prices=prices if known else None,
        proof=proof.name if known else None,
        method=packing.method,
        stop_reason=_stop_reason(search, status),
        options=settings.plan_options(),
        model=instance.model,
        certificate=proof.certificate,
        instance=instance,
    )
    plan = in_node_order(plan, instance.nodes)
    verify(instance, plan)
    return replace(plan, seconds=search.clock.elapsed())


def _stop_reason(search: Search[Any], status: str) -> str:
    if status in ("optimal", "infeasible"):
        return "bound met"
    if search.clock.cancelled:
        return "interrupted"
    if search.settled():
        return "gap met"
    if search.clock.expired() or search.clock.hurried:
        return "time limit"
    return "diminishing returns" if search.economised else "stalled"
