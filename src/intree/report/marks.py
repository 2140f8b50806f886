"""The nodes that a map singles out."""

from typing import NamedTuple

from intree.analysis import Analysis
from intree.analysis.failures import cut_off_counts_are_quick
from intree.core.instance import Instance
from intree.report.figures import MOST_ROWS, largest


class Marks(NamedTuple):
    """Positions of nodes.

    Attributes:
        gateways, relays: Those that were added at chosen sites.
        upgrades: Those that were given a larger battery.
        limiting: Those that form the bottleneck.
        short: Those that cannot pay for one round, the most to blame first.
        cutting: Those whose loss cuts off most others.
    """

    gateways: list[int]
    relays: list[int]
    upgrades: list[int]
    limiting: list[int]
    short: list[int]
    cutting: list[int]


def find_marks(analysis: Analysis) -> Marks:
    instance, obstacle = analysis.instance, analysis.obstacle
    show_cuts = analysis.plan.rounds and cut_off_counts_are_quick(instance)
    upgraded = {site["id"] for site in instance.model.get("upgrades") or ()}
    return Marks(
        _placed(instance, "gateway"),
        _placed(instance, "relay"),
        [node for node, name in enumerate(instance.nodes) if name in upgraded] if upgraded else [],
        [] if analysis.bottleneck is None else analysis.bottleneck.members.tolist(),
        [] if obstacle is None else obstacle.overdrawn.tolist(),
        largest(analysis.cut_off_counts, MOST_ROWS) if show_cuts else [],
    )


def _placed(instance: Instance, kind: str) -> list[int]:
    """Added nodes come last, named as `intree.network.sites` says. A relay may be left out."""
    names, sinks = instance.nodes, set(instance.sinks)
    added = sum(len(instance.model.get(key) or ()) for key in ("gateways", "relays"))
    candidates = [
        node
        for node in range(len(names))[::-1][:added]
        if (node in sinks) == (kind == "gateway") and not instance.rates[node]
    ]
    placed = []
    for site in instance.model.get(f"{kind}s") or ():
        for node in candidates:
            prefixes = names[node].removesuffix(site["id"])
            if names[node].endswith(site["id"]) and not prefixes.replace(f"{kind}@", ""):
                placed.append(node)
                candidates.remove(node)
                break
    return placed
