"""Which batteries limit the life, by the plan's prices."""

from typing import NamedTuple

import numpy as np

from intree.analysis.parameters import BULK_OF_LOAD, LEAST_BOTTLENECK_SHARE
from intree.arrays import Floats
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.models import traffic_of
from intree.verification import is_fractional


class Bottleneck(NamedTuple):
    """How the priced capacity, which the bound divides, is spread over the nodes.

    Attributes:
        shares: Each node's share of it. A battery 1% larger raises the bound by that share of 1%.
        carriers: The fewest nodes that hold `BULK_OF_LOAD` of it.
        exists: False if no battery matters much more than the others.
    """

    shares: Floats
    carriers: int
    exists: bool

    def leading(self, most: int) -> list[int]:
        """The nodes with the largest shares, without those that are negligible beside the first."""
        notable = np.flatnonzero(self.shares > 1e-3 * self.shares.max())
        return notable[np.argsort(-self.shares[notable], kind="stable")[:most]].tolist()


def find_bottleneck(instance: Instance, plan: Plan) -> Bottleneck | None:
    """None if the plan has no prices that tell."""
    if plan.prices is None or not plan.prices.any():
        return None
    limited = np.isfinite(instance.capacity)
    priced = plan.prices / plan.prices.max() * np.where(limited, instance.capacity, 0)
    if not priced.any():
        return None
    shares = priced / priced.sum()
    carriers = 1 + int(np.searchsorted(np.cumsum(np.sort(shares)[::-1]), BULK_OF_LOAD))
    # Most nodes are needed to make up the bulk, and none outweighs all the others.
    is_even = 2 * carriers > limited.sum() and shares.max() < 0.501
    return Bottleneck(
        shares, carriers, bool(shares.max() >= LEAST_BOTTLENECK_SHARE and not is_even)
    )


def battery_values(instance: Instance, plan: Plan) -> Floats | None:
    """How many rounds the price bound rises per unit of each node's capacity; None without one."""
    if plan.prices is None or not plan.prices.any():
        return None
    prices = plan.prices / plan.prices.max()
    cheapest = traffic_of(instance).cheapest_of_all(prices, fractional=is_fractional(plan))
    return prices / cheapest.weight if cheapest and cheapest.weight > 0 else None
