"""Filling the page's template."""

import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from intree.analysis import Analysis, summarise
from intree.analysis.bottleneck import BULK_OF_LOAD
from intree.analysis.bounds import NOT_RECHECKED, TINY_GAP, describe_claimed, describe_stop
from intree.analysis.energy import format_amount
from intree.analysis.limits import describe_limits
from intree.analysis.placed import Placed, describe_before
from intree.analysis.summary import describe_choice, describe_groups, describe_peaks
from intree.baselines import OURS, Outcome, reference_of
from intree.core.instance import Instance, require_instance
from intree.core.plan import BY_PRICES, Plan, require_plan
from intree.files import PathLike, write_whole
from intree.network.description import describe_model
from intree.network.units import format_duration
from intree.report import figures
from intree.report.figures import MOST_ROWS
from intree.report.layout import lay_out
from intree.report.marks import find_marks
from intree.report.script_data import affordable_trees, script_data

# A battery counts as used up with less than this share left.
DRAINED_SHARE = 0.01
# Bars within this share of the longest look alike, so they are not drawn as a ranking.
ALIKE_SHARE = 0.05
_SCRIPTS = ("plan", "wording", "canvas", "labels", "map", "chart", "table", "captions", "controls")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def write_report(
    instance: Instance, plan: Plan, path: PathLike, comparison: Sequence[Outcome] | None = None
) -> None:
    """Verify `plan` and save it as one HTML file that works offline.

    `comparison` is a result of `intree.baselines.compare`, to show beside the plan.

    >>> import intree, pathlib
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40)
    >>> write_report(instance, intree.solve(instance), "report.html")
    >>> "4,385 rounds" in pathlib.Path("report.html").read_text("utf-8")
    True
    """
    require_instance(instance, "write_report")
    analysis = Analysis(instance, require_plan(plan, "write_report"))
    bounds, layout, marks = analysis.bounds, lay_out(instance), find_marks(analysis)
    history = figures.energy_history(instance, analysis.plan, affordable_trees(instance))
    claim = None if bounds.claimed is None else describe_claimed(bounds.claimed, bounds.claimed_by)
    summary, placed = summarise(analysis), Placed.of(plan)
    page = _template(instance).render(
        instance=instance,
        analysis=analysis,
        summary=summary,
        choice=describe_choice(summary),
        peaks=describe_peaks(summary),
        placed=placed,
        before=placed and describe_before(*placed[:2], instance.model.get("period")),
        groups=describe_groups(summary),
        stop=describe_stop(plan.stop_reason) if (bounds.gap or 0) >= TINY_GAP else None,
        claim=claim,
        limits=describe_limits(plan.options),
        limited=int(np.isfinite(instance.capacity).sum()),
        drained=int((history.left[-1] < DRAINED_SHARE).sum()),
        unit=figures.energy_unit(instance),
        batteries=_battery_rows(analysis),
        marks=marks,
        layout_note=layout.note,
        comparison=sorted(comparison or (), key=lambda outcome: not outcome.name.startswith(OURS)),
        reference=reference_of(comparison) if comparison else None,
        model=describe_model({**instance.model, "traffic": instance.traffic}),
        data=script_data(analysis, history, layout, marks),
    )
    with write_whole(path) as file:
        file.write(page.encode(errors="replace"))


def _battery_rows(analysis: Analysis) -> list[dict[str, Any]]:
    """The batteries that are worth most, if there is a bottleneck."""
    bottleneck = analysis.bottleneck
    if bottleneck is None or not bottleneck.exists or (values := analysis.battery_values) is None:
        return []
    return [
        {"node": node, "share": bottleneck.shares[node], "value": values[node]}
        for node in figures.largest(values, MOST_ROWS)
    ]


def _template(instance: Instance) -> jinja2.Template:
    assets = files("intree.report") / "assets"

    def read(name: str) -> str:
        return (assets / name).read_text("utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_number,
        counted=lambda number, noun: f"{_number(number)} {noun}{'s' * int(number != 1)}",
        percent=_percent,
        duration=format_duration,
        energy=lambda amount: _with_power_of_ten(format_amount(instance, amount)),
        whole_words=_whole_words,
    )
    environment.globals.update(
        css=read("report.css"),
        js="\n".join(read(f"{name}.js") for name in _SCRIPTS),
        ALIKE_SHARE=ALIKE_SHARE,
        BULK_OF_LOAD=BULK_OF_LOAD,
        BY_PRICES=BY_PRICES,
        DRAINED_SHARE=DRAINED_SHARE,
        MOST_ROWS=MOST_ROWS,
        NOT_RECHECKED=NOT_RECHECKED,
        OURS=OURS,
    )
    return environment.get_template("report.html")


def _number(value: float) -> str:
    """Whole numbers in full, and others to about four digits."""
    if 999.95 <= value < 1e16:
        return f"{value:,.{2 if value % 1 else 0}f}"
    return _with_power_of_ten(f"{value:.4g}")


def _with_power_of_ten(text: str) -> str:
    """Write out an exponent such as "e-08"."""
    return re.sub(
        r"e\+?(-?)0*(\d+)",
        lambda power: " \N{MULTIPLICATION SIGN} 10" + "".join(power.groups()).translate(_RAISED),
        text,
    )


def _percent(share: float) -> str:
    return "<0.01%" if 0 < share < 1e-4 else f"{100 * share:.2f}".rstrip("0").rstrip(".") + "%"


def _whole_words(text: str) -> Markup:
    """Escaped text in which a line does not break at the hyphen of an id or a flag."""
    return Markup().join(
        Markup('<span class="word">{}</span>').format(word) if "-" in word else word
        for word in re.split(r"(\s+)", text)
    )
