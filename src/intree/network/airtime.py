"""How long packets keep a node on air, and how many a schedule lets it pass on."""

from intree.arrays import Floats, Indices
from intree.core.instance import Instance
from intree.network import tsch
from intree.network.options import DEFAULT_PERIOD, parse_options
from intree.network.radios import seconds_per_received_joule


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
    model = parse_options(instance.model)
    if (stack := tsch.stack_of(model)) is None:
        return None
    frames = stack.relayed_frames_per_second * model.get("period", DEFAULT_PERIOD)
    return frames / tsch.frames(model.get("packet_bits", tsch.FRAME_BITS))
