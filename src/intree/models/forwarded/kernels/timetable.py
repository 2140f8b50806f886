"""From a flow of packets to trees that run one after another."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

# Packets a round by node and slot, edge by node and slot, each slot's length, and the next in time.
Table = tuple[Floats, Indices, Floats, Indices]
_UNSEEN, _DONE = -1, -2
# How many times one or two slots may change hands after a window has missed its target.
_FLIPS = 6
# Pairs of slots tried in one such change; trying all would dwarf the rest of a long schedule.
_MOST_PAIRS = 4000
# Where slots are scarce, one is cut only for a miss of this many times the slack.
_WORTH_A_CUT = 10.0


@kernel
def cancel_cycles(start: Indices, head: Indices, flow: Floats) -> Indices:
    """Take every cycle out of `flow`; return the nodes, each after all that it sends to."""
    size = len(start) - 1
    order, path = np.empty(size, np.int32), np.empty(size, np.int32)
    edge, place = np.empty(size, np.int32), np.empty(size, np.int32)
    for node in range(size):
        edge[node], place[node] = start[node], _UNSEEN
    done = 0
    for origin in range(size):
        if place[origin] == _DONE:
            continue
        path[0], place[origin], top = origin, 0, 0
        while top >= 0:
            node = path[top]
            if edge[node] == start[node + 1]:
                order[done], place[node] = node, _DONE
                done, top = done + 1, top - 1
            elif flow[edge[node]] <= 0 or place[head[edge[node]]] == _DONE:
                edge[node] += 1
            elif place[head[edge[node]]] == _UNSEEN:
                top += 1
                path[top], place[head[edge[node]]] = head[edge[node]], top
            else:
                first, least = place[head[edge[node]]] + 0, np.inf
                for step in range(first, top + 1):
                    least = min(least, flow[edge[path[step]]])
                for step in range(first, top + 1):
                    flow[edge[path[step]]] -= least
                    place[path[step]] = _UNSEEN
                place[path[first]], top = first, first
    return order


@lean
def _best_flip(amounts: Floats, count: int, short: float, slack: float) -> tuple[int, int]:
    """One slot to take or give back, or else one of each, that best makes up `short`; -1: none."""
    one, other, miss = -1, -1, abs(short)
    for place in range(count):
        if abs(short - amounts[place]) < miss:
            one, miss = place, abs(short - amounts[place])
    pairs = 0
    for place in range(count if one < 0 else 0):
        if amounts[place] >= 0 or miss <= slack or pairs > _MOST_PAIRS:
            continue
        pairs += count
        for partner in range(count):
            after = abs(short - amounts[place] - amounts[partner])
            if after < miss and amounts[partner] > 0:
                one, other, miss = place, partner, after
    return one, other


@lean
def _take_subset(amounts: Floats, count: int, target: float, slack: float) -> float:
    """Negate amounts that sum to nearly `target`, in few runs; return what they fall short by."""
    begin, end, short, first, total = 0, 0, target, 0, 0.0
    for last in range(count):
        total += amounts[last]
        while total > target + slack and first <= last:
            total, first = total - amounts[first], first + 1
        if abs(target - total) < abs(short):
            begin, end, short = first, last + 1, target - total
        if abs(short) <= slack:
            break
    for place in range(begin, end):
        amounts[place] = -amounts[place]
    for _ in range(_FLIPS):
        flips = _best_flip(amounts, count, short, slack) if abs(short) > slack else (-1, -1)
        if flips[0] < 0:
            break
        for place in flips:
            if place >= 0:
                short, amounts[place] = short - amounts[place], -amounts[place]
    return short


@lean
def _hand_over(
    table: Table,
    slots: int,
    node: int,
    edges: tuple[int, int],
    due: float,
    slack: float,
    whole: bool,
) -> int:
    """Move the earliest time that carries `due` packets from one edge to the other.

    This may cut a slot in two. Returns how many there are then.
    """
    (traffic, chosen, lengths, following), (giver, taker), slot = table, edges, 0
    while slot >= 0 and due > slack:
        length, amount = lengths[slot], traffic[node, slot] * lengths[slot]
        if chosen[node, slot] == giver:
            if amount > due + slack:
                length = due / traffic[node, slot]
                length = np.floor(length + 0.5) if whole else length
            if 0 < length < lengths[slot]:
                for other in range(len(traffic)):
                    traffic[other, slots] = traffic[other, slot]
                    chosen[other, slots] = chosen[other, slot]
                lengths[slots], lengths[slot] = lengths[slot] - length, length
                following[slots], following[slot] = following[slot], slots
                slots += 1
            chosen[node, slot], due = taker if length else giver, due - amount
        slot = following[slot] + 0
    return slots


@kernel
def share_out(
    edges: tuple[Indices, Indices, Floats, Floats],
    order: Indices,
    main: Indices,
    table: Table,
    tolerance: float,
    whole: bool,
    slots: int,
) -> int:
    """From the leaves inward, give each edge a run of time that carries its share of the packets.

    `edges` is (start, head, share of the tail's packets, packets that would fill a battery). A
    node's `main` edge gets the time that is left over. If `table` starts with several `slots`, they
    are scarce: one is cut only if no set of whole ones will do. Returns the slots used.
    """
    (start, head, share, filling), (traffic, chosen, lengths, following) = edges, table
    most, are_scarce = len(lengths), slots > 1
    amounts, free = np.empty(most, np.float64), np.empty(most, np.int32)
    for node in order:
        total, usual = 0.0, main[node] + 0
        for slot in range(slots):
            chosen[node, slot] = usual
            total += traffic[node, slot] * lengths[slot]
        for edge in range(start[node], start[node + 1]):
            due, slack = share[edge] * total, tolerance * min(total, filling[edge])
            if edge == usual or due <= slack:
                continue
            if are_scarce or slots == most:
                count, slot = 0, 0
                while slot >= 0:
                    free[count], amounts[count] = slot, traffic[node, slot] * lengths[slot]
                    count, slot = count + (chosen[node, slot] == usual), following[slot] + 0
                due = _take_subset(amounts, count, due, slack)
                for place in range(count):
                    chosen[node, free[place]] = edge if amounts[place] < 0 else usual
                if slots == most or abs(due) <= _WORTH_A_CUT * slack:
                    continue
            pair = (usual, edge + 0) if due > 0 else (edge + 0, usual)
            slots = _hand_over(table, slots, node + 0, pair, abs(due), slack, whole)
        for slot in range(slots if usual >= 0 else 0):
            traffic[head[chosen[node, slot]], slot] += traffic[node, slot]
    return slots


@kernel
def conserve(start: Indices, head: Indices, order: Indices, rates: Floats, flow: Floats) -> None:
    """Turn each edge's share of its tail's packets into packets. In `order`, tails come first."""
    packets = rates.copy()
    for node in order:
        for edge in range(start[node], start[node + 1]):
            flow[edge] *= packets[node]
            packets[head[edge]] += flow[edge]
