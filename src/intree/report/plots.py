"""The report's pictures for papers and notebooks. Each function draws on `ax` and returns it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from intree.analysis import Analysis
from intree.analysis.energy import total_spending
from intree.arrays import Floats, Indices
from intree.baselines import OURS, Outcome
from intree.baselines.means import BOUND, Mean, means
from intree.core.instance import Instance, require_instance
from intree.core.plan import Plan, Tree, require_plan
from intree.errors import InputError, name_some
from intree.files import PathLike, write_whole
from intree.models import traffic_of
from intree.report import figures
from intree.report.figures import CROWDING
from intree.report.layout import lay_out
from intree.report.marks import Marks, find_marks
from intree.wording import count

__all__ = ["plot_battery_value", "plot_comparison", "plot_energy", "plot_network"]

_INK, _ACCENT, _QUIET, _BAD, _HALO = "#1d2733", "#1f6fb2", "#a3aebb", "#b34700", "#bfe8d0"
_BATTERY = LinearSegmentedColormap.from_list("battery", figures.RAMP)
# Points in the lines of `plot_energy`, which Matplotlib draws in a few seconds.
MOST_PLOTTED_POINTS = 2_000_000
# `plot_network` names at most this many marked nodes; it does not keep names apart.
MOST_PLOTTED_NAMES = 8
# In printer's points.
_WIDEST_LINK, _USUAL_MAP_SIDE = 5.0, 300.0


class _PrintFigure(Figure):
    """Embeds TrueType fonts in PDF and PostScript. Journals refuse Matplotlib's usual Type 3."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **keywords)


def plot_network(instance: Instance, plan: Plan, tree: int = 0, *, ax: Axes | None = None) -> Axes:
    """Draw `plan.trees[tree]`, with each node coloured by its battery at the end of that tree.

    With forwarding, a link is wider the more packets it carries. Where no round fits, the nodes
    that cannot pay for one are crossed.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40)
    >>> plot_network(instance, intree.solve(instance)).get_title()
    'Tree 1 of 1, merged traffic'
    """
    analysis = _analyse(instance, plan, "plot_network")
    trees, total = analysis.plan.trees, len(plan.trees)
    if total and not -total <= tree < total:
        raise InputError(f"there is no tree {tree}: the plan's trees are 0 to {total - 1}")
    run = trees[: tree % total + 1] if total else ()
    layout, ax = lay_out(instance), ax or _new_axes()
    points = layout.points
    sensors = np.setdiff1d(np.arange(len(points)), instance.sinks).astype(np.int32)
    area = float(np.clip(6000 / len(points), 1, 36))
    if run or analysis.obstacle:
        shown = analysis.obstacle.tree if analysis.obstacle else run[-1]
        ax.add_collection(_links(instance, shown, points, sensors, area**0.5 / 5))
    left = figures.share_left(instance, total_spending(instance, run).total)
    limited, mains = sensors[~np.isnan(left[sensors])], sensors[np.isnan(left[sensors])]
    x, y = points.T
    if run:
        dots = ax.scatter(
            x[limited], y[limited], area, left[limited], cmap=_BATTERY, vmin=0, vmax=1
        )
        scale = ax.inset_axes((1.03, 0, 0.03, 1))
        ax.figure.colorbar(dots, cax=scale, label="battery left", format=PercentFormatter(1))
        traffic = "forwarded" if instance.forwards else "merged"
        ax.set_title(f"Tree {len(run):,} of {total:,}, {traffic} traffic")
    else:
        ax.scatter(x[limited], y[limited], area, _QUIET)
        is_proved = analysis.bounds.status == "infeasible"
        ax.set_title("Not one round fits" if is_proved else "No round was found")
    ax.scatter(x[mains], y[mains], area, "white", edgecolors=_INK)
    _draw_marks(ax, instance, points, find_marks(analysis), area)
    ax.set_aspect("equal")
    if layout.unit is None:
        ax.set(xticks=[], yticks=[])
    elif layout.unit == "m":
        ax.set(xlabel="metres")
        ax.locator_params(axis="x", nbins=6)
    return ax


