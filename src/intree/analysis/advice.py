"""What to try when a search leaves a wide gap."""

from intree.analysis.bounds import Bounds
from intree.analysis.parameters import MOST_NODES_FOR_EXACT, WIDE_GAP
from intree.core.instance import MERGE, Instance
from intree.core.plan import Plan
from intree.errors import for_caller
from intree.network.options import flag


def advice_on_gap(instance: Instance, plan: Plan, bounds: Bounds) -> str | None:
    """None if the gap is narrow or one round, or the search ended because it was told to."""
    if plan.stop_reason not in ("time limit", "stalled"):
        return None
    if bounds.checked is not None and bounds.gap is not None:
        by_one_round = plan.rounds and not bounds.fractional and bounds.checked - plan.rounds <= 1
        if bounds.gap <= WIDE_GAP or by_one_round:
            return None
    limits = [flag(name) for name in ("max_trees", "max_depth") if name in plan.options]
    steps = [f"a larger {' or '.join(limits)}"] if limits else []
    if plan.stop_reason == "time limit":
        steps.append("a longer --time-limit")
    else:
        steps.append("another --seed")
        is_small = len(instance.nodes) <= MOST_NODES_FOR_EXACT
        if instance.traffic == MERGE and is_small and not (limits or bounds.fractional):
            steps.append("--exact, which searches on and may also lower the bound")
    return for_caller(", or ".join(steps))
