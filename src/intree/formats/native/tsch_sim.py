"""A folder in which TSCH-Sim (edi-riga/tsch-sim) runs a plan, and RPL on the same network."""

import json
import math
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from intree.arrays import Counts, Flags, Indices
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import InputError
from intree.formats.parsing.text import warn
from intree.network import tsch
from intree.network.options import DEFAULT_PERIOD, parse_options
from intree.network.radios import idle_watts, watts_per_child

SCRIPT, PLAN_CONFIG, RPL_CONFIG = "plan.js", "config.json", "rpl.json"
# The simulator has one root, with this number. Sensors follow it.
_SINK = 1
# Its addresses have 16 bits, and it reads all links as one JSON text.
_MOST_SENSORS, _MOST_LINKS = 65_000, 2_000_000
# Nodes join hop by hop. After a change of parent, RPL's messages take minutes to become rare again.
_JOIN_SECONDS, _SETTLE_SECONDS, _DRAIN_SECONDS = 1800, 600, 60
# A tree is measured for ten rounds, within these limits. Rarer packets hardly bear on the life.
_MEASURED_ROUNDS, _LEAST_MEASURE_SECONDS, _MOST_MEASURE_SECONDS = 10, 1800, 6 * 3600


class Simulation(NamedTuple):
    """The folder's files by name, and how many simulated seconds the plan's run takes."""

    files: dict[str, bytes]
    seconds: float


def tsch_sim_folder(instance: Instance, plan: Plan) -> Simulation:
    """`plan` is verified, in the instance's order, and has a tree."""
    if any(tree.rounds % 1 for tree in plan.trees):
        raise InputError("a simulation needs whole rounds; solve again without --fractional")
    model = parse_options(instance.model)
    _check_model(instance, model)
    graph = instance.graph
    # The simulator numbers the nodes of one type in a row, so those that never forward come last.
    is_leaf = np.bincount(graph.head, minlength=graph.size) == 0
    sensors = np.delete(np.arange(graph.size, dtype=np.int32), instance.sinks)
    sensors = sensors[np.argsort(is_leaf[sensors], kind="stable")]
    if len(sensors) > _MOST_SENSORS or len(graph) > _MOST_LINKS:
        raise InputError(
            f"TSCH-Sim takes at most {_MOST_SENSORS:,} sensors and {_MOST_LINKS:,} links, and "
            f"this network has {len(sensors):,} and {len(graph):,}"
        )
    number = np.full(graph.size, _SINK)
    number[sensors] += 1 + np.arange(len(sensors))
    data = _script_data(instance, plan, model, sensors, number)
    shared = {
        "SIMULATION_SCRIPT_FILE": SCRIPT,
        "SIMULATION_SEED": 0,
        "SCHEDULING_ALGORITHM": "Orchestra",
        "ROUTING_ALGORITHM": "RPL",
        "LOG_LEVELS": dict.fromkeys(("Main", "App", "Node", "TSCH", "RPL", "Link"), 1),
        "NODE_TYPES": _node_types(is_leaf[sensors]),
        "CONNECTIONS": _connections(instance, model, number),
    }

    def duration(trees: int) -> float:
        measured = trees * (_SETTLE_SECONDS + data["measureSeconds"])
        return _JOIN_SECONDS + measured + _DRAIN_SECONDS + 1

    def config(follows_plan: bool, results: str) -> bytes:
        own = {
            "INTREE_FOLLOW_PLAN": follows_plan,
            "SIMULATION_DURATION_SEC": duration(len(plan.trees) if follows_plan else 1),
            "RESULTS_DIR": results,
        }
        return _json_by_lines(own | shared).encode()

    code = files(__package__).joinpath("tsch_sim.js").read_text("utf-8")
    contents = {
        SCRIPT: f"const plan = {_json_by_lines(data)};\n\n{code}".encode(),
        PLAN_CONFIG: config(True, "results"),
        RPL_CONFIG: config(False, "results-rpl"),
    }
    return Simulation(contents, duration(len(plan.trees)))


def _check_model(instance: Instance, model: dict[str, Any]) -> None:
    if model.get("radio") != "tsch" or not instance.forwards:
        raise InputError(
            "TSCH-Sim simulates a TSCH mesh that forwards every packet; plan with --stack orchestra"
        )
    if model.get("stack") != "orchestra":
        planned = "--stack msf" if model.get("stack") else "the radio alone"
        warn(f"TSCH-Sim runs Orchestra, so it will not confirm a life planned for {planned}")
    if instance.other_sinks:
        warn("TSCH-Sim has one sink, so it stands for all of them, and is busier than any")