def _links(
    instance: Instance, tree: Tree, points: Floats, sensors: Indices, width: float
) -> LineCollection:
    parents, widths = tree.parents[sensors], np.full(len(sensors), width)
    if instance.forwards:
        packets = traffic_of(instance).packets(tree.parents)[sensors]
        widths *= np.sqrt(packets / (instance.rates.max() or 1))
        widths = np.maximum(width / 3, widths * _WIDEST_LINK / max(_WIDEST_LINK, widths.max()))
    alpha = np.minimum(1, CROWDING["fan"] / np.bincount(parents)[parents]) ** CROWDING["falloff"]
    offsets = (points[sensors] - points[parents]) / (np.ptp(points, axis=0).max() or 1)
    ink = (np.hypot(*offsets.T) * widths * alpha).sum() / _USUAL_MAP_SIDE
    alpha *= CROWDING["ink"] / max(CROWDING["ink"], ink)
    colours = to_rgba_array(_QUIET, np.maximum(CROWDING["faintest"], alpha))
    links = np.stack([points[sensors], points[parents]], axis=1)
    return LineCollection(list(links), colors=colours, lw=widths, capstyle="round", zorder=1)


def _draw_marks(ax: Axes, instance: Instance, points: Floats, marks: Marks, area: float) -> None:
    x, y = points.T
    halo = (area**0.5 + 9) ** 2
    ax.scatter(x[marks.limiting], y[marks.limiting], halo, _HALO, linewidths=0, zorder=0)
    ax.scatter(x[marks.upgrades], y[marks.upgrades], 100, "none", marker="s", edgecolors=_INK)
    sinks = [sink for sink in instance.sinks if sink not in marks.gateways]
    ax.scatter(x[sinks], y[sinks], 64, _INK, marker="s")
    ax.scatter(x[marks.gateways], y[marks.gateways], 100, _INK, marker="^")
    ax.scatter(x[marks.relays], y[marks.relays], 80, "none", marker="D", edgecolors=_INK)
    ax.scatter(x[marks.short], y[marks.short], 64, _BAD, marker="x")
    named = [*marks.short[:1], *marks.gateways, *marks.relays, *marks.upgrades]
    for node in named[:MOST_PLOTTED_NAMES]:
        name, at = instance.nodes[node], tuple(points[node])
        ax.annotate(name, at, (8, 4), textcoords="offset points", size="small", parse_math=False)


