"""The flow relaxation, whose dual gives the prices and the certificate.

Edge e is in a share `use[e]` of the rounds. The sensors form groups, and a share `flow[e, g]` of
group g's packets crosses e. The dual of each row is named on the right:

    minimise the peak, where
    each group's flow leads from its members to the root               potential
    flow[e, g] <= use[e]                                               toll
    the uses of each node's edges sum to 1                             parent_price
    packets, children and idling drain no battery by more than peak    price
"""

import math
from dataclasses import dataclass

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.kernels import paths
from intree.models.per_child.kernels.hybrid_gradient import Point, Programme, iterate
from intree.models.per_child.network import Network, least_edges
from intree.models.per_child.preconditioning import step_sizes
from intree.oracles.arborescence import min_arborescence
from intree.oracles.bound import dual_bound, rounding_error
from intree.oracles.shortest_paths import best_links, lightest_paths
from intree.verification import children

# A step costs each edge as much as so many groups more, and each group this much work.
_GROUPS_PER_EDGE, _WORK_PER_FLOW = 16, 0.025


@dataclass(frozen=True)
class Parameters:
    # Steps between restarts, and the fewest that make a finer grouping worth starting.
    period: int = 100
    steps_to_converge: int = 600
    # Groups times nodes in a certificate, times candidates in a step, and times links in a check.
    most_potentials: int = 200_000
    most_flows: int = 4_000_000
    most_tolls: int = 200_000_000
    # A potential's significant digits in the plan file.
    digits: int = 8
    # A node takes in so many links at a time, of those that together cost this share of the bound.
    new_links: int = 3
    tolerance: float = 1e-4


