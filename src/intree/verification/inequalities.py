"""The inequalities of a certificate, and whether a weighted sum of them rules out every plan.

Right-hand sides are exact integers in fixed point. Coefficients are floats that never exceed their
true values, and since edge counts are not negative, an inequality only gets weaker by that.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intree.arrays import Counts, Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import SLACK, Instance
from intree.oracles.arborescence import min_arborescence

# A certificate's real numbers are 0 or of this size, so nothing here overflows or underflows.
SMALLEST, LARGEST = 1e-80, 1e80
# Every such number is a whole multiple of 2^-POINT.
POINT = 320
_SLACK_PARTS = round(1 / SLACK)
# Eight times the relative error of one rounding.
_ALLOWANCE = 2.0**-50
_ENTRIES_AT_ONCE = 1 << 20

# Python integers, which neither round nor overflow.
Exact = NDArray[np.object_]


def fixed_point(values: Floats) -> Exact:
    """Each value times 2^POINT."""
    return np.array(list(map(int, np.ldexp(values, POINT).tolist())), object)


def exact_budgets(instance: Instance, nodes: Indices) -> Exact:
    """What these limited nodes may spend, in fixed point and rounded up."""
    budgets, slack = fixed_point(instance.capacity[nodes]), ~instance.whole[nodes]
    budgets[slack] -= -budgets[slack] // _SLACK_PARTS
    return budgets


class Capacities(NamedTuple):
    """The left-hand sides of capacity rows: plain where `units` is 0, and otherwise rounded.

    A rounded row is the mixed-integer rounding of the node's capacity, less `bases` for each send
    and divided by `units`. `gaps` is how far that quotient lay below the next whole number.
    """

    nodes: Indices
    bases: Floats
    units: Floats
    gaps: Floats

    def take(self, rows: NDArray[Any] | slice) -> "Capacities":
        return Capacities(self.nodes[rows], self.bases[rows], self.units[rows], self.gaps[rows])

    def lengths(self, graph: Graph) -> Counts:
        """How many edges each row has."""
        out, into, nodes = graph.start, graph.inward[0], self.nodes
        return (out[nodes + 1] - out[nodes]).astype(np.int64) + into[nodes + 1] - into[nodes]

    def entries(self, graph: Graph) -> tuple[Counts, Counts, Floats]:
        """The row, the edge and a lower bound on the coefficient, for each row's edges."""
        out_rows, out = spans(graph.start, self.nodes)
        in_rows, places = spans(graph.inward[0], self.nodes)
        into, rows = graph.inward[1][places], np.concatenate([out_rows, in_rows])
        costs = np.concatenate([graph.send[out], graph.receive[into]])
        costs[costs < SMALLEST] = 0.0
        rounded = np.flatnonzero(self.units[rows])
        row, cost = rows[rounded], costs[rounded]
        base, unit = np.where(rounded < len(out), self.bases[row], 0.0), self.units[row]
        quotient = (cost - base) / unit
        quotient -= np.where((base == 0) & (cost == unit), 0.0, np.abs(quotient) * _ALLOWANCE)
        costs[rounded] = _rounding_function(quotient, self.gaps[row])
        return rows, np.concatenate([out, into]), costs


