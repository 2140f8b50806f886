"""Writing a proof as the certificate that a plan stores, with nodes named by their ids."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from intree.core.instance import Instance
from intree.models.merged import MergedSearch
from intree.verification.certificate import KIND

BY_ROUNDING = "rounding the capacities"


class Capacity(NamedTuple):
    """A node's capacity. With a `unit`, it is rounded, after `base` is set aside for each send."""

    node: int
    base: float = 0.0
    unit: float = 0.0


class EdgeSet(NamedTuple):
    """The total use of these edges, as positions in the instance's `fitting_graph`."""

    edges: tuple[int, ...]


Row = Capacity | EdgeSet


class Branch(NamedTuple):
    row: EdgeSet
    at_most: int


class Leaf(NamedTuple):
    multipliers: Mapping[Row, float]


Step = Branch | Leaf


def offer_proof(
    search: MergedSearch, bound: int, name: str, steps: Sequence[Step], seconds: float = 0.0
) -> None:
    """Offer `bound`, given the steps that rule out one round more and the time to check them."""
    if bound < search.bound:
        search.offer_bound(bound, name, _written(search.instance, bound, steps))
        # Verifying the plan checks the prices as well, which takes no longer.
        search.clock.reserve_for_prices = max(search.clock.reserve_for_prices, 2 * seconds)


def _written(instance: Instance, bound: int, steps: Sequence[Step]) -> dict[str, Any]:
    numbers: dict[Row, int] = {}

    def number(row: Row) -> int:
        return numbers.setdefault(row, len(numbers))

    written = [
        {"row": number(step.row), "at_most": step.at_most}
        if isinstance(step, Branch)
        else {"rows": [*map(number, step.multipliers)], "multipliers": [*step.multipliers.values()]}
        for step in steps
    ]
    rows = [_written_row(instance, row) for row in numbers]
    return {"kind": KIND, "bound": bound, "rows": rows, "steps": written}


def _written_row(instance: Instance, row: Row) -> dict[str, Any]:
    ids = instance.nodes
    if isinstance(row, Capacity):
        return {"node": ids[row.node]} | ({"base": row.base, "unit": row.unit} if row.unit else {})
    graph = instance.fitting_graph
    return {
        "edges": [[ids[graph.tail[e]], ids[graph.head[e]], int(graph.choice[e])] for e in row.edges]
    }
