"""A TSCH node, and the 6TiSCH stacks that schedule it. docs/radios.md derives each figure.

"The 6TiSCH simulator" is atiselsts/6tisch-simulator at d6c57e3, and "TSCH-Sim" is
edi-riga/tsch-sim at 20890b2.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

# Coulombs per slot: the 6TiSCH simulator's SimEngine/Mote/MoteDefines.py.
SEND, RECEIVE, LISTEN = 54.5e-6, 32.6e-6, 6.4e-6
SEND_BROADCAST, RECEIVE_BROADCAST = 49.5e-6, 22.6e-6
# Its bin/config.json.
SLOT_SECONDS, SLOTFRAME_SLOTS, FRAME_BITS = 10e-3, 101, 90 * 8
SLOTFRAME_SECONDS = SLOTFRAME_SLOTS * SLOT_SECONDS
VOLTS = 3.0
# That simulator's mean signal is -89.6 dBm at this distance, where 86% of frames arrive.
RANGE = 30.0
# RPL takes no parent over a link of more tries: TSCH-Sim's source/routing_rpl.mjs.
MOST_TRIES = 4
# IEEE 802.15.4 at 2.4 GHz sends 250 kbit/s. The longest frame is 127 bytes after a preamble,
# delimiter and length of 6, and what is not payload is taken to be headers.
_BITS_PER_SECOND, _OVERHEAD_BITS = 250_000, (6 + 127) * 8 - FRAME_BITS


class Stack(NamedTuple):
    """What a schedule and its routing protocol cost on top of the data packets.

    Attributes:
        amperes: Every node's listening, beacons and keep-alives.
        amperes_per_child: What a parent draws for each child, whatever that sends.
        control_frames_per_second: What every node sends to the sink, and others forward.
        relayed_frames_per_second: The most that the schedule lets one node pass on.
        received_frames_per_second: About what it lets a sink take in.
    """

    amperes: float
    amperes_per_child: float
    control_frames_per_second: float
    relayed_frames_per_second: float
    received_frames_per_second: float


# Under Orchestra, all of a node's children send in its one cell in 17 slots.
_SHARED_CELLS_PER_SECOND = 1 / (17 * SLOT_SECONDS)
# MSF can give away all but two cells of the slotframe, and keeps each at most 75% busy.
_OWN_CELLS_FRAMES_PER_SECOND = 0.75 * (SLOTFRAME_SLOTS - 2) / SLOTFRAME_SECONDS

STACKS = {
    # TSCH-Sim's source/scheduler_orchestra.mjs listens once in 397, in 31 and in 17 slots, which
    # is 60 uA. The rest is beacons, RPL and keep-alives, as measured in that simulator.
    "orchestra": Stack(
        amperes=70e-6,
        amperes_per_child=0.0,
        control_frames_per_second=0.0,
        relayed_frames_per_second=_SHARED_CELLS_PER_SECOND,
        # A sink's busy children contend, and as in slotted ALOHA about one cell in e gets through.
        received_frames_per_second=_SHARED_CELLS_PER_SECOND / math.e,
    ),
    # The 6TiSCH simulator's SimEngine/Mote/sf.py listens in the minimal and the autonomous cell,
    # which is 12.7 uA, and in one cell for each child. The rest, and the rate of the DAOs that do
    # not just replace a keep-alive, are as measured in that simulator.
    "msf": Stack(
        amperes=24.5e-6,
        amperes_per_child=LISTEN / SLOTFRAME_SECONDS,
        control_frames_per_second=0.72 / 60,
        # A relayed frame takes one cell to arrive and one to leave.
        relayed_frames_per_second=_OWN_CELLS_FRAMES_PER_SECOND / 2,
        received_frames_per_second=_OWN_CELLS_FRAMES_PER_SECOND,
    ),
}


def stack_of(model: Mapping[str, Any]) -> Stack | None:
    """The stack that these model options name."""
    return STACKS.get(model.get("stack", ""))


def frames(packet_bits: int) -> int:
    """How many frames, and so slots, a packet takes."""
    return -(-packet_bits // FRAME_BITS)


def time_on_air(packet_bits: int) -> float:
    """Seconds for one try of each of a packet's frames."""
    return (packet_bits + frames(packet_bits) * _OVERHEAD_BITS) / _BITS_PER_SECOND
