"""Which variables of a MATLAB workspace hold the nodes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.core.instance import MAX_NODES
from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.parsing.mat_file import Record, Workspace
from intree.formats.parsing.text import warn
from intree.formats.readers import stated
from intree.formats.readers.arrays import is_wide
from intree.formats.tables.cell import A_LIST, to_cell
from intree.formats.tables.headings import heading_key, parse_heading
from intree.formats.tables.records import table_of_records
from intree.formats.tables.row_limit import check_length
from intree.formats.tables.table import Table
from intree.network.options import Options

_PLACES = re.compile(r"pos|loc|coord|xy|node|sensor|point|deploy|^[xy]r$")
_OTHER_THINGS = re.compile(
    r"rout|hop|path|edge|link|tree|parent|dead|alive|stat(?!ion)|result|cent|head|clus|^chs?$"
)
_SIGNS_OF_A_RUN = re.compile(
    r"rmax|maxrounds?|rounds?|countchs|firstdead|dead|packetstobs|e(?:tx|fs|mp|da|elec)"
)
_ENERGY = re.compile(r"e|re|.*(?:energy|batt).*")


@dataclass(frozen=True, eq=False)
class Layout:
    """Variables that could be the nodes. `key` chooses them in `--variable`.

    Without a `table`, `points` is the array as it was saved.
    """

    key: str
    points: Floats
    table: Table | None = None
    is_struct: bool = False

    @cached_property
    def places(self) -> frozenset[tuple[float, ...]]:
        """The distinct finite (x, y), without the (0, 0) that scripts pad their lists with."""
        flat = (self.points.T if self.table is None and is_wide(self.points) else self.points)[
            :, :2
        ]
        return frozenset(map(tuple, flat[np.isfinite(flat).all(1) & flat.any(1)].tolist()))

    @property
    def size(self) -> int:
        return max(self.points.shape) if is_wide(self.points) else len(self.points)

    @cached_property
    def energy(self) -> float | None:
        """The total, to tell a fresh copy of the nodes from a drained one."""
        if self.table is None or not self.is_struct:
            return None
        pairs = zip(self.table.header or (), self.table.columns, strict=True)
        found = [
            cell
            for heading, column in pairs
            if _ENERGY.fullmatch(heading_key(heading)) or stated.names_initial_energy(heading)
            for cell in column
            if not isinstance(cell, str) and abs(cell) < np.inf
        ]
        return sum(found) if found else None


def scalars(workspace: Workspace, is_wanted: Callable[[str], Any]) -> dict[str, float]:
    return {
        key: float(array.item())
        for key, array in workspace.arrays.items()
        if array.size == 1 and is_wanted(_last(key))
    }


def named_layout(chosen: str, workspace: Workspace, name: str, options: Options) -> Layout:
    """A struct array, a struct of vectors, an array, or several vectors."""
    keys, arrays = [part.strip() for part in chosen.split(",")], workspace.arrays
    if chosen in workspace.structs:
        return _of_struct(chosen, workspace.structs[chosen], name)
    inside = {key: array for key, array in arrays.items() if key.startswith(f"{chosen}.")}
    for layout in _paired_vectors(Workspace(inside), name):
        return layout
    for missing in (key for key in keys if key not in arrays):
        raise InputError(
            f"--variable: {name} has no numeric array {missing!r:.60}; {_contents(workspace)}"
        )
    if len(keys) == 1:
        return Layout(chosen, arrays[chosen])
    vectors = [arrays[key] for key in keys]
    if len({v.size for v in vectors}) > 1 or any(min(v.shape) != 1 for v in vectors):
        raise InputError(f"{name}: {name_some(keys)} must be vectors of one length")
    points = np.column_stack([vector.ravel() for vector in vectors])
    check_length(points, name, options)
    return Layout(chosen, points, _table(None, points, name))


def only_matrix(workspace: Workspace, name: str) -> Layout:
    """For links: the only list of them, else the only matrix."""
    matrices = {key: array for key, array in workspace.arrays.items() if min(array.shape) > 1}
    keys = [key for key, array in matrices.items() if array.shape[1] in (2, 3)] or list(matrices)
    if len(keys) != 1:
        raise InputError(
            f"{name} holds no one array of links; save one on its own; {_contents(workspace)}"
        )
    return Layout(keys[0], matrices[keys[0]])


def choose_layout(workspace: Workspace, name: str, *, has_columns: bool) -> Layout:
    """The struct array that holds the nodes, else the vectors or array; in doubt, an error."""
    structs = [_of_struct(key, records, name) for key, records in workspace.structs.items()]
    structs = [s for s in structs if s.places and not stated.names_sink(_last(s.key))]
    bare = [*_paired_vectors(workspace, name)] + [
        Layout(key, array)
        for key, array in workspace.arrays.items()
        if is_wide(array) or (len(array) > 1 and array.shape[1] in (2, 3))
    ]
    limits.check_count(len(structs + bare), limits.MAX_MATLAB_LAYOUTS, "lists of points", name)
    if all(struct.energy is None for struct in structs):  # then the arrays are compared
        for layout in bare:
            limits.check_count(layout.size, MAX_NODES, "nodes", f"{name}: {layout.key}")
    counts = set(scalars(workspace, stated.names_count).values())
    if structs:
        structs.sort(key=lambda s: (s.energy is None, -len(s.places), -(s.energy or 0)))
        best, *rivals = _widest(structs)
        if best.energy is not None:
            rivals = [s for s in rivals if s.energy is not None or s.size > best.size]
        else:
            rivals += [
                layout
                for layout in bare
                if layout.size > best.size
                and not _is_something_else(layout, is_run=True)
                and not layout.places <= best.places
            ]
        is_heads = best.energy is None and min(counts, default=0) > 2 * best.size
        # Cluster heads left from an earlier run are far fewer than the stated number of nodes.
        is_counted = counts & {best.size, best.size - 1}
        if all(is_counted and 2 * rival.size < best.size for rival in rivals) and not is_heads:
            return best
        bare = [best, *rivals]
        counted = [layout for layout in bare if counts & {layout.size, layout.size - 1}]
        if len(counted) == 1 and not is_wide(counted[0].points):
            _warn_of_doubt(counted[0], workspace, name)
            return counted[0]
    elif found := _among_numbers(bare, counts, workspace, name):
        return found
    matrices = [key for key, array in workspace.arrays.items() if array.size > 1]
    if not bare and len(matrices) == 1 and not workspace.structs:
        array = workspace.arrays[matrices[0]]
        if has_columns or len(array) == array.shape[1]:
            return Layout(matrices[0], array)
    example = f", such as --variable {max(bare, key=_is_named).key}" if bare else ""
    if not workspace.arrays and not workspace.structs:
        raise InputError(f"{name} holds no coordinates; {_contents(workspace)}")
    raise InputError(
        f"{name} leaves in doubt which variable holds the nodes; choose with --variable{example} "
        f"(and --columns); {_contents(workspace)}"
    )


def _among_numbers(
    layouts: list[Layout], counts: set[float], workspace: Workspace, name: str
) -> Layout | None:
    """The likeliest vectors or array, by the stated number of nodes and by name; else None."""
    is_run = any(_SIGNS_OF_A_RUN.fullmatch(heading_key(_last(key))) for key in workspace.arrays)
    layouts = [layout for layout in layouts if not _is_something_else(layout, is_run)]
    counted = [layout for layout in layouts if counts & {layout.size, layout.size - 1}]
    if not layouts or (is_run and counts and not counted):
        return None
    pool = sorted(counted or layouts, key=lambda layout: _rank(layout, is_run))
    best, *rivals = _widest(pool)
    if rivals and _rank(rivals[0], is_run) == _rank(best, is_run):
        return None
    is_vouched_for = bool(counted) or _is_named(best)
    if not is_vouched_for and any(_is_named(x) and x.size > best.size for x in rivals):
        return None
    has_parts = any(x.places < best.places and x.size < best.size - 1 for x in pool)
    if is_vouched_for:
        is_doubtful = any(map(_is_named, rivals)) or (has_parts and not counted)
    else:
        is_doubtful = is_run or has_parts or any(2 * x.size > best.size for x in rivals)
        is_doubtful |= best.size > 3 and len(workspace.arrays) > 1 and _is_plot_or_table(best)
    if is_doubtful or (not counted and max(counts, default=0) > max(best.size, 4)):
        _warn_of_doubt(best, workspace, name)
    return best


def _rank(layout: Layout, is_run: bool) -> tuple[bool, int, int]:
    """A sort key, best first: X and Y before an array, but after a run a name like `pos` wins."""
    if layout.table:
        form = 0 if parse_heading(layout.key.partition(",")[0]).role in ("x", "lon") else 2
    else:
        form = 3 if is_wide(layout.points) else 1
    return is_run and not _is_named(layout), layout.key.partition(",")[0].count("."), form


def _warn_of_doubt(layout: Layout, workspace: Workspace, name: str) -> None:
    warn(
        f"{name}: {layout.key} was read as the nodes; if it is something else, choose with "
        f"--variable; {_contents(workspace)}"
    )


def _is_named(layout: Layout) -> bool:
    return bool(_PLACES.search(layout.key.partition(",")[0].lower()))


def _is_something_else(layout: Layout, is_run: bool) -> bool:
    """Whether it is a sink, a routing table, or a count plotted against the round."""
    key = _last(layout.key.partition(",")[0])
    if stated.names_sink(key) or stated.sink_axis(key):
        return True
    if _OTHER_THINGS.search(key.lower()) and "pos" not in key.lower():
        return is_run or _is_plot_or_table(layout)
    return is_run and not _is_named(layout) and _is_plot_or_table(layout)


def _is_plot_or_table(layout: Layout) -> bool:
    """A curve that only rises or only falls, or whole numbers that could index the rows."""
    points = layout.points
    flat = (points.T if is_wide(points) else points).astype(float)
    if not np.isfinite(flat).all():
        return False
    across, up = np.diff(flat[:, 0]), np.diff(flat[:, 1])
    is_plot = (across > 0).all() and up.any() and ((up >= 0).all() or (up <= 0).all())
    is_table = not layout.table and (flat % 1 == 0).all() and flat.max() <= len(flat) + 1
    return bool(is_plot or is_table)


def _widest(layouts: Sequence[Layout]) -> list[Layout]:
    """Drop each layout whose points are a subset of another's: cluster heads, and copies."""
    return [
        layout
        for at, layout in enumerate(layouts)
        if not any(
            layout.places <= other.places
            and (other_at < at if len(other.places) <= len(layout.places) + 1 else layout.places)
            for other_at, other in enumerate(layouts)
            if other is not layout
        )
    ]


