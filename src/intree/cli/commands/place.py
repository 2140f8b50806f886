from typing import TYPE_CHECKING, Any

import click

from intree.cli.model_options import input_files, model_options
from intree.cli.output import json_option, print_fields, print_json, print_result, print_warning
from intree.cli.progress import status_line
from intree.cli.solve_options import describe_progress, search_options
from intree.errors import Interrupted, InvalidPlan
from intree.files import check_output

if TYPE_CHECKING:
    from intree.placement import Placement

_KEYS = (
    *("gateways", "relays", "upgrades", "rounds", "upper_bound", "gap", "status", "stop_reason"),
    *("life", "life_reached", "steps"),
)


@click.command("place")
@click.argument("source", metavar="INPUT")
@click.option("--gateways", type=int, default=0, metavar="N", help="Add at most N gateways.")
@click.option("--relays", type=int, default=0, metavar="N", help="Add at most N relays.")
@click.option("--upgrades", type=int, default=0, metavar="N", help="Enlarge at most N batteries.")
@click.option("--upgrade-to", metavar="BATTERY", help="The larger battery, such as 19Ah@3.6V.")
@click.option("--life", metavar="TIME", help="Use the fewest units that last this long, as 10y.")
@click.option("--sites", metavar="FILE", help="Where units may stand.  [default: at any node]")
@click.option("-o", "--output", metavar="PLAN", help="Write the plan to this JSON file.")
@json_option
@search_options
@model_options
def command(
    source: str,
    output: str | None,
    as_json: bool,
    options: dict[str, Any],
    model: dict[str, Any],
    **units: Any,
) -> None:
    """Choose sites for gateways, relays and larger batteries.

    INPUT is a table of node positions or of links. Relays need --sites and forwarded traffic.

    \b
      intree place nodes.csv --radio tsch --battery 2500mAh@3V --gateways 2
      intree place nodes.csv --sink hub --upgrades 5 --upgrade-to 19Ah@3.6V --life 10y
    """
    from intree.cli.compiling import announce_compiling
    from intree.placement import place

    if output is not None:
        check_output(output, [*input_files(source, model), units["sites"]])
    announce_compiling()
    placement = None
    try:
        with status_line("starting") as show:
            progress = None if show is None else lambda state: show(describe_progress(state))
            placement = place(source, **units, **options, **model, progress=progress)
        _write(placement, output)
    except InvalidPlan as fault:
        # The status of a rejection is kept for plans that the user gave.
        raise RuntimeError("place made a plan that does not verify") from fault
    except KeyboardInterrupt as stop:
        if placement := stop.placement if isinstance(stop, Interrupted) else placement:
            _write(placement, output)
        raise
    finally:
        # The file comes first, so that a failing standard output does not lose it.
        if placement is not None:
            _print(placement, as_json)


def _write(placement: "Placement", output: str | None) -> None:
    if output is not None:
        placement.plan.write(output)


def _print(placement: "Placement", as_json: bool) -> None:
    from intree.analysis.summary import summary_lines
    from intree.placement.result import placement_lines

    summary = placement.plan.summary()
    for warning in summary.warnings:
        print_warning(warning)
    if as_json:
        print_json(
            {key: getattr(placement, key) for key in _KEYS} | {"model": placement.plan.model}
        )
        return
    print_fields(placement_lines(placement))
    print_result("\nThe plan for these sites:")
    print_fields(summary_lines(summary))
