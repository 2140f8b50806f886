"""A choice by rule of thumb, which needs no price table and so is there at any time limit."""

import numpy as np
from scipy.spatial.distance import cdist

from intree.arrays import Floats
from intree.sites.additions import GATEWAY, RELAY, UPGRADE, Quota
from intree.sites.candidates import Candidates, Choice

# Random starts of k-means, and the most passes from each.
K_MEANS_STARTS, K_MEANS_PASSES = 8, 50


def spread_choice(candidates: Candidates, quota: Quota, seed: int, prices: Floats) -> Choice:
    """Gateways by k-means, relays that widen the sinks' neighbourhood, upgrades by `prices`."""
    gateways = _gateways_by_k_means(candidates, quota[GATEWAY], seed)
    gains = candidates.priced_energy(prices)[candidates.added :]
    upgrades = candidates.added + np.argsort(-gains, kind="stable")[: quota[UPGRADE]]
    return tuple(sorted([*_with_relays(candidates, gateways, quota[RELAY]), *upgrades.tolist()]))


def _gateways_by_k_means(candidates: Candidates, count: int, seed: int) -> list[int]:
    """The given sinks are centres that stay where they are."""
    count, points = min(count, len(candidates.gateways)), candidates.positions
    if not count or points is None or not np.isfinite(points).all():
        return []
    nodes, random = points[: candidates.size], np.random.default_rng(seed)
    starts = (random.choice(nodes, count) for _ in range(K_MEANS_STARTS))
    fits = (_settled(nodes, points[candidates.sinks], centres) for centres in starts)
    centres, _ = min(fits, key=lambda fit: fit[1])
    chosen: list[int] = []
    for distances in cdist(centres, points[candidates.size + candidates.gateways]):
        nearest_first = candidates.gateways[np.argsort(distances, kind="stable")].tolist()
        chosen.append(next(site for site in nearest_first if site not in chosen))
    return chosen


def _settled(nodes: Floats, fixed: Floats, centres: Floats) -> tuple[Floats, float]:
    """Lloyd's iteration: the centres, and the sum of squared distances to the nearest."""
    for _ in range(K_MEANS_PASSES):
        squares = cdist(nodes, np.vstack([centres, fixed]), "sqeuclidean")
        nearest, before = squares.argmin(axis=1), centres.copy()
        for number in np.unique(nearest[nearest < len(centres)]):
            centres[number] = nodes[nearest == number].mean(axis=0)
        if np.array_equal(centres, before):
            break
    return centres, float(squares.min(axis=1).sum())


def _with_relays(candidates: Candidates, gateways: list[int], count: int) -> list[int]:
    """Each relay is one hop from a sink or an earlier relay, and hears the most nodes anew."""
    graph, size, chosen = candidates.graph, candidates.size, list(gateways)
    for _ in range(count):
        is_outlet = np.zeros(graph.size, np.bool_)
        is_outlet[[*candidates.sinks, *(size + site for site in chosen)]] = True
        is_served = is_outlet.copy()
        is_served[graph.tail[is_outlet[graph.head]]] = True
        sites = np.setdiff1d(candidates.relays[is_served[size + candidates.relays]], chosen)
        if not len(sites):
            break
        is_new = ~is_served[graph.tail] & (graph.tail < size)
        heard = np.bincount(graph.head[is_new], minlength=graph.size)
        chosen.append(int(sites[heard[size + sites].argmax()]))
    return chosen