def _of_struct(key: str, records: list[Record], name: str) -> Layout:
    """A struct array as a layout, without the empty elements at its end."""
    flat = [dict(_plain_fields(record)) for record in records]
    while len(flat) > 1 and all(value is A_LIST for value in flat[-1].values()):
        flat.pop()
    table = table_of_records(flat, name, "element")
    roles = [parse_heading(heading).role for heading in table.header or ()]
    axes = next((a for a in (["x", "y"], ["lon", "lat"]) if set(a) <= set(roles)), None)
    if axes is None:
        return Layout(key, np.full((len(flat), 2), np.nan), table, True)
    columns = [table.columns[roles.index(axis)] for axis in [*axes, "z"] if axis in roles]
    points = np.array([[np.nan if isinstance(c, str) else c for c in cells] for cells in columns])
    points[2:] = np.nan_to_num(points[2:])
    return Layout(key, points.T.astype(float), table, True)


def _plain_fields(record: Record) -> Iterator[tuple[str, Any]]:
    """A node's fields as cells. A nested struct is read only if it is named like a position."""
    for key, value in record.items():
        is_position = re.fullmatch(r"pos(ition)?|loc(ation)?|coord(inate)?s?|xyz?", key.lower())
        if isinstance(value, str):
            yield key, value
        elif isinstance(value, np.ndarray) and value.size == 1:
            yield key, value.item()
        elif isinstance(value, np.ndarray) and value.size in (2, 3) and is_position:
            yield "position", value.ravel().tolist()
        elif isinstance(value, np.ndarray):
            yield key, A_LIST
        elif isinstance(value, dict) and is_position:
            yield from _plain_fields(value)


