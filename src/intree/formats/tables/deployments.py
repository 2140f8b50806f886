"""Tables of nodes and tables of links, whichever format they came in."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress, filterfalse

import numpy as np

from intree.core.instance import FORWARD, MAX_NODES
from intree.errors import InputError, name_some
from intree.formats.parsing import limits
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import cell_text, is_numeric
from intree.formats.tables.column_choice import FORWARDING_ROLES, SIGNAL_ROLES
from intree.formats.tables.duties import LEAF, RELAY, SINK, read_duties
from intree.formats.tables.headings import named_ends
from intree.formats.tables.identifiers import link_ends, node_ids, with_complete_ids
from intree.formats.tables.matrix import links_of_matrix
from intree.formats.tables.positions import declared_roles, read_positions, warn_of_units
from intree.formats.tables.quality import link_quality, roles_in_use
from intree.formats.tables.quantities import Numbers
from intree.formats.tables.roles import (
    Roles,
    describe_roles,
    guessed_roles,
    headed_roles,
    link_roles,
    listed_roles,
    named_roles,
    stated_roles,
    with_stated_units,
)
from intree.formats.tables.shapes import as_node_rows, with_link_header
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment, LinkTable
from intree.network.options import Options

_STATED_BATTERY = re.compile(
    r"\b(?:\w*(?:batter|energ)[\w ]*|E[o0])\s*[=:]\s*[\d.]+", re.IGNORECASE
)


def read_table(table: Table, options: Options) -> Deployment:
    """The nodes of a table, which may list them or the links between them."""
    if options.is_for_links:
        return read_link_table(table, Deployment(()), options)
    columns = options.take("columns")
    table = _in_shape(replace(table, takes_columns=True), columns, options)
    if columns is not None:
        table, roles = with_stated_units(table, columns), stated_roles(table, columns)
    else:
        roles = guessed_roles(table) if table.header is None else headed_roles(table)
    is_told = columns is not None and table.header is None
    if "from" in roles or "to" in roles:
        return _linked_nodes(table, roles_in_use(roles, options), options, is_told=is_told)
    roles = declared_roles(table, _for_traffic(roles, options), options)
    if "id" not in named_roles(columns):
        roles = with_complete_ids(table, roles)
    nodes = nodes_of(table, roles, options)
    if nodes.positions is None and not ("id" in roles and options.peek("links") is not None):
        found = name_some([text[:40] for text in table.header or roles], 12)
        raise InputError(
            f"{table.name} has no coordinates among its columns {found}; say which they are, such "
            "as --columns x=HEADING,y=HEADING (or lat and lon; from and to for links)"
            + ", or list links with --links"
            * ("id" in roles)
        )
    _warn_of_assumptions(table, roles, nodes, options)
    notes = table.notes + (() if is_told else describe_roles(table, roles))
    return replace(nodes, notes=notes + nodes.notes)


def read_link_table(table: Table, nodes: Deployment, options: Options) -> Deployment:
    """The links of a table that comes beside `nodes`."""
    table = links_of_matrix(table, nodes.ids, is_stated=False) or table
    if len(table.columns) > 1:
        table = with_link_header(table, (0, 1), nodes.ids)
    roles = roles_in_use(link_roles(table), options, has_positions=nodes.positions is not None)
    return _linked_nodes(table, roles, options, is_told=False)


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


def _linked_nodes(table: Table, roles: Roles, options: Options, *, is_told: bool) -> Deployment:
    links = links_of(table, roles, options)
    ends = (node for pair in zip(links.tails, links.heads, strict=True) for node in pair)
    ids = list(dict.fromkeys(ends))
    notes = table.notes + (() if is_told else describe_roles(table, roles))
    if roles.keys() & SIGNAL_ROLES and options.peek("radio") != "lora":
        notes += ("Signal strengths became delivery ratios by a curve for IEEE 802.15.4.",)
    first, rest = (links.tails[0], links.heads[0]), len(links.tails) - 1
    counts = [(str(len(ids) - new), str(rest)) for new in range(3)]
    if table.header is None and rest > 2 and first in counts:
        warn(f"{table.place(0)} was read as a link; if it counts nodes and links, delete it")
    return Deployment(ids, links=links, notes=notes)


def _warn_of_assumptions(table: Table, roles: Roles, nodes: Deployment, options: Options) -> None:
    is_declared = "x" in named_roles(options.peek("columns")) or options.peek("coordinates")
    if nodes.positions is not None and "y" in roles and not is_declared:
        warn_of_units(table, roles, nodes.positions)
    stated = _STATED_BATTERY.search(table.preamble)
    if stated and nodes.battery is None and options.peek("battery") is None:
        warn(f"{table.name}: {stated[0]!r:.60} above the table was not read; give it as --battery")


def nodes_of(table: Table, roles: Roles, options: Options) -> Deployment:
    """The nodes of a table whose roles are settled. Without ids, rows are numbered."""
    limits.check_count(len(table.numbers), MAX_NODES, "nodes", table.name)
    roles = declared_roles(table, _for_traffic(roles, options), options)
    notes: tuple[str, ...] = ()
    if "id" in roles:
        ids = node_ids(table, roles["id"])
    else:
        first = 0 if table.unit == "index" else 1
        ids = [str(number) for number in range(first, first + len(table.numbers))]
        notes = (f"No ids: the nodes are numbered from {first}, in order.",)
    numbers = Numbers(table, roles, options, _excluded_rows(ids, options.peek("exclude", ())))
    positions = read_positions(table, roles, numbers, ids, options)
    battery = numbers.column("battery") if "battery" in roles else None
    if battery is not None and not np.isnan(battery).all():
        notes += ("Batteries come from the input, where it gives them.",)
    rate, idle, per_child = (
        numbers.column(role) if role in roles else None for role in ("rate", "idle", "per_child")
    )
    found = Deployment(
        ids,
        positions,
        "lat" in roles,
        battery,
        notes=notes,
        rate=rate,
        idle=idle,
        per_child=per_child,
    )
    return _with_duties(found, table, roles["role"], options) if "role" in roles else found


def _excluded_rows(ids: Sequence[str], names: Collection[str]) -> set[int]:
    if not names:
        return set()
    rows = {node: row for row, node in enumerate(ids)}
    parts = (p for name in names for p in ([name] if name in rows else name.split(",")))
    return {rows[node] for node in map(str.strip, parts) if node in rows}


def _for_traffic(roles: Roles, options: Options) -> Roles:
    """Merged traffic has no use for rates and drains, so their cells may hold anything."""
    if options.traffic == FORWARD:
        return roles
    return {role: at for role, at in roles.items() if role not in FORWARDING_ROLES}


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
    roles = roles_in_use(roles, options)
    numbers = Numbers(table, roles, options)
    tails, heads = (link_ends(table, roles[role], role) for role in ("from", "to"))
    ratio, rssi = link_quality(table, roles, numbers, options.peek("radio"))
    send, receive, distance = (
        numbers.column(role) if role in roles else None for role in ("send", "receive", "distance")
    )
    return LinkTable(tails, heads, table.place, ratio, send, receive, distance, rssi)
