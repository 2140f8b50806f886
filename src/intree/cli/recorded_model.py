"""Reading INPUT with a plan's own model options, and saying what that takes on trust."""

import gzip
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from intree.cli.model_options import load_instance
from intree.cli.output import print_warning
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import name_some
from intree.formats import read
from intree.formats.native.instance_file import FORMAT
from intree.formats.native.plan_file import read_plan
from intree.network.description import describe_model
from intree.network.options import FORWARDING_RADIOS, flag

_HEAD_BYTES = 1_000_000
# Only `place` takes these as flags.
_ADDED_UNITS = "gateways", "relays", "upgrades"
# These say how to read INPUT, or are reported as dropping or adding nodes.
_NOT_ABOUT_ENERGY = {
    *("period", "columns", "sheet", "variable", "decimal", "encoding"),
    *("exclude", "skip_unreachable", *_ADDED_UNITS),
}


def load_with_plan(source: str, plan_path: str, given: Mapping[str, Any]) -> tuple[Instance, Plan]:
    """Read both, with the plan's model options as the defaults."""
    plan = read_plan(plan_path)
    return load_for_plan(source, plan, given), plan


def load_for_plan(source: str, plan: Plan, given: Mapping[str, Any]) -> Instance:
    """Read INPUT, and warn if the plan's own options leave out some of its nodes."""
    instance = load_instance(source, given, plan)
    taken = taken_from_plan(source, given, plan, instance)
    if dead := taken.get("exclude"):
        print_warning(f"the plan leaves out {name_some(dead)} of the input, by its own --exclude")
    if taken.get("skip_unreachable"):
        print_warning("the plan leaves out any node with no route, by its own --skip-unreachable")
    return instance


def taken_from_plan(
    source: str, given: Mapping[str, Any], plan: Plan, instance: Instance
) -> dict[str, Any]:
    """The values of the instance's model that came from the plan, not from flags or INPUT."""
    names, own = plan.model.keys() - given.keys(), _model_in_file(source)
    if "stack" in given:
        names.discard("radio")
    model = instance.model
    taken = {name: model[name] for name in model if name in names and model[name] != own.get(name)}
    if "exclude" in taken:
        gone = set(own.get("exclude", ()))
        taken["exclude"] = [node for node in taken["exclude"] if node not in gone]
    return taken


def warn_of_unusual_values(taken: Mapping[str, Any]) -> None:
    """Warn of the values that bear on the lifetime and are not the defaults."""
    for units in _ADDED_UNITS:
        if sites := taken.get(units):
            print_warning(f"the plan adds its own {units}: {name_some([s['id'] for s in sites])}")
    # A preset radio is itself unusual, but the defaults that come with it are not.
    preset = taken.get("radio") if taken.get("radio") in ("cc2420", *FORWARDING_RADIOS) else None
    usual = dict(read([(0, 0)], sink=(1, 0), radio=preset).model, radio="first-order")
    names = [name for name in taken if name not in _NOT_ABOUT_ENERGY]
    unusual = [name for name in names if taken[name] != usual.get(name)]
    # One sink has no default to differ from.
    if not (isinstance(taken.get("sink"), list) and len(taken["sink"]) > 1):
        unusual = [name for name in unusual if name != "sink"]
    if unusual:
        print_warning(
            f"the check takes the plan's own word for {', '.join(map(flag, unusual))}; "
            "give the true values to check against those"
        )


def model_fields(instance: Instance, taken: Mapping[str, Any]) -> list[tuple[str, str]]:
    fields = describe_model({**instance.model, "traffic": instance.traffic})
    if taken:
        names = (f"its {name}" if name in _ADDED_UNITS else flag(name) for name in taken)
        fields.append(("From the plan", ", ".join(names)))
    return [*fields, *(("Note", note) for note in instance.notes)]


def _model_in_file(source: str) -> dict[str, Any]:
    """What an instance file records before its nodes. Without that, more is warned of."""
    if not os.path.isfile(source):
        return {}
    with suppress(OSError, EOFError, ValueError, RecursionError):
        with (gzip.open if source.endswith(".gz") else open)(source, "rb") as file:
            text, _, _ = file.read(_HEAD_BYTES).partition(b'"nodes"')
        head = json.loads(text.rstrip(b", \r\n") + b"}")
        if head.get("format") == FORMAT:
            return {"traffic": head.get("traffic"), **(head.get("model") or {})}
    return {}