class Relaxation:
    """Solved a little further by each call of `advance`, with more groups as the work allows."""

    def __init__(self, network: Network, tree: Indices, parameters: Parameters) -> None:
        self.network, self.search, self.parameters = network, network.search, parameters
        instance, graph = self.search.instance, network.graph
        bound = self.search.dual.bound
        self.life = bound if bound < math.inf else network.life(tree)
        # Where no node makes packets, flows that cost nothing still connect the uses.
        self.demand = instance.rates if instance.rates.any() else (tree >= 0).astype(np.float64)
        self.groups = np.zeros(graph.size, np.int32)
        use, flow = np.zeros(len(graph)), np.zeros((len(graph), 1), np.float32)
        packets = self.search.traffic.packets(network.parents(tree))[tree >= 0]
        use[tree[tree >= 0]], flow[tree[tree >= 0], 0] = 1.0, packets / self.demand.sum()
        distance = lightest_paths(graph, network.prices * network.per_budget * self.life)[1]
        potential = (distance * instance.rates.sum()).astype(np.float32)[:, None]
        prices = np.zeros(graph.size), network.prices.copy()
        self.at, self.peak = Point(flow, use, potential, np.zeros_like(flow), *prices), 1.0

    def advance(self, work: float) -> None:
        """Take steps for about this much work, and offer the bounds on the way."""
        search, network, clock = self.search, self.network, self.search.clock
        self._refine(work)
        progress, unoffered, offer_work = network.progress(work), 0.0, 0.0
        while not search.finished():
            lp, at = self._programme(), self.at
            per_step = _WORK_PER_FLOW * len(lp.tail) * (len(lp.rate) + _GROUPS_PER_EDGE)
            # A period of a huge network is cut short, so that the clock is asked every second.
            steps = int(np.clip(2e7 / per_step, 10, self.parameters.period))
            anchor = Point(*(part.copy() for part in at))
            self.peak = iterate(lp, at, anchor, step_sizes(lp, at, max(self.peak, 1.0)), steps)
            clock.spend(period_work := (steps + 15) * per_step + 6000)
            network.prices = np.maximum(at.price, 0.0) / np.maximum(at.price, 0.0).sum()
            prices = network.prices * network.per_budget * self.life
            is_last = progress() >= 1
            if (unoffered := unoffered + period_work) >= 2 * offer_work or is_last:
                began = clock.work
                self._offer(prices)
                unoffered, offer_work = 0.0, clock.work - began
            if is_last or search.settled():
                network.offer_prices(prices)
                return

    def _programme(self) -> Programme:
        instance, graph = self.search.instance, self.network.graph
        scale, demand = self.network.per_budget * self.life, np.bincount(self.groups, self.demand)
        supply = np.zeros((graph.size, len(demand)), np.float32)
        supply[np.arange(graph.size), self.groups] = self.demand / demand[self.groups]
        # Packets count as shares of them all, which single precision can hold.
        per_packet, rate = scale * instance.rates.sum(), (demand / demand.sum()).astype(np.float32)
        by_edge = graph.send * per_packet[graph.tail], graph.receive * per_packet[graph.head]
        by_node = instance.child_costs * scale, instance.drains * scale
        return Programme(graph.tail, graph.head, *by_edge, *by_node, rate, supply)

    def _refine(self, work: float) -> None:
        """Split the groups if there is work enough. Each inherits its share of the dual."""
        graph, at, limits = self.network.graph, self.at, self.parameters
        if isinstance(links := self.search.instance.links, Geometry):
            return
        per_group = limits.steps_to_converge * _WORK_PER_FLOW * len(graph)
        affordable = max(1, work / per_group - _GROUPS_PER_EDGE)
        most = min(
            int(np.count_nonzero(self.demand)),
            limits.most_potentials // graph.size,
            limits.most_flows // len(graph),
            limits.most_tolls // len(links),
        )
        count = int(most if affordable >= most else 2 ** int(math.log2(affordable)))
        if count <= at.flow.shape[1] or (count < 8 and count < np.count_nonzero(self.demand)):
            return
        order = _in_tree_order(graph)
        senders = order[self.demand[order] > 0]
        groups = np.arange(len(senders)) * count // len(senders)
        old = self.groups[senders[np.searchsorted(groups, np.arange(count))]]
        had = np.bincount(self.groups, self.demand)[old]
        self.groups[:], self.groups[senders] = 0, groups
        share = (np.bincount(self.groups, self.demand) / had).astype(np.float32)
        flow, potential, toll = (part.take(old, 1) for part in (at.flow, at.potential, at.toll))
        self.at = at._replace(flow=flow, potential=potential * share, toll=toll * share)

    def _offer(self, prices: Floats) -> None:
        """Offer the certificate of the present dual, and take in the links that weaken it."""
        search, instance, graph = self.search, self.search.instance, self.network.graph
        count, tolerance = self.parameters.new_links, self.parameters.tolerance
        if isinstance(instance.links, Geometry):
            # Only prices are checked over unstored links. A floor keeps out absurdly long ones.
            prices = prices + 100 * tolerance * self.network.per_budget * self.life / graph.size
            distance = lightest_paths(graph, prices)[1]
            search.clock.spend(100 * graph.size)
            self._widen(best_links(instance.links, prices, distance, count, distance * 0.99))
            return
        links, dual = instance.graph, self._potentials(prices)
        left = children.left_to_pay(instance, dual, links)
        self._certify(dual, children.least_round(instance, dual, links, left))
        search.clock.spend(5000 + len(links) * (0.7 + dual.potentials.shape[1] / 50))
        if len(graph) < len(links):
            harm = graph.least(left[links.positions_of(graph)])[links.tail] - left
            harmful = np.flatnonzero(harm > tolerance / graph.size)
            links = links.subset(harmful)
            # The harm by cost is the rise in prices that a link calls for. Chance spreads the
            # choice, or all nodes would take their links to the same few.
            urgency = harm[harmful] / (links.weights(self.network.per_budget) + 1e-200)
            urgency *= search.random.random(len(links)) ** 2
            self._widen(links.subset(least_edges(links, -urgency, count)))

    def _potentials(self, prices: Floats) -> children.Potentials:
        """Each group's distances under its tolls, by the packet, and no higher than a member's."""
        instance, graph = self.search.instance, self.network.graph
        prices = _storable(np.where(instance.budget == 0, np.inf, prices))
        weights, rates = graph.weights(prices), np.bincount(self.groups, instance.rates)
        (starts, edges), ones, zeros = graph.inward, np.ones(graph.size), np.zeros(len(graph))
        tails, potentials = graph.tail[edges], np.zeros(self.at.potential.shape)
        for group in np.flatnonzero(rates):
            tolled = weights + np.maximum(self.at.toll[:, group], 0, dtype=float) / rates[group]
            inward = starts, edges, tails, tolled[edges], zeros
            distance = paths.lightest_paths(inward, ones, graph.root)[1]
            highest = distance[(self.groups == group) & (instance.rates > 0)].max()
            digits = self.parameters.digits - math.ceil(math.log10(max(highest, children.SMALLEST)))
            potentials[:, group] = np.round(np.minimum(distance, highest), digits)
        self.search.clock.spend(len(rates) * (len(graph) / 3 + 800))
        return children.Potentials(prices, self.groups, _storable(potentials))

    def _certify(self, dual: children.Potentials, least_round: float) -> None:
        search, instance = self.search, self.search.instance
        # The verifier may number the nodes otherwise, and so round otherwise.
        allowance = 1 + 1e-10 + 100 * rounding_error(len(dual.prices))
        bound = dual_bound(instance.budget, dual.prices, least_round) * allowance
        if bound < min(search.bound, 2**62):
            certificate = {
                "kind": children.KIND,
                "bound": math.floor(bound),
                "nodes": list(instance.nodes),
                "prices": dual.prices.tolist(),
                "groups": dual.groups.tolist(),
                "potentials": dual.potentials.T.tolist(),
            }
            search.offer_bound(math.floor(bound), "flow relaxation", certificate)

    def _widen(self, links: Graph) -> None:
        old, graph = self.network.graph, self.network.graph.union(links)
        if len(graph) > len(old):
            places, parts = graph.positions_of(old), {}
            for name in "flow", "use", "toll":
                part = getattr(self.at, name)
                parts[name] = np.zeros((len(graph), *part.shape[1:]), part.dtype)
                parts[name][places] = part
            self.at = self.at._replace(**parts)
            self.network.use(graph)


def _storable(values: Floats) -> Floats:
    return np.where(values < children.SMALLEST, 0.0, np.minimum(values, children.LARGEST))


def _in_tree_order(graph: Graph) -> Indices:
    """The nodes in preorder of the lightest arborescence, so that a run of them lies together."""
    lightest = min_arborescence(graph, graph.send + graph.receive)
    assert lightest is not None
    below: list[list[int]] = [[] for _ in range(graph.size)]
    for edge in lightest.edges[lightest.edges >= 0]:
        below[graph.head[edge]].append(graph.tail[edge])
    order, waiting = [], [graph.root]
    while waiting:
        order.append(waiting.pop())
        waiting += below[order[-1]]
    return np.array(order, np.int32)
