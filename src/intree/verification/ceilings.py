"""The ceilings that a plan declares on each sensor's packets and time on air, in every round."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.instance import SLACK, Instance
from intree.core.plan import Plan
from intree.errors import InvalidPlan
from intree.kernels.trees import hops_to_root
from intree.network.airtime import seconds_on_air
from intree.network.options import DEFAULT_PERIOD, parse_options
from intree.verification.replay import charge_tree


def check_ceilings(instance: Instance, plan: Plan) -> None:
    """A ceiling has the slack of a capacity, so that 3 x 0.1 packets keep to 0.3."""
    most, share = (plan.options.get(key) for key in ("max_packets", "duty_cycle"))
    if most is None and share is None:
        return
    sensors = np.delete(np.arange(len(plan.nodes), dtype=np.int32), instance.sinks)
    for number, tree in enumerate(plan.trees, 1):
        sent = _packets_sent(instance, tree.parents)[sensors]
        if most is not None and not sent.max() <= most * (1 + SLACK):
            raise InvalidPlan(
                f"tree {number}: node {plan.nodes[sensors[sent.argmax()]]!r} sends "
                f"{sent.max():.12g} packets a round, but the limit is {most:.12g}"
            )
        if share is None:
            continue
        if (seconds := seconds_on_air(instance, sensors, tree.parents[sensors])) is None:
            raise InvalidPlan("the plan states a duty cycle, but the radio gives no time on air")
        on_air = sent * seconds / parse_options(instance.model).get("period", DEFAULT_PERIOD)
        if not on_air.max() <= share * (1 + SLACK):
            raise InvalidPlan(
                f"tree {number}: node {plan.nodes[sensors[on_air.argmax()]]!r} is on air for "
                f"{100 * on_air.max():.6g}% of a round, but the limit is {100 * share:.6g}%"
            )


def _packets_sent(instance: Instance, parents: Indices) -> Floats:
    """The loads of one round in which sending a packet costs 1, and nothing else anything."""
    size = len(parents)
    if not instance.forwards:
        return np.ones(size)
    parents = np.require(parents, np.int32, ["C", "W"])
    sent, free = np.zeros((size, 2)), np.zeros(size)
    hops = hops_to_root(parents, instance.root)
    charge_tree(parents, hops, instance.rates, np.ones(size), free, free, free, 1.0, sent)
    return sent.sum(axis=1)
