"""`intree export`."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from intree.cli.model_options import input_files, model_options
from intree.cli.output import json_option, print_fields, print_json, print_result
from intree.errors import InputError
from intree.files import check_output, write_whole

if TYPE_CHECKING:
    from intree.analysis import Analysis
    from intree.formats.native.spreadsheet import Piece


@click.command("export")
@click.argument("source", metavar="INPUT")
@click.argument("plan_path", metavar="PLAN")
@click.option("-o", "--output", metavar="PATH", help="Write here, not to standard output.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "c", "tsch-sim"], case_sensitive=False),
    default="csv",
    help="A table (default), a C header for firmware, or a folder that TSCH-Sim runs.",
)
@click.option("--backups", is_flag=True, help="Add a parent to turn to if the usual one fails.")
@click.option("--per-node", is_flag=True, help="Write each node's energy and life instead.")
@json_option
@model_options
def command(
    source: str,
    plan_path: str,
    output: str | None,
    form: str,
    backups: bool,
    per_node: bool,
    as_json: bool,
    model: dict[str, Any],
) -> None:
    """Write each sensor's parent, round by round, or a table per node.

    The columns are node, parent, first_round and last_round; rounds count from 1. Model options
    default to those recorded in the plan.
    """
    _check_usage(output, form, backups, per_node, as_json)
    from intree.analysis import Analysis
    from intree.analysis.summary import describe_changes
    from intree.cli.recorded_model import load_with_plan
    from intree.formats.native.spreadsheet import write_pieces
    from intree.network.airtime import poor_links
    from intree.network.deployment import warn

    instance, plan = load_with_plan(source, plan_path, model)
    inputs = [*input_files(source, instance.model), plan_path]
    if output is not None and form != "tsch-sim":
        check_output(output, inputs)
    analysis = Analysis(instance, plan)
    if instance.model.get("stack") and (doubt := poor_links(instance, analysis.peaks.per_packet)):
        warn(doubt)
    if form != "csv" and not plan.trees:
        raise InputError("the plan has no rounds, so there are no routes to export")
    if output is None:
        for piece in _pieces(analysis, form, backups, per_node):
            if not print_result(piece.text):
                break
        return
    if form == "tsch-sim":
        result, fields = _write_simulation(analysis, output, inputs)
    else:
        rows = write_pieces(_pieces(analysis, form, backups, per_node), output)
        title = "Table per node" if per_node else "C header" if form == "c" else "Routing table"
        result, fields = {"rows": rows}, [(title, output), ("Rows", f"{rows:,}")]
    if not per_node:
        total, most = int(analysis.parent_changes.sum()), int(analysis.parent_changes.max())
        result |= {"parent_changes": total, "most_parent_changes": most}
        changes = describe_changes(total, most)
        fields.append(("Changes", changes if total else "none: every node keeps its parent"))
    if as_json:
        print_json({"output": output, **result, "rounds": plan.rounds})
    else:
        print_fields(fields)


def _check_usage(
    output: str | None, form: str, backups: bool, per_node: bool, as_json: bool
) -> None:
    if output is None and form == "tsch-sim":
        raise click.UsageError("--format tsch-sim writes a folder; name it with --output")
    if output is None and as_json:
        raise click.UsageError("--json needs --output, or the table would share standard output")
    if backups and per_node:
        raise click.UsageError("--backups is a column of the routing table, not of --per-node")
    if per_node and form != "csv":
        raise click.UsageError(f"--per-node is a table, so it does not go with --format {form}")
    if backups and form == "tsch-sim":
        raise click.UsageError("no node fails in the simulation, so --backups does not apply")


def _pieces(analysis: "Analysis", form: str, backups: bool, per_node: bool) -> Iterator["Piece"]:
    from intree.formats.native.c_header import c_header
    from intree.formats.native.node_table import node_table_csv
    from intree.formats.native.routing_table import routing_table_csv

    if per_node:
        return node_table_csv(analysis.node_columns())
    if form == "c":
        return c_header(analysis.routing_table(backups=True))
    return routing_table_csv(analysis.routing_table(backups))


def _write_simulation(
    analysis: "Analysis", folder: str, inputs: list[str]
) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    from intree.formats.native import tsch_sim
    from intree.network.units import format_duration

    simulation = tsch_sim.tsch_sim_folder(analysis.instance, analysis.plan)
    if not os.path.isdir(folder):
        check_output(folder.rstrip(os.sep), inputs)
        if os.path.exists(folder.rstrip(os.sep)):
            raise InputError(f"cannot write {folder}: it is a file, and this export is a folder")
        os.mkdir(folder)
    paths = {name: os.path.join(folder, name) for name in simulation.files}
    for path in paths.values():
        check_output(path, inputs)
    for name, path in paths.items():
        with write_whole(path) as file:
            file.write(simulation.files[name])
    fields = [
        ("TSCH-Sim", folder),
        ("Run", f"node TSCH-SIM/source/main.mjs {paths[tsch_sim.PLAN_CONFIG]}"),
        ("For RPL", f"the same with {paths[tsch_sim.RPL_CONFIG]}"),
        ("Simulates", f"{format_duration(simulation.seconds)}, shared among the plan's trees"),
    ]
    return {"simulated_seconds": simulation.seconds}, fields