def capacity_rows(
    instance: Instance, rounds: int, nodes: Indices, bases: Floats, units: Floats
) -> tuple[Capacities, Exact]:
    """Rows of limited nodes for a plan of exactly `rounds`, and their fixed-point limits."""
    limits, gaps = exact_budgets(instance, nodes), np.ones(len(nodes))
    rounded = units > 0
    left, unit = limits[rounded] - rounds * fixed_point(bases[rounded]), fixed_point(units[rounded])
    limits[rounded], gaps[rounded] = (left // unit) << POINT, (unit - left % unit) / unit
    return Capacities(nodes, bases, units, gaps), limits


def spans(starts: Indices, groups: NDArray[Any]) -> tuple[Counts, Counts]:
    """Every position from `starts[g]` up to `starts[g + 1]`, after the place of g in `groups`."""
    first, lengths = starts[groups], starts[groups + 1] - starts[groups]
    owners = np.repeat(np.arange(len(groups)), lengths)
    return owners, np.arange(len(owners)) + (first - np.cumsum(lengths) + lengths)[owners]


def _rounding_function(quotient: Floats, gap: Floats) -> Floats:
    """At most `ceil(q) - min(1, (ceil(q) - q) / gap)`, which never falls as q grows."""
    above = np.ceil(quotient)
    short = np.minimum(1.0, (above - quotient) / gap * (1 + _ALLOWANCE))
    return np.where((short > 0) & (short < 1), np.nextafter(above - short, -np.inf), above - short)


class Count(NamedTuple):
    """A branch's limit on the total use of distinct edges: upper if `multiplier` is positive."""

    edges: NDArray[Any]
    limit: int
    multiplier: float


class Combination(NamedTuple):
    """A sum of rows: no plan's edge counts weigh more than `limit` / 2^(2 POINT) in all."""

    weights: Floats
    limit: int

    @classmethod
    def of(
        cls,
        graph: Graph,
        capacities: Capacities,
        limits: Exact,
        prices: Floats,
        counts: Sequence[Count] = (),
    ) -> "Combination":
        """The sum of the capacity rows times `prices`, which are not negative, and the counts."""
        weights, magnitudes, whole = np.zeros(len(graph)), np.zeros(len(graph)), True
        for edges, coefficients, multipliers in _terms(graph, capacities, prices, counts):
            terms = coefficients * multipliers
            np.add.at(weights, edges, terms)
            np.add.at(magnitudes, edges, np.abs(terms))
            whole = whole and not (multipliers % 1).any() and not (coefficients % 1).any()
        # Sums of whole numbers are exact below 2^53. Otherwise each term adds one rounding.
        if not whole or magnitudes.max(initial=0.0) >= 2.0**53:
            most_terms = 2 * int(np.bincount(capacities.nodes, minlength=1).max()) + len(counts)
            weights -= magnitudes * ((most_terms + 2) * 2.0**-52)
        limit = sum((fixed_point(prices) * limits).tolist())
        limit += sum(int(math.ldexp(c.multiplier, POINT)) * c.limit for c in counts) << POINT
        return cls(weights, limit)

    def rules_out(self, graph: Graph, rounds: int) -> bool:
        """Whether `rounds` lightest trees weigh more than the limit.

        The weights are lowered to whole numbers below 2^51, on which the tree's search is exact.
        """
        if np.count_nonzero(np.diff(graph.start)) < graph.size - 1:
            return True
        least, per_round = graph.least(self.weights), self.limit / (rounds << 2 * POINT)
        # Any tree with an edge this heavy is over the limit, so more weight would tell nothing.
        heavy = 2 * (abs(per_round) + float(np.abs(least).sum())) or float(self.weights.max())
        shift = 50 - math.frexp(heavy)[1]
        whole = np.floor(np.ldexp(np.minimum(self.weights, heavy), shift))
        whole[(whole == 0) & (self.weights < 0)] = -1.0  # An underflow would round upward.
        # Every node sends once, so its least weight can be set aside, and none is left negative.
        tree = min_arborescence(graph, whole - graph.least(whole)[graph.tail])
        if tree is None:
            return True
        weight = sum(map(int, whole[tree.edges[tree.edges >= 0]].tolist()))
        return (rounds * weight) << (2 * POINT + max(0, -shift)) > self.limit << max(0, shift)


def _terms(
    graph: Graph, capacities: Capacities, prices: Floats, counts: Sequence[Count]
) -> Iterator[tuple[Counts, Floats, Floats]]:
    """Edges with their coefficients and multipliers, in batches that bound the memory."""
    batch = np.cumsum(capacities.lengths(graph)) // _ENTRIES_AT_ONCE
    first = 0
    for last in [*(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(batch)]:
        rows, edges, coefficients = capacities.take(slice(first, last)).entries(graph)
        yield edges, coefficients, prices[first:last][rows]
        first = last
    for count in counts:
        yield count.edges, np.ones(1), np.array([count.multiplier])
