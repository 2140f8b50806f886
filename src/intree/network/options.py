"""The model options: their values in SI units, and which of them an input used."""

import codecs
import copy
import difflib
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any

from intree.core.instance import FORWARD, LARGEST, MERGE
from intree.errors import InputError
from intree.network import tsch, units

FORWARDING_RADIOS = ("tsch", "lora")
RADIOS = ("first-order", "metric", "fixed", "cc2420", *FORWARDING_RADIOS)
DEFAULT_BATTERY, DEFAULT_PERIOD = 2.0, 60.0


def flag(name: str) -> str:
    """The option as it is typed on the command line."""
    return "--" + name.replace("_", "-")


class Options:
    """Hands out option values and remembers which were taken, so that none is silently ignored.

    `recorded` options come from a plan. They stand in for those not given, and may go unused.
    """

    def __init__(self, given: Mapping[str, Any], recorded: Mapping[str, Any] | None = None) -> None:
        self.given = parse_options(given)
        inherited = _with_stacks_radio(parse_options(recorded or {}))
        chosen = _with_stacks_radio(self.given)
        if chosen.get("radio") not in (None, inherited.get("radio")):
            # These mean something else to each radio.
            of_radio = ("radio", "send", "receive", "stack")
            inherited = {k: v for k, v in inherited.items() if k not in of_radio}
        self._values = inherited | chosen
        self.used: dict[str, Any] = {}
        self.is_for_links = False

    def peek(self, name: str, default: Any = None) -> Any:
        """The option's value, without counting it as used."""
        return self._values.get(name, default)

    def take(self, name: str, default: Any = None) -> Any:
        """The option's value or `default`, which then is part of the model."""
        value = self.peek(name, default)
        if value is not None:
            self.used[name] = value
        return value

    @property
    def traffic(self) -> str:
        """As given, or as the radio's networks have it."""
        return str(self.peek("traffic", usual_traffic(self.peek("radio"))))

    def for_links(self) -> "Options":
        """The options for the links' file, less those that INPUT has used to pick a part of it."""
        taken = {"sheet", "variable"} & self.used.keys()
        links = copy.copy(self)  # shares `used`
        links._values = {k: v for k, v in self._values.items() if k not in {"columns", *taken}}
        links.is_for_links = True
        return links

    def changed(self, **values: Any) -> "Options":
        """A copy with these given as well, for assembling one deployment in several ways."""
        other, parsed = copy.copy(self), parse_options(values)
        other.given, other._values = self.given | parsed, self._values | parsed
        other.used = dict(self.used)
        return other

    def model(self, subject: str) -> dict[str, Any]:
        """The values used, ready for JSON. An option that was given but not used is refused."""
        wanted = [name for name, value in self.given.items() if value is not False]
        if unused := [flag(name) for name in wanted if name not in self.used]:
            verb = "does" if len(unused) == 1 else "do"
            raise InputError(f"{', '.join(unused)} {verb} not apply to {subject}")
        values = {name: value for name, value in self.used.items() if value is not False}
        # Left unsaid, so that a merged model is one that every version 1 reader knows.
        if values.get("traffic") == MERGE == usual_traffic(values.get("radio")):
            del values["traffic"]
        return for_json(values)


def _with_stacks_radio(values: dict[str, Any]) -> dict[str, Any]:
    if "stack" not in values:
        return values
    if values.get("radio", "tsch") != "tsch":
        raise InputError(
            f"--stack {values['stack']} runs on --radio tsch, not on --radio {values['radio']}"
        )
    return values | {"radio": "tsch"}


def usual_traffic(radio: str | None) -> str:
    """The traffic of a model that does not state it."""
    return FORWARD if radio in FORWARDING_RADIOS else MERGE


def for_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """In a fixed order, with infinity as text."""
    return {
        name: "inf"
        if isinstance(values[name], float) and math.isinf(values[name])
        else values[name]
        for name in _PARSERS
        if name in values
    }


