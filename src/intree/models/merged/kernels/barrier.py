"""The barrier that keeps every node's energy in step with the rounds that are left.

A node's *spare* energy is what it has beyond sending on its cheapest edge until the end. It is
counted in rounds: `scale` turns energy into rounds of a life that uses the whole capacity.
"""

import math
from typing import NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.kernels import kernel
from intree.models.merged.kernels.penalty import (
    BARRIER,
    BLOCK_SHARE,
    CHARGE,
    LEAST_SEND,
    LINEAR,
    PER_BLOCK,
    PER_ROUND,
    ROUND_SHARE,
)

# The barrier of an unpriced node. A lower one lets its neighbours drain it early.
FLOOR = 5e-3


class Aim(NamedTuple):
    """What the next tree is for.

    Attributes:
        left: The rounds that the network is expected to live on.
        block: The rounds that the tree is expected to run, and `shortest` the least.
        weight: The barrier's weight, as a share of each node's price.
        block_share: The most of its spare energy that a block may take from a node.
        round_share: The share that one round may take without paying more for it.
        charge: What a further tree costs, in rounds times the sum of the prices.
        step: How far each price moves toward the node's marginal price.
        loan: Rounds of spare energy that every node is lent, since some have none.
    """

    left: float
    block: float
    shortest: float
    weight: float
    block_share: float
    round_share: float
    charge: float
    step: float
    loan: float


@kernel
def set_barrier(
    aim: Aim, scale: Floats, remaining: Floats, prices: Floats, marginal: Floats, terms: Floats
) -> None:
    """Fill `terms`, and `marginal` with each node's scaled price given its spare energy.

    A node with the share r of the spare energy that it should have pays
    `price * (1 - weight + weight / r^2)`.
    """
    after = max(aim.left - aim.block, 0.0)
    for node in range(len(prices)):
        if scale[node] == 0.0:
            continue
        free = 1.0 - min(terms[node, LEAST_SEND] * scale[node], 1.0)
        soft = after / 1000 + aim.loan * free + 1e-9
        spare = max(remaining[node] * scale[node] - (1.0 - free) * aim.left, 0.0) + soft
        linear, barrier = prices[node] * (1 - aim.weight), prices[node] * aim.weight
        barrier += FLOOR
        terms[node, LINEAR] = linear * scale[node]
        terms[node, BARRIER] = barrier * scale[node] * ((free * after + soft) / spare) ** 2
        terms[node, PER_ROUND] = aim.shortest * scale[node] / spare
        terms[node, PER_BLOCK] = aim.block * scale[node] / spare
        terms[node, BLOCK_SHARE] = aim.block_share
        terms[node, ROUND_SHARE] = max(aim.block_share, aim.round_share)
        terms[node, CHARGE] = aim.charge / (aim.block_share * aim.block)
        marginal[node] = linear + barrier * ((free * aim.left + soft) / spare) ** 2
        due = prices[node] + FLOOR
        prices[node] *= math.exp(2 * aim.step * (marginal[node] - due) / (marginal[node] + due))


@kernel
def longest_block(aim: Aim, remaining: Floats, terms: Floats, spent: Floats) -> tuple[float, float]:
    """The rounds until a node has given its `block_share`, and the rounds that fit at all.

    A node with nothing to spare still gives a twentieth of that share of all that it has left,
    or blocks would shrink to nothing.
    """
    longest = fitting = np.inf
    for node in range(len(spent)):
        if terms[node, PER_BLOCK] > 0.0 and spent[node] > 0.0:
            lasts = remaining[node] / spent[node]
            taken = (spent[node] - terms[node, LEAST_SEND]) * terms[node, PER_BLOCK] / aim.block
            fitting = min(fitting, lasts)
            if taken > 0.0:
                longest = min(longest, aim.block_share * max(1.0 / taken, lasts / 20))
    return longest, fitting


@kernel
def pay(scale: Floats, remaining: Floats, marginal: Floats, spent: Floats, rounds: float) -> float:
    """Take these rounds from `remaining`; return how many more the priced energy would pay for."""
    cost = worth = 0.0
    for node in range(len(spent)):
        remaining[node] -= rounds * spent[node]
        cost += marginal[node] * scale[node] * spent[node]
        worth += marginal[node] * scale[node] * remaining[node]
    return worth / cost if cost > 0.0 else np.inf


@kernel
def horizon(scale: Floats, remaining: Floats, prices: Floats, terms: Floats) -> float:
    """The rounds that the priced energy lasts, or until sending alone empties a node."""
    priced = total = 0.0
    shortest = np.inf
    for node in range(len(prices)):
        if scale[node] > 0.0:
            priced += prices[node] * scale[node] * remaining[node]
            total += prices[node]
            if terms[node, LEAST_SEND] > 0.0:
                shortest = min(shortest, remaining[node] / terms[node, LEAST_SEND])
    return min(priced / total, shortest)
