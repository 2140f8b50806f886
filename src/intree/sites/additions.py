"""Which sites may complete a partial choice, and the most that they can gain together."""

import itertools
from typing import NamedTuple

import numpy as np

from intree.arrays import Counts, Floats

# The kinds of unit, and their names.
GATEWAY, RELAY, UPGRADE = KINDS = (0, 1, 2)
NOUNS = "gateway", "relay", "upgrade"
# The most sites of each kind that may be chosen.
Quota = tuple[int, ...]
NO_GROUP = -1


def one_of(kind: int) -> Quota:
    return tuple(int(each == kind) for each in KINDS)


class Allowance(NamedTuple):
    """At most `most` of each kind, and `total` in all."""

    most: Quota
    total: int

    @classmethod
    def of(cls, most: Quota) -> "Allowance":
        return cls(most, sum(most))

    def quotas(self) -> list[Quota]:
        """The ways to use the whole total. Every allowed choice keeps to one of them."""
        spare = sum(self.most) - self.total
        ranges = (range(max(0, most - spare), most + 1) for most in self.most[:-1])
        splits = ((*some, self.total - sum(some)) for some in itertools.product(*ranges))
        return [quota for quota in splits if 0 <= quota[-1] <= self.most[-1]]

    def admits_another(self, kinds: Counts, kind: int) -> bool:
        """Whether a site of `kind` may join sites of these `kinds`."""
        return len(kinds) < self.total and bool((kinds == kind).sum() < self.most[kind])


class Additions(NamedTuple):
    """At most `quota` of `sites`, among them one of each of the `groups` that are still cut off."""

    sites: Counts
    kinds: Counts
    groups: Counts
    quota: Quota

    def best_of_others(self, gains: Floats) -> Floats:
        """For each site, a bound on the sum of the other sites' `gains` in any completion."""
        best = np.zeros(len(gains))
        for kind, count in enumerate(self.quota):
            best += _best_of_others(gains, np.flatnonzero(self.kinds == kind), count)
        if (self.groups == NO_GROUP).all():
            return best
        # The best site of each other group, and any sites at all with the units that remain.
        in_group, everyone = self.groups != NO_GROUP, np.arange(len(gains))
        names, group = np.unique(self.groups[in_group], return_inverse=True)
        leading, spare = np.zeros(len(names)), max(0, sum(self.quota) - len(names))
        np.maximum.at(leading, group, gains[in_group])
        total = leading.sum() + _best_of_others(gains, everyone, spare)
        of_other_groups = _best_of_others(leading, np.arange(len(names)), len(names))
        free = _best_of_others(gains, everyone, spare + 1)
        total[in_group] = of_other_groups[group] + free[in_group]
        return np.minimum(best, total)


def _best_of_others(gains: Floats, among: Counts, count: int) -> Floats:
    """The best `count` gains `among` these; for one of them, the best `count - 1` of the rest."""
    if not count or not len(among):
        return np.zeros(len(gains))
    top = among[np.argsort(-gains[among], kind="stable")[:count]]
    # Sums from both ends, since subtracting a huge gain would lose the small ones.
    before = np.append(0.0, np.cumsum(gains[top]))
    after = np.append(np.cumsum(gains[top][::-1])[::-1], 0.0)
    best = np.full(len(gains), before[-1])
    best[among] = before[min(count - 1, len(top))]
    best[top] = before[:-1] + after[1:]
    return best
