"""Moving forwarded packets from a node's route in a tree to a detour over another edge.

Both kernels lower a convex penalty: `price[v] * exp(exponent * change) / exponent` for a change
in v's load, plus each edge's `cost` per packet. They keep `price` equal to its derivative.
`edges` is (start, head, send, receive, cost), with the costs as shares of a capacity.
"""

import math

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import inner, kernel, lean
from intree.models.forwarded.kernels.timetable import cancel_cycles

Edges = tuple[Indices, Indices, Floats, Floats, Floats]
# A node's route and its detour up to where they meet: the nodes, each one's change in load per
# packet moved, and working space. The route's nodes come first, and the meeting point last.
Cycle = tuple[Indices, Floats, Indices, Indices]
# A cycle's nodes, how many of them are on the route, and how many there are.
Traced = tuple[Indices, int, int]
# Larger exponents could overflow, and stand for a refusal anyway.
_STEEPEST = 200.0
# Steps this much longer than Newton's spread a change through the network sooner.
_OVER_RELAXATION = 1.5


@inner
def _new_cycle(size: int) -> Cycle:
    seen = np.empty(size, np.int32)
    for node in range(size):
        seen[node] = 0
    return np.empty(size, np.int32), np.empty(size, np.float64), seen, np.empty(size, np.int32)


@lean
def _trace(
    edges: Edges, tree: Indices, node: int, edge: int, cycle: Cycle
) -> tuple[int, int, float]:
    """Fill `cycle`; return how many nodes the route has, how many in all, and the change in cost.

    The route has none if the detour leads back to `node`.
    """
    (_, head, send, receive, cost), (nodes, change, seen, trail) = edges, cycle
    # The two walks take turns, so that neither runs on to the root after they have crossed.
    one, other, steps, meeting = node, head[edge] + 0, 0, -1
    while meeting < 0:
        if one >= 0 and seen[one]:
            meeting = one
        elif one >= 0:
            seen[one], trail[steps] = 1, one
            steps += 1
            one = head[tree[one]] + 0 if tree[one] >= 0 else -1
        one, other = other, one
    for step in range(steps):
        seen[trail[step]] = 0
    count, at, arriving, extra = 0, node, send[edge], cost[edge]
    while at != meeting:
        nodes[count], change[count] = at, arriving - send[tree[at]]
        arriving, extra = -receive[tree[at]], extra - cost[tree[at]]
        at, count = head[tree[at]] + 0, count + 1
    on_route, at, leaving, arriving = count, head[edge] + 0, arriving, receive[edge]
    while at != meeting:
        nodes[count], change[count] = at, arriving + send[tree[at]]
        arriving, extra = receive[tree[at]], extra + cost[tree[at]]
        at, count = head[tree[at]] + 0, count + 1
    nodes[count], change[count] = meeting, arriving + leaving
    return on_route, count + 1, extra


@lean
def _growth(power: float) -> float:
    """exp(x) - 1, by its series where that is quicker."""
    if abs(power) < 0.01:
        return power * (1 + power * (0.5 + power * (1 / 6 + power / 24)))
    return math.exp(max(-30.0, min(power, _STEEPEST))) - 1


@lean
def _penalty(cycle: Cycle, count: int, price: Floats, exponent: float, moved: float) -> float:
    total = 0.0
    for place in range(count):
        total += price[cycle[0][place]] * _growth(exponent * moved * cycle[1][place])
    return total / exponent


@lean
def _reprice(cycle: Cycle, count: int, price: Floats, exponent: float, moved: float) -> None:
    for place in range(count):
        price[cycle[0][place]] *= 1 + _growth(exponent * moved * cycle[1][place])


@kernel
def _label(edges: Edges, tree: Indices, price: Floats, order: Indices, distance: Floats) -> None:
    """Order the nodes so that parents come first, and weigh each one's route."""
    _, head, send, receive, cost = edges
    done = 0
    for node in range(len(tree)):
        distance[node] = -1.0 if tree[node] >= 0 else 0.0
    for origin in range(len(tree)):
        node, top = origin, len(tree)
        while distance[node] < 0:
            top -= 1
            order[top], node = node, head[tree[node]] + 0
        for place in range(top, len(tree)):
            node = order[place] + 0
            edge, parent = tree[node], head[tree[node]]
            weight = send[edge] * price[node] + receive[edge] * price[parent] + cost[edge]
            distance[node], order[done] = weight + distance[parent], node
            done += 1


