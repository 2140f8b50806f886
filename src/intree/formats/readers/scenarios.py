"""JSON and YAML scenarios: the nodes among several lists, their links, and what is stated once."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from intree.errors import InputError, name_some
from intree.formats.parsing.text import warn
from intree.formats.readers import graphs, stated
from intree.formats.readers.scenario_settings import Entry, apply_settings, length_unit
from intree.formats.tables.cell import is_numeric, point_in
from intree.formats.tables.deployments import read_table
from intree.formats.tables.headings import heading_key, is_header, parse_heading
from intree.formats.tables.records import table_of_data, table_of_records
from intree.formats.tables.row_limit import check_length
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment
from intree.network.options import Options

_NODES = re.compile(r"(?:sensor|node|mote|device)s?(?:nodes|list|(?:pos|loc|coord)[a-z]*)?")
_PLACES = re.compile(r"positions?|locations?|coord(?:inate)?s|points")
_LINKS = re.compile(r"links|edges|connections|connectivity")
_POSITION = re.compile(
    r"pos(?:ition)?|loc(?:ation)?|coord(?:inate)?s?|xyz?|geo(?:metry)?|gps|wkt|latlo?ng?"
)
_SAMPLED, _DEEPEST = 50, 6


def read_scenario(document: Any, name: str, options: Options) -> Table | Deployment:
    """The list that `--variable` names, else the one that holds the nodes."""
    if isinstance(document, list) and len(document) == 1 and _inner_list(document[0]):
        document = document[0]
    if not isinstance(document, dict) or _is_one_table(document):
        check_length(document, name, options)
        _warn_of_inner_lists(document, name)
        return table_of_data(document, name, "record")
    entries = list(_entries(document, ()))
    lists = {".".join(entry.path): entry for entry in entries if _is_collection(entry)}
    links = next(filter(_is_link_list, entries), None)
    if isinstance(document.get("nodes"), list) and links and links.path[:-1] == ():
        # In a graph, this list holds the nodes even if it is empty or has only their ids.
        lists["nodes"] = next(entry for entry in entries if entry.path == ("nodes",))
    if options.is_for_links and not links:
        lists = {key: e for key, e in lists.items() if _lists_links(e.value)} or lists
    chosen = _choose(lists, links, name, options)
    if chosen is None:
        if not any(map(options.peek, ("links", "columns"))) and not options.is_for_links:
            raise InputError(
                f'{name} holds no one list of nodes, such as [{{"id": "a", "x": 0, "y": 5}}]'
            )
        return table_of_data(document, name, "record")
    check_length(chosen.value, name, options)
    if links is not None:
        check_length(links.value, name, options.for_links())
    _warn_of_inner_lists(chosen.value, name)
    table = _table(chosen, document, name)
    others = [entry for entry in entries if entry is not chosen]
    if not others or (options.is_for_links and links in (None, chosen)):
        return table
    if chosen is not links:
        table = _with_unit(table, length_unit(others))
    if links is None or chosen is links:
        nodes = read_table(table, options)
    else:
        nodes = graphs.from_lists(table, links.value, _parent(document, links), name, options)
    return apply_settings(nodes, others, chosen.path, name, options)


def _inner_list(record: Any) -> str | None:
    """The key under which a record has records with positions of its own."""
    for key, value in record.items() if isinstance(record, dict) else ():
        if (
            isinstance(value, list)
            and value
            and isinstance(value[0], dict)
            and _is_placed(value[0])
        ):
            return key
    return None


def _warn_of_inner_lists(records: Any, name: str) -> None:
    if isinstance(records, list) and records and (key := _inner_list(records[0])):
        warn(f"{name}: the positions under each record's {key!r:.60} were not read as nodes")


def _is_one_table(document: dict[str, Any]) -> bool:
    """Nodes by id, one record, or columns as pandas writes them."""
    values = document.values()
    if is_header(list(document)):
        has_nodes = any(
            _NODES.fullmatch(heading_key(key)) and key.endswith("s") for key in document
        )
        return not has_nodes and not any(isinstance(value, list) for value in values)
    return _is_by_id(document) and not any(
        _NODES.fullmatch(heading_key(key)) and not _is_placed(value)
        for key, value in document.items()
    )


def _entries(mapping: dict[str, Any], path: tuple[str, ...]) -> Iterator[Entry]:
    """The document's values with their paths, descending into groups of settings."""
    columns = {k: v for k, v in mapping.items() if isinstance(v, list) and not stated.names_sink(k)}
    if not path and is_header(list(columns)):
        yield Entry(("nodes",), columns)
        mapping = {key: value for key, value in mapping.items() if key not in columns}
    for key, value in mapping.items():
        entry = Entry((*path, key), value)
        is_group = isinstance(value, dict) and not stated.names_sink(key)
        if is_group and len(path) < _DEEPEST and not _is_collection(entry):
            yield from _entries(value, entry.path)
        else:
            yield entry


