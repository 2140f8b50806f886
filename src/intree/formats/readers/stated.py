"""What a scenario states once, beside its nodes: the battery, the sinks, the number of nodes.

These are defaults, like a file's own range, so `--battery` and `--sink` replace them.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.errors import InputError, name_some
from intree.formats.tables.headings import heading_key
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options

SINK_WORD = r"(?:sink|basestation|base|bs|gateway|gw|coordinator|borderrouter|root)"
_SINK = re.compile(
    rf"{SINK_WORD}(?:node)?s?(?:pos|position|loc|location|coord|coordinate|xy|id)?s?"
)
_SINK_AXIS = re.compile(rf"{SINK_WORD}(?:pos|loc)?([xyz]|lat|lon)|([xy]){SINK_WORD}")
_INITIAL_ENERGY = re.compile(
    r"e[o0]|e(?:init|initial|ini)|(?:node|sensor)?(?:ini|init|initial|start|starting|default)"
    r"(?:node|sensor)?(?:e|energy|battery)|(?:energy|battery)(?:init|initial)"
)
_COUNT = re.compile(
    r"nn?|(?:n|no|noof|num|numof|number|numberof|total)(?:node|sensor)s?"
    r"|(?:node|sensor)s?(?:num|nums|number|count|no)?"
)


class Sink(NamedTuple):
    """`key` is where the file states it. One that is no node has a position and perhaps an id."""

    key: str
    id: str | None = None
    position: Floats | None = None


def names_sink(key: str) -> bool:
    return bool(_SINK.fullmatch(heading_key(key)))


def names_ids(key: str) -> bool:
    """Whether numbers under a key such as "sinks" are ids, and not one position."""
    return heading_key(key).endswith(("sinks", "stations", "gateways", "nodes", "roots", "ids"))


def sink_axis(key: str) -> str | None:
    """The axis in a name such as "sink.x" or "xBS"."""
    match = _SINK_AXIS.fullmatch(heading_key(key))
    return match and (match[1] or match[2])


def names_initial_energy(key: str) -> bool:
    return bool(_INITIAL_ENERGY.fullmatch(heading_key(key)))


def names_count(key: str) -> bool:
    return bool(_COUNT.fullmatch(heading_key(key)))


def lacks_batteries(nodes: Deployment, options: Options) -> bool:
    """Whether some node would take a battery that the file states once."""
    is_open = nodes.battery is None or bool(np.isnan(nodes.battery).any())
    return is_open and options.peek("battery") is None


def with_battery(
    nodes: Deployment, joules: float, key: str, name: str, options: Options
) -> Deployment:
    """The nodes without a battery of their own take this one."""
    if not lacks_batteries(nodes, options):
        return nodes
    if "battery" in options.used:
        raise InputError(f"{name} gives batteries in %; say what 100% is with --battery")
    listed = np.full(len(nodes.ids), np.nan) if nodes.battery is None else nodes.battery
    amount = units.format_energy(joules) if np.isfinite(joules) else "mains power"
    note = f"{key!r:.60} gives {amount} to each node without a battery; --battery replaces it."
    battery = np.where(np.isnan(listed), joules, listed)
    return replace(nodes, battery=battery, notes=(*nodes.notes, note))


def with_sinks(nodes: Deployment, sinks: Sequence[Sink], options: Options) -> Deployment:
    """Mark the stated sinks. One that is no node is added, unless `--sink` replaces it."""
    known, marked, passed_over = set(nodes.ids), [], []
    named = _words(options.peek("sink")) | _words(options.peek("exclude"))
    if nodes.links is not None:
        named |= {*nodes.links.tails, *nodes.links.heads}
    for sink in sinks:
        free = ("sink" if number == 1 else f"sink{number}" for number in range(1, len(known) + 2))
        node = sink.id or next(node for node in free if node not in known)
        if node not in known:
            if sink.position is None or nodes.positions is None:
                continue
            known.add(node)
            is_wanted = options.peek("sink") is None or node in named
            if not is_wanted and not (sink.id and options.peek("links") is not None):
                passed_over.append(sink.key)
                continue
            nodes = nodes.with_node(node, _beside(sink.position, nodes), battery=np.inf)
        marked.append(node)
    if passed_over:
        note = f"--sink replaces {name_some(list(dict.fromkeys(passed_over)))}, which is left out."
        nodes = replace(nodes, notes=(*nodes.notes, note))
    elif marked and options.peek("sink") is None:
        note = f"The sink comes from {name_some(list(dict.fromkeys(s.key for s in sinks)))}."
        nodes = replace(nodes, notes=(*nodes.notes, note))
    return replace(nodes, marked_sinks=list(dict.fromkeys([*nodes.marked_sinks, *marked])))


def _words(value: object) -> set[str]:
    """The ids in an option. A position names none."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return {str(value).strip()}
    return {word for part in value for word in _words(part)}


def _beside(point: Floats, nodes: Deployment) -> Floats:
    """`point` with the nodes' dimension; for degrees, in the order that is nearer to them."""
    assert nodes.positions is not None
    height = 0.0
    if nodes.geographic:
        orders = [point, np.concatenate([point[1::-1], point[2:]])]
        gaps = [np.nan_to_num(abs(nodes.positions[:, :2] - p[:2]), nan=360).sum(1) for p in orders]
        best = int(gaps[1].min() < gaps[0].min())
        point, height = orders[best], nodes.positions[gaps[best].argmin(), -1]
    return np.append(point, [height] * (nodes.positions.shape[1] - len(point)))
