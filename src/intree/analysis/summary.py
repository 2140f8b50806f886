"""A plan in one record, which prints as a few lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from intree.analysis.advice import advice_on_gap
from intree.analysis.bottleneck import BULK_OF_LOAD, limiting_groups
from intree.analysis.bounds import (
    NOT_RECHECKED,
    TINY_GAP,
    describe_checked,
    describe_claimed,
    describe_stop,
)
from intree.analysis.energy import is_in_joules
from intree.analysis.facts import Analysis
from intree.analysis.failures import cut_off_counts_are_quick
from intree.analysis.limits import describe_limits
from intree.analysis.obstacle import describe_obstacle
from intree.analysis.peaks import Peaks, find_peaks, overloads
from intree.arrays import Floats
from intree.errors import for_caller
from intree.network.description import describe_model
from intree.network.units import format_duration
from intree.sites.additions import NOUNS
from intree.wording import count, in_columns, percent, roughly

# Nodes, and groups of them, that a summary names in one line.
NAMED_NODES, NAMED_GROUPS = 5, 3
# From this many trees, deploying a plan is a chore that `max_trees` would ease.
MANY_TREES = 30
# Depth and peaks take a pass over every parent, so a summary samples the trees beyond this many.
MOST_PARENTS_FOR_DEPTH = 40_000_000


@dataclass(frozen=True, repr=False)
class Summary:
    """What `intree solve` prints. A list of these makes a `pandas.DataFrame`.

    Attributes:
        status: As in `Plan`, but by `checked_bound` alone. So is `gap`.
        checked_bound: The lowest bound that was rechecked, or None; `checked_by` names its proof.
        claimed_bound: A bound that the plan states and that was not rechecked, or None.
        depth: The most hops from a sensor to a sink. If `depth_sampled`, in some of the trees.
        seconds: How long `solve` took.
        bottleneck: Whether some batteries matter much more than the rest. None without prices, or
            if the plan is too far from their bound for them to tell.
        limiting_nodes: The `id` and `share` of the nodes that hold most of the priced capacity.
        limiting_count: The fewest nodes that hold 80% of it.
        limiting_groups: Where they stand: for each group its number of `nodes`, their `share`, the
            id and `position` of a node at its `centre`, the `radius` around that, and its `place`
            in words.
        parent_changes: The changes of parent, of all nodes together.
        most_parent_changes: Those of the node that has most.
        peak_packets: With forwarding, the `id` of the sensor that sends most in one round, and the
            packets as `value`. From the same trees as `depth`.
        peak_on_air: The same for the share of a round on air; None if the radio gives no time.
        warnings: Where those peaks pass LoRa's duty cycle, or what the stack's schedule carries.
        cut_nodes: The `id` of the nodes whose loss cuts off most others, and how many (`cuts_off`).
        cut_node_count: How many such nodes there are; None if the network is too large to say.
        obstacle: Why no round fits.
        advice: What would help, where no round fits or the gap is over 1%.
    """

    status: str
    rounds: float
    lifetime_seconds: float | None
    gap: float | None
    checked_bound: float | None
    checked_by: str | None
    claimed_bound: float | None
    claimed_by: str | None
    trees: int
    depth: int | None
    depth_sampled: bool
    nodes: int
    traffic: str
    seconds: float | None
    method: str | None
    stop_reason: str | None
    bottleneck: bool | None
    limiting_nodes: list[dict[str, Any]]
    limiting_count: int | None
    cut_nodes: list[dict[str, Any]]
    cut_node_count: int | None
    obstacle: str | None
    advice: str | None
    options: dict[str, Any]
    model: dict[str, Any]
    notes: tuple[str, ...]
    limiting_groups: list[dict[str, Any]]
    parent_changes: int
    most_parent_changes: int
    peak_packets: dict[str, Any] | None
    peak_on_air: dict[str, Any] | None
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return in_columns([*summary_lines(self), *(("Warning", text) for text in self.warnings)])


def summarise(analysis: Analysis) -> Summary:
    instance, plan, bounds = analysis.instance, analysis.plan, analysis.bounds
    bottleneck, obstacle, advice = analysis.bottleneck, None, advice_on_gap(instance, plan, bounds)
    if analysis.obstacle is not None:
        obstacle, remedy = describe_obstacle(instance, analysis.obstacle)
        advice = f"{advice}; or else {remedy}" if advice else remedy
    limiting = []
    if bottleneck is not None:
        limiting = [
            {"id": instance.nodes[node], "share": float(bottleneck.shares[node])}
            for node in bottleneck.leading(NAMED_NODES)
        ]
    cut_nodes, cut_node_count = _cut_nodes(analysis)
    depth, peaks, depth_sampled = _depth_and_peaks(analysis)
    return Summary(
        status=bounds.status,
        rounds=plan.rounds,
        lifetime_seconds=analysis.lifetime_seconds,
        gap=bounds.gap,
        checked_bound=bounds.checked,
        checked_by=bounds.checked_by,
        claimed_bound=bounds.claimed,
        claimed_by=bounds.claimed_by,
        trees=len(plan.trees),
        depth=depth,
        depth_sampled=depth_sampled,
        nodes=len(instance.nodes),
        traffic=instance.traffic,
        seconds=plan.seconds,
        method=plan.method,
        stop_reason=plan.stop_reason,
        bottleneck=None if bottleneck is None else bottleneck.exists,
        limiting_nodes=limiting,
        limiting_count=None if bottleneck is None else bottleneck.carriers,
        cut_nodes=cut_nodes,
        cut_node_count=cut_node_count,
        obstacle=obstacle,
        advice=advice,
        options=dict(plan.options),
        model=dict(instance.model),
        notes=instance.notes,
        limiting_groups=_groups(analysis),
        parent_changes=int(analysis.parent_changes.sum()),
        most_parent_changes=int(analysis.parent_changes.max()),
        peak_packets=_peak(analysis, peaks.packets if instance.forwards else None),
        peak_on_air=_peak(analysis, peaks.on_air),
        warnings=tuple(overloads(instance, peaks, plan.options)),
    )


def _groups(analysis: Analysis) -> list[dict[str, Any]]:
    instance, bottleneck = analysis.instance, analysis.bottleneck
    if bottleneck is None or instance.positions is None:
        return []
    unit = " m" if instance.geographic or is_in_joules(instance) else ""
    records = []
    for nodes, share, centre, radius in limiting_groups(instance, bottleneck, NAMED_GROUPS):
        name, position = instance.nodes[centre], instance.positions[centre].tolist()
        at = ", ".join(f"{x:.7g}" for x in position[:3])
        if instance.geographic:
            at = f"lat {position[1]:.5f}, lon {position[0]:.5f}"
        reach = roughly(radius)
        place = f"within {reach}{unit} of {name}" if radius else f"at {name}"
        figures = {"nodes": len(nodes), "share": share, "centre": name, "position": position}
        records.append(figures | {"radius": radius, "place": f"{place} ({at})"})
    return records


def _depth_and_peaks(analysis: Analysis) -> tuple[int | None, Peaks, bool]:
    """And whether they come from a sample of the trees."""
    trees = analysis.plan.trees
    most = MOST_PARENTS_FOR_DEPTH // len(analysis.instance.nodes)
    if len(trees) <= most:
        return analysis.depth, analysis.peaks, False
    sample = np.linspace(0, len(trees) - 1, most).astype(int)
    peaks = find_peaks(analysis.instance, (trees[number] for number in sample))
    return max(map(analysis.depth_of, sample)), peaks, True


def _peak(analysis: Analysis, values: Floats | None) -> dict[str, Any] | None:
    if values is None or not analysis.plan.trees:
        return None
    return {"id": analysis.instance.nodes[values.argmax()], "value": float(values.max())}


def _cut_nodes(analysis: Analysis) -> tuple[list[dict[str, Any]], int | None]:
    if not cut_off_counts_are_quick(analysis.instance):
        return [], None
    counts, names = analysis.cut_off_counts, analysis.instance.nodes
    cutting = np.flatnonzero(counts)
    worst = cutting[np.argsort(-counts[cutting], kind="stable")[:NAMED_NODES]]
    return [{"id": names[node], "cuts_off": int(counts[node])} for node in worst], len(cutting)


def summary_lines(summary: Summary) -> Iterator[tuple[str, str]]:
    """Each line's label and text."""
    lifetime = f" ({format_duration(summary.lifetime_seconds)})" if summary.lifetime_seconds else ""
    yield "Lifetime", count(summary.rounds, "round") + lifetime
    plans = f"plan {choice}" if (choice := describe_choice(summary)) else "plan"
    yield "Bound", describe_checked(summary.checked_bound, summary.checked_by, plans)
    yield "Status", _status(summary)
    if summary.claimed_bound is not None:
        yield NOT_RECHECKED, describe_claimed(summary.claimed_bound, summary.claimed_by)
    if limits := _cost_of_limits(summary):
        yield "Limits", limits
    if summary.obstacle:
        yield "Cause", summary.obstacle
    if summary.advice:
        yield "Try", summary.advice
    if summary.depth is not None:
        yield "Trees", _trees(summary)
        if summary.parent_changes:
            yield "Changes", describe_changes(summary.parent_changes, summary.most_parent_changes)
        yield "Depth", "at least " * summary.depth_sampled + count(summary.depth, "hop")
    if peaks := describe_peaks(summary):
        yield "Peak", peaks
    if summary.rounds and summary.checked_bound is not None:
        yield "Limited by", _limited_by(summary)
    yield "If one fails", _if_one_fails(summary)
    yield "Network", count(summary.nodes, "node")
    yield from describe_model({**summary.model, "traffic": summary.traffic})
    yield from (("Note", note) for note in summary.notes)


