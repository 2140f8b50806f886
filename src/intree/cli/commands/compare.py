from typing import Any

import click

from intree.cli.model_options import input_files, load_instance, model_options
from intree.cli.output import json_option
from intree.cli.solve_options import solve_options, solve_with_progress
from intree.files import check_output

protocol_option = click.option(
    "--protocol",
    metavar="FILE.py",
    multiple=True,
    help="Also run your own: the file's function parents(instance, left, round).",
)


@click.command("compare")
@click.argument("source", metavar="INPUT")
@click.option("--plan", "plan_path", metavar="PLAN", help="Compare this plan instead of solving.")
@click.option("--report", metavar="FILE.html", help="Also write the plan and comparison as a page.")
@protocol_option
@json_option
@solve_options
@model_options
def command(
    source: str,
    plan_path: str | None,
    report: str | None,
    protocol: tuple[str, ...],
    as_json: bool,
    options: dict[str, Any],
    model: dict[str, Any],
) -> None:
    """Score the plan beside the standard protocols.

    With merging they are direct transmission, a shortest-path tree, a minimum tree, LEACH, PEGASIS
    and PEDAP-PA. With forwarding they are paths of fewest hops, of least expected transmissions,
    of least energy, and weighted by battery. Each runs up to its first dead node. They share a
    --time-limit as long as the search's.
    """
    from intree.baselines.own import load_protocols
    from intree.cli.comparison import PROTOCOL_OPTIONS, compare_with_progress, print_comparison
    from intree.cli.recorded_model import load_with_plan

    if plan_path is not None and (unused := sorted(options.keys() - PROTOCOL_OPTIONS)):
        raise click.UsageError(f"--{unused[0].replace('_', '-')} has no effect with --plan")
    if plan_path is None:
        instance, plan = load_instance(source, model), None
    else:
        instance, plan = load_with_plan(source, plan_path, model)
    if report is not None:
        check_output(report, [*input_files(source, instance.model), plan_path, *protocol])
    protocols = load_protocols(list(protocol))
    plan = plan or solve_with_progress(instance, options)
    comparison = compare_with_progress(instance, plan, options, protocols)
    try:
        if report is not None:
            from intree.report import write_report

            write_report(instance, plan, report, comparison)
    finally:
        print_comparison(comparison, as_json)
