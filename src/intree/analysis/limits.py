"""The options of `solve` that restrict a plan, while its bound stays that of any plan."""

from collections.abc import Mapping
from typing import Any

from intree.errors import for_caller
from intree.network.options import flag

LIMITS = ("max_trees", "max_depth", "max_packets", "duty_cycle")


def limits_of(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in LIMITS if options.get(name) is not None}


def describe_limits(options: Mapping[str, Any]) -> str:
    """As they would be typed; empty if there are none."""
    return " with ".join(_typed(name, value) for name, value in limits_of(options).items())


def _typed(name: str, value: Any) -> str:
    text = for_caller(f"{flag(name)} {value}")
    if name == "duty_cycle" and text.startswith("--") and isinstance(value, float):
        return f"{flag(name)} {100 * value:.10g}%"
    return text