def _node_types(is_leaf: Flags) -> list[dict[str, Any]]:
    leaves = int(is_leaf.sum())
    counts = {"sink": 1, "router": len(is_leaf) - leaves, "leaf": leaves}
    return [
        {"NAME": name, "COUNT": count, "ROUTING_IS_LEAF": name == "leaf"}
        for name, count in counts.items()
        if count
    ]


def _connections(instance: Instance, model: dict[str, Any], number: Counts) -> list[dict[str, Any]]:
    """Both directions of each link, with delivery ratios recovered from its cost."""
    graph, frames = instance.graph, tsch.frames(model.get("packet_bits", tsch.FRAME_BITS))
    graph = graph.subset(number[graph.tail] != _SINK)
    one_try = frames * tsch.SEND * model.get("voltage", tsch.VOLTS)
    ratios = one_try / np.maximum(graph.send, one_try)
    if "stack" in model:
        # The cost holds only the product of the ratios there and back.
        ratios = np.sqrt(ratios)
    ends = zip(number[graph.tail].tolist(), number[graph.head].tolist(), strict=True)
    # In ascending order, so that the best of a sensor's links to several sinks is kept.
    links = dict(sorted(zip(ends, ratios.tolist(), strict=True), key=lambda link: link[1]))
    links = {(head, tail): ratio for (tail, head), ratio in links.items()} | links
    return [
        {"FROM_ID": tail, "TO_ID": head, "LINK_MODEL": "Fixed", "LINK_QUALITY": round(ratio, 6)}
        for (tail, head), ratio in sorted(links.items())
    ]


def _script_data(
    instance: Instance, plan: Plan, model: dict[str, Any], sensors: Indices, number: Counts
) -> dict[str, Any]:
    """The simulator makes the stack's own costs and packets, so they are taken out here."""
    period, bits = model.get("period", DEFAULT_PERIOD), model.get("packet_bits", tsch.FRAME_BITS)
    frames, stack = tsch.frames(bits), tsch.stack_of(model)
    control = stack.control_frames_per_second / frames * period if stack else 0.0
    own = {
        "rate": instance.rates - control,
        "idle": instance.drains - idle_watts(model) * period,
        "perChild": instance.child_costs - watts_per_child(model) * period,
    }
    batteries = [None if math.isinf(joules) else joules for joules in instance.capacity.tolist()]
    measured = max(_LEAST_MEASURE_SECONDS, min(_MEASURED_ROUNDS * period, _MOST_MEASURE_SECONDS))
    return {
        "rounds": plan.rounds,
        "period": period,
        "frameBytes": [
            math.ceil(min(tsch.FRAME_BITS, bits - frame * tsch.FRAME_BITS) / 8)
            for frame in range(frames)
        ],
        "volts": model.get("voltage", tsch.VOLTS),
        "coulombs": {
            "listen": tsch.LISTEN,
            "send": tsch.SEND,
            "receive": tsch.RECEIVE,
            "sendBroadcast": tsch.SEND_BROADCAST,
            "receiveBroadcast": tsch.RECEIVE_BROADCAST,
        },
        "slotSeconds": tsch.SLOT_SECONDS,
        "joinSeconds": _JOIN_SECONDS,
        "settleSeconds": _SETTLE_SECONDS,
        "measureSeconds": measured,
        "drainSeconds": _DRAIN_SECONDS,
        "sensors": [
            {"id": instance.nodes[sensor], "battery": batteries[sensor]}
            | {name: max(0.0, float(values[sensor])) for name, values in own.items()}
            for sensor in sensors.tolist()
        ],
        "trees": [
            {"rounds": int(tree.rounds), "parents": number[tree.parents[sensors]].tolist()}
            for tree in plan.trees
        ],
    }


def _json_by_lines(values: dict[str, Any]) -> str:
    """A line for each key, and for each record of a list. ASCII, so it is JavaScript too."""

    def text(value: Any) -> str:
        if isinstance(value, list) and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'  "{key}": {text(value)}' for key, value in values.items()) + "\n}"
