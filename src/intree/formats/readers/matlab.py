"""MATLAB workspaces: finding the nodes, their energies and the sink among a script's variables.

LEACH and its kin keep node i in `S(i).xd`, `.yd` and `.E`, and the sink in `S(n+1)`. The same
workspace holds the cluster heads (`C`, `X`, `Y`), copies of `S`, routing tables and plots.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from intree.arrays import Floats
from intree.errors import InputError
from intree.formats.parsing.mat_file import Workspace, parse_mat
from intree.formats.parsing.text import warn
from intree.formats.readers import stated
from intree.formats.readers.arrays import table_of_array
from intree.formats.readers.matlab_layouts import (
    Layout,
    choose_layout,
    named_layout,
    only_matrix,
    scalars,
)
from intree.formats.tables.cell import A_LIST, Cell, cell_text, to_cell
from intree.formats.tables.deployments import read_table
from intree.formats.tables.headings import axis_names, heading_key, parse_heading
from intree.formats.tables.roles import listed_roles, named_roles
from intree.formats.tables.table import Table
from intree.network import units
from intree.network.deployment import Deployment
from intree.network.options import Options

_KEPT_ROLES = ("x", "y", "z", "lat", "lon")
_REMAINING = re.compile(r"e|re|e(?:res|rem)\w*|(?:res|rem|current)\w*(?:e|energy)")


def parse_matlab(data: bytes, name: str, options: Options) -> Table | Deployment:
    """The variables that `--variable` names, else the ones that hold the nodes."""
    workspace = parse_mat(data, name)
    chosen = options.take("variable")
    if options.is_for_links or "from" in named_roles(options.peek("columns")):
        layout = (
            named_layout(chosen, workspace, name, options)
            if chosen
            else only_matrix(workspace, name)
        )
        return layout.table or table_of_array(layout.points, name, options)
    if chosen:
        layout = named_layout(chosen, workspace, name, options)
    else:
        layout = choose_layout(workspace, name, has_columns=options.peek("columns") is not None)
    table = layout.table or table_of_array(layout.points, name, options)
    if not chosen:
        note = f"The nodes come from the variable {layout.key}; --variable chooses another."
        table = replace(table, notes=(note, *table.notes))
    if table.header is None and options.peek("columns") is None:
        table = _with_energy_vector(table, workspace)
    table, sinks = _without_sink(table, layout, workspace)
    initial = _initial_energy(workspace)
    columns = options.peek("columns")
    if table.header and listed_roles(columns) is None and "battery" not in named_roles(columns):
        table = _essentials(table, initial, options)
    nodes = read_table(table, options)
    if initial:
        nodes = stated.with_battery(nodes, initial[1], initial[0], name, options)
    # Scripts use a bare "range" for anything.
    others = [key for key in workspace.arrays if key.rpartition(".")[2] != "range"]
    vectors = {
        key: array.ravel()[:200].tolist()
        for key, array in workspace.arrays.items()
        if sorted(array.shape) == [1, len(nodes.ids)]
        and not (layout.is_struct or key in layout.key.split(","))
        and key.rpartition(".")[2] not in (table.header or ())
    }
    nodes = nodes.with_origin(
        unused_settings=others, unused_columns={**nodes.origin.unused_columns, **vectors}
    )
    return stated.with_sinks(nodes, sinks, options)


def _with_energy_vector(table: Table, workspace: Workspace) -> Table:
    """Add each vector of energies that has a value per node to an array of coordinates."""
    vectors = {
        key: list(map(to_cell, array.ravel().tolist()))
        for key, array in workspace.arrays.items()
        if sorted(array.shape) == [1, len(table.numbers)]
        and (key == "E" or parse_heading(key).role == "battery")
    }
    if not vectors or len(table.columns) not in (2, 3):
        return table
    header = [*axis_names(len(table.columns)), *vectors]
    return replace(table, header=header, columns=[*table.columns, *vectors.values()])


def _initial_energy(workspace: Workspace) -> tuple[str, float] | None:
    found = scalars(workspace, stated.names_initial_energy)
    found = {key: joules for key, joules in found.items() if 0 < joules < np.inf}
    if len(set(found.values())) > 1:
        warn(f"{' and '.join(list(found)[:2])} differ, so neither is the battery; give --battery")
        return None
    return next(iter(found.items()), None)


def _stated_sink(workspace: Workspace) -> stated.Sink | None:
    """As `sink.x` and `sink.y`, `BSx` and `BSy`, or `sink = [50 175]`, perhaps inside a struct."""
    axes: dict[str | None, tuple[str, float]] = {}
    for key, array in workspace.arrays.items():
        *_, outer, inner = "", *key.split(".")
        axis = stated.sink_axis(inner) or stated.sink_axis(outer + inner.removesuffix("d"))
        is_pair = stated.names_sink(inner) or stated.names_sink(outer + inner)
        if not (np.abs(array) < 1e30).all():
            continue
        if array.size == 1 and axis:
            axes.setdefault(axis, (key, float(array.item())))
        elif array.size in (2, 3) and is_pair and not stated.names_ids(inner):
            return stated.Sink(key, None, array.ravel().astype(float))
    if not {"x", "y"} <= axes.keys():
        return None
    keys, position = zip(*(axes[axis] for axis in "xyz" if axis in axes), strict=True)
    return stated.Sink(", ".join(keys), None, np.array(position))


def _without_sink(
    table: Table, layout: Layout, workspace: Workspace
) -> tuple[Table, list[stated.Sink]]:
    """Split off the last or first row if it is the sink; else return the stated sink."""
    sink, size = _stated_sink(workspace), len(table.numbers)
    counts = list(scalars(workspace, stated.names_count).values())
    rows = [size - 1, 0] if size == len(layout.points) > 1 else []
    row = next((row for row in rows if _is_sink(row, table, layout, sink, counts)), None)
    if row is None:
        if layout.is_struct and counts and size not in counts:
            warn(
                f"{table.name} counts {counts[0]:g} nodes, but all {size:,} elements of "
                f"{layout.key} were read as sensors; give --sink or --exclude for any that is not"
            )
        return table, [sink] if sink else []
    rest = slice(None, -1) if row else slice(1, None)
    others = replace(table, columns=[c[rest] for c in table.columns], numbers=table.numbers[rest])
    node: str | None = str(row + 1)
    if (ids := _id_column(others)) is not None:
        own = table.columns[ids][row]
        node = None if own in others.columns[ids] else cell_text(own) or None
    elif not row and others.header:  # the others keep their numbers
        numbers = [list(map(float, others.numbers))]
        header = ["" if parse_heading(text).role == "id" else text for text in others.header]
        others = replace(others, header=[*header, "id"], columns=[*others.columns, *numbers])
    return others, [stated.Sink(f"{layout.key}({row + 1})", node, layout.points[row])]


def _is_sink(
    row: int, table: Table, layout: Layout, sink: stated.Sink | None, counts: list[float]
) -> bool:
    """Whether the row has a sink's type, stands at the stated sink, or has no sensor's energy."""
    size, point = len(table.numbers), layout.points[row]
    if not np.isfinite(point).all():
        return False
    stands_there = sink is not None and np.array_equal(np.asarray(sink.position)[:2], point[:2])
    is_extra = size - 1 in counts and size not in counts
    if not layout.is_struct:
        return bool(row) and is_extra and stands_there
    if any(stated.names_sink(str(column[row])) for column in table.columns):
        return True
    energy = _numbers(table, _energy_column(table))
    rest = np.delete(energy, row)
    is_unlike = not np.isnan(rest).any() and (
        np.isnan(energy[row]) or (is_extra and energy[row] > 2 * rest.max())
    )
    return size not in counts and (stands_there or bool(row and is_unlike))


def _id_column(table: Table) -> int | None:
    """The first id-like field with distinct values; one that repeats numbers a cluster."""
    for at, heading in enumerate(table.header or ()):
        ids = table.columns[at]
        if parse_heading(heading).role == "id" and len(set(ids) - {""}) == len(ids):
            return at
    return None


def _energy_column(table: Table) -> int | None:
    """The field of the energy left, else of the initial one. LEACH's `ENERGY` is only a flag."""
    ranked = []
    for at, heading in enumerate(table.header or ()):
        values = _numbers(table, at)
        is_flag = heading == "ENERGY" and np.isin(values[~np.isnan(values)], (0, 1, 1.5, 2)).all()
        tests = [
            heading == "E",
            _REMAINING.fullmatch(heading_key(heading)),
            parse_heading(heading).role == "battery" and not stated.names_initial_energy(heading),
            stated.names_initial_energy(heading),
        ]
        if any(tests) and not is_flag and not np.isnan(values).all():
            ranked.append((list(map(bool, tests)).index(True), at))
    return min(ranked)[1] if ranked else None


