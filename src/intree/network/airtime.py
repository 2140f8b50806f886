"""How long packets keep a node on air, and what a stack can carry."""

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.instance import SLACK, Instance
from intree.errors import name_some
from intree.network import tsch
from intree.network.deployment import warn
from intree.network.options import DEFAULT_PERIOD, parse_options
from intree.network.radios import seconds_per_received_joule
from intree.wording import count, roughly


def seconds_on_air(instance: Instance, tails: Indices, heads: Indices) -> Floats | None:
    """The expected seconds that one packet keeps its sender on air on each link, with retries.

    NaN where there is no such link, and None if the radio gives no time. A receiver draws one power
    whatever the sender's level, so a link's receive cost measures its time, in instance files too.
    """
    model = parse_options(instance.model)
    per_joule = seconds_per_received_joule(model)
    # With merged traffic, a cost per child is mixed into the receive costs.
    if per_joule is None or ("per_child" in model and not instance.forwards):
        return None
    return instance.costs(tails, heads)[1] * per_joule


def schedule_capacity(instance: Instance) -> float | None:
    """The packets a round that the stack's schedule lets one node pass on; None without a stack.

    It counts one try for each frame, so retries and collisions leave less.
    """
    stack = tsch.stack_of(instance.model)
    return None if stack is None else _packets_a_round(instance, stack.relayed_frames_per_second)


def warn_of_busy_sinks(instance: Instance) -> None:
    """Every packet ends at a sink, so no routing helps if their schedules cannot take them all."""
    if (stack := tsch.stack_of(instance.model)) is None:
        return
    most = len(instance.sinks) * _packets_a_round(instance, stack.received_frames_per_second)
    if (made := instance.rates.sum()) > most:
        warn(
            f"the nodes make {roughly(made)} packets a round, and the {instance.model['stack']} "
            f"schedule lets {count(len(instance.sinks), 'sink')} take about {roughly(most)}, so "
            "expect losses and a shorter life; add sinks, or give a longer --period"
        )


def poor_links(instance: Instance, seconds: Floats) -> str | None:
    """A warning if some node's slowest link, of so many `seconds` a packet, takes too many tries.

    A node loses such a parent now and then, and the model leaves out its search for it.
    """
    if tsch.stack_of(instance.model) is None:
        return None
    one_try = tsch.time_on_air(parse_options(instance.model).get("packet_bits", tsch.FRAME_BITS))
    poor = np.flatnonzero(seconds > tsch.MOST_TRIES * one_try * (1 + SLACK))
    if not len(poor):
        return None
    return (
        f"the link from {name_some([instance.nodes[node] for node in poor])} to a planned parent "
        f"takes over {tsch.MOST_TRIES} tries, which RPL would refuse; expect losses and a shorter "
        "life there"
    )


def _packets_a_round(instance: Instance, frames_per_second: float) -> float:
    model = parse_options(instance.model)
    frames = frames_per_second * model.get("period", DEFAULT_PERIOD)
    return frames / tsch.frames(model.get("packet_bits", tsch.FRAME_BITS))
