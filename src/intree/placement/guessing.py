"""Greedy construction and local search, with the tables' bound as the objective."""

from collections.abc import Callable

import numpy as np

from intree.placement.branching import Branch, Pool
from intree.sites.additions import KINDS, Allowance, Quota
from intree.sites.candidates import Choice
from intree.sites.tables import PriceTable

# Passes of local search over the units of a first guess.
GUESS_PASSES = 5


def guess(
    pool: Pool, covers: list[PriceTable], choice: Choice, quota: Quota, stop: Callable[[], bool]
) -> Choice:
    """Fit `choice` to the quota, then move one unit at a time, each to the site that promises most.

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

    kept = [[site for site in choice if pool.kind[site] == kind][: quota[kind]] for kind in KINDS]
    choice = tuple(site for sites in kept for site in sites)
    for kind in KINDS:
        for _ in range(min(quota[kind], int((pool.kind == kind).sum())) - len(kept[kind])):
            choice = extended(choice, kind)
    for _ in range(GUESS_PASSES):
        before = choice
        for site in before:
            if not stop():
                choice = extended(tuple(s for s in choice if s != site), int(pool.kind[site]))
        if choice == before:
            break
    return choice


def neighbours(choice: Choice, allowance: Allowance, pool: Pool) -> list[Branch]:
    """The allowed choices that exchange one unit for another, or add one."""
    parts = [*(tuple(s for s in choice if s != site) for site in choice), choice]
    return [
        Branch.with_one_more(part, kind, pool.kind)
        for part in parts
        for kind in KINDS
        if allowance.admits_another(pool.kind[list(part)], kind)
    ]