@lean
def _through(edges: Edges, price: Floats, distance: Floats, node: int, edge: int) -> float:
    head = edges[1][edge]
    weight = edges[2][edge] * price[node] + edges[3][edge] * price[head] + edges[4][edge]
    return weight + distance[head]


@lean
def _shift(
    edges: Edges,
    tree: Indices,
    flow: Floats,
    price: Floats,
    exponent: float,
    grain: float,
    node: int,
    edge: int,
    cycle: Cycle,
) -> None:
    """A Newton step in the flow on `edge`, which joins the tree if it then carries the most."""
    on_route, count, extra = _trace(edges, tree, node, edge, cycle)
    nodes, change = cycle[0], cycle[1]
    slope, curvature, steepest = extra, 1e-300, 0.0
    for place in range(count):
        slope += price[nodes[place]] * change[place]
        curvature += price[nodes[place]] * change[place] * change[place] * exponent
        steepest = max(steepest, abs(change[place]) * exponent)
    sign, curvature = 1.0 if slope < 0 else -1.0, curvature / _OVER_RELAXATION
    step, whole = abs(slope) / curvature, flow[edge] + flow[tree[node]]
    if on_route and whole * steepest < grain * exponent:
        # So few packets are not worth a second parent: the edge takes all of them or none.
        sign = 1.0 if flow[edge] + sign * step / _OVER_RELAXATION > whole / 2 else -1.0
        step = whole
    step = step if sign > 0 else min(step, flow[edge])
    for place in range(0 if sign > 0 else on_route, on_route if sign > 0 else count - 1):
        step = min(step, flow[tree[nodes[place]]])
    if step * steepest > 0.5 and sign * slope < 0:
        # No step is right after which one node's price alone outweighs the gain.
        for place in range(count):
            rise = sign * change[place]
            if rise * exponent * step > 0.5:
                most = math.log(1 + abs(slope) / (price[nodes[place]] * rise))
                step = min(step, most / (rise * exponent))
        while step * steepest > 0.5 and (
            _penalty(cycle, count, price, exponent, sign * step) + extra * sign * step > 0
        ):
            step /= 2
    if step > 0:
        _reprice(cycle, count, price, exponent, sign * step)
        flow[edge] += sign * step
        for place in range(count - 1):
            flow[tree[nodes[place]]] += -sign * step if place < on_route else sign * step
    own = flow[tree[node]]
    if on_route and (flow[edge] > own or (own == 0 and slope < 0 and sign > 0)):
        tree[node] = edge


@kernel
def _draw_tree(edges: Edges, tree: Indices, flow: Floats, appeal: Floats) -> None:
    """Give each node that sends its edge of most flow times the head's `appeal`."""
    start, head = edges[0], edges[1]
    routed = np.empty(len(tree), np.bool_)
    for node in cancel_cycles(start, head, flow):
        most = 0.0
        for edge in range(start[node], start[node + 1]):
            if flow[edge] > 0 and routed[head[edge]] and flow[edge] * appeal[head[edge]] > most:
                tree[node], most = edge, flow[edge] * appeal[head[edge]]
        routed[node] = most > 0 or tree[node] < 0


@kernel
def balance_flow(
    edges: Edges,
    tree: Indices,
    flow: Floats,
    price: Floats,
    exponent: float,
    grain: float,
    appeal: Floats,
) -> Floats:
    """Shift flow between each node's edge in a tree, its others in use, and its best unused one.

    A node keeps to one edge if all its packets change no load by as much as `grain`.
    A random `appeal` varies the tree, and so the detours. Returns the loads that the flow causes.
    """
    (start, head, send, receive, _), size = edges, len(tree)
    order, distance, cycle = np.empty(size, np.int32), np.empty(size, np.float64), _new_cycle(size)
    _draw_tree(edges, tree, flow, appeal)
    _label(edges, tree, price, order, distance)
    for place in range(size - 1):
        node = order[place] + 0
        best, least = -1, _through(edges, price, distance, node, tree[node] + 0) * (1 - 1e-9)
        for edge in range(start[node], start[node + 1]):
            if flow[edge] > 0:
                if edge != tree[node]:
                    _shift(edges, tree, flow, price, exponent, grain, node, edge + 0, cycle)
                continue
            weight = _through(edges, price, distance, node, edge + 0)
            if weight < least:
                best, least = edge, weight
        if best >= 0 and best != tree[node]:
            _shift(edges, tree, flow, price, exponent, grain, node, best, cycle)
        distance[node] = _through(edges, price, distance, node, tree[node] + 0)
    loads = np.empty(size, np.float64)
    for node in range(size):
        loads[node] = 0.0
    for node in range(size):
        for edge in range(start[node], start[node + 1]):
            if flow[edge] > 0:
                loads[node] += flow[edge] * send[edge]
                loads[head[edge]] += flow[edge] * receive[edge]
    return loads


