"""Tables of nodes and tables of links, whichever format they came in."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, compress, filterfalse
from typing import Any

import numpy as np

from intree.core.instance import FORWARD, MAX_NODES
from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import cell_text, is_numeric
from intree.formats.tables.column_choice import SIGNAL_ROLES, Roles, headed_roles
from intree.formats.tables.duties import LEAF, RELAY, SINK, read_duties
from intree.formats.tables.headings import named_ends, parse_heading
from intree.formats.tables.identifiers import (
    are_all_missing,
    link_ends,
    node_ids,
    with_complete_ids,
)
from intree.formats.tables.matrix import links_of_matrix
from intree.formats.tables.positions import declared_roles, read_positions
from intree.formats.tables.quality import link_quality, roles_in_use
from intree.formats.tables.quantities import Numbers
from intree.formats.tables.roles import (
    as_stated,
    describe_roles,
    first_number,
    guessed_roles,
    link_roles,
    listed_roles,
    named_roles,
    stated_roles,
    unused_columns,
)
from intree.formats.tables.shapes import as_node_rows, with_link_header
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment, LinkTable, Origin
from intree.network.options import Options
from intree.network.selection import is_sink_position

# Columns that cannot hold a battery or a link's quality, even where they go unused.
_OTHER_NODE_ROLES = ("id", "z", "rate", "idle", "role", "distance")
_OTHER_LINK_ROLES = ("id", "distance")


def read_table(table: Table, options: Options) -> Deployment:
    """The nodes of a table, which may list them or the links between them."""
    if options.is_for_links:
        return read_link_table(table, Deployment(()), options)
    columns = options.take("columns")
    table = _in_shape(replace(table, takes_columns=True), columns, options)
    is_linked = "from" in named_roles(columns)
    lead = table if table.starts_with_point and not is_linked else None
    if lead is not None:
        table = table.without_first_row()
    if columns is not None:
        table, roles = as_stated(table, columns), stated_roles(table, columns)
    else:
        roles = guessed_roles(table) if table.header is None else headed_roles(table)
    if "from" in roles or "to" in roles:
        return linked_nodes(table, roles, options)
    if "id" not in named_roles(columns):
        roles = with_complete_ids(table, roles)
    nodes = nodes_of(table, roles, options)
    if lead is not None and nodes.positions is not None:
        nodes = _with_base_station(nodes, replace(lead, header=table.header), roles, options)
    if nodes.positions is None and not ("id" in roles and options.peek("links") is not None):
        found = name_some([text[:40] for text in table.header or roles], 12)
        raise InputError(
            f"{table.name} has no coordinates among its columns {found}; say which they are, such "
            "as --columns x=HEADING,y=HEADING (or lat and lon; from and to for links)"
            + ", or list links with --links"
            * ("id" in roles)
        )
    return nodes


def _with_base_station(
    nodes: Deployment, table: Table, roles: Roles, options: Options
) -> Deployment:
    """Two numbers alone in the first row are the default sink, in the order and unit of x and y."""
    roles, _ = declared_roles(table, roles, options)
    axes = ["lon", "lat"] if nodes.geographic else ["x", "y"]
    if not roles.keys() >= set(axes):
        raise InputError(f"{table.place(0)} has 2 of {len(table.columns)} values")
    columns = [cells[:1] for cells in table.columns]
    for at, cells in zip(sorted(roles[axis] for axis in axes), columns[:2], strict=True):
        columns[at] = cells
    numbers = Numbers(replace(table, columns=columns), roles, options)
    point = np.concatenate([numbers.column(axis) for axis in axes])
    if not is_sink_position(point, nodes, options):
        fate = "left out for --sink" if options.peek("sink") is not None else "made the sink"
        warn(
            f"{table.place(0)} has only two values, so it was taken for the base station and "
            f"{fate}; if it is a sensor, complete its row"
        )
    sink = ",".join(map(repr, point[:: -1 if nodes.geographic else 1].tolist()))
    note = f"The base station in {table.unit} {table.numbers[0]} is no sensor."
    return replace(nodes, sink=sink, notes=(*nodes.notes, note))


def read_link_table(table: Table, nodes: Deployment, options: Options) -> Deployment:
    """The links of a table that comes beside `nodes`."""
    table = links_of_matrix(table, nodes.ids, is_stated=False) or table
    if len(table.columns) > 1:
        table = with_link_header(table, (0, 1), nodes.ids)
    return linked_nodes(table, link_roles(table), options, beside=nodes)


def _in_shape(table: Table, columns: str | None, options: Options) -> Table:
    listed, named = listed_roles(columns), named_roles(columns)
    is_metric_array = table.is_array and options.peek("radio") == "metric"
    is_stated = listed is not None and listed[:2] == ["from", "to"] and len(listed) <= 3
    if (is_stated or (columns is None and not is_metric_array)) and (
        links := links_of_matrix(table, is_stated=is_stated)
    ):
        return links
    sinks = options.peek("sink")
    sinks = list(map(str, sinks if isinstance(sinks, list) else [sinks]))
    if listed is not None and "from" in listed and "to" in listed:
        ends = listed.index("from"), listed.index("to")
        return with_link_header(table, ends, sinks) if max(ends) < len(table.columns) else table
    first = [cell_text(cells[0]) for cells in table.columns]
    if "from" in named or "to" in named:
        headings = {part.partition("=")[2].strip() for part in (columns or "").split(",")}
        is_named = table.header is None and headings <= set(filterfalse(is_numeric, first))
        return replace(table.without_first_row(), header=first) if is_named else table
    if table.header is None and (pair := named_ends(first)):
        return with_link_header(table, pair, sinks)
    is_declared = options.peek("coordinates") is not None
    return as_node_rows(table, listed, options.peek("radio"), is_declared=is_declared)


def linked_nodes(
    table: Table, roles: Roles, options: Options, beside: Deployment | None = None
) -> Deployment:
    """The links of a table whose roles are settled, and the nodes that they name."""
    has_positions = beside is not None and beside.positions is not None
    roles = roles_in_use(roles, options, has_positions=has_positions)
    links = links_of(table, roles, options)
    ids = list(dict.fromkeys(chain.from_iterable(zip(links.tails, links.heads, strict=True))))
    notes = (*table.notes, describe_roles(table, roles))
    if roles.keys() & SIGNAL_ROLES and options.peek("radio") != "lora":
        notes += ("Signal strengths became delivery ratios by a curve for IEEE 802.15.4.",)
    first, rest = (links.tails[0], links.heads[0]), len(links.tails) - 1
    counts = [(str(len(ids) - new), str(rest)) for new in range(3)]
    if table.header is None and rest > 2 and first in counts:
        warn(f"{table.place(0)} was read as a link; if it counts nodes and links, delete it")
    unused = unused_columns(table, roles, _OTHER_LINK_ROLES)
    origin = Origin(table.name, links_name=table.name, unused_link_columns=unused)
    return Deployment(ids, links=links, notes=notes, origin=origin)


def nodes_of(table: Table, roles: Roles, options: Options) -> Deployment:
    """The nodes of a table whose roles are settled. Without ids, rows are numbered."""
    limits.check_count(len(table.numbers), MAX_NODES, "nodes", table.name)
    roles, assumed_order = declared_roles(table, roles, options)
    # Merged traffic has no use for rates and drains, so their cells may hold anything.
    unwanted = set() if options.traffic == FORWARD else {"rate", "idle"}
    if "id" in roles and are_all_missing(table.columns[roles["id"]]):
        warn(f"{table.name}: the column of ids is empty, so the nodes are numbered")
        unwanted.add("id")
    roles = {role: at for role, at in roles.items() if role not in unwanted}
    if "id" in roles:
        ids = node_ids(table, roles["id"])
    else:
        ids = [str(first_number(table) + row) for row in range(len(table.numbers))]
    numbers = Numbers(table, roles, options, _excluded_rows(ids, options.peek("exclude", ())))
    positions = read_positions(table, roles, numbers, ids, options)
    amounts: dict[str, Any] = {
        role: numbers.column(role)
        for role in ("battery", "rate", "idle", "per_child")
        if role in roles
    }
    has_unit = "x" in roles and table.header and parse_heading(table.header[roles["x"]]).unit
    origin = Origin(
        table.name,
        [role for role in roles if role != "battery" or not np.isnan(amounts[role]).all()],
        has_header=table.header is not None,
        is_unit_assumed="y" in roles and not has_unit and options.peek("coordinates") is None,
        assumed_order=assumed_order,
        unused_columns=unused_columns(table, roles, _OTHER_NODE_ROLES),
        preamble=table.preamble,
    )
    notes = (*table.notes, describe_roles(table, roles))
    found = Deployment(ids, positions, "lat" in roles, notes=notes, origin=origin, **amounts)
    return _with_duties(found, table, roles["role"], options) if "role" in roles else found


def _excluded_rows(ids: Sequence[str], names: Collection[str]) -> set[int]:
    if not names:
        return set()
    rows = {node: row for row, node in enumerate(ids)}
    parts = (p for name in names for p in ([name] if name in rows else name.split(",")))
    return {rows[node] for node in map(str.strip, parts) if node in rows}


def _with_duties(nodes: Deployment, table: Table, column: int, options: Options) -> Deployment:
    forwards = options.traffic == FORWARD
    duties = np.array(read_duties(table, column, strict=forwards))
    if (duties != SINK).any():
        nodes = replace(nodes, marked_sinks=list(compress(nodes.ids, duties == SINK)))
    if forwards and (duties == LEAF).any():
        nodes = replace(nodes, leaves=duties == LEAF)
    if forwards and (relays := duties == RELAY).any():
        rate = np.full(len(duties), np.nan) if nodes.rate is None else nodes.rate
        if busy := list(compress(nodes.ids, relays & (rate > 0))):
            warn(f"{table.name}: a relay makes no packets, so the rate of {name_some(busy)} is 0")
        nodes = replace(nodes, rate=np.where(relays, 0.0, rate))
    return nodes


def links_of(table: Table, roles: Roles, options: Options) -> LinkTable:
    """The links of a table whose roles are settled."""
    if "from" not in roles or "to" not in roles:
        say = table.advice("say which they are with --columns", "head them from and to")
        raise InputError(f"{table.name} needs a 'from' column and a 'to' column; {say}")
    if ("send" in roles) != ("receive" in roles):
        raise InputError(f"{table.name} needs both a send and a receive column, or neither")
    numbers = Numbers(table, roles, options)
    tails, heads = (link_ends(table, roles[role], role) for role in ("from", "to"))
    ratio, rssi = link_quality(table, roles, numbers, options.peek("radio"))
    send, receive, distance = (
        numbers.column(role) if role in roles else None for role in ("send", "receive", "distance")
    )
    return LinkTable(tails, heads, table.place, ratio, send, receive, distance, rssi)
