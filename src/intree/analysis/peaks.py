"""Each sensor's busiest round, and whether the law and the schedule allow it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.errors import for_caller
from intree.models import traffic_of
from intree.network.airtime import poor_links, schedule_capacity, seconds_on_air
from intree.network.options import DEFAULT_PERIOD
from intree.wording import count, percent, roughly

# The usual legal limit on a LoRa sender's time on air in Europe's 868 MHz band.
LORA_DUTY_CYCLE = 0.01
# A peak that only rounding takes above a limit is within it.
_TOLERANCE = 1 + 1e-9


class Peaks(NamedTuple):
    """For each node, the most over some trees; 0 at the sinks.

    Attributes:
        packets: What it sends in one round.
        on_air: The share of one round that it spends sending; None if the radio gives no time.
        per_packet: The seconds that one packet takes on its slowest link.
    """

    packets: Floats
    on_air: Floats | None
    per_packet: Floats


def find_peaks(instance: Instance, trees: Iterable[Tree]) -> Peaks:
    size, traffic = len(instance.nodes), traffic_of(instance)
    sensors = np.delete(np.arange(size, dtype=np.int32), instance.sinks)
    packets, seconds, per_packet = np.zeros((3, size))
    is_timed = seconds_on_air(instance, sensors[:0], sensors[:0]) is not None
    for tree in trees:
        sent = traffic.packets(tree.parents)
        np.maximum(packets, sent, out=packets)
        if (each := seconds_on_air(instance, sensors, tree.parents[sensors])) is not None:
            seconds[sensors] = np.maximum(seconds[sensors], sent[sensors] * each)
            per_packet[sensors] = np.maximum(per_packet[sensors], each)
    packets[list(instance.sinks)] = 0.0
    period = instance.model.get("period", DEFAULT_PERIOD)
    return Peaks(packets, seconds / period if is_timed else None, per_packet)


def overloads(instance: Instance, peaks: Peaks, options: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each limit that some sensor passes. A plan's own `duty_cycle` replaces 1%."""

    def remedy(ceiling: str) -> str:
        return f"; try {ceiling}, or a longer --period" if instance.forwards else ""

    if warning := poor_links(instance, peaks.per_packet):
        yield warning
    is_lora = instance.model.get("radio") == "lora" and options.get("duty_cycle") is None
    if is_lora and peaks.on_air is not None:
        over, worst = (peaks.on_air > LORA_DUTY_CYCLE * _TOLERANCE).sum(), peaks.on_air.argmax()
        if over:
            yield for_caller(
                f"time on air passes {percent(LORA_DUTY_CYCLE)} of a round, the usual legal limit "
                f"for LoRa in Europe, at {count(int(over), 'sensor')}: up to "
                f"{percent(peaks.on_air[worst])} at {instance.nodes[worst]!r}"
                + remedy(f"--duty-cycle {LORA_DUTY_CYCLE}")
            )
    if (capacity := schedule_capacity(instance)) is not None:
        over, worst = (peaks.packets > capacity * _TOLERANCE).sum(), peaks.packets.argmax()
        if over:
            ceiling = int(capacity) or np.floor(capacity * 1e3) / 1e3
            yield for_caller(
                f"the {instance.model['stack']} schedule carries about {roughly(capacity)} packets "
                f"a round through one node, too few for {count(int(over), 'sensor')}: "
                f"{instance.nodes[worst]!r} sends up to {roughly(peaks.packets[worst])}"
                + remedy(f"--max-packets {ceiling}")
            )
