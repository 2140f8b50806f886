"""Which batteries limit the life, by the plan's prices.

With prices p, capacities b and a cheapest round of weight w, the bound is sum(p * b) / w, and node
v has the share p[v] * b[v] / sum(p * b) of it. Doubling some batteries lengthens the best life by
at most their shares plus the plan's gap to that bound. So prices tell only if that gap is narrow.
"""

from typing import NamedTuple

import numpy as np

from intree.analysis.bounds import BY_CERTIFICATE, WIDE_GAP, Bounds
from intree.arrays import Counts, Floats
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.models import traffic_of
from intree.network import globe
from intree.verification import children

# The limit counts as resting on the fewest nodes that hold this share of it.
BULK_OF_LOAD = 0.8
# A gap can hide a bottleneck that costs as much, so to deny one takes a narrower gap than this.
_WIDEST_GAP_TO_NAME_ONE = 0.05
# Limiting nodes form one group if their cells touch, on a grid this many cells across the network.
_CELLS_ACROSS = 24


class Group(NamedTuple):
    """Limiting nodes that stand together, all within `radius` of the node `centre`."""

    nodes: Counts
    share: float
    centre: int
    radius: float


class Bottleneck(NamedTuple):
    """How the bound is shared among the nodes.

    Attributes:
        shares: Each node's share.
        carriers: The fewest nodes that hold `BULK_OF_LOAD` of it.
        exists: False if that takes most nodes, and none outweighs all the others.
    """

    shares: Floats
    carriers: int
    exists: bool

    def leading(self, most: int) -> list[int]:
        """The nodes with the largest shares, without those that are negligible beside the first."""
        notable = np.flatnonzero(self.shares > 1e-3 * self.shares.max())
        return notable[np.argsort(-self.shares[notable], kind="stable")[:most]].tolist()

    @property
    def members(self) -> Counts:
        """The carriers, and any node with half the share of one, so that equals are not split."""
        if not self.exists:
            return np.zeros(0, np.int64)
        least = np.partition(self.shares, -self.carriers)[-self.carriers]
        return np.flatnonzero(self.shares >= least / 2)


def find_bottleneck(instance: Instance, prices: Floats, gap: float) -> Bottleneck | None:
    """None if no battery has a price, or the `gap` to the prices' bound is too wide."""
    limited = np.isfinite(instance.capacity)
    priced = prices / (prices.max() or 1) * np.where(limited, instance.capacity, 0)
    if not priced.any():
        return None
    shares = priced / priced.sum()
    carriers = 1 + int(np.searchsorted(np.cumsum(np.sort(shares)[::-1]), BULK_OF_LOAD))
    is_even = 2 * carriers > limited.sum() and shares.max() < 0.501
    if gap > (WIDE_GAP if is_even else _WIDEST_GAP_TO_NAME_ONE):
        return None
    return Bottleneck(shares, carriers, not is_even)


def limiting_groups(instance: Instance, bottleneck: Bottleneck, most: int) -> list[Group]:
    """The groups with the largest shares; none unless all limiting nodes have positions."""
    members, points = bottleneck.members, instance.positions
    if points is None or not len(members) or not np.isfinite(points[members]).all():
        return []
    if instance.geographic:
        points = globe.earth_centred(points)
    labels = _touching_cells(points[:, :3], members)
    shares = np.bincount(labels, bottleneck.shares[members])
    groups = []
    for label in np.argsort(-shares, kind="stable")[:most]:
        nodes = members[labels == label]
        middle = (points[nodes].min(axis=0) + points[nodes].max(axis=0)) / 2
        centre = int(np.nanargmin(np.linalg.norm(points - middle, axis=1)))
        radius = np.linalg.norm(points[nodes] - points[centre], axis=1).max()
        groups.append(Group(nodes, float(shares[label]), centre, float(radius)))
    return groups


def _touching_cells(points: Floats, members: Counts) -> Counts:
    """A label from 0 for each member: its connected component among the occupied grid cells."""
    from scipy import ndimage

    low = np.nanmin(points, axis=0)
    # A cell is no smaller than the usual spacing of the nodes, or neighbours would not touch.
    across = min(_CELLS_ACROSS, len(points) ** 0.5)
    side = (np.nanmax(points, axis=0) - low).max() / across or 1.0
    cells = tuple(((points[members] - low) / side).astype(np.int64).T)
    occupied = np.zeros([_CELLS_ACROSS + 1] * len(low), np.bool_)
    occupied[cells] = True
    labels, _ = ndimage.label(occupied, np.ones([3] * len(low)))
    return labels[cells] - 1


def battery_values(instance: Instance, plan: Plan, bounds: Bounds) -> Floats | None:
    """p / w: the rounds that the price bound gains per unit of each capacity; None without one.

    With a cost per child, a certificate of potentials has its own p, and proves a larger w.
    """
    certificate = plan.certificate or {}
    if bounds.checked_by == BY_CERTIFICATE and certificate.get("kind") == children.KIND:
        by_id = dict(zip(certificate["nodes"], certificate["prices"], strict=True))
        prices = np.array([by_id[node] for node in instance.nodes], np.float64)
        priced = prices[prices > 0] @ instance.capacity[prices > 0]
        return prices * (bounds.checked / priced) if priced and bounds.checked else None
    if plan.prices is None or not plan.prices.any():
        return None
    prices = plan.prices / plan.prices.max()
    cheapest = traffic_of(instance).cheapest_of_all(prices, fractional=bounds.fractional)
    return prices / cheapest.weight if cheapest and cheapest.weight > 0 else None
