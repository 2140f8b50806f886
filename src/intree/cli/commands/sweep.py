import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from intree.cli.commands.compare import protocol_option
from intree.cli.model_options import model_options
from intree.cli.output import (
    is_terminal,
    json_option,
    print_fields,
    print_json,
    print_remark,
    print_warning,
)
from intree.cli.progress import showing
from intree.cli.solve_options import solve_options
from intree.errors import InputError
from intree.files import check_output

if TYPE_CHECKING:
    from intree.sweep import Tally
    from intree.sweep.cases import Case

_OWN_OPTIONS = {"output", "vary", "seeds", "seed", "jobs", "scheduler", "retry_failed", "as_json"}
_OWN_OPTIONS |= {"compare", "protocol", "plot"}
_PLOT_FORMATS = ".pdf", ".eps", ".svg", ".png"
# More panels than this make a figure too tall to read.
_MOST_PANELS = 12
# A value of these has commas of its own, so each --vary gives one.
_WITH_COMMAS = {"sink", "columns", "exclude"}


@click.command("sweep")
@click.argument("sources", metavar="[INPUT]...", nargs=-1)
@click.option("-o", "--output", metavar="FILE.csv", required=True, help="The table of results.")
@click.option(
    "--vary",
    metavar="OPTION=A,B",
    multiple=True,
    help="Values to try for an option below; 'none' leaves it unset. Repeat for more options. "
    "For sink, columns and exclude, repeat it for each value.",
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 10**6),
    default=1,
    metavar="N",
    help="Run each case with N seeds, from --seed on. They vary the search, and any --field.",
)
@click.option(
    "--field",
    type=click.Choice(["uniform", "grid", "clustered"]),
    help="In place of INPUT, a field per seed, as `intree generate` draws it.",
)
@click.option("--nodes", type=int, metavar="N", help="Sensors in that field.  [default: 100]")
@click.option("--side", type=float, metavar="METRES", help="Its side.  [default: 100]")
@click.option("--compare", is_flag=True, help="Also run the standard protocols, and print means.")
@protocol_option
@click.option("--plot", metavar="FILE.pdf", help="Also draw those means; or .eps, .svg, .png.")
@click.option("--jobs", type=int, metavar="N", help="Local processes.  [default: one per core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option("--retry-failed", is_flag=True, help="Run again the cases whose row is an error.")
@json_option
@solve_options
@model_options
def command(
    sources: tuple[str, ...],
    output: str,
    vary: tuple[str, ...],
    seeds: int,
    compare: bool,
    protocol: tuple[str, ...],
    plot: str | None,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    as_json: bool,
    options: dict[str, Any],
    model: dict[str, Any],
    **field: Any,
) -> None:
    """Solve inputs x option values x seeds into one CSV.

    A case that fails becomes a row with its error. Run the same command again to resume.

    \b
      intree sweep a.csv b.csv --sink center --vary range=30,40 --seeds 3 -o results.csv
      intree sweep --field uniform --seeds 20 --sink 50,175 --plot means.pdf -o results.csv
    """
    varied, first_seed = _parse_vary(vary), options.pop("seed", 0)
    fixed = model | options | {name: value for name, value in field.items() if value is not None}
    if not sources and "field" not in fixed.keys() | varied.keys():
        raise click.UsageError("give at least one INPUT, or --field to draw random ones")
    if compare := compare or bool(protocol or plot):
        fixed |= {"compare": True, "protocol": list(protocol) or None}
    from intree.baselines.own import load_protocols
    from intree.sweep import run_cases
    from intree.sweep.cases import list_cases

    load_protocols(list(protocol))  # so that a faulty file fails once, not in every row
    cases = list_cases(sources, fixed, varied, range(first_seed, first_seed + seeds))
    if plot is not None:
        _check_plot(plot, varied, [output, *{file.path for c in cases for file in c.uploads}])
    with _progress_bar() as progress:
        tally = run_cases(cases, output, jobs, scheduler, retry_failed, progress)
    if compare:
        _finish_with_means(cases, tally, output, list(varied), plot, as_json)
    else:
        _print_tally(tally, output, as_json, {})


def _check_plot(plot: str, varied: dict[str, list[Any]], inputs: list[str]) -> None:
    if Path(plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot: the file's name must end in one of {', '.join(_PLOT_FORMATS)}")
    if math.prod(map(len, varied.values())) > _MOST_PANELS:
        raise InputError(f"--plot draws a panel per setting of --vary, and at most {_MOST_PANELS}")
    check_output(plot, inputs)


def _finish_with_means(
    cases: list["Case"],
    tally: "Tally",
    output: str,
    varied: list[str],
    plot: str | None,
    as_json: bool,
) -> None:
    from intree.cli.comparison import print_means
    from intree.sweep.means import means_by_setting
    from intree.sweep.table import Table

    rows = Table(output, cases).rows()
    by_setting = means_by_setting(cases, rows, varied)
    if plot is not None and by_setting:
        from intree.report.plots import write_means

        write_means(by_setting, plot)
    records = [
        {"setting": setting, **mean._asdict()}
        for setting, means in by_setting.items()
        for mean in means
    ]
    _print_tally(tally, output, as_json, {"means": records})
    if not as_json:
        print_means(by_setting)
    if doubtful := sum(bool(row["warning"]) for row in rows.values()):
        print_warning(f"{doubtful:,} of {tally.cases:,} cases have remarks; see the warning column")
    inputs, seeds = {c.uploads[0].path for c in cases}, {c.options["seed"] for c in cases}
    if len(inputs) == 1 < len(seeds) and "field" not in cases[0].options:
        print_warning("these cases are one network with several seeds; --field draws one each")


def _print_tally(tally: "Tally", output: str, as_json: bool, more: dict[str, Any]) -> None:
    if as_json:
        print_json({"output": output, **tally._asdict(), **more})
    else:
        earlier = f", of which {tally.resumed:,} were already done" * bool(tally.resumed)
        print_fields([("Results", output), ("Cases", f"{tally.cases:,}{earlier}")])
    if tally.failed:
        failed = f"{tally.failed:,} of {tally.cases:,} cases failed"
        print_warning(f"{failed}; see the error column")


def _parse_vary(texts: tuple[str, ...]) -> dict[str, list[Any]]:
    """Each named option's values, converted as its own flag would convert them."""
    context = click.get_current_context()
    known = {
        flag.removeprefix("--"): option
        for option in context.command.params
        for flag in option.opts
        if flag.startswith("--") and option.name not in _OWN_OPTIONS
    }
    varied: dict[str, list[Any]] = {}
    for text in texts:
        flag, _, listed = text.partition("=")
        option = known.get(flag.strip().removeprefix("--").replace("_", "-"))
        values = [listed] if option and option.name in _WITH_COMMAS else listed.split(",")
        if option is None or not all(value.strip() for value in values):
            expected = f"expected OPTION=A,B with OPTION one of {', '.join(known)}"
            raise click.BadParameter(f"{text!r}: {expected}", param_hint="--vary")
        for value in map(str.strip, values):
            parsed = None
            if value.lower() != "none":
                parsed = option.type_cast_value(context, [value] if option.multiple else value)
            varied.setdefault(str(option.name), []).append(parsed)
    return varied


@contextmanager
def _progress_bar() -> Iterator[Callable[["Tally"], None]]:
    """A bar on a terminal; elsewhere a line per case, as suits a batch job's log."""
    if not is_terminal(sys.stderr):
        yield lambda tally: print_remark(f"{tally.done:,} of {tally.cases:,} cases done")
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    with showing(bar):
        task = bar.add_task("solving", total=None)

        def show(tally: "Tally") -> None:
            label = "solving" + f" ({tally.failed:,} failed)" * bool(tally.failed)
            bar.update(
                task, description=label, total=tally.cases, completed=tally.done, refresh=True
            )

        yield show