def _numbers(table: Table, column: int | None) -> Floats:
    cells: Any = [""] * len(table.numbers) if column is None else table.columns[column]
    return np.array([np.nan if isinstance(cell, str) else cell for cell in cells], float)


def _essentials(table: Table, initial: tuple[str, float] | None, options: Options) -> Table:
    """Drop protocol state that would pass for an id, energy or role, and settle the batteries."""
    header, ids, energy = table.header or (), _id_column(table), _energy_column(table)
    is_plain = options.peek("columns") is None and any(
        parse_heading(heading).role in _KEPT_ROLES for heading in header
    )
    kept: dict[str, Any] = {
        heading: column
        for at, (heading, column) in enumerate(zip(header, table.columns, strict=True))
        if (role := parse_heading(heading).role) in _KEPT_ROLES
        or at == ids
        or (not is_plain and role not in ("battery", "role"))
        or (role is None and (energy is None or A_LIST in column))
        or (role == "role" and any(stated.names_sink(str(cell)) for cell in column))
    }
    if energy is not None and (batteries := _batteries(table, energy, initial, options)):
        source = header[energy]
        heading = source if parse_heading(source).role == "battery" else "battery"
        kept[heading] = batteries
        table = replace(table, sources={**table.sources, heading: source})
    return replace(table, header=list(kept), columns=list(kept.values()))


