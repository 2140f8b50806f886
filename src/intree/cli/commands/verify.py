from typing import TYPE_CHECKING, Any

import click

from intree.cli.model_options import model_options
from intree.cli.output import json_option, print_fields, print_json, print_remark
from intree.errors import InputError, InvalidPlan
from intree.wording import count

if TYPE_CHECKING:
    from intree.analysis import Bounds
    from intree.core.instance import Instance


@click.command("verify")
@click.argument("source", metavar="INPUT")
@click.argument("plan_path", metavar="PLAN")
@json_option
@model_options
def command(source: str, plan_path: str, as_json: bool, model: dict[str, Any]) -> None:
    """Recheck a plan's trees, loads and certificate.

    Exits with 1 if the plan is rejected. Model options default to those recorded in the plan.
    """
    from intree.analysis import Bounds
    from intree.cli import recorded_model
    from intree.verification import verify

    instance, plan = recorded_model.load_with_plan(source, plan_path, model)
    taken = recorded_model.taken_from_plan(source, model, plan, instance)
    recorded_model.warn_of_unusual_values(taken)
    against = {"model": dict(instance.model), "from_plan": list(taken)}
    try:
        verdict = verify(instance, plan)
    except InvalidPlan as error:
        fault = InvalidPlan(f"{error}{_why_it_may_have_fitted(instance, error)}")
        if as_json:
            try:
                print_json({"valid": False, "reason": str(fault), "bound_checked": False} | against)
            except InputError as failure:  # the rejection decides the exit status
                print_remark(f"error: {failure}")
        raise fault from None
    if as_json:
        result = {"valid": True, "rounds": plan.rounds, "trees": len(plan.trees)}
        bounds = {
            "checked_bound": verdict.checked_bound,
            "price_bound": verdict.price_bound,
            "upper_bound": plan.upper_bound,
            "bound_checked": verdict.bound_checked,
        }
        print_json(result | bounds | against)
        return
    fields = [("Plan", f"valid: {count(plan.rounds, 'round')} in {count(len(plan.trees), 'tree')}")]
    fields += _bound_fields(Bounds.of(plan, verdict))
    fields.append(("Network", count(len(instance.nodes), "node")))
    print_fields([*fields, *recorded_model.model_fields(instance, taken)])


def _why_it_may_have_fitted(instance: "Instance", fault: InvalidPlan) -> str:
    """Earlier releases rated some links of a k7 trace too high, so their plans overdraw nodes."""
    is_trace = any(note.startswith("k7 trace") for note in instance.notes)
    if not (is_trace and " spends " in str(fault)):
        return ""
    return (
        ". If an earlier release made this plan, that is why: it skipped the channels of a k7 "
        "trace that have no row, although nothing arrived on them, and so rated links too high. "
        "Solve again, or see how long this plan really lasts with intree evaluate"
    )


def _bound_fields(bounds: "Bounds") -> list[tuple[str, str]]:
    from intree.analysis.bounds import NOT_RECHECKED, describe_checked, describe_claimed

    fields = [("Certificate", describe_checked(bounds.checked, bounds.checked_by))]
    if bounds.claimed is not None:
        fields.append((NOT_RECHECKED, describe_claimed(bounds.claimed, bounds.claimed_by)))
    return fields
