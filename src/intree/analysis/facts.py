"""A plan, verified once, and the facts that follow from it."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from intree.analysis import energy
from intree.analysis.bottleneck import Bottleneck, battery_values, find_bottleneck
from intree.analysis.bounds import Bounds
from intree.analysis.failures import cut_off_counts
from intree.analysis.obstacle import Obstacle, find_obstacle
from intree.analysis.peaks import Peaks, find_peaks
from intree.analysis.routes import RoutingTable
from intree.arrays import Counts, Floats
from intree.core.instance import Instance
from intree.core.plan import BY_PRICES, Plan, in_node_order
from intree.models import traffic_of
from intree.search.traffic import Spending
from intree.verification import hops_to_sink, verify


class Analysis:
    """Raises `InvalidPlan` unless the plan holds. Each fact is computed when it is first asked for.

    `plan`, and every array, is in the instance's order of nodes.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        if plan.instance is instance and plan.was_rechecked_by_solve:
            self.bounds = Bounds.as_solved(plan)
        else:
            self.bounds = Bounds.of(plan, verify(instance, plan))
        self.instance = instance
        self.plan = in_node_order(plan, instance.nodes)

    @property
    def lifetime_seconds(self) -> float | None:
        period = self.instance.model.get("period")
        return self.plan.rounds * period if period else None

    def depth_of(self, tree: int) -> int:
        """The most hops from a sensor to a sink in `plan.trees[tree]`."""
        return int(hops_to_sink(self.instance, self.plan.trees[tree].parents).max())

    @cached_property
    def depth(self) -> int | None:
        """The same over all trees; None without one."""
        return max(map(self.depth_of, range(len(self.plan.trees))), default=None)

    def packets(self, tree: int) -> Floats:
        """How many packets each node sends to its parent in a round of `plan.trees[tree]`."""
        return traffic_of(self.instance).packets(self.plan.trees[tree].parents)

    @cached_property
    def peaks(self) -> Peaks:
        return find_peaks(self.instance, self.plan.trees)

    @cached_property
    def spending(self) -> Spending:
        """What each node spends over the whole plan."""
        return energy.total_spending(self.instance, self.plan.trees)

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """None if the plan is too far from the bound of its prices for them to tell."""
        plan, bound, prices = self.plan, self.bounds.checked, self.plan.prices
        if bound is None or not plan.rounds:
            return None
        if self.bounds.checked_by != BY_PRICES:
            prices = self.battery_values
            if prices is None:
                return None
            bound = float(prices[prices > 0] @ self.instance.capacity[prices > 0])
        # One whole round may be lost to rounding, whatever limits the life.
        reached = plan.rounds if self.bounds.fractional else plan.rounds + 1
        if prices is None or not bound:
            return None
        return find_bottleneck(self.instance, prices, 1 - reached / bound)

    @cached_property
    def parent_changes(self) -> Counts:
        """How often each node changes its parent over the whole plan."""
        changes = np.zeros(len(self.instance.nodes), np.int64)
        for before, tree in itertools.pairwise(self.plan.trees):
            changes += before.parents != tree.parents
        return changes

    @cached_property
    def battery_values(self) -> Floats | None:
        """How many rounds the price bound rises per unit of each node's capacity."""
        return battery_values(self.instance, self.plan, self.bounds)

    @cached_property
    def obstacle(self) -> Obstacle | None:
        """Why the plan has no round; None if it has one, or could have."""
        return None if self.plan.rounds else find_obstacle(self.instance)

    @cached_property
    def cut_off_counts(self) -> Counts:
        """For each sensor, how many other nodes have no route to a sink without it."""
        return cut_off_counts(self.instance)

    def routing_table(self, backups: bool = False) -> RoutingTable:
        return RoutingTable(self.instance, self.plan, backups)

    def node_columns(self) -> dict[str, list[Any]]:
        """The table per node, by column. None stands for a figure that does not apply."""
        figures = energy.energy_columns(self.instance, self.plan.rounds, self.spending)
        unknown = np.full(len(self.instance.nodes), np.nan)
        figures["limiting_share"] = unknown if self.bottleneck is None else self.bottleneck.shares
        on_air = self.peaks.on_air
        return {
            "node": list(self.instance.nodes),
            **{name: energy.as_cells(column) for name, column in figures.items()},
            "cuts_off": self.cut_off_counts.tolist(),
            "parent_changes": self.parent_changes.tolist(),
            "peak_packets": self.peaks.packets.tolist(),
            "peak_on_air": energy.as_cells(unknown if on_air is None else on_air),
        }

    def node_records(self) -> list[dict[str, Any]]:
        columns = self.node_columns()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
