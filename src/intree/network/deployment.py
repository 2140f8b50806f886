"""What a file says about a network, before a sink and a radio are chosen."""

import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from intree.arrays import Flags, Floats
from intree.errors import InputWarning


@dataclass(frozen=True, eq=False)
class LinkTable:
    """One-way links by node id, with delivery ratios or costs or neither. Pairs may repeat.

    `place` names a row in messages. `distance` is in metres and `rssi` in dBm; those and `ratio`
    are NaN where a row has no measurement.
    """

    tails: Sequence[str]
    heads: Sequence[str]
    place: Callable[[int], str]
    ratio: Floats | None = None
    send: Floats | None = None
    receive: Floats | None = None
    distance: Floats | None = None
    rssi: Floats | None = None

    @property
    def measures(self) -> dict[str, Floats]:
        """The numeric columns that it has, by role."""
        roles = ("ratio", "send", "receive", "distance", "rssi")
        return {role: getattr(self, role) for role in roles if getattr(self, role) is not None}

    def with_copies(self, rows: list[int], tails: list[str], heads: list[str]) -> "LinkTable":
        """With more links, each of which has the numbers of one of `rows`."""
        origin = [*range(len(self.tails)), *rows]
        return LinkTable(
            [*self.tails, *tails],
            [*self.heads, *heads],
            lambda row: self.place(origin[row]),
            **{role: values[origin] for role, values in self.measures.items()},
        )

    def with_reverses(self, rows: list[int]) -> "LinkTable":
        """With these rows in the other direction too."""
        return self.with_copies(
            rows, [self.heads[row] for row in rows], [self.tails[row] for row in rows]
        )


@dataclass(frozen=True, eq=False)
class Origin:
    """What a reader assumed or left unused, for `doubts` to judge.

    Attributes:
        roles: Those that the node table's columns gave.
        is_unit_assumed: Nothing said whether the positions are metres or degrees.
        assumed_order: For degrees in unnamed pairs: the angle that was taken to come first, and
            how to ask for the other order.
        unused_columns: The first filled cells under each heading that got no role.
        unused_settings: The names of values that the file states once.
        preamble: The text above a table.
    """

    name: str = "the input"
    roles: Collection[str] = ()
    has_header: bool = True
    is_unit_assumed: bool = False
    assumed_order: tuple[str, str] | None = None
    unused_columns: Mapping[str, Sequence[str | float]] = field(default_factory=dict)
    unused_settings: Sequence[str] = ()
    preamble: str = ""
    links_name: str = "the links"
    unused_link_columns: Mapping[str, Sequence[str | float]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Deployment:
    """Nodes as a reader found them.

    `battery` is NaN where the file gives none and infinite on mains. `positions` are in metres, or
    (longitude, latitude[, height]) if `geographic`. `range` and `sink` are the file's own, and
    `marked_sinks` stand in for `sink`. `rate`, `idle` and `per_child` (joules a round) are NaN
    where the file gives none. Only a node that the options leave out may have a position of NaN.
    """

    ids: Sequence[str]
    positions: Floats | None = None
    geographic: bool = False
    battery: Floats | None = None
    links: LinkTable | None = None
    range: float | None = None
    sink: str | None = None
    notes: tuple[str, ...] = ()
    rate: Floats | None = None
    idle: Floats | None = None
    per_child: Floats | None = None
    leaves: Flags | None = None
    marked_sinks: Sequence[str] = ()
    origin: Origin = Origin()

    def with_origin(self, **facts: Any) -> "Deployment":
        """With these fields of `origin` replaced."""
        return replace(self, origin=replace(self.origin, **facts))

    def with_links_of(self, other: "Deployment") -> "Deployment":
        """With the links that were read from another table, and what that one says of them."""
        return replace(self, links=other.links, notes=self.notes + other.notes).with_origin(
            links_name=other.origin.links_name, unused_link_columns=other.origin.unused_link_columns
        )

    def subset(self, kept: Flags) -> "Deployment":
        """Only these nodes. The link table still lists the others."""
        arrays: dict[str, Any] = {
            name: values[kept]
            for name in ("positions", *_UNSTATED)
            if (values := getattr(self, name)) is not None
        }
        return replace(self, ids=list(compress(self.ids, kept)), **arrays)

    def with_node(self, node: str, position: Floats | None, **stated: float) -> "Deployment":
        """With one more node, whose `battery` and `rate` may be stated."""
        arrays: dict[str, Any] = {}
        for name, unstated in _UNSTATED.items():
            values = getattr(self, name)
            if values is not None or name in stated:
                before = np.full(len(self.ids), unstated) if values is None else values
                arrays[name] = np.append(before, stated.get(name, unstated))
        if self.positions is not None and position is not None:
            widened = np.pad(self.positions, ((0, 0), (0, len(position) - self.positions.shape[1])))
            arrays["positions"] = np.vstack([widened, position])
        return replace(self, ids=[*self.ids, node], **arrays)


_UNSTATED = dict.fromkeys(("battery", "rate", "idle", "per_child"), np.nan) | {"leaves": False}


# Unlike a warning filter, this is each thread's own.
_QUIET = ContextVar("quiet", default=False)


def warn(message: str) -> None:
    """Say that the network is perhaps not as its author meant."""
    if not _QUIET.get():
        warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def quietly(active: bool = True) -> Iterator[None]:
    """Silence `warn` on this thread."""
    token = _QUIET.set(active)
    try:
        yield
    finally:
        _QUIET.reset(token)
