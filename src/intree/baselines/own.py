"""A user's own protocol: a function that names each round's parents."""

import runpy
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.baselines.rotation import adapt
from intree.baselines.trial import Attempt, Trial
from intree.core.instance import Instance
from intree.core.plan import Tree
from intree.errors import InputError, name_some
from intree.files import PathLike
from intree.verification import hops_to_sink

# From the instance, the energy that each node has left and the round, counted from 1.
Parents = Callable[[Instance, Floats, int], Any]


def own_protocol(name: str, parents_of: Parents, trial: Trial) -> Iterator[Attempt]:
    instance = trial.links.instance

    def tree_now(left: Floats, rounds: int) -> Tree:
        given = parents_of(instance, np.minimum(left, instance.capacity), rounds + 1)
        return _checked(trial, given, f"the protocol {name!r}, in round {rounds + 1:,}")

    yield adapt(trial, tree_now, "your protocol")


def _checked(trial: Trial, given: Any, place: str) -> Tree:
    links, names = trial.links, trial.links.instance.nodes
    try:
        parents = np.asarray(given)
    except ValueError:
        parents = np.zeros(0)
    if parents.shape != (links.size,) or parents.dtype.kind not in "iu":
        raise InputError(
            f"{place}: expected {links.size:,} whole numbers, each node's parent as a position "
            "in instance.nodes"
        )
    heads = parents[links.sensors]
    for node in links.sensors[(heads < 0) | (heads >= links.size)]:
        raise InputError(f"{place}: the parent of {names[node]!r} is {parents[node]}, no position")
    for node in links.sensors[np.isnan(links.costs(links.sensors, heads.astype(np.int32))[0])]:
        raise InputError(f"{place}: {names[node]!r} has no link to {names[parents[node]]!r}")
    tree = links.tree(parents)
    if len(lost := np.flatnonzero(hops_to_sink(links.instance, tree.parents) < 0)):
        raise InputError(f"{place}: a loop keeps {name_some([names[v] for v in lost])} from a sink")
    return tree


def load_protocols(paths: list[PathLike]) -> dict[str, Parents]:
    """The function `parents` of each Python file, by the file's name without its ending."""
    protocols = {Path(path).stem: _load(str(path)) for path in paths}
    if len(protocols) < len(paths):
        raise InputError("--protocol: two files have the same name, which also names their rows")
    return protocols


def _load(path: str) -> Parents:
    if not Path(path).is_file():
        raise InputError(f"--protocol: there is no file {path!r}")
    with _blaming(path):
        function = runpy.run_path(path).get("parents")
    if not callable(function):
        raise InputError(f"{path} must define parents(instance, left, round)")

    def parents(instance: Instance, left: Floats, round: int) -> Any:
        with _blaming(path):
            return function(instance, left, round)

    return parents


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    """A fault in the user's file is bad input, at the line where it arose."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == path]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None
