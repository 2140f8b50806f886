"""The routing table: each sensor's parent, from which round to which."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from intree.analysis.failures import backup_parents
from intree.arrays import Counts, Indices
from intree.core.instance import Instance
from intree.core.plan import Plan
from intree.errors import InputError, InputWarning

# Parents that become rows at once, which bounds the memory that a table takes.
PARENTS_PER_CHUNK = 1_000_000


class Rows(NamedTuple):
    """Nodes are positions, with -1 for no backup. A row includes its first and last tree."""

    node: Counts
    parent: Indices
    first_tree: Counts
    last_tree: Counts
    backup: Indices | None


class RoutingTable:
    """The table of a verified plan in the instance's order, by node and then by round."""

    def __init__(self, instance: Instance, plan: Plan, backups: bool) -> None:
        if any(tree.rounds % 1 for tree in plan.trees):
            raise InputError("a routing table needs whole rounds; solve again without --fractional")
        if not plan.trees:
            _warn("the plan has no rounds, so the table is empty")
        if any(tree.choices is not None and tree.choices.any() for tree in plan.trees):
            _warn(
                "the plan chooses among parallel edges; the table names only parents, so take the "
                "edges from `choices` in the plan file"
            )
        self.nodes = instance.nodes
        self.columns = ["node", "parent", "first_round", "last_round", *["backup"] * backups]
        self.last_rounds = list(itertools.accumulate(int(tree.rounds) for tree in plan.trees))
        self.first_rounds = [last + 1 for last in [0, *self.last_rounds[:-1]]]
        self._sensors = np.delete(np.arange(len(instance.nodes)), instance.sinks)
        self._parents = [tree.parents for tree in plan.trees]
        self._backups = backup_parents(instance, plan) if backups else None

    def chunks(self) -> Iterator[Rows]:
        """A row ends where its parent or backup changes."""
        if not self._parents:
            return
        step = max(1, PARENTS_PER_CHUNK // len(self._parents))
        for start in range(0, len(self._sensors), step):
            nodes = self._sensors[start : start + step]
            parents = np.stack([tree[nodes] for tree in self._parents], axis=1)
            opens, backups = np.diff(parents, axis=1, prepend=-1) != 0, None
            if self._backups is not None:
                backups = np.stack([tree[nodes] for tree in self._backups], axis=1)
                opens[:, 1:] |= np.diff(backups, axis=1) != 0
            row, first = np.nonzero(opens)
            _, last = np.nonzero(np.roll(opens, -1, axis=1))
            backup = None if backups is None else backups[opens]
            yield Rows(nodes[row], parents[opens], first, last, backup)

    def records(self) -> list[dict[str, Any]]:
        names = np.array([*self.nodes, None], object)
        firsts, lasts = np.array(self.first_rounds, object), np.array(self.last_rounds, object)
        records: list[dict[str, Any]] = []
        for node, parent, first, last, backup in self.chunks():
            cells = [names[node], names[parent], firsts[first], lasts[last]]
            cells += [] if backup is None else [names[backup]]
            records += (
                dict(zip(self.columns, row, strict=True)) for row in zip(*cells, strict=True)
            )
        return records


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)