def _paired_vectors(workspace: Workspace, name: str) -> Iterator[Layout]:
    """Such as X and Y, XR and YR, or nodes.x and nodes.y, with heights, ids and energies."""
    vectors = {k: a.ravel() for k, a in workspace.arrays.items() if min(a.shape) == 1 < a.size}
    limits.check_count(len(vectors), limits.MAX_MATLAB_LAYOUTS, "vectors", name)
    roles = {key: parse_heading(_last(key)).role for key in vectors}
    for key, vector in vectors.items():
        scope = key[: len(key) - len(_last(key))]
        alike = [k for k, v in vectors.items() if v.size == vector.size and k == scope + _last(k)]
        first = "lat" if roles[key] == "lat" else "x"
        twins = {axis: _with_axis(key, axis) for axis in "yz"}
        found = {first: key} | {a: k for k in alike for a in twins if k in twins[a]}
        if roles[key] == first:
            others = ("lon" if first == "lat" else "y", "z")
            found = {str(roles[k]): k for k in alike if roles[k] in others} | found
        if not found.keys() & {"y", "lon"}:
            continue
        limits.check_count(vector.size, MAX_NODES, "nodes", f"{name}: {key}")
        axes = [axis for axis in ("x", "y", "lon", "lat", "z") if axis in found]
        more = [k for k in alike if roles[k] in ("id", "battery") or _last(k) == "E"]
        columns = np.column_stack([vectors[k] for k in [*map(found.__getitem__, axes), *more]])
        table = _table([*axes, *map(_last, more)], columns, name)
        keys = ",".join(found[axis] for axis in axes)
        yield Layout(keys, columns[:, : len(axes)].astype(float), replace(table, is_array=False))


def _with_axis(key: str, axis: str) -> set[str]:
    """The name with another axis for an x at either of its ends."""
    start, letters = len(key) - len(_last(key)), {"x": axis, "X": axis.upper()}
    ends = (at for at in (start, len(key.rstrip("0123456789s")) - 1) if key[at:][:1] in letters)
    return {key[:at] + letters[key[at]] + key[at + 1 :] for at in ends}


def _table(header: list[str] | None, matrix: Floats, name: str) -> Table:
    columns = [list(map(to_cell, column)) for column in matrix.T.tolist()]
    return Table(name, header, columns, range(1, len(matrix) + 1), "row", is_array=True)


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _contents(workspace: Workspace) -> str:
    shapes = [f"{key} ({len(records)} structs)" for key, records in workspace.structs.items()]
    arrays = sorted(workspace.arrays.items(), key=lambda item: item[1].size == 1)
    shapes += [f"{key} ({len(array)} x {array.shape[1]})" for key, array in arrays]
    listed = f"it has {name_some(shapes, 12)}" if shapes else "it has no numeric arrays"
    if workspace.objects:
        listed += (
            f"; tables and other objects ({name_some(workspace.objects)}) are not read, "
            "so save them with writetable or as structs"
        )
    return listed
