"""Balancing a fixed number of trees by edge exchanges, under an augmented Lagrangian.

With each node's drain as a share of its battery, and the highest near 1, the exchanges lower

    sum over nodes of max(0, multiplier + drain - level)^2 / 2  +  a penalty for changes of parent.

The multipliers start from the relaxation's prices and shrink as the work is used up. While they
are large the trees become thrifty, and as they shrink the drains become even.
"""

from dataclasses import dataclass

import numpy as np

from intree.arrays import Counts, Flags, Floats, Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.per_child.network import Network
from intree.search.pool import Pool
from intree.search.reweighing import reweighed


@dataclass(frozen=True)
class Parameters:
    # A typical multiplier at the start and at the end.
    first_multiplier: float = 5.0
    last_multiplier: float = 0.03
    # The share of the way that the multipliers follow the slopes after each sweep of all trees.
    damping: float = 0.4
    # There are as many trees as the work can sweep so often, up to the most.
    sweeps: int = 15
    most_trees: int = 128


def balance(
    network: Network, trees: list[Indices], work: float, parameters: Parameters
) -> list[Indices]:
    """Offer the best mix that is found, and return the last trees, to start from next time."""
    search = network.search
    most = min(parameters.most_trees, search.settings.max_trees or search.bound, search.bound)
    count = int(
        np.clip(work / (parameters.sweeps * network.sweep_work), min(len(trees), most), most)
    )
    trees = [trees[place * len(trees) // count].copy() for place in range(count)]
    spent = np.array([network.loads(tree) for tree in trees])
    shares, prices = np.full(count, 1 / count), network.prices
    progress, best, best_life = network.progress(work), None, 0.0
    first, last = parameters.first_multiplier, parameters.last_multiplier
    while not search.finished() and (done := progress()) < 1:
        life = 1 / (shares @ spent * network.per_budget).max()
        # Whole rounds, one more than the best plan's, matter where lives are short.
        total = int(min(max(life, search.rounds), 2 * MAX_ROUNDS)) + 1
        rounds, scale = _apportioned(shares, total), network.per_budget * life
        mass = first * (last / first) ** done / (prices @ prices)
        slope = scale * _levelled(mass * prices + rounds / total @ spent * scale, mass, scale > 0)
        for place in search.random.permutation(np.flatnonzero(rounds)):
            share, beside = rounds[place] / total, _beside(trees, place)
            if not search.clock.expired() and network.sweep(
                trees[place], slope, share * scale**2, beside, mass / share
            ):
                spent[place] = network.loads(trees[place])
        excess = np.maximum(slope, 0) / np.where(scale > 0, scale, 1)
        if excess.any():
            prices = prices + parameters.damping * (excess / excess.sum() - prices)
        pool = Pool(search, network.graph)
        for place in np.flatnonzero(rounds):
            if network.allows(trees[place]):
                pool.add(trees[place].copy(), int(rounds[place]), spent[place])
        life = pool.total / (pool.load * network.per_budget).max() if pool.trees else 0.0
        if life > best_life:
            best, best_life = pool, life
            if life > search.rounds:
                pool.offer("balancing")
        shares = _shifted(shares, spent * scale, excess)
    if best and not search.finished() and (best := reweighed(best)).trees:
        best.offer("balancing")
    return trees


def _beside(trees: list[Indices], place: int) -> list[Indices]:
    return trees[max(place - 1, 0) : place] + trees[place + 1 : place + 2]


def _apportioned(shares: Floats, total: int) -> Counts:
    ends = np.rint(np.cumsum(shares) / shares.sum() * total).astype(np.int64)
    return np.diff(np.minimum(ends, total), prepend=0)


def _levelled(values: Floats, mass: float, limited: Flags) -> Floats:
    """The values less the level above which those of the limited nodes sum to `mass`."""
    ranked = -np.sort(-values[limited])
    return values - ((np.cumsum(ranked) - mass) / np.arange(1, len(ranked) + 1)).max()


def _shifted(shares: Floats, drains: Floats, excess: Floats) -> Floats:
    """A line search from the costlier trees toward the cheaper; no share changes by over a half."""
    costs = drains @ excess
    saving = shares @ costs - costs
    direction = shares * saving
    curvature = np.square((direction @ drains)[excess > 0]).sum()
    if not curvature > 0:
        return shares
    shares = shares + direction * min(direction @ saving / curvature, 0.5 / np.abs(saving).max())
    return shares / shares.sum()
