from typing import TYPE_CHECKING, Any

import click

from intree.cli.model_options import input_files, load_instance, model_options
from intree.cli.output import json_option
from intree.cli.solve_options import solve_options, solve_with_progress
from intree.errors import Interrupted
from intree.files import check_output

if TYPE_CHECKING:
    from intree.core.instance import Instance
    from intree.core.plan import Plan


@click.command("solve")
@click.argument("source", metavar="INPUT")
@click.option("-o", "--output", metavar="PLAN", help="Write the plan to this JSON file.")
@click.option("--report", metavar="FILE.html", help="Also write the plan as a page.")
@json_option
@solve_options
@model_options
def command(
    source: str,
    output: str | None,
    report: str | None,
    as_json: bool,
    options: dict[str, Any],
    model: dict[str, Any],
) -> None:
    """Plan the longest life, and bound the best possible.

    INPUT is a table of node positions, a table of links or an instance file.

    \b
      intree solve nodes.csv --sink 50,175 --battery 2J -o plan.json
    """
    from intree.cli.summary import print_summary
    from intree.search.clock import Clock, watching_compiler
    from intree.search.settings import DEFAULT_TIME_LIMIT

    inputs = input_files(source, model)
    if output is not None:
        check_output(output, inputs)
    if report is not None:
        check_output(report, [*inputs, output])
    reading = Clock(options.get("time_limit", DEFAULT_TIME_LIMIT))
    with watching_compiler(reading.pause, reading.resume):
        instance = load_instance(source, model)
    if reading.time_limit >= 0:  # or else `solve` refuses it
        options["time_limit"] = reading.remaining()

    plan = None
    try:
        plan = solve_with_progress(instance, options)
        _write_files(instance, plan, output, report)
    except KeyboardInterrupt as stop:
        if plan := stop.plan if isinstance(stop, Interrupted) else plan:
            _write_files(instance, plan, output, report=None)
        raise
    finally:
        # Files come first, so that a failing standard output loses none.
        if plan is not None:
            print_summary(instance, plan, as_json)


def _write_files(
    instance: "Instance", plan: "Plan", output: str | None, report: str | None
) -> None:
    if output is not None:
        plan.write(output)
    if report is not None:
        from intree.report import write_report

        write_report(instance, plan, report)