def parse_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Check each option and convert it to SI units. None means that it was not given."""
    for name in options.keys() - _PARSERS.keys():
        close = difflib.get_close_matches(name, _PARSERS, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(_PARSERS)}"
        raise InputError(f"unknown model option {name!r:.60}; {hint}")
    return {
        name: _PARSERS[name](value, flag(name))
        for name, value in options.items()
        if value is not None
    }


def _amount(kind: units.Kind, *, unlimited: bool = False) -> Callable[[Any, str], float]:
    return lambda value, place: units.quantity(value, kind, place, unlimited=unlimited)


def _positive(kind: units.Kind, value: Any, place: str) -> float:
    number = units.quantity(value, kind, place)
    if not 1e-30 <= number <= 1e30:
        raise InputError(f"{place} must be above 0, from 1e-30 to 1e30")
    return number


def _rate(value: Any, place: str) -> float:
    """An energy that may say what it is per, such as 10pJ/bit/m^2."""
    if isinstance(value, str):
        energy, *per = value.split("/")
        if set(per) <= {"bit", "packet", "round", "child", "signal", "m", "m2", "m^2", "m4", "m^4"}:
            value = energy
    joules = units.quantity(value, units.ENERGY, place)
    if joules > 1e30:
        raise InputError(f"{place} must be at most 1e30")
    return joules


def _energy_or_power(value: Any, place: str) -> Any:
    """A power stays text until the period is known."""
    if units.has_unit(value, units.POWER):
        units.quantity(value, units.POWER, place)
        return value
    return _rate(value, place)


def _packet_bits(value: Any, place: str) -> int:
    bits = units.quantity(value, units.BITS, place)
    if bits % 1 or not 1 <= bits <= 1e15:
        raise InputError(f"{place} must be a whole number of bits, from 1 to 1e15")
    return int(bits)


def _at_least_one(value: Any, place: str, *, unlimited: bool = False) -> float:
    number = units.quantity(value, units.PLAIN, place, unlimited=unlimited)
    if number < 1:
        raise InputError(f"{place} must be at least 1, not {value}")
    return number


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place}: expected text, not {reprlib.repr(value)}")
    return value


def _choice(choices: tuple[str, ...], value: Any, place: str) -> str:
    name = _text(value, place).lower().replace("_", "-")
    if name not in choices:
        raise InputError(f"{place}: expected one of {', '.join(choices)}, not {value!r:.40}")
    return name


def _encoding(value: Any, place: str) -> str:
    try:
        "".encode(_text(value, place))
        return codecs.lookup(value).name
    except (LookupError, ValueError):
        raise InputError(f"{place}: {value!r:.40} is no text encoding; try cp1252") from None


def _names(value: Any, place: str) -> list[str]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    names = list(value) if several else [value]
    if any(isinstance(name, list | dict) for name in names):
        raise InputError(f"{place}: expected a list of names, not {reprlib.repr(value)}")
    return [str(name) for name in names]


def _columns(value: Any, place: str) -> str:
    if isinstance(value, Mapping):
        value = [f"{role}={heading}" for role, heading in value.items()]
    return ",".join(_names(value, place))


def _coordinates(value: Any, place: str) -> str:
    spelt = _text(value, place).lower().replace("meters", "metres")
    return _choice(("metres", "degrees"), spelt, place)


def _switch(value: Any, place: str) -> bool:
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.lower(), value)
    if value not in (True, False):
        raise InputError(f"{place}: expected True or False, not {reprlib.repr(value)}")
    return bool(value)


def _sites(value: Any, place: str) -> list[dict[str, Any]]:
    """See `intree.network.sites`."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{place[2:]}: expected a list of sites, not {reprlib.repr(value)}")
    return [_site(record, place[2:]) for record in value]


def _site(record: Any, place: str) -> dict[str, Any]:
    keys = {"id", "position", "battery"}
    if not isinstance(record, Mapping) or "id" not in record or not record.keys() <= keys:
        raise InputError(f"{place}: a site has an id, a position and perhaps a battery")
    site: dict[str, Any] = {"id": str(record["id"])}
    place += f", site {site['id']!r:.60}"
    if (position := record.get("position")) is not None:
        point = list(position) if isinstance(position, Iterable) else []
        if not point or not all(isinstance(x, Real) and -LARGEST <= x <= LARGEST for x in point):  # type: ignore[operator]
            raise InputError(f"{place}: the position must be a list of finite numbers")
        site["position"] = list(map(float, point))
    if record.get("battery") is not None:
        joules = units.quantity(record["battery"], units.ENERGY, place, unlimited=True)
        site["battery"] = "inf" if math.isinf(joules) else joules
    return site


def _as_given(value: Any, _place: str) -> Any:
    """For an option that only makes sense beside the input."""
    return value


_PARSERS: dict[str, Callable[[Any, str], Any]] = {
    "sink": _as_given,
    "battery": _amount(units.ENERGY, unlimited=True),
    "range": _amount(units.LENGTH, unlimited=True),
    "traffic": partial(_choice, (MERGE, FORWARD)),
    "radio": partial(_choice, RADIOS),
    "stack": partial(_choice, tuple(tsch.STACKS)),
    "send": _rate,
    "receive": _rate,
    "norm": partial(_at_least_one, unlimited=True),
    "packet_bits": _packet_bits,
    "electronics": _rate,
    "free_space": _rate,
    "multipath": _rate,
    "aggregation": _rate,
    "path_loss_exponent": _at_least_one,
    "fade_margin": _amount(units.DECIBELS),
    "idle": _energy_or_power,
    "per_child": _energy_or_power,
    "period": partial(_positive, units.DURATION),
    "links": _as_given,
    "both_ways": _switch,
    "exclude": _names,
    "skip_unreachable": _switch,
    "gateways": _sites,
    "relays": _sites,
    "upgrades": _sites,
    "columns": _columns,
    "coordinates": _coordinates,
    "voltage": partial(_positive, units.VOLTAGE),
    "sheet": _text,
    "variable": _text,
    "decimal": partial(_choice, ("point", "comma")),
    "encoding": _encoding,
}
