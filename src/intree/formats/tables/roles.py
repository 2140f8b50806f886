"""Which column holds what: by `--columns`, by the header, or by the shape of the table."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import filterfalse, islice

from intree.errors import InputError, name_some
from intree.formats.tables.cell import Cell, cell_text, is_missing, is_numeric
from intree.formats.tables.column_choice import Roles, as_option, headed_roles
from intree.formats.tables.headings import (
    AXIS,
    LINK_ROLES,
    ROLES,
    axis_names,
    heading_key,
    parse_heading,
)
from intree.formats.tables.table import Table

_SKIP = ("_", "")
_GROUPS = {"id": "ids", "battery": "batteries", "from": "links", "to": "links"}
_GROUPS |= dict.fromkeys(("x", "y", "z", "lat", "lon"), "positions")
_LINK_SHAPES = {2: "from to", 3: "from to ratio", 4: "from to send receive"}


def listed_roles(columns: str | None) -> list[str | None] | None:
    """The role of each column, if `columns` gives them in order."""
    if columns is None or "=" in columns:
        return None
    return [None if name in _SKIP else _role(name) for name in _names(columns)]


def named_roles(columns: str | None) -> set[str | None]:
    """The roles that `columns` mentions in either way."""
    return {parse_heading(name.partition("=")[0]).role for name in _names(columns or "")}


def stated_roles(table: Table, columns: str) -> Roles:
    """The roles that `--columns` gives in order, or by heading beside the header's own."""
    words = _words(table, columns)
    roles: Roles = {}
    for place, word in words.items():
        if word not in _SKIP and roles.setdefault(_role(word), place) != place:
            raise InputError(f"--columns lists {_role(word)} twice")
    if "=" in columns and table.header is not None:
        roles = _other_roles(table, roles, set(words)) | roles
    if ("from" in roles or "to" in roles) == any(role not in LINK_ROLES for role in roles):
        raise InputError(f"--columns {columns}: give the roles of either nodes or links")
    if unplaced := [role for role in LINK_ROLES[2:] if role in roles and "from" not in roles]:
        raise InputError(f"--columns: {unplaced[0]} belongs to links, which need from and to")
    return roles


def as_stated(table: Table, columns: str) -> Table:
    """With the units in `columns`, such as `x (km)`, in its headings, and its skips noted."""
    words = _words(table, columns)
    if with_units := {place: word for place, word in words.items() if parse_heading(word).unit}:
        header = table.header or [words.get(place, "") for place in range(len(table.columns))]
        table = replace(table, header=[with_units.get(at, text) for at, text in enumerate(header)])
    return replace(table, skipped=[place for place, word in words.items() if word in _SKIP])


def _words(table: Table, columns: str) -> dict[int, str]:
    return _by_name(table, columns) if "=" in columns else _in_order(table, columns)


def _names(columns: str) -> list[str]:
    return [name.strip() for name in columns.split(",")]


def _role(name: str) -> str:
    role = parse_heading(name).role
    if role is None:
        raise InputError(f"--columns: {name!r:.40} is not one of {', '.join(ROLES)} or _")
    return role


def _in_order(table: Table, columns: str) -> dict[int, str]:
    """Under a header, the roles may stop before the last column."""
    names, width = _names(columns), len(table.columns)
    if len(names) > width or (len(names) < width and table.header is None):
        raise InputError(
            f"--columns lists {len(names)} roles, but {table.name} has {width} columns; "
            "_ skips a column"
        )
    return dict(enumerate(names))


def _by_name(table: Table, columns: str) -> dict[int, str]:
    words: dict[int, str] = {}
    for name in _names(columns):
        word, equals, heading = (part.strip() for part in name.partition("="))
        place = _column(table, heading if equals else word)
        if words.setdefault(place, word) != word:
            raise InputError(f"--columns gives {heading!r:.40} two roles")
    return words


def _column(table: Table, heading: str) -> int:
    """By its heading, exactly or but for case, spacing and unit; else by its number from 1."""
    header = table.header or []
    for plain in str, heading_key, lambda text: heading_key(text.split("(")[0].split("[")[0]):
        found = [at for at, text in enumerate(header) if plain(text) == plain(heading)]
        if len(found) > 1:
            raise InputError(f"--columns: several columns are {heading!r:.40}; give its number")
        if found:
            return found[0]
    if heading.isdecimal() and len(heading) < 9 and 1 <= int(heading) <= len(table.columns):
        return int(heading) - 1
    there = f"only {name_some([text[:40] for text in header], 12)}"
    if not header:
        there = f"and no header; give a number from 1 to {len(table.columns)}"
    raise InputError(f"--columns: {table.name} has no column {heading!r:.40}, {there}")


