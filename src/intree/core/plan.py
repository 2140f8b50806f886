"""The answer: trees, the rounds that each runs, and the proof of how good that is."""

import operator
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance, require_instance
from intree.errors import InputError, InvalidPlan, name_some
from intree.files import PathLike, write_whole
from intree.wording import count

if TYPE_CHECKING:
    import networkx

    from intree.analysis import Analysis, Summary

FORMAT, VERSION = "intree-plan", 1
MAX_ROUNDS = 10**15
# The `proof` of a bound that the prices alone establish.
BY_PRICES = "prices"


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """One in-tree and the rounds that it runs.

    Attributes:
        rounds: How many rounds it runs; a float in a fractional plan.
        parents: Each node's parent as a position in `Plan.nodes`; -1 at the root.
        choices: Which of its parallel edges to that parent each node uses, or None for the first.

    >>> Tree(3, np.array([-1, 0, 1]))
    <Tree of 3 rounds>
    """

    rounds: float
    parents: Indices
    choices: Indices | None = None

    def __repr__(self) -> str:
        return f"<Tree of {count(self.rounds, 'round')}>"


class Trees(tuple[Tree, ...]):
    """A tuple that prints only its ends."""

    def __repr__(self) -> str:
        if len(self) <= 4:
            return super().__repr__()
        return f"({self[0]!r}, {self[1]!r}, ... {len(self) - 3:,} more ..., {self[-1]!r})"


def tree_along(graph: Graph, edges: Indices, rounds: float) -> Tree:
    """The tree in which node v sends on edge `edges[v]` of `graph`."""
    parents, choices = graph.head[edges], None
    parents[graph.root] = -1
    if graph.has_parallel:
        choices = graph.choice[edges]
        choices[graph.root] = 0
    return Tree(rounds, parents, choices)