def _batteries(
    table: Table, column: int, initial: tuple[str, float] | None, options: Options
) -> list[Cell]:
    """The column's energies; [] if a run drained them and `--battery` or `Eo` stands in."""
    energy, header = _numbers(table, column), table.header or ()
    dead = int((energy <= 0).sum())
    own = [at for at, heading in enumerate(header) if stated.names_initial_energy(heading)]
    full = _numbers(table, own[0]) if own else np.full(len(energy), initial[1] if initial else 0)
    # Batteries of a few sizes are a design, and many different ones the work of a run.
    is_worn = len(set(energy[energy < full])) > max(1, len(energy) / 3)
    if not dead and not is_worn:
        return ["mains" if cell == np.inf else cell for cell in table.columns[column]]
    if options.peek("battery") is not None:
        return []
    left = f"{table.name}: {header[column]!r} holds what a run has left"
    if not dead:
        fresh = np.nanmax(full)
        warn(f"{left}, and that was read; to start afresh, give --battery {fresh:g}")
        return np.nan_to_num(energy, nan=fresh).tolist()
    left += f", and {dead:,} of {len(energy):,} nodes are empty"
    if own and (full > 0).all():
        warn(f"{left}, so {header[own[0]]!r} gives the batteries; --battery replaces it")
        return list(table.columns[own[0]])
    if not initial:
        raise InputError(f"{left}; give the initial energy with --battery")
    amount = units.format_energy(initial[1])
    warn(f"{left}, so each takes {initial[0]} = {amount}; --battery replaces it")
    return []
