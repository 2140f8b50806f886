"""The problem: nodes with capacities, and edges that cost both of their ends."""

import math
import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.geometry import Geometry
from intree.core.graph import Graph
from intree.errors import CutOffError, InputError, name_some
from intree.files import PathLike

SLACK = 1e-12
MERGE, FORWARD = "merge", "forward"
MAX_NODES = 2_000_000
# Products and quotients of three such numbers neither overflow nor vanish.
SMALLEST, LARGEST = 1e-60, 1e60


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A network to plan for. Build one with `intree.read` or `Instance.from_edges`.

    Attributes:
        nodes: The node ids.
        root: The root's position in `nodes`.
        capacity: Each node's capacity; infinite where it is unlimited.
        positions: Coordinates per node, or None; NaN where a node has none.
        model: The model options that built the instance, as keywords of `intree.read`.
        traffic: "merge" if a node sends one packet a round, "forward" if it passes on every one.
        rate: With forwarding, the packets that each node makes in a round. None: one per sensor.
        idle: What each node spends in a round whatever the tree. None: nothing.
        per_child: With forwarding, what each node pays in a round for each child. None: nothing.

    Other attributes are internal. `positions` are (longitude, latitude[, height]) if `geographic`.
    `other_sinks` are unlimited nodes whose only edge is a free one to the root, which is no hop.
    `notes` say how the input was understood.
    """

    nodes: tuple[str, ...]
    capacity: Floats
    links: Graph | Geometry
    positions: Floats | None = None
    geographic: bool = False
    other_sinks: tuple[int, ...] = ()
    model: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    traffic: str = MERGE
    rate: Floats | None = None
    idle: Floats | None = None
    per_child: Floats | None = None

    def __post_init__(self) -> None:
        capacity = np.array(self.capacity, np.float64)
        capacity.flags.writeable = False
        object.__setattr__(self, "capacity", capacity)
        self._check_nodes()
        self._check_costs()
        self._check_traffic()
        self._check_lifetime_is_defined()

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[tuple[Hashable, Hashable, float, float]],
        capacity: Mapping[Any, float | None],
        root: Hashable,
        *,
        traffic: str = MERGE,
        rate: float | Mapping[Any, float] | None = None,
        idle: float | Mapping[Any, float] | None = None,
        per_child: float | Mapping[Any, float] | None = None,
    ) -> "Instance":
        """Build from (from, to, send, receive) rows and each node's capacity (None: unlimited).

        Ids become text. The root is unlimited unless `capacity` lists it. `rate` (forwarding
        only), `idle` and `per_child` are one number for every sensor, or a number by node, with 1,
        0 and 0 for the rest.

        >>> edges = [("a", "r", 3, 1), ("b", "a", 1, 1)]
        >>> Instance.from_edges(edges, {"a": 10, "b": 12}, "r", traffic="forward", rate={"b": 2})
        <Instance of 3 nodes with root 'r'>
        """
        if rate is not None and traffic == MERGE:
            raise InputError(
                "rate needs --traffic forward: a merging node sends one packet a round"
            )
        capacities = dict(capacity) if root in capacity else {root: None, **capacity}
        place = {node: position for position, node in enumerate(capacities)}
        limits = [
            math.inf if limit is None else exact_float(limit, f"node {node!r}: capacity")
            for node, limit in capacities.items()
        ]
        rows = [_edge_row(number, edge, place) for number, edge in enumerate(edges, 1)]
        graph = Graph.of(len(place), place[root], *np.array(rows).reshape(-1, 4).T)
        child_costs = None
        if per_child is not None:
            child_costs = _per_node("per_child", per_child, 0.0, place, root)
            if traffic == MERGE:
                _check_per_node("per_child", child_costs, tuple(map(str, capacities)))
                graph = replace(graph, receive=graph.receive + child_costs[graph.head])
                child_costs = None
        return cls(
            tuple(map(str, capacities)),
            np.array(limits),
            graph,
            traffic=traffic,
            rate=None if rate is None else _per_node("rate", rate, 1.0, place, root),
            idle=None if idle is None else _per_node("idle", idle, 0.0, place, root),
            per_child=child_costs,
        )

    def write(self, path: PathLike) -> None:
        """Save as an instance file with every edge, as `intree convert` does.

        >>> import intree
        >>> intree.read([(0, 30), (0, 60)], sink=(0, 0)).write("instance.json")
        >>> len(intree.read("instance.json").nodes)
        3
        """
        from intree.formats.native.instance_file import write_instance

        write_instance(self, path)

    def __getstate__(self) -> dict[str, Any]:
        """Without the cached graphs, which can be several times the instance's size."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        return f"<Instance of {len(self.nodes):,} nodes with root {self.nodes[self.root]!r}>"

    @property
    def root(self) -> int:
        return self.links.root if isinstance(self.links, Graph) else self.links.sinks[0]

    @cached_property
    def kind(self) -> str:
        """The traffic model, named as its folder in `intree.models`."""
        if not self.forwards:
            return "merged"
        return "per_child" if self.child_costs[np.isfinite(self.capacity)].any() else "forwarded"

    @property
    def forwards(self) -> bool:
        """Whether nodes have rates, and pass on every packet."""
        return self.traffic == FORWARD

    @property
    def sinks(self) -> tuple[int, ...]:
        return self.root, *self.other_sinks

    @cached_property
    def rates(self) -> Floats:
        """The packets that each node makes in a round; 0 at the sinks."""
        rates = np.ones(len(self.nodes)) if self.rate is None else np.array(self.rate, np.float64)
        rates[list(self.sinks)] = 0.0
        return rates

    @cached_property
    def drains(self) -> Floats:
        """`idle`, as an array even where there is none."""
        return np.zeros(len(self.nodes)) if self.idle is None else np.array(self.idle, np.float64)

    @cached_property
    def child_costs(self) -> Floats:
        """`per_child`, as an array even where there is none."""
        return np.zeros(len(self.nodes)) if self.per_child is None else self.per_child.astype(float)

    @property
    def canonical(self) -> "Instance":
        """The form that methods and proofs work on.

        A merging sensor sends once a round, so its idle drain can join the cost of every edge that
        it sends on. That is the paper's problem, and what a version 1 instance file holds.
        """
        return self._idle_in_sends if not self.forwards and self.idle is not None else self

    @cached_property
    def _idle_in_sends(self) -> "Instance":
        links = self.links
        if isinstance(links, Graph):
            return replace(
                self, links=replace(links, send=links.send + self.drains[links.tail]), idle=None
            )
        model = links.model._replace(send_fixed=links.model.send_fixed + self.drains.max())
        return replace(self, links=links.with_model(model), idle=None)

    @cached_property
    def graph(self) -> Graph:
        """The edges that a tree may use. This stores them all, even for a `Geometry`."""
        if isinstance(self.links, Geometry):
            return self.links.all_links()
        listed = self.links
        return listed.subset((listed.tail != listed.head) & (listed.tail != listed.root))

    @cached_property
    def fitting_graph(self) -> Graph:
        """The edges of `graph` that fit their two nodes once."""
        return self.graph.subset(self.graph.fits(self.budget))

    @cached_property
    def whole(self) -> Flags:
        """The limited nodes whose capacity and costs are all whole numbers.

        With forwarding, so are their idle drain, their cost per child, and every rate that can pass
        through them.
        """
        whole = np.isfinite(self.capacity) & (self.capacity == np.floor(self.capacity))
        (self.links if isinstance(self.links, Geometry) else self.graph).keep_whole(whole)
        if self.forwards:
            whole &= (self.drains % 1 == 0) & (self.child_costs % 1 == 0)
            if whole.any() and (fractional := self.rates != np.floor(self.rates)).any():
                whole &= ~self._downstream_of(fractional)
        return whole

    def _downstream_of(self, sources: Flags) -> Flags:
        """The nodes that a packet from one of `sources` can visit."""
        links, origins = self.links, np.flatnonzero(sources).astype(np.int32)
        if isinstance(links, Geometry):
            # Links between relays run both ways, so search as if the sources were the sinks.
            relays = links.sends if links.leaves is None else links.sends & ~links.leaves
            turned = replace(links, sinks=tuple(origins.tolist()), leaves=None)
            reached = sources | (turned.routes(np.where(relays | sources, np.inf, -1.0)) >= 0)
            reached[self.root] = True
            return reached
        graph, extra = self.graph, len(sources)
        tail = np.concatenate([graph.head, origins])
        head = np.concatenate([graph.tail, np.full_like(origins, extra)])
        free = np.zeros(len(tail))
        return Graph.of(extra + 1, extra, tail, head, free, free).routes()[1][:extra] >= 0

    @cached_property
    def budget(self) -> Floats:
        """What each node may spend: its capacity, with `SLACK` unless its numbers are whole."""
        return np.where(self.whole, self.capacity, self.capacity + self.capacity * SLACK)

    def costs(
        self, tail: Indices, head: Indices, choice: Indices | None = None
    ) -> tuple[Floats, Floats]:
        """The send and receive cost of each named edge; NaN where there is no such edge."""
        if isinstance(self.links, Geometry):
            send, receive = self.links.costs(tail, head)
            missing = np.zeros(len(tail), np.bool_) if choice is None else choice != 0
        else:
            edges = self.graph.find(tail, head, choice)
            send, receive, missing = self.graph.send[edges], self.graph.receive[edges], edges < 0
        send[missing] = receive[missing] = np.nan
        return send, receive

    def _check_nodes(self) -> None:
        if len(self.nodes) > MAX_NODES:
            raise InputError(f"{len(self.nodes):,} nodes are more than the limit of {MAX_NODES:,}")
        if len(set(self.nodes)) < len(self.nodes):
            twice = [node for node, count in Counter(self.nodes).items() if count > 1]
            raise InputError(f"duplicate node id {name_some(twice)}")
        for node in np.flatnonzero(_out_of_range(self.capacity) & (self.capacity != np.inf)):
            raise InputError(f"node {self.nodes[node]!r}: capacity {_fault(self.capacity[node])}")

    def _check_costs(self) -> None:
        # Costs grow with distance, so unstored links are sampled at one end of the network.
        graph = self.links if isinstance(self.links, Graph) else self._links_to_root(self.links)
        for name, cost in (("send", graph.send), ("receive", graph.receive)):
            for edge in np.flatnonzero(_out_of_range(cost)):
                tail, head = self.nodes[graph.tail[edge]], self.nodes[graph.head[edge]]
                raise InputError(f"edge {tail!r} to {head!r}: {name} cost {_fault(cost[edge])}")

    def _check_traffic(self) -> None:
        if self.traffic not in (MERGE, FORWARD):
            raise InputError(f"traffic must be {MERGE!r} or {FORWARD!r}, not {self.traffic!r:.40}")
        for name in "rate", "idle", "per_child":
            if (values := getattr(self, name)) is not None:
                _check_per_node(name, values, self.nodes)
        if not self.forwards and self.per_child is not None:
            raise InputError("with merged traffic, a cost per child is part of the receive costs")
        if not self.forwards and self.idle is not None:
            drains, sinks = self.drains, list(self.sinks)
            if drains[sinks].any() or (np.delete(drains, sinks) != drains.max()).any():
                raise InputError("merged traffic takes one idle drain for all sensors")

    def _links_to_root(self, geometry: Geometry) -> Graph:
        nodes = np.arange(len(self.nodes), dtype=np.int32)
        return geometry.links_among(nodes, np.full_like(nodes, self.root))

    def _check_lifetime_is_defined(self) -> None:
        sink = self.nodes[self.root]
        if cut_off := [self.nodes[v] for v in self.stranded(np.full(len(self.nodes), np.inf))]:
            raise CutOffError(f"no route to the sink {sink!r} from {name_some(cut_off)}")
        if len(self.nodes) == len(self.sinks):
            raise InputError(f"the lifetime is unbounded: there is no node but the sink {sink!r}")
        if self.drains[np.isfinite(self.capacity)].any():
            return
        paying = self.stranded(np.where(np.isinf(self.capacity), np.inf, 0.0))
        if self.rates[paying].any() if self.forwards else len(paying):
            return
        # Asked last, because it stores every link.
        if self.kind == "per_child" and self._needs_a_paying_parent():
            return
        if self.forwards and not self.rates.any():
            raise InputError(
                "the lifetime is unbounded: no node makes a packet, and none has an idle drain"
            )
        raise InputError(
            "the lifetime is unbounded: some tree costs no node with a limited capacity "
            "anything; give the sensors batteries and the links costs"
        )

    def _needs_a_paying_parent(self) -> bool:
        """Whether every tree charges a limited node, if only for a child that sends nothing."""
        graph, limited = self.graph, np.isfinite(self.capacity)
        free = ~(limited & (self.child_costs > 0))[graph.head]
        sends_free = free & graph.fits(np.where(limited, 0.0, np.inf))
        routed, routed_free = (graph.routes(edges)[0] >= 0 for edges in (free, sends_free))
        return bool(routed.sum() < graph.size - 1 or self.rates[~routed_free].any())

    def stranded(self, budget: Floats) -> Indices:
        """The nodes that cannot reach the root over edges that fit `budget` once. O(|E|)."""
        if isinstance(self.links, Geometry):
            routes = self.links.routes(budget)
        else:
            routes, _ = self.graph.routes(self.graph.fits(budget))
        without_route = np.flatnonzero(routes < 0).astype(np.int32)
        return without_route[without_route != self.root]


