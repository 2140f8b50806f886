"""A supernodal Cholesky factorisation in which each node has two rows and two columns.

Nodes are numbered in the order of elimination. A *panel* is a run of nodes whose columns have the
same rows. Panel p owns the nodes from `first[p]`, lists its rows' nodes from `listed[p]` in `rows`
with its own first, and stores its columns one after another from `stored[p]` in the factor.
"""

import math

import numpy as np

from intree.arrays import Counts, Floats, Indices
from intree.kernels import kernel, lean

# first, listed, stored, rows, and each node's panel
Panels = tuple[Indices, Counts, Counts, Indices, Indices]
# In nodes. A wider panel would not stay in the cache.
WIDEST = 32
# Pivots grow by this share, so that rounding leaves them positive.
RIDGE = 1e-13


@kernel
def elimination_tree(start: Indices, earlier: Indices) -> tuple[Indices, Indices]:
    """Each node's parent, and the nodes in its column. `earlier` lists its earlier neighbours."""
    size = len(start) - 1
    parent, count, seen = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    for row in range(size):
        parent[row], count[row], seen[row] = -1, 1, row
        for entry in range(start[row], start[row + 1]):
            node = earlier[entry] + 0
            while seen[node] != row:
                seen[node], count[node] = row, count[node] + 1
                if parent[node] < 0:
                    parent[node] = row
                node = parent[node] + 0
    return parent, count


@kernel
def in_postorder(parent: Indices) -> Indices:
    """New numbers, under which each subtree is a run. They keep the fill, and suit the cache."""
    size = len(parent)
    below, end = np.empty(size, np.int32), np.empty(size + 1, np.int32)
    for node in range(size):
        below[node] = 1
    for node in range(size):
        if parent[node] >= 0:
            below[parent[node]] += below[node]
    number, end[size] = np.empty(size, np.int32), size
    for node in range(size - 1, -1, -1):
        end[node] = number[node] = end[parent[node]] - 1
        end[parent[node]] -= below[node]
    return number


@kernel
def list_rows(start: Indices, earlier: Indices, parent: Indices, panels: Panels) -> None:
    """Fill `rows`."""
    first, listed, _, rows, panel_of = panels
    filled = np.empty(len(first), np.int64)
    for panel in range(len(first) - 1):
        filled[panel] = listed[panel] + first[panel + 1] - first[panel]
        for node in range(first[panel], first[panel + 1]):
            rows[listed[panel] + node - first[panel]] = node
    for row in range(len(parent)):
        for entry in range(start[row], start[row + 1]):
            panel = panel_of[earlier[entry]] + 0
            while rows[filled[panel] - 1] < row:
                rows[filled[panel]] = row
                filled[panel] += 1
                panel = panel_of[parent[first[panel + 1] - 1]] + 0


@lean
def _corner(panels: Panels, node: int, place: int) -> tuple[int, int]:
    """Where the node's first column meets the row at `place`, and the step to its second column."""
    first, listed, stored, _, panel_of = panels
    panel = panel_of[node]
    height = 2 * (listed[panel + 1] - listed[panel])
    return stored[panel] + 2 * ((node - first[panel]) * height + place), height


@lean
def _add_block(
    factor: Floats, corner: tuple[int, int], a: float, b: float, c: float, d: float
) -> None:
    """Add the product of (a, b), down the rows, and (c, d), across the columns."""
    at, height = corner
    factor[at] += a * c
    factor[at + 1] += b * c
    factor[at + height] += a * d
    factor[at + height + 1] += b * d


@kernel
def assemble(
    panels: Panels, ends: Indices, places: Counts, values: Floats, weights: Floats, factor: Floats
) -> None:
    """Add each edge's weighted product with itself. `places` has the row of its later end."""
    first, panel_of = panels[0], panels[4]
    for edge in range(len(weights)):
        for end in range(2):
            node, weight = ends[edge, end] + 0, weights[edge]
            a, b = values[edge, 2 * end], values[edge, 2 * end + 1]
            own = _corner(panels, node, node - first[panel_of[node]])
            _add_block(factor, own, a, b, weight * a, weight * b)
            if node < ends[edge, 1 - end]:
                c, d = values[edge, 2 - 2 * end], values[edge, 3 - 2 * end]
                _add_block(
                    factor, _corner(panels, node, places[edge]), c, d, weight * a, weight * b
                )


