"""A checker of bounds in exact fractions, written from docs/certificates.md. It imports no intree.

python tests/exact_checker.py instance.json plan.json
"""

import json
import math
import sys
from collections import Counter
from fractions import Fraction


def exact(number):
    return Fraction(float(number))


def lightest_tree(nodes, root, edges):
    """Chu-Liu/Edmonds on (tail, head, weight) rows; infinite if they hold no in-tree."""
    total, group = 0, {node: node for node in nodes}
    while True:
        edges = [(group[u], group[v], w) for u, v, w in edges if group[u] not in (group[v], root)]
        nodes, cheapest = set(group.values()), {}
        for tail, head, weight in sorted(edges, key=lambda edge: edge[2]):
            cheapest.setdefault(tail, (head, weight))
        if len(cheapest) < len(nodes) - 1:
            return math.inf
        if not cheapest:
            return total
        total += sum(weight for _, weight in cheapest.values())
        edges = [(tail, head, weight - cheapest[tail][1]) for tail, head, weight in edges]
        path, node = [], next(iter(cheapest))
        while node != root and node not in path:
            path.append(node)
            node = cheapest[node][0]
        merged = path if node == root else path[path.index(node) :]
        group = {each: node if each in merged else each for each in nodes}


class Network:
    def __init__(self, instance, fractional=False):
        self.root, self.nodes = instance["root"], [node["id"] for node in instance["nodes"]]
        edges, seen, uneven = {}, Counter(), set()
        for edge in instance["edges"]:
            pair, costs = (edge["from"], edge["to"]), (exact(edge["send"]), exact(edge["receive"]))
            if pair[0] not in (self.root, pair[1]):
                edges[*pair, seen[pair]] = costs
                uneven |= {node for node, cost in zip(pair, costs, strict=True) if cost % 1}
            seen[pair] += 1
        self.budget = {}
        for node in instance["nodes"]:
            if node["capacity"] is not None:
                capacity = exact(node["capacity"])
                has_slack = node["id"] in uneven or capacity % 1 != 0
                self.budget[node["id"]] = capacity * (1 + Fraction(has_slack, 10**12))
        self.edges = {
            edge: costs
            for edge, costs in edges.items()
            if fractional or all(costs[i] <= self.budget.get(edge[i], math.inf) for i in (0, 1))
        }

    def capacity(self, row, rounds):
        """A capacity row's coefficients and its limit."""
        node, base, unit = row["node"], exact(row.get("base", 0)), exact(row.get("unit", 0))
        costs = {e: send for e, (send, _) in self.edges.items() if e[0] == node}
        heard = {e: receive for e, (_, receive) in self.edges.items() if e[1] == node}
        if "unit" not in row:
            return costs | heard, self.budget[node]
        assert unit > 0
        assert base == 0 or node != self.root
        quotient = (self.budget[node] - rounds * base) / unit
        gap = math.floor(quotient) + 1 - quotient
        parts = {e: (send - base) / unit for e, send in costs.items()}
        parts |= {e: receive / unit for e, receive in heard.items()}
        rounded = {e: math.ceil(q) - min(1, (math.ceil(q) - q) / gap) for e, q in parts.items()}
        return rounded, math.floor(quotient)

    def weigh(self, terms):
        """The lightest tree and the limit under a sum of (multiplier, coefficients, limit)."""
        weights = Counter()
        for multiplier, coefficients, _ in terms:
            for edge, coefficient in coefficients.items():
                weights[edge] += multiplier * coefficient
        edges = [(edge[0], edge[1], weights[edge]) for edge in self.edges]
        return lightest_tree(self.nodes, self.root, edges), sum(m * limit for m, _, limit in terms)


def price_bound(instance, plan):
    """What the plan's prices prove; infinite if nothing."""
    fractional = plan.get("options", {}).get("fractional", False)
    network = Network(instance, fractional)
    priced = [(node, exact(p)) for node, p in zip(plan["nodes"], plan["prices"], strict=True) if p]
    assert all(price > 0 for _, price in priced)
    weight, limit = network.weigh([(p, *network.capacity({"node": v}, 0)) for v, p in priced])
    if weight in (0, math.inf):
        return 0 if weight else math.inf
    return limit / weight if fractional else limit // weight


def most_exits(network, inside, rounds):
    """How often the members of a set can send out of it in so many rounds."""
    assert network.root not in inside
    total = 0
    for node in set(inside):
        sends = {edge: send for edge, (send, _) in network.edges.items() if edge[0] == node}
        if exits := [send for edge, send in sends.items() if edge[1] not in inside]:
            base = min(sends.values())
            total += (network.budget[node] - rounds * base) // (min(exits) - base)
    return total


def certified_bound(instance, certificate):
    """What the certificate proves. A faulty one raises an exception."""
    network, rounds = Network(instance), certificate["bound"] + 1
    if certificate["kind"] == "exits":
        assert most_exits(Network(instance, fractional=True), certificate["nodes"], rounds) < rounds
        return rounds - 1
    rows, steps = certificate["rows"], iter(certificate["steps"])

    def term(number, multiplier, lower, upper):
        if "edges" in rows[number]:
            limit = upper[number] if multiplier > 0 else lower.get(number, 0)
            return multiplier, dict.fromkeys(map(tuple, rows[number]["edges"]), 1), limit
        assert multiplier >= 0
        return multiplier, *network.capacity(rows[number], rounds)

    def check(lower, upper):
        step = next(steps)
        if "at_most" in step:
            number, at_most = step["row"], step["at_most"]
            assert at_most % 1 == 0
            check(lower, upper | {number: at_most})
            check(lower | {number: at_most + 1}, upper)
        else:
            pairs = zip(step["rows"], step["multipliers"], strict=True)
            weight, limit = network.weigh([term(row, exact(m), lower, upper) for row, m in pairs])
            assert rounds * weight > limit

    assert type(rounds) is int
    assert rounds > 0
    check({}, {})
    assert next(steps, None) is None
    return rounds - 1


def proved_bound(instance, plan):
    """The lowest bound that the plan proves, given both files as parsed JSON."""
    bounds = [price_bound(instance, plan)]
    if "certificate" in plan:
        bounds.append(certified_bound(instance, plan["certificate"]))
    return min(bounds)


if __name__ == "__main__":
    with open(sys.argv[1]) as instance_file, open(sys.argv[2]) as plan_file:
        print(proved_bound(json.load(instance_file), json.load(plan_file)))
