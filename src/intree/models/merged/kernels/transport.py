"""Acyclic graphs: recognising them, and the maximum flow of Lemma 3 in 64-bit integers.

In that flow each node appears twice. As a sender it has `need` rounds left to place on its edges,
and as a receiver it can take `spare` more. An edge carries any amount.
"""

import numpy as np

from intree.arrays import Counts, Indices
from intree.kernels import inner, kernel

# Steps along augmenting paths in one call, so that the caller sees its clock often.
_MOST_STEPS = 50_000_000


@kernel
def is_acyclic(start: Indices, head: Indices) -> bool:
    """Whether repeatedly removing a node that no edge enters removes them all."""
    size = len(start) - 1
    entering, queue = np.empty(size, np.int32), np.empty(size, np.int32)
    for node in range(size):
        entering[node] = 0
    for edge in range(len(head)):
        entering[head[edge]] += 1
    done = queued = 0
    for node in range(size):
        if entering[node] == 0:
            queue[queued] = node
            queued += 1
    while done < queued:
        for edge in range(start[queue[done]], start[queue[done] + 1]):
            entering[head[edge]] -= 1
            if entering[head[edge]] == 0:
                queue[queued] = head[edge]
                queued += 1
        done += 1
    return queued == size


Network = tuple[Indices, Indices, Indices, Indices, Indices]


@inner
def _label(
    network: Network, flow: Counts, spare: Counts, sender_level: Indices, receiver_level: Indices
) -> None:
    """How many senders must shift their flow before each node reaches a spare receiver; or -1."""
    start, tail, head, start_in, edges_in = network
    queue = np.empty(len(spare), np.int32)
    done = queued = 0
    for node in range(len(spare)):
        sender_level[node] = receiver_level[node] = -1
        if spare[node] > 0:
            receiver_level[node], queue[queued] = 0, node
            queued += 1
    while done < queued:
        receiver = queue[done]
        done += 1
        for place in range(start_in[receiver], start_in[receiver + 1]):
            sender = tail[edges_in[place]]
            if sender_level[sender] >= 0:
                continue
            sender_level[sender] = receiver_level[receiver]
            for edge in range(start[sender], start[sender + 1]):
                if flow[edge] > 0 and receiver_level[head[edge]] < 0:
                    receiver_level[head[edge]] = sender_level[sender] + 1
                    queue[queued] = head[edge]
                    queued += 1


@inner
def _shift(path: Indices, length: int, amount: int, flow: Counts) -> int:
    """Move up to `amount` onto the path's even edges and off its odd ones; return how much."""
    for step in range(1, length, 2):
        amount = min(amount, flow[path[step]])
    for step in range(length):
        flow[path[step]] += -amount if step % 2 else amount
    return amount


@kernel
def augment(
    network: Network, flow: Counts, need: Counts, spare: Counts, sender_level: Indices
) -> bool:
    """One phase of Dinic's method; returns whether any flow moved.

    `network` is (start, tail, head, start_in, edges_in), the last two listing edges by head. Once
    nothing moves, the senders with `sender_level` -1 are one side of a minimum cut.
    """
    start, tail, head, start_in, edges_in = network
    size = len(need)
    receiver_level, path = np.empty(size, np.int32), np.empty(2 * size, np.int32)
    next_out, next_in = np.empty(size, np.int32), np.empty(size, np.int32)
    _label(network, flow, spare, sender_level, receiver_level)
    for node in range(size):
        next_out[node], next_in[node] = start[node], start_in[node]
    steps = 0
    for source in range(size):
        length = 0
        while need[source] > 0 and sender_level[source] >= 0 and steps < _MOST_STEPS:
            if length % 2 == 0:
                sender = tail[path[length - 1]] if length else source
                edge = next_out[sender]
                if edge == start[sender + 1]:
                    sender_level[sender], length = -1, length - 1
                elif receiver_level[head[edge]] == sender_level[sender]:
                    path[length], length = edge, length + 1
                else:
                    next_out[sender] += 1
                continue
            receiver = head[path[length - 1]]
            if spare[receiver] > 0:
                amount = _shift(path, length + 0, min(need[source], spare[receiver]), flow)
                need[source] -= amount
                spare[receiver] -= amount
                steps, length = steps + length, 0
            elif receiver_level[receiver] == 0 or next_in[receiver] == start_in[receiver + 1]:
                receiver_level[receiver], length = -1, length - 1
            else:
                edge = edges_in[next_in[receiver]]
                if flow[edge] > 0 and sender_level[tail[edge]] == receiver_level[receiver] - 1:
                    path[length], length = edge, length + 1
                else:
                    next_in[receiver] += 1
    return steps > 0
