"""The model options that every command with an INPUT shares."""

import functools
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from intree.core.instance import Instance
    from intree.core.plan import Plan

# Values stay text: the library parses them, so that Python and the command agree.
# An option without a metavar is a switch.
_GROUPS: dict[str, dict[str, tuple[str | None, str]]] = {
    "The network": {
        "sink": (
            "ID|X,Y|center",
            "A node, or a new one there (LAT,LON on a map). Repeat for several.",
        ),
        "range": ("METRES", "Longest link, inclusive. Default: the file's own, else the radio's."),
        "links": ("FILE", "Only these links exist: from, to and their quality or costs."),
        "both_ways": (None, "A listed link also runs back, unless that is listed too."),
        "exclude": ("ID,...", "Leave out these nodes. May be repeated."),
        "skip_unreachable": (None, "Leave out the nodes that cannot reach a sink."),
    },
    "Energy and traffic": {
        "battery": ("ENERGY", "Such as 2J (default), 5Wh or 2500mAh@3V. A battery column wins."),
        "traffic": ("merge|forward", "Merge what a node hears (default), or pass on every packet."),
        "period": ("TIME", "Length of a round, such as 60s (default), 5min or 1h."),
        "idle": ("ENERGY", "Spent by each sensor per round anyway, or a power (30uW). Default 0."),
        "per_child": ("ENERGY", "Spent per round for each child, or a power. Default 0."),
        "voltage": ("VOLTS", "Turns charge into energy: a column in mAh, or tsch (default 3V)."),
    },
    "The radio": {
        "radio": ("NAME", "first-order (default), metric, fixed, cc2420; tsch, lora (forwarding)."),
        "stack": ("orchestra|msf", "tsch, with what that 6TiSCH schedule really costs."),
        "packet_bits": ("BITS", "Packet size. Default 4000; 90bytes for tsch, 32bytes for lora."),
        "send": ("ENERGY", "metric: cost to send per metre. fixed: per packet."),
        "receive": ("ENERGY", "Cost to receive, likewise."),
        "norm": ("P", "metric: the L^p distance, 1 to inf. Default 2."),
        "electronics": ("ENERGY", "first-order: per bit. Default 50nJ."),
        "free_space": ("ENERGY", "first-order: per bit and m^2. Default 10pJ."),
        "multipath": ("ENERGY", "first-order: per bit and m^4. Default 0.0013pJ."),
        "aggregation": ("ENERGY", "first-order: per bit merged. Default 5nJ."),
        "path_loss_exponent": ("N", "cc2420 (default 2.4) and lora (default 2.32)."),
        "fade_margin": ("DB", "cc2420 and lora: signal kept in reserve. Default 0."),
    },
    "Reading the file": {
        "columns": ("ROLES", "In order (id,_,x,y; _ skips one) or by heading (x=East,y=North)."),
        "coordinates": ("metres|degrees", "What the positions are in, whatever the file suggests."),
        "sheet": ("NAME", "The sheet of a workbook that holds the nodes."),
        "variable": (
            "NAME",
            "What holds the nodes: a MATLAB variable or X,Y, a list in JSON or YAML, "
            "or an OMNeT++ configuration.",
        ),
        "decimal": ("point|comma", "The decimal mark, where a table leaves it in doubt."),
        "encoding": ("NAME", "Such as cp1250, for a text file that is not Unicode."),
    },
}
_OPTIONS = {name: option for group in _GROUPS.values() for name, option in group.items()}
_REPEATABLE = ("sink", "exclude")


class _ModelOption(click.Option):
    """Listed under its group's heading, not among the command's own options."""

    def get_help_record(self, ctx: click.Context) -> None:
        return None


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the model flags; the command gets those that were given as one argument, `model`."""

    @functools.wraps(command)
    def with_model(*arguments: Any, **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in _OPTIONS}
        model = {
            name: list(value) if name in _REPEATABLE else value
            for name, value in values.items()
            if value not in (None, (), False)
        }
        return command(*arguments, model=model, **keywords)

    click.help_option("-h", "--help", callback=_show_help)(with_model)
    for name, (metavar, text) in reversed(_OPTIONS.items()):
        kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
        add = click.option(
            _flag(name), cls=_ModelOption, help=text, multiple=name in _REPEATABLE, **kind
        )
        add(with_model)
    return with_model


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _show_help(ctx: click.Context, _option: click.Parameter, is_wanted: bool) -> None:
    if not is_wanted or ctx.resilient_parsing:
        return
    formatter = ctx.make_formatter()
    ctx.command.format_help(ctx, formatter)
    for heading, group in _GROUPS.items():
        with formatter.section(heading):
            formatter.write_dl(
                [
                    (f"{_flag(name)} {metavar or ''}", text)
                    for name, (metavar, text) in group.items()
                ]
            )
    click.echo(formatter.getvalue().rstrip("\n"))
    ctx.exit()


def load_instance(source: str, model: Mapping[str, Any], plan: "Plan | None" = None) -> "Instance":
    """Read INPUT. The options that `plan` records are the defaults."""
    from intree.cli.compiling import announce_compiling
    from intree.formats.reading import read_with_defaults

    announce_compiling()
    recorded = dict(plan.model) if plan else {}
    links = recorded.get("links")
    if isinstance(links, str) and not os.path.exists(links):
        # The plan may have been made in another folder.
        beside = os.path.join(os.path.dirname(source), os.path.basename(links))
        recorded["links"] = beside if os.path.isfile(beside) else links
    return read_with_defaults(source, model, recorded)


def input_files(source: str, model: Mapping[str, Any]) -> list[str]:
    """The files that INPUT and these options read, which no output may overwrite."""
    return [path for path in (source, model.get("links")) if isinstance(path, str) and path != "-"]
