"""Links that follow from positions and a radio, computed when they are needed."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.graph import Graph
from intree.errors import InputError
from intree.kernels import boxes, radio
from intree.kernels.radio import LinkModel

# Beyond this many, links that follow from positions are computed when they are needed.
MOST_STORED_LINKS = 4_000_000
# Up to here, measuring every pair is quicker than importing a k-d tree.
FEW_NODES = 1000
# Up to so many nodes are tested for whole costs against all others, not by their nearest links.
FEW_UNSETTLED = 20
MAX_EDGES = 50_000_000


@dataclass(frozen=True, eq=False)
class Geometry:
    """Every node but the sinks has a link to each node within `model.reach`.

    `sinks[0]` is the root. Any further sink has one free link, to the root. `levels` has a row
    per power level, ascending: its reach, the energy to send and perhaps that to receive.
    No link enters the nodes that `leaves` marks.
    """

    points: Floats
    model: LinkModel
    sinks: tuple[int, ...]
    levels: Floats = field(default_factory=lambda: np.empty((0, 2)))
    leaves: Flags | None = None

    def in_index_order(self) -> "Geometry":
        """The same links with node `index.order[i]` as node i."""
        order, place = self.index.order, self.index.place
        leaves = None if self.leaves is None else self.leaves[order]
        sinks = tuple(place[list(self.sinks)].tolist())
        other = replace(self, points=self.index.points, sinks=sinks, leaves=leaves)
        index = copy(self.index)
        index.order = index.place = np.arange(len(order), dtype=np.int32)
        other.__dict__["index"] = index
        return other

    def with_model(self, model: LinkModel) -> "Geometry":
        """The same links at other costs; `model` has the same reach."""
        other = replace(self, model=model)
        shared = self.__dict__.keys() & {"pair_count", "index"}
        other.__dict__.update({name: self.__dict__[name] for name in shared})
        return other

    @cached_property
    def sends(self) -> Flags:
        """Which nodes use their radio to send."""
        return ~np.isin(np.arange(len(self.points)), self.sinks)

    def measure(self, tail: Indices, head: Indices) -> tuple[Floats, Floats, Floats]:
        """The distance, send cost and receive cost of each pair, in reach or not."""
        pairs = (np.ascontiguousarray(end, np.int32) for end in (tail, head))
        return radio.measure(self.points, self.model, self.levels, *pairs)

    def costs(self, tail: Indices, head: Indices) -> tuple[Floats, Floats]:
        """The send and receive cost of each pair; NaN where it is no link."""
        distance, send, receive = self.measure(tail, head)
        by_radio = self.sends[tail]
        is_link = np.where(by_radio, distance <= self.model.reach, head == self.sinks[0])
        if self.leaves is not None:
            is_link &= ~self.leaves[head]
        otherwise = np.where(is_link & (tail != head), 0.0, np.nan)
        return send * by_radio + otherwise, receive * by_radio + otherwise

    def links_among(self, tail: Indices, head: Indices) -> Graph:
        """Those of the distinct pairs that are links."""
        send, receive = self.costs(tail, head)
        kept = ~np.isnan(send)
        size, root = len(self.points), self.sinks[0]
        return Graph.of(size, root, tail[kept], head[kept], send[kept], receive[kept])

    @cached_property
    def links_to_root(self) -> Graph:
        nodes = np.arange(len(self.points), dtype=np.int32)
        return self.links_among(nodes, np.full_like(nodes, self.sinks[0]))

    @cached_property
    def pair_count(self) -> int:
        """About how many links there are, and no fewer."""
        size = len(self.points)
        if size <= FEW_NODES or self.model.reach == np.inf:
            return size * (size - 1)
        from scipy.spatial import KDTree

        index = KDTree(self.points)
        return int(index.count_neighbors(index, *self.search_ball)) - size + len(self.sinks)

    def all_links(self) -> Graph:
        """Store every link."""
        if (count := self.pair_count) > MAX_EDGES:
            raise InputError(
                f"this needs all {count:,} links stored, and the limit is {MAX_EDGES:,}; "
                "give a shorter --range"
            )
        size = len(self.points)
        if count == size * (size - 1):
            return self.links_among(*np.divmod(np.arange(size * size, dtype=np.int32), size))
        from scipy.spatial import KDTree

        near = KDTree(self.points).query_pairs(*self.search_ball, output_type="ndarray")
        pairs = np.concatenate([near, near[:, ::-1]], dtype=np.int32)
        return self._with_backhaul(pairs[:, 0], pairs[:, 1])

    def nearest_links(self, per_node: int) -> Graph:
        """Each node's links to its nearest neighbours."""
        from scipy.spatial import KDTree

        size = len(self.points)
        ranks = np.arange(1, min(per_node + 1, size) + 1)
        _, heads = KDTree(self.points).query(
            self.points,
            ranks,
            p=self.search_ball[1],
            distance_upper_bound=self.search_ball[0] + 1e-300,
        )
        tails = np.repeat(np.arange(size, dtype=np.int32), len(ranks))
        found = heads.ravel() < size
        return self._with_backhaul(tails[found], heads.ravel()[found].astype(np.int32))

    @cached_property
    def index(self) -> "BoxIndex":
        return BoxIndex(self.points)

    def routes(self, budget: Floats) -> Indices:
        """Parents toward the root by fewest hops over links that fit `budget`; -1 if cut off."""
        index = self.index
        budget, sinks = budget[index.order], index.place[list(self.sinks)]
        most_budget = index.per_cell(np.maximum, budget, -1.0)
        relays = np.ones(len(budget), np.bool_) if self.leaves is None else ~self.leaves
        parents = boxes.connect(
            index.points,
            index.boxes,
            self.model,
            self.levels,
            sinks,
            budget,
            most_budget,
            relays[index.order],
        )
        return np.where(parents < 0, parents, index.order[parents])[index.place]

    def keep_whole(self, whole: Flags) -> None:
        """Clear `whole` for each node that some link charges a fraction."""
        model, size = self.model, len(self.points)
        by_distance = model.send_linear, model.send_square, model.send_fourth, model.receive_linear
        if not whole.any():
            return
        # Neighbours in the index settle most nodes, without a k-d tree.
        order = self.index.order
        self.links_among(order[1:], order[:-1]).keep_whole(whole)
        if np.count_nonzero(whole) > FEW_UNSETTLED or not (any(by_distance) or len(self.levels)):
            # A node's nearest links nearly always settle it, and do if all links cost the same.
            self.nearest_links(len(self.sinks) + 3).keep_whole(whole)
        if not (any(by_distance) or len(self.levels)):
            return
        everyone = np.arange(size, dtype=np.int32)
        for node in np.flatnonzero(whole):
            distance, send, receive = self.measure(np.full_like(everyone, node), everyone)
            linked = (distance <= model.reach) & (everyone != node)
            costs = send[linked & self.sends[node]], receive[linked & self.sends]
            whole[node] = not any((cost != np.floor(cost)).any() for cost in costs)

    @property
    def search_ball(self) -> tuple[float, float]:
        """A radius and norm that take in every link; high powers would overflow a k-d tree."""
        norm = self.model.norm
        return self.model.reach * (1 + 1e-9), norm if norm <= 4 else np.inf

    def _with_backhaul(self, tail: Indices, head: Indices) -> Graph:
        by_radio, further = self.sends[tail], np.array(self.sinks[1:], np.int32)
        tails = np.concatenate([tail[by_radio], further])
        heads = np.concatenate([head[by_radio], np.full_like(further, self.sinks[0])])
        return self.links_among(tails, heads)


