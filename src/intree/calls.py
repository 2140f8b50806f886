"""The public calls that take an instance, behind checks for the commonest mistakes."""

from typing import TYPE_CHECKING

from intree import verification
from intree.core.instance import Instance, require_instance
from intree.core.plan import Plan, require_plan
from intree.errors import InputError

if TYPE_CHECKING:
    from intree.models.interface import Classification


def verify(instance: Instance, plan: Plan) -> verification.Verdict:
    """Recheck a plan's trees, loads and certificate; raise `InvalidPlan` at the first fault.

    >>> import intree
    >>> instance = intree.Instance.from_edges([("a", "r", 3, 1)], {"a": 10}, root="r")
    >>> verdict = intree.verify(instance, intree.solve(instance))
    >>> verdict.checked_bound, verdict.loads.tolist()
    (3, [3.0, 9.0])
    """
    require_instance(instance, "verify")
    require_plan(plan, "verify")
    return verification.verify(instance, plan)


def compact(instance: Instance, plan: Plan) -> Plan:
    """A plan that uses every edge as often as `plan` does, in at most |V| + |E| - 2 trees.

    Refuses forwarded traffic, fractional plans, and those made with `max_depth`.

    >>> import intree, numpy
    >>> instance = intree.Instance.from_edges([("a", "r", 3, 1)], {"a": 10}, root="r")
    >>> one_round = intree.Tree(1, numpy.array([-1, 0]))
    >>> intree.compact(instance, intree.Plan(instance.nodes, (one_round,) * 3, rounds=3))
    <Plan of 3 rounds in 1 tree>
    """
    from intree.models import model_of

    require_instance(instance, "compact")
    require_plan(plan, "compact")
    model = model_of(instance)
    if model.compact is None:
        raise InputError(
            f"compact does not apply to {model.flag}, where the same use of every edge can "
            "drain the batteries differently; solve with --max-trees instead"
        )
    return model.compact(instance, plan)


def classify(instance: Instance) -> "Classification":
    """The narrowest class of problems that holds the instance, and how hard that class is.

    >>> import intree
    >>> instance = intree.Instance.from_edges([("a", "r", 3, 0)], {"a": 10}, root="r")
    >>> "acyclic" in intree.classify(instance).name
    True
    """
    from intree.models import model_of

    require_instance(instance, "classify")
    return model_of(instance).classify(instance)