def edges_of(graph: Graph, tree: Tree) -> Indices:
    """The edge of `graph` that each node sends on; -1 at the root and where `graph` lacks it."""
    nodes = np.arange(graph.size, dtype=np.int32)
    choices = np.zeros_like(nodes) if tree.choices is None else tree.choices
    return graph.find(nodes, tree.parents, choices)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Trees to run in turn. A plan from another program may have only the first three fields.

    Attributes:
        nodes: The node ids that `Tree.parents` and `prices` refer to.
        trees: The trees, in running order.
        rounds: The sum of their rounds.
        upper_bound: No plan has more rounds.
        status: "optimal", "feasible", "infeasible" or "unknown".
        prices: The certificate, one price per node.
        proof: What proves `upper_bound`: "prices", or the exact method that proved more.
        method: The method that found the trees.
        stop_reason: Why the search ended.
        options: The options of `solve` that shape the plan: its limits, and "fractional". `place`
            records here what it found of the network before, and of other choices.
        model: The model options of the instance.
        certificate: What `verify` needs, beyond the prices, to recheck `upper_bound`.
        seconds: How long `solve` took, without compiling. It is not written to the file.
        instance: The instance that `solve` was given. It is not written to the file, so the
            methods of a plan from `read_plan` take it as an argument.

    >>> import intree
    >>> plan = intree.solve(intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40))
    >>> plan
    <Plan of 4,385 rounds in 1 tree; no plan exceeds 4,385>
    >>> plan.status, str(plan.lifetime)
    ('optimal', '3 days, 1:05:00')
    """

    nodes: tuple[str, ...]
    trees: tuple[Tree, ...]
    rounds: float
    upper_bound: float | None = None
    status: str | None = None
    prices: Floats | None = None
    proof: str | None = None
    method: str | None = None
    stop_reason: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    model: Mapping[str, Any] = field(default_factory=dict)
    certificate: Mapping[str, Any] | None = None
    seconds: float | None = None
    instance: Instance | None = None
    # What `solve` verified. A copy made with `replace` carries it along, and so can tell an edit.
    _as_solved: tuple[Any, ...] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.trees, tuple) and not isinstance(self.trees, Trees):
            object.__setattr__(self, "trees", Trees(self.trees))
        # `solve` notes its time last, once the plan is verified.
        if self._as_solved is None and self.instance is not None and self.seconds is not None:
            object.__setattr__(self, "_as_solved", self._verified_fields())

    def __repr__(self) -> str:
        text = f"Plan of {count(self.rounds, 'round')} in {count(len(self.trees), 'tree')}"
        if self.upper_bound is None:
            return f"<{text}>"
        if self.was_rechecked_by_solve:
            return f"<{text}; no plan exceeds {self.upper_bound:,}>"
        return f"<{text}; claims a bound of {self.upper_bound:,}, not rechecked>"

    def _verified_fields(self) -> tuple[Any, ...]:
        large = self.instance, self.nodes, self.trees, self.prices, self.certificate, self.options
        return large, (self.rounds, self.upper_bound, self.status, self.proof)

    @property
    def was_rechecked_by_solve(self) -> bool:
        """Whether this is a plan as `solve` returned it, having rechecked its bound too."""
        if self._as_solved is None:
            return False
        (large, small), (large_now, small_now) = self._as_solved, self._verified_fields()
        if small != small_now or not all(map(operator.is_, large, large_now)):
            return False
        return self.proof == BY_PRICES or (self.certificate or {}).get("bound") == self.upper_bound

    @property
    def lifetime(self) -> timedelta | None:
        """The rounds as time, up to `timedelta.max`; None if the model has no `period`."""
        if not (period := self.model.get("period")):
            return None
        seconds = self.rounds * period
        return timedelta(seconds=seconds) if seconds < timedelta.max.days * 86400 else timedelta.max

    @property
    def gap(self) -> float | None:
        """The share of `upper_bound` that the plan falls short by."""
        if self.upper_bound is None:
            return None
        return 1 - self.rounds / self.upper_bound if self.upper_bound else 0.0

    def write(self, path: PathLike) -> None:
        """Save as a plan file, whole or not at all."""
        keys = "status rounds upper_bound proof method stop_reason options model nodes prices"
        keys += " certificate"
        known = {key: value for key in keys.split() if (value := getattr(self, key)) is not None}
        with write_whole(path) as file:
            file.write(b"{")
            for key, value in {"format": FORMAT, "version": VERSION, **known}.items():
                file.write(b'"%s": %s,\n ' % (key.encode(), _json(value)))
            file.write(b'"trees": [')
            for number, tree in enumerate(self.trees):
                file.write(b",\n  " if number else b"\n  ")
                file.write(_tree_json(tree))
            file.write(b"]}\n")

    def summary(self, instance: Instance | None = None) -> "Summary":
        """What `intree solve` prints, as a record. A plan from a file is verified first.

        >>> import intree
        >>> plan = intree.solve(intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40))
        >>> summary = plan.summary()
        >>> summary.depth, summary.cut_nodes
        (2, [{'id': '0', 'cuts_off': 1}])
        """
        from intree.analysis import summarise

        return summarise(self._analysis(instance, "summary"))

    def routing_table(
        self, instance: Instance | None = None, *, backups: bool = False
    ) -> list[dict[str, Any]]:
        """The rows of `intree export`, as records that `pandas.DataFrame` takes.

        >>> import intree
        >>> instance = intree.Instance.from_edges([("a", "r", 3, 1)], {"a": 10}, root="r")
        >>> intree.solve(instance).routing_table()
        [{'node': 'a', 'parent': 'r', 'first_round': 1, 'last_round': 3}]
        """
        return self._analysis(instance, "routing_table").routing_table(backups).records()

    def node_table(self, instance: Instance | None = None) -> list[dict[str, Any]]:
        """The rows of `intree export --per-node`, as records that `pandas.DataFrame` takes.

        >>> import intree
        >>> instance = intree.Instance.from_edges([("a", "r", 3, 1)], {"a": 10}, root="r")
        >>> root, sensor = intree.solve(instance).node_table()
        >>> sensor["sending"], sensor["left"]
        (9.0, 1.0)
        """
        return self._analysis(instance, "node_table").node_records()

    def to_networkx(self, instance: Instance | None = None) -> list["networkx.DiGraph[str]"]:
        """Each tree as a graph with edges from child to parent, and `graph["rounds"]`.

        Where the instance is known, nodes have a `capacity` and any `pos`, and edges have `send`
        and `receive`.
        """
        if instance is None and self.instance is None:
            return [tree_graph(self.nodes, tree, None) for tree in self.trees]
        instance = self._instance(instance, "to_networkx")
        trees = in_node_order(self, instance.nodes).trees
        return [tree_graph(instance.nodes, tree, instance) for tree in trees]

    def _analysis(self, instance: Instance | None, call: str) -> "Analysis":
        from intree.analysis import Analysis

        return Analysis(self._instance(instance, call), self)

    def _instance(self, given: Instance | None, call: str) -> Instance:
        if given is not None:
            return require_instance(given, call)
        if self.instance is None:
            raise InputError(f"this plan does not carry its instance; call plan.{call}(instance)")
        return self.instance


def with_options(plan: Plan, options: Mapping[str, Any]) -> Plan:
    """With further `options` that `verify` does not read, so it stays as rechecked as it was."""
    as_solved = None if plan.was_rechecked_by_solve else plan._as_solved
    return replace(plan, options={**plan.options, **options}, _as_solved=as_solved)


def require_plan(value: object, call: str) -> Plan:
    """Refuse anything but a `Plan`, saying how to get one."""
    if isinstance(value, Plan):
        return value
    source = "intree.read_plan(path)" if isinstance(value, str | os.PathLike) else "intree.solve"
    raise InputError(f"{call} takes a Plan, not {type(value).__name__}; get one from {source}")


def status_of(rounds: float, upper_bound: float, *, fractional: bool = False) -> str:
    """A fractional plan is optimal to 1e-6; a whole one only when it meets its bound."""
    if not rounds:
        return "unknown" if upper_bound else "infeasible"
    return "optimal" if rounds >= upper_bound * (1 - 1e-6 if fractional else 1) else "feasible"


def in_node_order(plan: Plan, nodes: Sequence[str]) -> Plan:
    """The same plan with its nodes listed as in `nodes`."""
    if plan.nodes == tuple(nodes):
        return plan
    place = {node: position for position, node in enumerate(plan.nodes)}
    if missing := [node for node in nodes if node not in place]:
        raise InvalidPlan(f"the plan lacks the instance's node {name_some(missing)}")
    if extra := sorted(place.keys() - set(nodes)):
        raise InvalidPlan(f"the instance lacks the plan's node {name_some(extra)}")
    if len(plan.nodes) != len(nodes):
        raise InvalidPlan("the plan lists a node twice")
    old = np.array([place[node] for node in nodes])
    new = np.append(np.argsort(old), -1).astype(np.int32)
    trees = tuple(
        Tree(
            tree.rounds, new[tree.parents[old]], None if tree.choices is None else tree.choices[old]
        )
        for tree in plan.trees
    )
    prices = None if plan.prices is None else plan.prices[old]
    return replace(plan, nodes=tuple(nodes), trees=trees, prices=prices)


def tree_graph(
    nodes: Sequence[str], tree: Tree, instance: Instance | None
) -> "networkx.DiGraph[str]":
    try:
        import networkx
    except ImportError:
        raise InputError("this needs NetworkX: pip install networkx") from None
    graph: networkx.DiGraph[str] = networkx.DiGraph(rounds=tree.rounds)
    graph.add_nodes_from(nodes)
    tails = np.flatnonzero(tree.parents >= 0).astype(np.int32)
    heads, choices = tree.parents[tails], None if tree.choices is None else tree.choices[tails]
    columns: dict[str, Any] = {} if choices is None else {"choice": choices}
    if instance is not None:
        columns["send"], columns["receive"] = instance.costs(tails, heads, choices)
        for node, capacity in zip(nodes, instance.capacity.tolist(), strict=True):
            graph.nodes[node]["capacity"] = capacity
        if instance.positions is not None:
            for place in np.flatnonzero(~np.isnan(instance.positions).any(axis=1)).tolist():
                graph.nodes[nodes[place]]["pos"] = tuple(instance.positions[place].tolist())
    for row, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
        values = {name: column[row].item() for name, column in columns.items()}
        graph.add_edge(nodes[tail], nodes[head], **values)
    return graph


def _json(value: Any) -> bytes:
    if isinstance(value, int):  # of any size, which orjson's are not
        return b"%d" % value
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _tree_json(tree: Tree) -> bytes:
    parents = _json(np.ascontiguousarray(tree.parents)).replace(b"-1", b"null")
    text = b'{"rounds": %s, "parents": %s' % (_json(tree.rounds), parents)
    if tree.choices is not None:
        text += b', "choices": %s' % _json(np.ascontiguousarray(tree.choices))
    return text + b"}"