class BoxIndex:
    """The points in the order, and with the boxes, that `kernels.boxes` works on.

    `order[i]` is the node that comes i-th, and `place` is its inverse.
    """

    def __init__(self, points: Floats) -> None:
        size, order = len(points), np.arange(len(points), dtype=np.int32)
        self.leaves = 1 << max(1, (size - 1) // boxes.LEAF).bit_length()
        span = self.leaves * boxes.LEAF
        while span > boxes.LEAF:
            placed, starts = points[order], np.arange(0, size, span)
            extent = np.maximum.reduceat(placed, starts) - np.minimum.reduceat(placed, starts)
            cell = np.arange(size) // span
            along_widest = placed[np.arange(size), extent.argmax(axis=1)[cell]]
            order, span = order[np.lexsort((along_widest, cell))], span // 2
        self.order, self.place = order, np.argsort(order).astype(np.int32)
        self.points = points[order]
        low = self.per_cell(np.minimum, self.points, np.inf)
        self.boxes = np.stack([low, self.per_cell(np.maximum, self.points, -np.inf)], axis=1)

    def per_cell(self, combine: np.ufunc, values: Floats, empty: float) -> Floats:
        """Combine values, given in `order`, over each cell."""
        cells = np.full((2 * self.leaves, *values.shape[1:]), empty)
        filled = combine.reduceat(values, np.arange(0, len(values), boxes.LEAF))
        cells[self.leaves : self.leaves + len(filled)] = filled
        width = self.leaves
        while width := width // 2:
            halves = cells[2 * width : 4 * width]
            cells[width : 2 * width] = combine(halves[::2], halves[1::2])
        return cells