def plot_energy(
    instance: Instance, plan: Plan, nodes: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the share of each battery that is left, by round; `nodes` stand out, with a legend.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40)
    >>> plot_energy(instance, intree.solve(instance), nodes=["0"]).figure.savefig("energy.png")
    """
    plan = _analyse(instance, plan, "plot_energy").plan
    place = {node: position for position, node in enumerate(instance.nodes)}
    if unknown := [node for node in nodes or () if node not in place]:
        raise InputError(f"unknown node {name_some(unknown)}")
    history = figures.energy_history(instance, plan, MOST_PLOTTED_POINTS // len(place))
    left, ax = history.left[:, np.isfinite(instance.capacity)].T, ax or _new_axes()
    lines = np.stack([np.broadcast_to(history.rounds, left.shape), left], axis=2)
    alpha = float(np.clip(3 / len(lines) ** 0.5, 0.05, 0.9))
    colour = _QUIET if nodes else _ACCENT
    ax.add_collection(LineCollection(list(lines), color=colour, lw=0.8, alpha=alpha))
    if nodes:
        chosen = ax.plot(history.rounds, history.left[:, [place[node] for node in nodes]], lw=2)
        for label in ax.legend(chosen, nodes).get_texts():
            label.set_parse_math(False)
    ax.set(xlim=(0, plan.rounds or 1), ylim=(0, 1.02), xlabel="round", ylabel="battery left")
    _shorten_rounds(ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_battery_value(
    instance: Instance, plan: Plan, most: int = 12, *, ax: Axes | None = None
) -> Axes:
    """Draw the `most` nodes where added energy raises the bound fastest.

    If there is no bottleneck, or the gap is too wide to tell, the title says so over grey bars.

    >>> import intree
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40)
    >>> plot_battery_value(instance, intree.solve(instance)).get_xlabel()
    'rounds per added joule'
    """
    analysis = _analyse(instance, plan, "plot_battery_value")
    values = analysis.battery_values
    if values is None:
        raise InputError("this needs prices that prove a bound above zero, and the plan has none")
    best, ax = figures.largest(values, most), ax or _new_axes()
    bottleneck = analysis.bottleneck
    colour = _ACCENT if bottleneck and bottleneck.exists else _QUIET
    ax.barh(range(len(best)), values[best], color=colour)
    if bottleneck is None:
        ax.set_title("The gap is too wide for these prices to tell")
    elif not bottleneck.exists:
        ax.set_title("No bottleneck: the limit rests on most nodes")
    _name_bars(ax, [instance.nodes[node] for node in best])
    ax.set_xlabel(f"rounds per added {figures.energy_unit(instance)}")
    return ax


def plot_comparison(
    comparison: Sequence[Outcome] | Sequence[Sequence[Outcome]], *, ax: Axes | None = None
) -> Axes:
    """Draw the rounds of each outcome of `intree.baselines.compare`.

    Given a list of such results, draw each protocol's mean and standard deviation over them.

    >>> import intree
    >>> from intree.baselines import compare
    >>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), battery="0.1J")
    >>> plot_comparison(compare(instance, intree.solve(instance))).figure.savefig("protocols.png")
    """
    if not comparison:
        raise InputError("plot_comparison needs the outcomes of at least one comparison")
    ax = ax or _new_axes()
    if isinstance(comparison[0], Outcome):
        outcomes = cast(Sequence[Outcome], comparison)
        labels = ["no plan" if each.rounds is None else f"{each.rounds:,.0f}" for each in outcomes]
        rounds = [each.rounds or 0 for each in outcomes]
        _draw_rounds(ax, [each.name for each in outcomes], rounds, labels, None)
        return ax
    cases = [
        {BOUND: outcomes[0].upper_bound, **{each.name: each.rounds for each in outcomes}}
        for outcomes in cast(Sequence[Sequence[Outcome]], comparison)
    ]
    _draw_means(ax, means(cases))
    return ax


def write_means(by_setting: Mapping[str, Sequence[Mean]], path: PathLike) -> None:
    """A panel per setting, in the format that the path's ending names."""
    height = sum(0.9 + 0.28 * len(rows) for rows in by_setting.values())
    figure = _PrintFigure(figsize=(6.4, height), layout="constrained")
    panels = figure.subplots(len(by_setting), squeeze=False).flat
    for ax, (setting, rows) in zip(panels, by_setting.items(), strict=True):
        _draw_means(ax, rows)
        ax.set_title(setting, parse_math=False)
    with write_whole(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=200)


def _draw_means(ax: Axes, rows: Sequence[Mean]) -> None:
    cases = max(row.cases for row in rows)
    labels = [f"{row.mean:,.0f}" + f" (in {row.cases:,})" * (row.cases < cases) for row in rows]
    spreads = [row.std or 0.0 for row in rows]
    _draw_rounds(ax, [row.protocol for row in rows], [row.mean for row in rows], labels, spreads)
    ax.set_xlabel(f"{ax.get_xlabel()}\nmean and standard deviation of {count(cases, 'case')}")


def _draw_rounds(
    ax: Axes, names: list[str], rounds: list[float], labels: list[str], spreads: list[float] | None
) -> None:
    colours = [_ACCENT if name.startswith(OURS) else _QUIET for name in names]
    whiskers = {"ecolor": _INK, "elinewidth": 1, "capsize": 3}
    bars = ax.barh(range(len(names)), rounds, color=colours, xerr=spreads, error_kw=whiskers)
    if BOUND in names:
        bars[names.index(BOUND)].set(facecolor="white", edgecolor=_ACCENT)
    ax.bar_label(bars, labels, padding=3)
    _name_bars(ax, names)
    longest = np.add(rounds, spreads or 0).max()
    ax.set(xlim=(0, 1.25 * longest or 1), xlabel="rounds until the first node dies")
    _shorten_rounds(ax)


def _analyse(instance: Instance, plan: Plan, call: str) -> Analysis:
    return Analysis(require_instance(instance, call), require_plan(plan, call))


def _shorten_rounds(ax: Axes) -> None:
    """Such as "2M", in place of a power of ten in the corner."""
    if ax.get_xlim()[1] >= 1e4:
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))


def _new_axes() -> Axes:
    # Importing pyplot picks a backend, which a caller with its own figure may not want.
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained", FigureClass=_PrintFigure)[1]


def _name_bars(ax: Axes, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.yaxis.set_inverted(True)
