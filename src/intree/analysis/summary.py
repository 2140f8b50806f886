"""A plan in one record, which prints as a few lines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from intree.analysis import parameters as parameters
from intree.analysis.advice import advice_on_gap
from intree.analysis.bounds import NOT_RECHECKED, describe_checked, describe_claimed
from intree.analysis.facts import Analysis
from intree.analysis.failures import cut_off_counts_are_quick
from intree.analysis.obstacle import describe_obstacle
from intree.errors import for_caller
from intree.network.description import describe_model
from intree.network.options import flag
from intree.network.units import format_duration
from intree.wording import count, in_columns, percent

_STOPS = {
    "gap met": "within --gap",
    "stalled": "the search found no more",
    "time limit": "stopped at --time-limit",
    "interrupted": "interrupted",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """What `intree solve` prints. A list of these makes a `pandas.DataFrame`.

    Attributes:
        status: As in `Plan`, but by `checked_bound` alone. So is `gap`.
        checked_bound: The lowest bound that was rechecked, or None; `checked_by` names its proof.
        claimed_bound: A bound that the plan states and that was not rechecked, or None.
        depth: The most hops from a sensor to a sink. If `depth_sampled`, in some of the trees.
        seconds: How long `solve` took.
        bottleneck: Whether some batteries matter much more than the rest; None without prices.
        limiting_nodes: The `id` and `share` of the nodes that hold most of the priced capacity.
        limiting_count: The fewest nodes that hold 80% of it.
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

    def __repr__(self) -> str:
        return in_columns(summary_lines(self))


def summarise(analysis: Analysis) -> Summary:
    instance, plan, bounds = analysis.instance, analysis.plan, analysis.bounds
    bottleneck, obstacle = analysis.bottleneck, None
    if analysis.obstacle is None:
        advice = advice_on_gap(instance, plan, bounds)
    else:
        obstacle, advice = describe_obstacle(instance, analysis.obstacle)
    limiting = []
    if bottleneck is not None:
        limiting = [
            {"id": instance.nodes[node], "share": float(bottleneck.shares[node])}
            for node in bottleneck.leading(parameters.NAMED_NODES)
        ]
    cut_nodes, cut_node_count = _cut_nodes(analysis)
    depth, depth_sampled = _depth(analysis)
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
    )


def _depth(analysis: Analysis) -> tuple[int | None, bool]:
    trees = len(analysis.plan.trees)
    most = parameters.MOST_PARENTS_FOR_DEPTH // len(analysis.instance.nodes)
    if trees <= most:
        return analysis.depth, False
    return max(map(analysis.depth_of, np.linspace(0, trees - 1, most).astype(int))), True


def _cut_nodes(analysis: Analysis) -> tuple[list[dict[str, Any]], int | None]:
    if not cut_off_counts_are_quick(analysis.instance):
        return [], None
    counts, names = analysis.cut_off_counts, analysis.instance.nodes
    cutting = np.flatnonzero(counts)
    worst = cutting[np.argsort(-counts[cutting], kind="stable")[: parameters.NAMED_NODES]]
    return [{"id": names[node], "cuts_off": int(counts[node])} for node in worst], len(cutting)


def summary_lines(summary: Summary) -> Iterator[tuple[str, str]]:
    """Each line's label and text."""
    lifetime = f" ({format_duration(summary.lifetime_seconds)})" if summary.lifetime_seconds else ""
    yield "Lifetime", count(summary.rounds, "round") + lifetime
    yield "Bound", describe_checked(summary.checked_bound, summary.checked_by)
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
        yield "Depth", "at least " * summary.depth_sampled + count(summary.depth, "hop")
    if summary.bottleneck is not None:
        yield "Limited by", _limited_by(summary)
    yield "If one fails", _if_one_fails(summary)
    yield "Network", count(summary.nodes, "node")
    yield from describe_model({**summary.model, "traffic": summary.traffic})
    yield from (("Note", note) for note in summary.notes)


def _status(summary: Summary) -> str:
    if summary.status == "optimal":
        return "optimal (gap 0)" if summary.gap == 0 else f"optimal (gap {summary.gap:.1e})"
    if summary.status == "infeasible":
        return "infeasible: not one round fits"
    stop = _STOPS.get(str(summary.stop_reason))
    if summary.status == "unknown":
        text = "unknown: no round was found and none is ruled out"
    elif summary.checked_bound is None or summary.gap is None:
        text = "feasible"
    else:
        short = summary.checked_bound - summary.rounds
        text = f"feasible, gap {percent(summary.gap)} ({count(short, 'round')})"
        if summary.stop_reason == "stalled" and (short <= 1 or summary.gap < parameters.TINY_GAP):
            stop = None
    return f"{text}; {for_caller(stop)}" if stop else text


def _cost_of_limits(summary: Summary) -> str | None:
    limits = describe_limits(summary.options)
    if not (limits and summary.checked_bound and summary.gap):
        return None
    cost = f"{count(summary.checked_bound - summary.rounds, 'round')} ({percent(summary.gap)})"
    return f"{limits} costs at most {cost}; the bound is for any plan"


def describe_limits(options: Mapping[str, Any]) -> str:
    """The limits on trees and depth that a plan keeps to; empty if it has none."""
    limits = [name for name in ("max_trees", "max_depth") if options.get(name) is not None]
    return for_caller(" with ".join(f"{flag(name)} {options[name]}" for name in limits))


def _trees(summary: Summary) -> str:
    as_asked = summary.options.keys() & {"max_trees", "fractional"}
    if summary.trees <= parameters.MANY_TREES or as_asked:
        return f"{summary.trees:,}"
    return for_caller(f"{summary.trees:,}; --max-trees gives fewer to deploy")


def _limited_by(summary: Summary) -> str:
    bulk = f"{parameters.BULK_OF_LOAD:.0%} of the limit rests on {summary.limiting_count:,} nodes"
    if not summary.bottleneck:
        return f"no bottleneck: {bulk}, so no one battery adds much"
    named = ", ".join(f"{node['id']} ({node['share']:.1%})" for node in summary.limiting_nodes)
    return f"{named}; {bulk}" if (summary.limiting_count or 0) > parameters.NAMED_NODES else named


def _if_one_fails(summary: Summary) -> str:
    if summary.cut_node_count is None:
        return "not worked out for a network this large; the table per node has it"
    if not summary.cut_node_count:
        return "no other node is cut off"
    named = ", ".join(f"{node['id']} cuts off {node['cuts_off']:,}" for node in summary.cut_nodes)
    unnamed = summary.cut_node_count - len(summary.cut_nodes)
    return f"{named}, and {unnamed:,} more cut off some" if unnamed else named