def require_instance(value: object, call: str) -> Instance:
    """Refuse anything but an `Instance` as the first argument of `call`, saying how to get one."""
    if isinstance(value, Instance):
        return value
    if hasattr(value, "trees"):
        advice = "the instance comes first, and a plan from solve has it as plan.instance"
    elif isinstance(value, str | os.PathLike):
        advice = f"read the file first: intree.read({os.fspath(value)!r:.200}, sink=...)"
    else:
        advice = "build one with intree.read(data, sink=...) or intree.Instance.from_edges"
    raise InputError(f"{call} takes an Instance, not {type(value).__name__}; {advice}")


def exact_float(value: Any, place: str) -> float:
    """`value` as a float. A whole number that a float would round is refused, not changed."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place} {value!r:.40} is not a usable number") from None
    if isinstance(value, int | np.integer) and int(number) != int(value):
        raise InputError(f"{place} {value} is too large to hold exactly; use a larger unit")
    return number


def _edge_row(number: int, edge: Any, place: Mapping[Any, int]) -> tuple[int, int, float, float]:
    try:
        tail, head, send, receive = edge
        ends = place[tail], place[head]
    except KeyError as error:
        raise InputError(f"edge {number}: unknown node {error}; list it in `capacity`") from None
    except (TypeError, ValueError):
        raise InputError(f"edge {number}: expected (from, to, send, receive)") from None
    where = f"edge {number}:"
    return *ends, exact_float(send, f"{where} send"), exact_float(receive, f"{where} receive")


def _per_node(
    name: str, given: Any, default: float, place: Mapping[Any, int], root: Hashable
) -> Floats:
    """One number for all sensors, or numbers by node. The root has 0 unless it is listed."""
    by_node = hasattr(given, "items")
    values = np.full(len(place), default if by_node else exact_float(given, name))
    values[place[root]] = 0.0
    for node, value in given.items() if by_node else ():
        if node not in place:
            raise InputError(f"{name}: unknown node {node!r}; list it in `capacity`")
        values[place[node]] = exact_float(value, f"node {node!r}: {name}")
    return values


def _check_per_node(name: str, values: Floats, nodes: tuple[str, ...]) -> None:
    for node in np.flatnonzero(_out_of_range(values)):
        raise InputError(f"node {nodes[node]!r}: {name} {_fault(values[node])}")


def _out_of_range(values: Floats) -> Flags:
    return ~((values == 0) | ((values >= SMALLEST) & (values <= LARGEST)))


def _fault(value: float) -> str:
    if not math.isfinite(value):
        return f"{value} is not finite"
    if value < 0:
        return f"{value:g} is negative"
    return f"{value:g} is outside the supported range, {SMALLEST:g} to {LARGEST:g} or 0"
