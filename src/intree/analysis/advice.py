"""What to try when a search leaves a wide gap."""

from intree.analysis.bounds import Bounds, is_near
from intree.analysis.limits import limits_of
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import for_caller
from intree.models import model_of
from intree.network.options import flag

# Beyond about this many nodes branch and cut seldom closes a gap, so it is not advised.
MOST_NODES_FOR_EXACT = 200
_FIRST_STEP = {
    "time limit": "a longer --time-limit",
    "diminishing returns": "a --gap to aim for, such as --gap 0.001, which makes the search go on",
    "stalled": "another --seed",
}


def advice_on_gap(instance: Instance, plan: Plan, bounds: Bounds) -> str | None:
    """None if the gap is narrow or one round, or the search ended because it was told to."""
    if plan.stop_reason not in _FIRST_STEP or bounds.status == "infeasible":
        return None
    if is_near(plan.rounds, bounds.checked, bounds.fractional):
        return None
    limits = [flag(name) for name in limits_of(plan.options)]
    steps = [f"a larger {' or '.join(limits)}"] if limits else []
    steps.append(_FIRST_STEP[plan.stop_reason])
    may_be_exact = not (limits or bounds.fractional or "exact" in model_of(instance).refused)
    is_small = len(instance.nodes) <= MOST_NODES_FOR_EXACT
    if plan.stop_reason == "stalled" and may_be_exact and is_small:
        steps.append("--exact, which searches on and may also lower the bound")
    return for_caller(", or ".join(steps))
