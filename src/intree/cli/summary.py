"""Printing a plan's summary."""

from dataclasses import asdict
from typing import Any

from intree.analysis import Analysis, Summary, summarise
from intree.analysis.summary import summary_lines
from intree.cli.output import print_fields, print_json, print_warning
from intree.core.instance import Instance
from intree.core.plan import Plan


def print_summary(instance: Instance, plan: Plan, as_json: bool) -> None:
    summary = summarise(Analysis(instance, plan))
    if not as_json:
        print_fields(summary_lines(summary))
    else:
        print_json(_record(summary, plan))
    for warning in summary.warnings:
        print_warning(warning)


def _record(summary: Summary, plan: Plan) -> dict[str, Any]:
    # These four are the plan file's; `bound_checked` says whether they were rechecked.
    stated = {key: getattr(plan, key) for key in ("status", "upper_bound", "gap", "proof")}
    checked = plan.upper_bound is not None and summary.claimed_bound is None
    record = asdict(summary) | stated | {"bound_checked": checked}
    del record["seconds"]  # the same seed prints the same
    return record
