"""Where each node's energy goes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.models import traffic_of
from intree.network.units import format_energy
from intree.search.traffic import Spending


def is_in_joules(instance: Instance) -> bool:
    """Model options work in joules; the unit of a bare instance file is its author's."""
    return not instance.model.keys().isdisjoint({"battery", "idle", "radio"})


def format_amount(instance: Instance, amount: float) -> str:
    """An energy to three digits, with its unit where that is known."""
    if is_in_joules(instance):
        return format_energy(float(f"{amount:.3g}"))
    return f"{amount:,.10g}"


def total_spending(instance: Instance, trees: Iterable[Tree]) -> Spending:
    """What running these trees costs each node."""
    traffic, totals = traffic_of(instance), np.zeros((len(Spending._fields), len(instance.nodes)))
    for tree in trees:
        for total, each_round in zip(totals, traffic.spending(tree), strict=True):
            total += each_round * float(tree.rounds)
    return Spending(*totals)


def energy_columns(instance: Instance, rounds: float, spent: Spending) -> dict[str, Floats]:
    """The energy columns of the table per node; not finite where a figure does not apply."""
    period = instance.model.get("period", np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        each_round = spent.total / rounds
        life = instance.capacity / each_round
    return {
        "battery": instance.capacity,
        **spent._asdict(),
        "left": np.maximum(instance.capacity - spent.total, 0.0),
        "mean_power": each_round / period,
        "life_rounds": life,
        "life_seconds": life * period,
    }


def as_cells(column: Floats) -> list[Any]:
    """Python numbers, with None for those that are not finite."""
    cells = column.astype(object)
    cells[~np.isfinite(column)] = None
    return cells.tolist()