def _status(summary: Summary) -> str:
    if summary.status == "optimal":
        gap = "(gap 0)" if summary.gap == 0 else f"(gap {summary.gap:.1e})"
        return " ".join(filter(None, ["optimal", describe_choice(summary), gap]))
    if summary.status == "infeasible":
        return "infeasible: not one round fits"
    stop = describe_stop(summary.stop_reason)
    if summary.status == "unknown":
        text = "unknown: no round was found and none is ruled out"
    elif summary.checked_bound is None or summary.gap is None:
        text = "feasible"
    else:
        short = summary.checked_bound - summary.rounds
        text = f"feasible, gap {percent(summary.gap)} ({count(short, 'round')})"
        if summary.stop_reason == "stalled" and (short <= 1 or summary.gap < TINY_GAP):
            stop = None
    return f"{text}; {stop}" if stop else text


def _cost_of_limits(summary: Summary) -> str | None:
    limits = describe_limits(summary.options)
    if not (limits and summary.checked_bound and summary.gap):
        return None
    cost = f"{count(summary.checked_bound - summary.rounds, 'round')} ({percent(summary.gap)})"
    return f"{limits} costs at most {cost}; the bound is for any plan"


def describe_choice(summary: Summary) -> str:
    """Such as "with these gateways", for a plan whose bound says nothing of other choices."""
    kinds = [f"{noun}s" for noun in NOUNS if summary.model.get(f"{noun}s")]
    return f"with these {' and '.join(kinds)}" if kinds else ""