def _is_collection(entry: Entry) -> bool:
    value = entry.value
    if isinstance(value, dict):
        is_columns = is_header([key for key in value if isinstance(value[key], list | dict)])
        is_listed = _NODES.fullmatch(entry.word) and all(
            isinstance(record, dict) and key.isdigit() for key, record in value.items()
        )
        return bool(value) and bool(is_columns or is_listed or _is_by_id(value))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _is_by_id(mapping: dict[str, Any]) -> bool:
    values = list(mapping.values())[:_SAMPLED]
    is_even = all(isinstance(v, dict | list) or v is None or _is_placed(v) for v in values)
    has_lists = any(
        isinstance(value, list) and value and isinstance(value[0], dict | list) for value in values
    )
    return is_even and not has_lists and 2 * sum(map(_is_placed, values)) > len(values)


def _is_placed(record: Any) -> bool:
    """A pair of numbers, or a record with coordinates."""
    if isinstance(record, list):
        numbers = [v for v in record if isinstance(v, int | float | str) and is_numeric(v)]
        return 2 <= len(numbers) >= len(record) - 1
    if not isinstance(record, dict):
        return isinstance(record, str) and bool(point_in(record))
    roles = {parse_heading(key).role for key in record}
    return (
        {"x", "y"} <= roles
        or {"lat", "lon"} <= roles
        or any(
            _POSITION.fullmatch(heading_key(key)) and isinstance(value, list | dict | str)
            for key, value in record.items()
        )
    )


def _is_link_list(entry: Entry) -> bool:
    """Whether it lists links. A top-level `links` or `edges` counts even if it is malformed."""
    if entry.path in (("links",), ("edges",)) and isinstance(entry.value, list):
        return bool(entry.value) and isinstance(entry.value[0], dict | list)
    return bool(_LINKS.fullmatch(entry.word)) and _lists_links(entry.value)


def _lists_links(value: Any) -> bool:
    if not isinstance(value, list) or not value:
        return False
    if isinstance(value[0], dict):
        return {"from", "to"} <= {parse_heading(key).role for key in value[0]}
    return isinstance(value[0], list) and len(value[0]) in (2, 3, 4)


def _choose(
    lists: dict[str, Entry], links: Entry | None, name: str, options: Options
) -> Entry | None:
    if lists and (key := options.take("variable")) is not None:
        if key not in lists:
            raise InputError(f"--variable: {name} has only the lists {name_some(list(lists), 12)}")
        return lists[key]
    rest = {k: e for k, e in lists.items() if e is not links and not stated.names_sink(e.path[-1])}
    placed = {key: entry for key, entry in rest.items() if _has_positions(entry.value)}
    if not placed and (kinds := [key for key in rest if _counts_kinds(rest[key].value)]):
        rest = {key: entry for key, entry in rest.items() if key not in kinds}
        if not rest and not links:
            raise InputError(
                f"{name}: {kinds[0]!r:.60} lists kinds of node, not nodes, and intree makes no "
                "deployment; add a list of their positions or of their links"
            )
    pool = placed or rest
    named = [key for key in pool if _NODES.fullmatch(pool[key].word)]
    places = [key for key in pool if _PLACES.fullmatch(pool[key].word)]
    outermost = [key for key in rest if "." not in key and isinstance(rest[key].value, list)]
    ranks = (
        ["nodes"] * ("nodes" in rest and bool("nodes" in pool or links or not (named or places))),
        named,
        places,
        [key for key in outermost if key in pool],
        list(pool),
    )
    best = next(filter(None, ranks), None)
    if best is None:
        return links or (next(iter(lists.values())) if len(lists) == 1 else None)
    if len(best) > 1:
        raise InputError(
            f"{name} has the lists {name_some(best)}; choose the nodes with --variable, "
            f"such as --variable {best[0]}"
        )
    unread = [
        key
        for key, entry in rest.items()
        if key != best[0] and _may_matter(entry, key in placed and len(entry.path) == 1)
    ]
    if unread:
        warn(f"{name}: only {best[0]!r:.60} was read as nodes, and not {name_some(unread)}")
    return rest[best[0]]


