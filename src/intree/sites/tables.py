"""Price tables: dual solutions that bound the life of every choice of sites at once.

At node prices p, no plan for the choice S has more than B(S) / W(S) rounds, where B is the priced
capacity, sum(p * capacity), and W the cost of the cheapest round. A table stores matrices with a
row per site, and a row 0 for the network as given, such that

    W(S) >= sum over columns j of min(cost[s, j] for s in S + {0})
    B(S) <= sum over columns j of max(worth[s, j] for s in S + {0}) + sum(energy[s] for s in S)

The first is a p-median objective. Both improve submodularly in S, so a site's gain on a part of a
choice bounds its gain on the whole. docs/placement.md has the method.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from intree.arrays import Counts, Floats
from intree.oracles.bound import rounding_error
from intree.sites.additions import Additions
from intree.sites.candidates import Choice

# Below this, products may have underflowed, and their relative error is unknown.
_LEAST_COST = 1e-290


class Columns:
    """A sum over columns of the least entry among a `base` row and the chosen sites' `rows`.

    Gateway sites have a row each. A site without a row changes nothing.
    """

    def __init__(self, base: Floats, rows: Floats) -> None:
        rows = np.minimum(rows, base)
        most = rows.max(axis=0) if len(rows) else base
        self.varies = varies = (rows < base).any(axis=0)
        self.constant = float(base[~varies].sum())
        self.base, self.most = base[varies], most[varies]
        self.rows = np.ascontiguousarray(rows[:, varies])

    def of(self, chosen: Choice) -> Floats:
        """The least entry of each column that varies."""
        least = self.base
        for site in chosen:
            if site < len(self.rows):
                least = np.minimum(least, self.rows[site])
        return least

    def with_each(self, least: Floats, sites: Counts) -> Floats:
        """The sum when each of `sites` in turn joins these entries."""
        sums, has_row = np.full(len(sites), least.sum()), sites < len(self.rows)
        entries = self.rows[sites[has_row]]
        sums[has_row] = np.minimum(entries, least, out=entries).sum(axis=1)
        return sums + self.constant

    def with_all(self, least: Floats, sites: Counts) -> float:
        entries = self.rows[sites[sites < len(self.rows)]]
        return float(np.minimum(least, entries.min(axis=0, initial=np.inf)).sum()) + self.constant


@dataclass(eq=False)
class PriceTable:
    """`worth` holds negated entries. `energy` and `idling` are what each site adds, at its price.

    `anchor` is the entries of `cost` at the choice whose prices these are. `size` is the most terms
    in any sum behind an entry. `uses` counts the sites that the table ruled out.
    """

    cost: Columns
    worth: Columns
    energy: Floats
    idling: Floats
    anchor: Floats
    size: int
    uses: int = 0

    @property
    def entries(self) -> int:
        return self.cost.rows.size + self.worth.rows.size + 4 * self.size

    def bounds(self, chosen: Choice, additions: Additions, known: float) -> Floats:
        """For each site that may be added to `chosen`, a bound on the choices that add it.

        The bound holds for lives above `known`.
        """
        sites, quota = additions.sites, additions.quota
        error = 4 * rounding_error(self.size + len(self.cost.base) + len(chosen) + sum(quota))
        # A relay that lasts `known` rounds has spent this much on idling.
        own = np.maximum(self.energy - self.idling * (known * (1 - error)), 0.0)
        held = self.worth.of(chosen)
        alone = -self.worth.with_each(held, sites)
        worth = alone + own[sites] + own[list(chosen)].sum()
        least = self.cost.of(chosen)
        if sum(quota) == 1:
            cost = self.cost.with_each(least, sites)
        else:
            gains = np.maximum(alone + (held.sum() + self.worth.constant), 0.0) + own[sites]
            worth += additions.best_of_others(gains) + error * sum(quota) * alone.max()
            cost = self._least_cost(least, additions, error)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            life = np.where(cost > _LEAST_COST, worth / cost * (1 + error), np.inf)
        return np.floor(np.where(np.isinf(cost), 0.0, life))

    def _least_cost(self, least: Floats, additions: Additions, error: float) -> Floats:
        """The Lagrangian bound of the p-median problem, at two sets of multipliers.

        For any u <= `least`, a completion S costs at least
        sum(u) - sum over s in S of sum(max(0, u - cost[s])). Here u is each column's largest
        entry, and then its entry at the choice whose prices these are.
        """
        sites, quota = additions.sites, additions.quota
        cost = np.full(len(sites), self.cost.with_all(least, sites))
        for multipliers in np.minimum(least, self.cost.most), np.minimum(least, self.anchor):
            total = multipliers.sum() + self.cost.constant
            if np.isfinite(total):
                alone = self.cost.with_each(multipliers, sites)
                others = additions.best_of_others(np.maximum(total - alone, 0.0))
                cost = np.maximum(cost, alone - others - error * sum(quota) * abs(total))
        return cost


class SiteTables(Protocol):
    """A traffic model's price tables. A choice that may be the best is solved to `fine_gap`."""

    fine_gap: float

    def even(self) -> Iterator[PriceTable]:
        """Tables at prices of 1 / capacity, which favour the choices of least total energy."""

    def first(self) -> Iterator[PriceTable]:
        """Further tables that need no solved choice."""

    def around(self, choice: Choice, prices: Floats, bound: float) -> Iterator[PriceTable]:
        """Tables from the prices that prove `bound` for one choice."""
