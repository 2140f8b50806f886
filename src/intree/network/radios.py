"""What a packet costs to send and receive over a distance, for each radio."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.core.instance import FORWARD
from intree.errors import InputError
from intree.kernels.radio import LinkModel, costs_at
from intree.network import lora, tsch
from intree.network.options import Options

DEFAULT_PACKET_BITS = 4000

# The CC2420 and its channel as the Castalia simulator has them; docs/radios.md gives the sources.
_CC2420_MILLIWATTS_AT_DBM = {
    -25: 29.04,
    -15: 32.67,
    -10: 36.3,
    -7: 42.24,
    -5: 46.2,
    -3: 50.69,
    -1: 55.18,
    0: 57.42,
}
_CC2420_RECEIVE_MILLIWATTS, _CC2420_SENSITIVITY_DBM, _CC2420_BITS_PER_SECOND = 62, -95, 250_000
_LOSS_AT_ONE_METRE_DB, _PATH_LOSS_EXPONENT = 55, 2.4


class Radio(NamedTuple):
    """The costs by distance, and any levels as rows of (reach, send energy[, receive energy]).

    `needed_dbm` is the signal that each level needs, if a measured signal can choose among them.
    `usual_range` is the default of `--range`. `control_packets_per_second` are made by every node,
    and counted in packets of the model's size. If `needs_acknowledgements`, a try succeeds only
    where the link back does too.
    """

    model: LinkModel = LinkModel()
    levels: Floats = np.empty((0, 2))
    idle_watts: float = 0.0
    usual_range: float = math.inf
    needed_dbm: Floats | None = None
    watts_per_child: float = 0.0
    control_packets_per_second: float = 0.0
    needs_acknowledgements: bool = False

    def costs(self, distance: Floats, rssi: Floats) -> tuple[Floats, Floats]:
        """What each link costs. An unknown distance takes the highest level, or gives NaN."""
        unknown, model = np.isnan(distance), self.model
        distance = np.where(unknown, self.levels[:, 0].max(initial=0.0), distance)
        if self.needed_dbm is not None:
            level = (rssi[:, None] < self.needed_dbm[:-1]).sum(axis=1)
            distance = np.where(np.isnan(rssi), distance, self.levels[level, 0])
        send, receive = costs_at(distance, model, self.levels)
        if model.send_linear or model.send_square or model.send_fourth or model.receive_linear:
            send[unknown] = np.nan
        return send, receive


def idle_watts(model: Mapping[str, Any]) -> float:
    """What the radio of these model options draws while it has nothing to send or receive."""
    volts = model.get("voltage", tsch.VOLTS)
    if stack := tsch.stack_of(model):
        return stack.amperes * volts
    if model.get("radio") == "tsch":
        return tsch.LISTEN * volts / tsch.SLOTFRAME_SECONDS
    return lora.SLEEP_WATTS if model.get("radio") == "lora" else 0.0


def watts_per_child(model: Mapping[str, Any]) -> float:
    """What the stack of these model options draws for each child."""
    stack = tsch.stack_of(model)
    return stack.amperes_per_child * model.get("voltage", tsch.VOLTS) if stack else 0.0


def seconds_per_received_joule(model: Mapping[str, Any]) -> float | None:
    """The time on air that one joule of receiving stands for; None if the radio gives no time."""
    if model.get("radio") == "tsch":
        bits = model.get("packet_bits", tsch.FRAME_BITS)
        joules = tsch.frames(bits) * tsch.RECEIVE * model.get("voltage", tsch.VOLTS)
        return tsch.time_on_air(bits) / joules
    watts = {"cc2420": _CC2420_RECEIVE_MILLIWATTS / 1e3, "lora": lora.RECEIVE_WATTS}
    return 1 / watts[model["radio"]] if model.get("radio") in watts else None


def choose_radio(options: Options, *, has_distances: bool) -> Radio:
    """The radio that the options describe."""
    name = options.take("radio", "first-order" if has_distances else "fixed")
    if has_distances or name in ("tsch", "lora"):
        return _RADIOS[name](options)
    if name == "cc2420":
        return _cc2420_at_full_power(options)
    if name != "fixed" or options.peek("send") is None:
        raise InputError(
            "the links have no costs and the nodes no positions, so say what a packet costs: "
            "--radio fixed --send 0.2mJ --receive 0.22mJ, or --radio cc2420, tsch or lora"
        )
    return _fixed(options)


def _first_order(options: Options) -> Radio:
    bits = options.take("packet_bits", DEFAULT_PACKET_BITS)
    electronics = options.take("electronics", 50e-9)
    aggregation = 0.0 if options.traffic == FORWARD else options.take("aggregation", 5e-9)
    model = LinkModel(
        send_fixed=bits * electronics,
        send_square=bits * options.take("free_space", 10e-12),
        send_fourth=bits * options.take("multipath", 0.0013e-12),
        receive_fixed=bits * (electronics + aggregation),
    )
    return Radio(model)


def _metric(options: Options) -> Radio:
    send, receive = _send_and_receive(options, "metre")
    return Radio(
        LinkModel(send_linear=send, receive_linear=receive, norm=options.take("norm", 2.0))
    )


def _fixed(options: Options) -> Radio:
    send, receive = _send_and_receive(options, "packet")
    return Radio(LinkModel(send_fixed=send, receive_fixed=receive))


def _send_and_receive(options: Options, per: str) -> tuple[float, float]:
    send, receive = options.take("send"), options.take("receive")
    if send is None or receive is None:
        raise InputError(
            f"--radio {options.used['radio']} needs --send and --receive, each an energy per {per}"
        )
    return send, receive


def _cc2420(options: Options) -> Radio:
    """Each link uses the lowest power level that reaches its far end."""
    full_power = _cc2420_at_full_power(options).model
    dbm, milliwatts = np.array(list(_CC2420_MILLIWATTS_AT_DBM.items())).T
    spare = dbm - _CC2420_SENSITIVITY_DBM - _LOSS_AT_ONE_METRE_DB - options.take("fade_margin", 0.0)
    reach = 10 ** (spare / 10 / options.take("path_loss_exponent", _PATH_LOSS_EXPONENT))
    energy = full_power.send_fixed * (milliwatts / milliwatts[-1])
    model = full_power._replace(send_fixed=0.0, reach=float(reach[-1]))
    return Radio(model, np.column_stack([reach, energy]))


def _cc2420_at_full_power(options: Options) -> Radio:
    on_air = options.take("packet_bits", DEFAULT_PACKET_BITS) / _CC2420_BITS_PER_SECOND
    send, receive = _CC2420_MILLIWATTS_AT_DBM[0], _CC2420_RECEIVE_MILLIWATTS
    model = LinkModel(send * on_air / 1e3, receive_fixed=receive * on_air / 1e3)
    return Radio(model)


def _tsch(options: Options) -> Radio:
    """A slot for each frame, however full it is."""
    frames = tsch.frames(options.take("packet_bits", tsch.FRAME_BITS))
    volts, stack = options.take("voltage", tsch.VOLTS), options.take("stack")
    model = LinkModel(frames * tsch.SEND * volts, receive_fixed=frames * tsch.RECEIVE * volts)
    radio = Radio(model, idle_watts=idle_watts(options.used), usual_range=tsch.RANGE)
    if stack is None:
        return radio
    if options.traffic != FORWARD:
        raise InputError(f"--stack {stack} forwards every packet, so leave out --traffic merge")
    return radio._replace(
        watts_per_child=watts_per_child(options.used),
        control_packets_per_second=tsch.STACKS[stack].control_frames_per_second / frames,
        needs_acknowledgements=True,
    )


def _lora(options: Options) -> Radio:
    """Each link uses the lowest spreading factor that closes it."""
    margin = options.take("fade_margin", 0.0)
    exponent = options.take("path_loss_exponent", lora.PATH_LOSS_EXPONENT)
    levels = lora.levels(options.take("packet_bits", lora.PACKET_BITS), exponent, margin)
    needed = np.array(list(lora.SENSITIVITY_DBM.values())) + margin
    model = LinkModel(reach=float(levels[-1, 0]))
    return Radio(model, levels, idle_watts(options.used), needed_dbm=needed)


_RADIOS: dict[str, Callable[[Options], Radio]] = {
    "first-order": _first_order,
    "metric": _metric,
    "fixed": _fixed,
    "cc2420": _cc2420,
    "tsch": _tsch,
    "lora": _lora,
}