@lean
def _products(columns: Floats, count: int, height: int, row: int, one: Floats, two: Floats) -> None:
    """What the first `count` nodes' columns subtract from columns `row` and `row + 1`.

    Slices from 0 let the compiler drop its checks for negative indices, and so vectorise.
    """
    length = height - row
    for place in range(length):
        one[place] = two[place] = 0.0
    for column in range(0, 2 * count - 2, 4):
        at = column * height + row
        a, b = columns[at:], columns[at + height :]
        c, d = columns[at + 2 * height :], columns[at + 3 * height :]
        a0, b0, c0, d0, a1, b1, c1, d1 = a[0], b[0], c[0], d[0], a[1], b[1], c[1], d[1]
        for place in range(length):
            p, q, r, s = a[place], b[place], c[place], d[place]
            one[place] += (a0 * p + b0 * q) + (c0 * r + d0 * s)
            two[place] += (a1 * p + b1 * q) + (c1 * r + d1 * s)
    if count % 2:
        a, b = columns[(2 * count - 2) * height + row :], columns[(2 * count - 1) * height + row :]
        a0, b0, a1, b1 = a[0], b[0], a[1], b[1]
        for place in range(length):
            p, q = a[place], b[place]
            one[place] += a0 * p + b0 * q
            two[place] += a1 * p + b1 * q


@lean
def _eliminate(left: Floats, right: Floats, length: int, one: Floats, two: Floats) -> bool:
    """Finish a node's two columns, which start at its first row."""
    pivot = left[0] - one[0]
    if not pivot > 0.0:
        return False
    scale = 1 / math.sqrt(pivot)
    link = (left[1] - one[1]) * scale
    pivot = right[1] - two[1] - link * link
    if not pivot > 0.0:
        return False
    other = 1 / math.sqrt(pivot)
    for place in range(length):
        left[place] = value = (left[place] - one[place]) * scale
        right[place] = (right[place] - two[place] - link * value) * other
    return True


@kernel
def factorise(panels: Panels, diagonal: Floats, factor: Floats) -> bool:
    """Turn the assembled matrix plus `diagonal` into its factor; False if it is indefinite."""
    first, listed, stored, rows, panel_of = panels
    size = len(panel_of)
    one, two = np.empty(2 * size, np.float64), np.empty(2 * size, np.float64)
    there = np.empty(size, np.uint32)
    for node in range(size):
        at, height = _corner(panels, node, node - first[panel_of[node]])
        factor[at] += diagonal[2 * node] + RIDGE * factor[at]
        factor[at + height + 1] += diagonal[2 * node + 1] + RIDGE * factor[at + height + 1]
    for panel in range(len(first) - 1):
        own, columns = rows[listed[panel] : listed[panel + 1]], factor[stored[panel] :]
        width, target = first[panel + 1] - first[panel], panel
        for place in range(len(own)):
            node, row = own[place] + 0, 2 * place
            _products(columns, min(place, width), 2 * len(own), row, one, two)
            at, height = _corner(panels, node, 0 * place)
            if place < width:
                if not _eliminate(
                    factor[at + row :], factor[at + height + row :], height - row, one, two
                ):
                    return False
                continue
            if panel_of[node] != target:
                target = panel_of[node] + 0
                entry = listed[target] + node - first[target]
                for later in range(place, len(own)):
                    while rows[entry] != own[later]:
                        entry += 1
                    there[later] = 2 * (entry - listed[target])
            left, right, spots = factor[at:], factor[at + height :], there[place : len(own)]
            for later in range(len(spots)):
                spot = spots[later]
                left[spot] -= one[2 * later]
                left[spot + 1] -= one[2 * later + 1]
                right[spot] -= two[2 * later]
                right[spot + 1] -= two[2 * later + 1]
    return True


@kernel
def substitute(panels: Panels, factor: Floats, values: Floats) -> None:
    """Turn a right side into the solution, forward and then back."""
    first, listed, stored, rows, _ = panels
    part, count = np.empty(len(values), np.float64), len(first) - 1
    for turn in range(2 * count):
        panel = min(turn, 2 * count - 1 - turn)
        own, width = rows[listed[panel] : listed[panel + 1]], first[panel + 1] - first[panel]
        height = 2 * len(own)
        for place in range(len(own)):
            part[2 * place], part[2 * place + 1] = (
                values[2 * own[place]],
                values[2 * own[place] + 1],
            )
        for step in range(width):
            row = 2 * (step if turn < count else width - 1 - step)
            at = stored[panel] + row * height + row
            if turn < count:
                _forward(factor[at:], factor[at + height :], part[row:height])
            else:
                _back(factor[at:], factor[at + height :], part[row:height])
        for place in range(len(own) if turn < count else width):
            values[2 * own[place]], values[2 * own[place] + 1] = (
                part[2 * place],
                part[2 * place + 1],
            )


@lean
def _forward(left: Floats, right: Floats, part: Floats) -> None:
    one = part[0] / left[0]
    two = (part[1] - left[1] * one) / right[1]
    for place in range(len(part)):
        part[place] -= left[place] * one + right[place] * two
    part[0], part[1] = one, two


@lean
def _back(left: Floats, right: Floats, part: Floats) -> None:
    one, two, more, further = part[0], part[1], 0.0, 0.0
    for node in range(1, len(part) // 2):
        a, b = part[2 * node], part[2 * node + 1]
        one, more = one - left[2 * node] * a, more - left[2 * node + 1] * b
        two, further = two - right[2 * node] * a, further - right[2 * node + 1] * b
    part[1] = (two + further) / right[1]
    part[0] = (one + more - left[1] * part[1]) / left[0]