@lean
def _depth(edges: Edges, tree: Indices, hop: Indices, node: int) -> int:
    depth = 0
    while tree[node] >= 0:
        depth, node = depth + hop[node], edges[1][tree[node]] + 0
    return depth


@lean
def _excess(packets: float, most: float) -> float:
    return max(0.0, packets - most)


@lean
def _added_excess(
    tree: Indices, packets: Floats, most: Floats, penalty: Floats, edge: int, traced: Traced
) -> float:
    """The change in sum(penalty * excess) if the cycle's first node moves to `edge`."""
    nodes, on_route, count = traced
    node, moved = nodes[0], packets[nodes[0]]
    total = penalty[node] * (_excess(moved, most[edge]) - _excess(moved, most[tree[node]]))
    for place in range(1, count - 1):
        node, change = nodes[place], -moved if place < on_route else moved
        sent, limit = packets[node], most[tree[node]]
        total += penalty[node] * (_excess(sent + change, limit) - _excess(sent, limit))
    return total


@kernel
def reroute_trees(
    edges: Edges,
    trees: Indices,
    rounds: Floats,
    rates: Floats,
    price: Floats,
    exponent: float,
    least_gain: float,
    depth: tuple[Indices, int],
    ceilings: tuple[Floats, Floats, bool],
) -> None:
    """In each tree, move each subtree to the parent that lowers the penalty most, by `least_gain`.

    `depth` is (0 at the sinks and 1 elsewhere, the most hops or 0 for no limit). `ceilings` is
    (each edge's most packets or nothing, the penalty on an excess packet by tree and node, whether
    only moves that lower that penalty count). One row of penalties serves all trees.
    """
    (hop, most_hops), (most, penalties, relieve) = depth, ceilings
    start, head, size = edges[0], edges[1], len(rates)
    order, distance, cycle = np.empty(size, np.int32), np.empty(size, np.float64), _new_cycle(size)
    packets, height = np.empty(size, np.float64), np.empty(size, np.int32)
    # The penalties of the nodes on each node's route that are over their ceiling.
    burden = np.empty(size, np.float64)
    for slot in range(len(rounds)):
        tree, penalty = trees[slot], penalties[slot % len(penalties)]
        _label(edges, tree, price, order, distance)
        for node in range(size):
            packets[node], height[node], burden[node] = rates[node], 1, 0.0
        for place in range(size - 2, -1, -1):
            node, parent = order[place], head[tree[order[place]]]
            packets[parent] += packets[node]
            height[parent] = max(height[parent], height[node] + 1)
        for place in range(size - 1):
            node = order[place] + 0
            now, moved = _through(edges, price, distance, node, tree[node] + 0), packets[node]
            weighed = max(moved * rounds[slot], 1e-100)
            best, gain = -1, now * 1e-9 + (least_gain / weighed if moved else 0.0)
            if relieve:
                is_over = moved > most[tree[node]]
                burden[node] = burden[head[tree[node]]] + penalty[node] * is_over
                now += burden[node]
            for edge in range(start[node], start[node + (not relieve or burden[node] > 0)]):
                # The penalty is convex, so no move gains more than its slope promises.
                if now - _through(edges, price, distance, node, edge + 0) <= gain:
                    continue
                if (
                    most_hops
                    and _depth(edges, tree, hop, head[edge] + 0) + height[node] > most_hops
                ):
                    continue
                on_route, count, extra = _trace(edges, tree, node, edge + 0, cycle)
                change = _penalty(cycle, count, price, exponent, weighed) / weighed + extra
                if on_route and len(most):
                    traced = cycle[0], on_route, count
                    added = _added_excess(tree, packets, most, penalty, edge + 0, traced)
                    change += np.inf if relieve and added >= 0 else added / max(moved, 1e-100)
                if on_route and -change > gain:
                    best, gain = edge, -change
            if best >= 0:
                on_route, count, _ = _trace(edges, tree, node, best, cycle)
                _reprice(cycle, count, price, exponent, moved * rounds[slot])
                for step in range(1, count - 1):
                    packets[cycle[0][step]] += -moved if step < on_route else moved
                tree[node], below = best, node
                while most_hops and tree[below] >= 0:
                    above = head[tree[below]] + 0
                    height[above], below = max(height[above], height[below] + 1), above
            distance[node] = _through(edges, price, distance, node, tree[node] + 0)
