"""Best-first branch and bound over choices of sites, by a pool of price tables."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from intree.arrays import Counts, Floats
from intree.sites.additions import NO_GROUP, Additions, Quota, one_of
from intree.sites.candidates import Choice
from intree.sites.tables import PriceTable

# Entries of all price tables together.
MOST_POOL_ENTRIES = 80_000_000
# Open branches take about a kilobyte each; beyond this many the tree stops growing.
MOST_BRANCHES = 300_000


class Pool:
    """The cut pool: price tables by serial number. When it is full the least used ones go."""

    def __init__(self, kind: Counts) -> None:
        self.kind, self.added, self.lookups = kind, 0, 0
        # Rounds that some choice is known to last.
        self.known = 0.0
        # Disjoint groups of sites. A choice that connects the network has one of each.
        self.group = np.full(len(kind), NO_GROUP)
        self._tables: dict[int, PriceTable] = {}

    def add(self, table: PriceTable) -> None:
        tables = self._tables
        while tables and sum(t.entries for t in tables.values()) > MOST_POOL_ENTRIES:
            del tables[min(tables, key=lambda serial: tables[serial].uses)]
        tables[self.added] = table
        self.added += 1

    def since(self, serial: int) -> list[PriceTable]:
        """The most useful first."""
        tables = (self._tables.get(number) for number in range(serial, self.added))
        return sorted(filter(None, tables), key=lambda table: -table.uses)


@dataclass(eq=False)
class Branch:
    """The choices that add to `chosen` one or more of `sites`, and at most `quota`.

    `bounds[i]` bounds those among them that contain `sites[i]`, by the first `seen` tables.
    """

    chosen: Choice
    quota: Quota
    sites: Counts
    bounds: Floats
    seen: int = 0

    @classmethod
    def of_all(cls, chosen: Choice, quota: Quota, kind: Counts) -> "Branch":
        sites = np.setdiff1d(np.flatnonzero(np.array(quota)[kind] > 0), chosen)
        return cls(chosen, quota, sites, np.full(len(sites), np.inf))

    @classmethod
    def with_one_more(cls, chosen: Choice, of_kind: int, kind: Counts) -> "Branch":
        return cls.of_all(chosen, one_of(of_kind), kind)

    @property
    def bound(self) -> float:
        return float(self.bounds.max(initial=0.0))

    def tighten(self, pool: Pool, enough: float, stop: Callable[[], bool] = bool) -> float:
        """Apply new tables, fix out the sites bounded by `enough`, and return their bound."""
        dropped = self._drop(enough)
        group = np.where(np.isin(pool.group, pool.group[list(self.chosen)]), NO_GROUP, pool.group)
        for table in pool.since(self.seen):
            if not (before := len(self.sites)):
                break
            additions = Additions(self.sites, pool.kind[self.sites], group[self.sites], self.quota)
            found = table.bounds(self.chosen, additions, pool.known)
            self.bounds = np.minimum(self.bounds, found)
            dropped = max(dropped, self._drop(enough))
            table.uses += before - len(self.sites)
            pool.lookups += 1
            if stop():
                return dropped
        self.seen = pool.added
        return dropped

    def split(self, kind: Counts) -> "Branch":
        """Branch on the site of highest bound: return the child with it, and keep the rest."""
        best = int(self.bounds.argmax())
        site, bound = int(self.sites[best]), self.bounds[best]
        self.sites, self.bounds = np.delete(self.sites, best), np.delete(self.bounds, best)
        left = np.array(self.quota)
        left[kind[site]] -= 1
        allowed, chosen = left[kind[self.sites]] > 0, tuple(sorted((*self.chosen, site)))
        quota = tuple(left.tolist())
        return Branch(chosen, quota, self.sites[allowed], np.minimum(self.bounds[allowed], bound))

    def _drop(self, enough: float) -> float:
        kept = self.bounds > enough
        dropped = float(self.bounds[~kept].max(initial=0.0))
        self.sites, self.bounds = self.sites[kept], self.bounds[kept]
        return dropped


class Tree:
    """Open branches, the highest bound first.

    A table's bound for a choice holds for its parts too: a plan for a part runs on the whole, where
    tables let a relay fall silent. So only choices that cannot be extended are leaves.
    """

    def __init__(self, pool: Pool, roots: list[Branch]) -> None:
        self.pool, self._order = pool, count()
        self._open: list[tuple[float, int, int, Branch]] = []
        # The highest bound among the choices that were ruled out.
        self.dropped = 0.0
        for root in roots:
            self._push(root)

    def __len__(self) -> int:
        return len(self._open)

    @property
    def bound(self) -> float:
        """Over every choice that has not been handed out as a leaf."""
        return max(self.dropped, -self._open[0][0] if self._open else 0.0)

    def prune(self, enough: float, stop: Callable[[], bool]) -> None:
        """Drop from every open branch what the pool bounds by `enough`, without splitting any."""
        branches, self._open = [entry[-1] for entry in self._open], []
        for branch in branches:
            self.dropped = max(self.dropped, branch.tighten(self.pool, enough, stop))
            self._push(branch)

    def next_leaf(self, enough: float, stop: Callable[[], bool]) -> tuple[Choice, float] | None:
        """The open choice with the highest bound above `enough`; None if there is none so far."""
        while self._open and not stop() and len(self._open) < MOST_BRANCHES:
            branch = heapq.heappop(self._open)[-1]
            was = branch.bound
            self.dropped = max(self.dropped, branch.tighten(self.pool, enough, stop))
            if not len(branch.sites) or branch.bound < was or branch.seen < self.pool.added:
                self._push(branch)
                continue
            part = branch.split(self.pool.kind)
            self._push(branch)
            if not len(part.sites):
                return part.chosen, was
            self._push(part)
        return None

    def _push(self, branch: Branch) -> None:
        if len(branch.sites):
            # Among equals the deepest goes first, which reaches a leaf and new prices soonest.
            entry = -branch.bound, sum(branch.quota), next(self._order), branch
            heapq.heappush(self._open, entry)
