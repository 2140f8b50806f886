"""The model options in words."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from intree.core.instance import FORWARD, MERGE
from intree.errors import name_some
from intree.network.options import parse_options, usual_traffic
from intree.network.radios import idle_watts, watts_per_child
from intree.network.units import format_duration, format_energy


def describe_model(model: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A (label, text) row for every value of `Instance.model`, in friendly units."""
    values = parse_options(model)
    values.setdefault("traffic", usual_traffic(values.get("radio")))
    per = "per metre" if values.get("radio") == "metric" else "per packet"
    constants = [
        wording.format(format_energy(values[name]), per=per)
        for name, wording in _ENERGIES.items()
        if name in values
    ]
    constants += [
        wording.format(values[name]) for name, wording in _NUMBERS.items() if name in values
    ]
    if "idle" in values:
        values["idle"] = _idle(values["idle"], values)
    if "per_child" in values or watts_per_child(values):
        values["per_child"] = _per_child(values.get("per_child", 0.0), watts_per_child(values))
    if values.get("radio") == "tsch":
        values["stack"] = _STACKS[values.get("stack")]
    values = {name: value for name, value in values.items() if value != [] and value is not False}
    if "radio" in values:
        values["radio"] += f" ({', '.join(constants)})" * bool(constants)
    return [(label, show(values[name])) for name, (label, show) in _ROWS.items() if name in values]


def _a_round(amount: float | str) -> str:
    return amount if isinstance(amount, str) else f"{format_energy(amount)} per round"


def _per_child(cost: float | str, stack_watts: float) -> str:
    if not stack_watts:
        return _a_round(cost)
    besides = f", and {_a_round(cost)} besides" if cost else ""
    return f"{stack_watts * 1e6:.3g} uW to listen in its cell{besides}"


def _idle(idle: float | str, values: Mapping[str, Any]) -> str:
    """`--idle`, and what the radio draws besides. Beside that power it is shown as one."""
    own, radio_watts, period = _a_round(idle), idle_watts(values), values.get("period")
    if not radio_watts:
        return own
    radio = f"{radio_watts * 1e6:.3g} uW for the radio"
    if not idle:
        return f"{radio}, and nothing for sensing or sleep"
    if period and not isinstance(idle, str):
        own = f"{idle / period * 1e6:,.4g} uW ({own})"
    return f"{radio}, and {own} besides"


def _sinks(sinks: Any) -> str:
    return "; ".join(
        "at " + ", ".join(f"{x:.9g}" for x in sink) if isinstance(sink, list) else str(sink)
        for sink in (sinks if isinstance(sinks, list) else [sinks])
    )


def _site_ids(sites: list[dict[str, Any]]) -> str:
    return name_some([site["id"] for site in sites], 20)


def _upgrades(sites: list[dict[str, Any]]) -> str:
    batteries = dict.fromkeys(float(site.get("battery", "nan")) for site in sites)
    return f"{_site_ids(sites)}, to {' or '.join(map(format_energy, batteries))}"


_ENERGIES = {
    "send": "send {} {per}",
    "receive": "receive {} {per}",
    "electronics": "electronics {}/bit",
    "free_space": "free space {}/bit/m^2",
    "multipath": "multipath {}/bit/m^4",
    "aggregation": "aggregation {}/bit",
}
_NUMBERS = {
    "norm": "L^{:g} distance",
    "path_loss_exponent": "path-loss exponent {:g}",
    "fade_margin": "fade margin {:g} dB",
}
_TRAFFIC = {
    MERGE: "merge (each node sends one packet a round, whatever it hears)",
    FORWARD: "forward (each node passes on every packet)",
}
_STACKS = {
    None: "none, so this counts the radio alone and overstates the life; "
    "give --stack orchestra or --stack msf",
    "orchestra": "orchestra (listening, beacons, routing messages and lost acknowledgements)",
    "msf": "msf (listening, a cell per child, beacons, routing messages and lost acknowledgements)",
}
_ROWS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "sink": ("Sink", _sinks),
    "gateways": ("Gateways", _site_ids),
    "relays": ("Relays", _site_ids),
    "upgrades": ("Upgrades", _upgrades),
    "battery": ("Battery", lambda joules: "mains" if math.isinf(joules) else format_energy(joules)),
    "range": ("Range", lambda metres: "unlimited" if math.isinf(metres) else f"{metres:.9g} m"),
    "traffic": ("Traffic", _TRAFFIC.__getitem__),
    "radio": ("Radio", str),
    "stack": ("Stack", str),
    "packet_bits": ("Packet", "{:,} bits".format),
    "idle": ("Idle", str),
    "per_child": ("Per child", str),
    "period": ("Period", format_duration),
    "links": ("Links", lambda links: links if isinstance(links, str) else "given as a table"),
    "both_ways": ("Direction", lambda _: "links run both ways"),
    "exclude": ("Excluded", name_some),
    "skip_unreachable": ("Unreachable", lambda _: "left out"),
    "coordinates": ("Coordinates", str),
    "columns": ("Columns", str),
    "voltage": ("Voltage", "{:g} V".format),
    "sheet": ("Sheet", str),
    "variable": ("Variable", str),
    "decimal": ("Decimal mark", str),
    "encoding": ("Encoding", str),
}
