"""`intree evaluate`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from intree.cli.model_options import load_instance, model_options
from intree.cli.output import json_option, print_fields, print_json, print_warning
from intree.cli.progress import status_line
from intree.cli.solve_options import describe_progress
from intree.errors import name_some
from intree.wording import count

if TYPE_CHECKING:
    from intree.evaluation import Evaluation


@click.command("evaluate")
@click.argument("source", metavar="INPUT")
@click.argument("routes_path", metavar="ROUTES")
@click.option(
    "--time-limit", type=float, metavar="S", help="Seconds to search for the best.  [default: 60]"
)
@json_option
@model_options
def command(
    source: str, routes_path: str, time_limit: float | None, as_json: bool, model: dict[str, Any]
) -> None:
    """Score a given routing: its life, its first empty node, and how far it is from the best.

    ROUTES is a plan file, whose model options are the defaults, or a table with the columns node
    and parent, and perhaps first_round, last_round and backup. Exits with 1 if it has a loop, a
    missing link or a node without a parent.
    """
    from intree.cli import recorded_model
    from intree.core.plan import Plan
    from intree.evaluation import evaluate_as_read
    from intree.formats.native.routes_file import read_routes
    from intree.search.settings import DEFAULT_TIME_LIMIT

    routes, taken = read_routes(routes_path), {}
    if isinstance(routes, Plan):
        instance = recorded_model.load_for_plan(source, routes, model)
        taken = recorded_model.taken_from_plan(source, model, routes, instance)
    else:
        instance = load_instance(source, model)
    seconds = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    with status_line("running the routes") as show:
        progress = None if show is None else lambda state: show(describe_progress(state))
        result = evaluate_as_read(instance, routes, seconds, progress)
    for warning in result.warnings:
        print_warning(warning)
    if as_json:
        print_json(asdict(result) | {"model": dict(instance.model), "notes": instance.notes})
        return
    fields = _fields(result, instance.model.get("period"))
    fields.append(("Network", count(len(instance.nodes), "node")))
    print_fields([*fields, *recorded_model.model_fields(instance, taken)])


def _fields(result: "Evaluation", period: float | None) -> list[tuple[str, str]]:
    from intree.network.units import format_duration

    def life(rounds: int) -> str:
        return count(rounds, "round") + (f" ({format_duration(rounds * period)})" if period else "")

    best, bound = result.best_rounds, result.upper_bound
    fields = [("Lifetime", life(result.rounds)), ("First empty", result.first_empty)]
    if best == bound:
        fields.append(("Best possible", f"{life(best)}, proved"))
    else:
        found = life(best) if best > result.rounds else "nothing longer"
        cut_short = "; the search stopped at --time-limit" * (result.stop_reason == "time limit")
        fields.append(("Best found", found + cut_short))
        proved = "none was proved" if bound is None else f"no plan exceeds {life(bound)}"
        fields.append(("Bound", proved))
    if bound:
        fields.append(("This routing", _share_of_best(result.rounds, best, bound)))
    if result.gone:
        fields.append(("Gone", f"{name_some(result.gone)}: in the routes, but not in the network"))
    if result.on_backup:
        fields.append(("On backup", name_some(result.on_backup)))
    return fields


def _share_of_best(rounds: int, best: int, bound: int) -> str:
    """Rounded down, so that 100% is said only of a routing that is proved best."""
    if rounds == bound:
        return "is optimal"
    least, most = (1000 * rounds // max(1, life) / 10 for life in (bound, best))
    if best == rounds:
        return f"reaches at least {least:g}% of the best possible life"
    share = f"{least:g}%" if least == most else f"between {least:g}% and {most:g}%"
    return f"reaches {share} of the best possible life"
