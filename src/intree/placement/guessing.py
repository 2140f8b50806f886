"""Good choices to begin with, by the tables alone."""

from collections.abc import Callable

import numpy as np

from intree.placement.branching import Branch, Pool
from intree.sites.additions import Quota
from intree.sites.candidates import GATEWAY, RELAY, Choice
from intree.sites.tables import PriceTable

# Passes of local search over the units of a first guess.
GUESS_PASSES = 5


def guess(
    pool: Pool, covers: list[PriceTable], choice: Choice, quota: Quota, stop: Callable[[], bool]
) -> Choice:
    """Fill the quota, then move one unit at a time, each to the site that promises most.

    Connecting more of the network comes before a higher bound.
    """

    def extended(part: Choice, kind: int) -> Choice:
        branch = Branch.with_one_more(part, kind, pool.kind)
        if not len(sites := branch.sites):
            return part
        branch.tighten(pool, -1.0, stop)
        uncovered = np.zeros(len(sites))
        for cover in covers:
            uncovered += cover.cost.with_each(cover.cost.of(part), sites)
        is_new = ~np.isin(sites, choice)
        return tuple(
            sorted((*part, int(sites[np.lexsort((is_new, -branch.bounds, uncovered))[0]])))
        )

    for kind in GATEWAY, RELAY:
        for _ in range(quota[kind] - np.count_nonzero(pool.kind[list(choice)] == kind)):
            choice = extended(choice, kind)
    for _ in range(GUESS_PASSES):
        before = choice
        for site in before:
            if not stop():
                choice = extended(tuple(s for s in choice if s != site), int(pool.kind[site]))
        if choice == before:
            break
    return choice


def neighbours(choice: Choice, quota: Quota, pool: Pool) -> list[Branch]:
    """The choices that move one unit, or add one where the quota allows."""
    parts = [(tuple(s for s in choice if s != site), int(pool.kind[site])) for site in choice]
    for kind in GATEWAY, RELAY:
        if np.count_nonzero(pool.kind[list(choice)] == kind) < quota[kind]:
            parts.append((choice, kind))
    return [Branch.with_one_more(part, kind, pool.kind) for part, kind in parts]
