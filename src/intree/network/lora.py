"""A LoRa node at 125 kHz and 14 dBm, and its channel. docs/radios.md gives the sources."""

import math

import numpy as np

from intree.arrays import Floats

PACKET_BITS = 32 * 8
PATH_LOSS_EXPONENT = 2.32
OUTPUT_DBM = 14
SLEEP_WATTS = 5.7e-6
SENSITIVITY_DBM = {7: -123, 8: -126, 9: -129, 10: -132, 11: -133, 12: -136}
_SEND_WATTS, RECEIVE_WATTS = 146.5e-3, 39e-3
_LOSS_AT_ONE_KILOMETRE_DB = 128.95
_BANDWIDTH_HZ, _PREAMBLE_SYMBOLS, _LONGEST_FRAME_BYTES = 125e3, 8, 255


def time_on_air(payload_bytes: int, spreading_factor: int) -> float:
    """Seconds for one frame with a header and a CRC, at coding rate 4/5."""
    symbol = 2**spreading_factor / _BANDWIDTH_HZ
    # Symbols longer than 16 ms need the low-rate optimisation, which costs two bits of each.
    bits_per_symbol = spreading_factor - 2 * (symbol > 16e-3)
    bits = 8 * payload_bytes - 4 * spreading_factor + 28 + 16
    blocks = max(0, math.ceil(bits / (4 * bits_per_symbol)))
    return symbol * (_PREAMBLE_SYMBOLS + 12.25 + 5 * blocks)


def levels(packet_bits: int, path_loss_exponent: float, fade_margin: float) -> Floats:
    """A row (reach, send energy, receive energy) for each spreading factor, ascending."""
    full_frames, rest = divmod(math.ceil(packet_bits / 8), _LONGEST_FRAME_BYTES)
    rows = []
    for factor, sensitivity in SENSITIVITY_DBM.items():
        seconds = full_frames * time_on_air(_LONGEST_FRAME_BYTES, factor)
        seconds += time_on_air(rest, factor) if rest else 0.0
        spare = OUTPUT_DBM - sensitivity - fade_margin - _LOSS_AT_ONE_KILOMETRE_DB
        reach = 1000 * 10 ** (spare / 10 / path_loss_exponent)
        rows.append((reach, seconds * _SEND_WATTS, seconds * RECEIVE_WATTS))
    return np.array(rows)