def _counts_kinds(value: Any) -> bool:
    """As TSCH-Sim's NODE_TYPES, whose records each stand for COUNT nodes."""
    keys = (
        set(map(heading_key, value[0]))
        if value and isinstance(value, list) and isinstance(value[0], dict)
        else set()
    )
    return "count" in keys and "id" not in keys


def _may_matter(entry: Entry, is_placed: bool) -> bool:
    """Whether an unread list deserves a warning: it has positions, links or batteries."""
    first = entry.value[0] if isinstance(entry.value, list) and entry.value else {}
    has_battery = isinstance(first, dict) and re.search("(?i)batt|energ", " ".join(first))
    is_named = _LINKS.fullmatch(entry.word) or _NODES.fullmatch(entry.word)
    return bool(is_placed or has_battery or is_named or _lists_links(entry.value))


def _has_positions(value: Any) -> bool:
    if isinstance(value, dict):
        return is_header(list(value)) or _is_by_id(value)
    return any(map(_is_placed, value[:_SAMPLED]))


def _parent(document: dict[str, Any], entry: Entry) -> dict[str, Any]:
    for key in entry.path[:-1]:
        document = document[key]
    return document


def _table(entry: Entry, document: dict[str, Any], name: str) -> Table:
    value, headings = entry.value, _parent(document, entry).get("columns")
    if not value:
        raise InputError(f"{name} holds no nodes")
    if isinstance(value, list) and not isinstance(value[0], dict | list):
        value = [{"id": node} for node in value]
    if isinstance(value, list) and isinstance(headings, list) and isinstance(value[0], list):
        value = [headings, *value]
    elif isinstance(value, list) and all(map(_is_named_record, value)):
        pairs = [pair for record in value for pair in record.items()]
        if len(pairs) > 1 and len({key for key, _ in pairs}) == 1:  # a wrapper, and no id
            return table_of_data([inner for _, inner in pairs], name, "record")
        return _table_by_id(pairs, name)
    elif isinstance(value, dict) and str in map(type, value.values()) and _is_by_id(value):
        return _table_by_id(list(value.items()), name)
    return table_of_data(value, name, "record")


def _table_by_id(pairs: list[tuple[str, Any]], name: str) -> Table:
    records = [
        {"id": key, **(inner if isinstance(inner, dict) else {"position": inner})}
        for key, inner in pairs
    ]
    return table_of_records(records, name, "record")


def _is_named_record(record: Any) -> bool:
    """As in YAML's "- oak: {x: 0, y: 10}"."""
    if not isinstance(record, dict) or len(record) != 1:
        return False
    [(key, value)] = record.items()
    return not _POSITION.fullmatch(heading_key(key)) and _is_placed(value)


def _with_unit(table: Table, unit: str | None) -> Table:
    if unit is None:
        return table
    roles = {parse_heading(text).role for text in table.header or ()}
    if "x" not in roles and (table.header is not None or len(table.columns) != 2):
        if "lat" not in roles:
            warn(f"{table.name} states the unit {unit!r}, which applies only to columns x and y")
        return table
    header = [
        f"{text} ({unit})"
        if (h := parse_heading(text)).role in ("x", "y", "z") and not h.unit
        else text
        for text in table.header or "xy"
    ]
    return replace(table, header=header)
