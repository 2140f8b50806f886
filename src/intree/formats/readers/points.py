"""Points with properties, as maps hold them: what GeoJSON, KML and GPX have in common."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from intree.errors import InputError
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import to_cell
from intree.formats.tables.column_choice import Roles, headed_roles
from intree.formats.tables.deployments import nodes_of
from intree.formats.tables.headings import parse_heading
from intree.formats.tables.identifiers import with_complete_ids
from intree.formats.tables.records import table_of_records
from intree.formats.tables.roles import listed_roles
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment
from intree.network.options import Options

_PROPERTY_ROLES = ("id", "battery", "rate", "idle", "per_child", "role")


class Point(NamedTuple):
    """`number` counts features or lines. A site that is not yet placed has no coordinates."""

    number: int
    coordinates: Sequence[Any]
    properties: dict[str, Any]


def nodes_of_points(
    points: Sequence[Point], axes: Sequence[str], name: str, unit: str, options: Options
) -> Deployment:
    """A node per point. Ids and batteries come from the properties, positions never do."""
    placed = [point for point in points if point.coordinates]
    if not placed:
        raise InputError(f"{name} holds no points")
    table = table_of_records([point.properties for point in points], name, unit)
    table = replace(table, numbers=[point.number for point in points])
    header, roles = table.header or [], _property_roles(table, options)
    heights = sum(len(point.coordinates) > 2 for point in placed)
    if 0 < heights < len(placed):
        warn(f"{name}: only {heights:,} of {len(placed):,} points have a height, so none counts")
    axes = [*axes, *["z"] * (heights == len(placed))]
    roles |= {axis: len(header) + place for place, axis in enumerate(axes)}
    coordinates = [
        [to_cell(point.coordinates[axis]) if point.coordinates else "" for point in points]
        for axis in range(len(axes))
    ]
    table = replace(table, header=[*header, *axes], columns=[*table.columns, *coordinates])
    sources = dict.fromkeys(axes, "coordinates")
    return nodes_of(replace(table, sources=sources, latitude_first=None), roles, options)


def declared_axes(options: Options) -> list[str] | None:
    """On a map, roles listed in `--columns` can only say what the coordinates are."""
    listed = listed_roles(options.take("columns"))
    if listed is None:
        return {"metres": ["x", "y"], "degrees": ["lon", "lat"]}.get(options.take("coordinates"))
    axes = [role for role in listed if role and role not in ("id", "z")]
    if sorted(axes) not in (["x", "y"], ["lat", "lon"]):
        raise InputError(
            "--columns: a map's coordinates are x,y or lon,lat; pick a property as in battery=NAME"
        )
    return axes


def _property_roles(table: Table, options: Options) -> Roles:
    """`--columns battery=NAME` picks a property."""
    header = list(table.header or [])
    chosen: Roles = {}
    for part in (options.take("columns") or "").split(","):
        word, equals, heading = (text.strip() for text in part.partition("="))
        role = parse_heading(word).role or ""
        if equals and (role not in _PROPERTY_ROLES or heading not in header):
            raise InputError(
                f"--columns: {part!r:.60} must give one of {', '.join(_PROPERTY_ROLES)} a "
                f"property of {table.name}"
            )
        chosen |= {role: header.index(heading)} if equals else {}
    rest = [role for role in _PROPERTY_ROLES if role not in chosen]
    try:
        roles = headed_roles(table, links=False, only=rest) if rest else {}
    except InputError as error:
        cause = str(error).partition("; ")[0]
        raise InputError(f"{cause}; choose with --columns battery=NAME") from None
    if "id" in roles:
        roles = with_complete_ids(table, roles)
        ids, heading = table.columns[roles["id"]], header[roles["id"]]
        is_caption = heading.lower() in ("name", "label") or len(set(table.numbers)) < len(ids)
        if is_caption and len(set(ids) - {""}) < len(ids):
            warn(f"{table.name}: {heading!r} does not tell the points apart, so they are numbered")
            del roles["id"]
    return roles | chosen