def describe_changes(total: int, most: int) -> str:
    return f"{count(total, 'change')} of parent in all, at most {most:,} for one node"


def describe_peaks(summary: Summary) -> str:
    """Empty if every sensor sends one packet a round, in a time that is not known."""
    parts, at_least = [], "at least " * summary.depth_sampled
    if peak := summary.peak_packets:
        packets = f"{roughly(peak['value'])} packet{'s' * (peak['value'] != 1)}"
        parts.append(f"{peak['id']} sends {at_least}{packets} in one round")
    if peak := summary.peak_on_air:
        parts.append(f"{peak['id']} is on air for {at_least}{percent(peak['value'])} of a round")
    return "; ".join(parts)


def describe_groups(summary: Summary) -> str:
    """Empty if the limiting nodes are few enough to name, or have no positions."""
    if (summary.limiting_count or 0) <= NAMED_NODES:
        return ""
    return "; ".join(
        f"{count(group['nodes'], 'node')} {group['place']}, with {percent(group['share'])}"
        + " of the limit" * (number == 0)
        for number, group in enumerate(summary.limiting_groups)
    )


def _trees(summary: Summary) -> str:
    as_asked = summary.options.keys() & {"max_trees", "fractional"}
    if summary.trees <= MANY_TREES or as_asked:
        return f"{summary.trees:,}"
    return for_caller(f"{summary.trees:,}; --max-trees gives fewer to deploy")


def _limited_by(summary: Summary) -> str:
    if summary.bottleneck is None:
        return "not known: that takes prices whose bound is nearer to the plan"
    bulk = f"{BULK_OF_LOAD:.0%} of the limit rests on {summary.limiting_count:,} nodes"
    if not summary.bottleneck:
        return f"no bottleneck: {bulk}, which is most of them"
    named = ", ".join(f"{node['id']} ({node['share']:.1%})" for node in summary.limiting_nodes)
    if groups := describe_groups(summary):
        return f"{groups}; the largest shares are at {named}"
    return f"{named}; {bulk}" if (summary.limiting_count or 0) > NAMED_NODES else named


def _if_one_fails(summary: Summary) -> str:
    if summary.cut_node_count is None:
        return "not worked out for a network this large; the table per node has it"
    if not summary.cut_node_count:
        return "no other node is cut off"
    named = ", ".join(f"{node['id']} cuts off {node['cuts_off']:,}" for node in summary.cut_nodes)
    unnamed = summary.cut_node_count - len(summary.cut_nodes)
    return f"{named}, and {unnamed:,} more cut off some" if unnamed else named