def _other_roles(table: Table, stated: Roles, taken: set[int]) -> Roles:
    """What the remaining headings say. Stated coordinates replace those of the other kind."""
    overruled = set(stated)
    for kind in {"x", "y"}, {"lat", "lon"}:
        overruled |= {"x", "y", "lat", "lon"} - kind if kind & stated.keys() else set()
    at, header = {place: role for role, place in stated.items()}, list(table.header or [])
    for place, text in enumerate(header):
        role = parse_heading(text).role or ""
        is_axis = AXIS.fullmatch(role) and stated.keys() & {"x", "y", "lat", "lon"}
        if place in taken or role in overruled or is_axis:
            header[place] = at.get(place, "")
    links = None if not stated else any(role in LINK_ROLES for role in stated)
    return headed_roles(replace(table, header=header), links=links, exact=set(stated))


def guessed_roles(table: Table) -> Roles:
    """Two numeric columns are x, y. Three are id, x, y if the first could be ids."""
    width = len(table.columns)
    if table.is_array:
        return {axis: place for place, axis in enumerate(axis_names(width))}
    if width in (2, 3) and all(map(_is_mostly_numeric, table.columns[-2:])):
        if width == 2:
            return {"x": 0, "y": 1}
        if _could_be_ids(table.columns[0]):
            return {"id": 0, "x": 1, "y": 2}
    example = {1: "x", 2: "from,to", 3: "x,y,z"}.get(width, "id,x,y" + ",_" * (width - 3))
    if width > 12:
        example = "id=1,x=2,y=3"
    elif width == 3 and not _is_mostly_numeric(table.columns[1]):
        example = "from,to,ratio"
    raise InputError(
        f"{table.name} has no header, so say what its {width} columns are, such as "
        f"--columns {example} (roles: {', '.join(ROLES)}; _ skips one)"
    )


def link_roles(table: Table) -> Roles:
    """The roles in a table that is known to list links."""
    if table.header is not None:
        return headed_roles(table, links=True)
    if len(table.columns) not in _LINK_SHAPES:
        raise InputError(f"{table.name} needs a header, such as from,to,ratio")
    roles = _LINK_SHAPES[len(table.columns)].split()
    if "ratio" in roles and all(str(cell).startswith("-") for cell in table.columns[2]):
        roles[2] = "rssi"
    return {role: place for place, role in enumerate(roles)}


def describe_roles(table: Table, roles: Roles) -> str:
    """One line on which columns gave the ids, positions and batteries, or the links."""
    header, is_nodes = table.header, "from" not in roles
    parts = [f"ids numbered from {first_number(table)}"] * (is_nodes and "id" not in roles)
    if header is None:
        read = f"No header: the columns of {table.name} were read as {as_option(table, roles)}"
        return "; ".join([read, *parts]) + "."
    sources: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for role, at in sorted(roles.items(), key=lambda item: item[1]):
        group = "positions" if AXIS.fullmatch(role) else _GROUPS.get(role, role)
        sources[group][table.sources.get(header[at], header[at])].append(role)
    for group, columns in sources.items():
        named = [
            f"{text[:40]!r}"
            + f" ({', '.join(own)})" * (group in ("positions", "links") and own != [text.lower()])
            for text, own in list(columns.items())[:4]
        ]
        parts.append(f"{group} from {', '.join(named)}" + ", ..." * (len(columns) > 4))
    parts += ["no batteries"] * (is_nodes and "battery" not in roles)
    ignored = [text[:40] for at, text in enumerate(header) if text and at not in roles.values()]
    return f"Columns: {'; '.join(parts + [f'ignored {name_some(ignored)}'] * bool(ignored))}."


def first_number(table: Table) -> int:
    """The id of the first node, in a table without ids."""
    return 0 if table.unit == "index" else 1


def unused_columns(table: Table, roles: Roles, known: Collection[str]) -> dict[str, list[Cell]]:
    """A sample of each column without a role, unless it was skipped or its meaning is `known`."""
    taken = {*roles.values(), *table.skipped}
    return {
        text: list(islice(filterfalse(is_missing, table.columns[at]), 200))
        for at, text in enumerate(table.header or ())
        if text and at not in taken and parse_heading(text).role not in known
    }


def _is_mostly_numeric(cells: Sequence[Cell]) -> bool:
    """A few bad cells are better reported by their line than as an unknown table."""
    return 2 * sum(map(is_numeric, cells[:1000])) >= len(cells[:1000])


def _could_be_ids(cells: Sequence[Cell]) -> bool:
    texts = list(map(cell_text, cells))
    if not _is_mostly_numeric(cells):
        return True
    numbers = [text for text in texts if not text.isdigit() and is_numeric(text)]
    # NumPy and MATLAB save whole numbers as 1.000e+00.
    try:
        return all(float(text) % 1 == 0 for text in numbers) and len(set(texts)) == len(texts)
    except ValueError:
        return False
