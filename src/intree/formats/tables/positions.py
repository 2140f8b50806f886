"""The positions in a node table: which kind they are, their gaps, and doubts about them."""

import re
from collections.abc import Sequence

import numpy as np

from intree.arrays import Flags, Floats
from intree.errors import InputError, name_some
from intree.formats.parsing.text import warn
from intree.formats.tables.column_choice import Roles, as_option
from intree.formats.tables.headings import AXIS, parse_heading
from intree.formats.tables.quantities import Numbers
from intree.formats.tables.table import Table
from intree.network.options import Options

# No network that is this many degrees from 0, 0 has a node exactly there.
_FAR_FROM_NULL_ISLAND = 3
_OTHER_LENGTH = re.compile(
    r"(?:\bin |\bunits?\W{1,3}|[(\[])"
    r"(km|cm|mm|ft|feet|inches|yards|miles|(?:kilo|centi|milli)met(?:er|re)s?)\b",
    re.IGNORECASE,
)


def declared_roles(table: Table, roles: Roles, options: Options) -> Roles:
    """With the kind of coordinates that `--coordinates` declares."""
    planar, geographic = ({"x", "y"} <= roles.keys()), ({"lat", "lon"} <= roles.keys())
    if not (planar or geographic) or (declared := options.take("coordinates")) is None:
        return roles
    if planar and geographic:
        unwanted = ("lat", "lon") if declared == "metres" else ("x", "y")
        return {role: at for role, at in roles.items() if role not in unwanted}
    meant = {}
    if geographic and declared == "metres":
        meant = {"lon": "x", "lat": "y"}
    elif planar and declared == "degrees":
        numbers = Numbers(table, roles, options)
        meant = _as_degrees(table, np.column_stack([numbers.rough(axis) for axis in "xy"]))
    return {meant.get(role, role): at for role, at in roles.items()}


def _as_degrees(table: Table, positions: Floats) -> dict[str, str]:
    """People write latitude first, but a map's x is longitude."""
    first, second = ((np.abs(positions[:, axis]) > 90).any() for axis in (0, 1))
    latitude_first = not first and (table.header is None or table.latitude_first or second)
    return {"x": "lat", "y": "lon"} if latitude_first else {"x": "lon", "y": "lat"}


def read_positions(
    table: Table, roles: Roles, numbers: Numbers, ids: Sequence[str], options: Options
) -> Floats | None:
    """A row of NaN is a node without a position, which the options leave out."""
    if not (axes := _axes(table, roles)):
        return None
    flat = [axis for axis in axes if axis != "z"]
    positions = np.column_stack([numbers.column(axis) for axis in flat])
    unplaced = np.isnan(positions).any(axis=1)
    no_fix = _without_fix(positions) if "lat" in axes else np.zeros(len(ids), np.bool_)
    if not options.peek("skip_unreachable"):
        for row in np.flatnonzero(unplaced | no_fix).tolist():
            if row not in numbers.excused:
                axis = flat[np.isnan(positions[row]).argmax()]
                fault = f"{ {'lat': 'latitude', 'lon': 'longitude'}.get(axis, axis) } is missing"
                if no_fix[row]:
                    fault = "0, 0 is what a GPS receiver reports without a fix"
                raise InputError(
                    f"{table.place(row)}: {fault}; place the node, or leave it out with "
                    f"--exclude {ids[row]!r:.60} or --skip-unreachable"
                    + "; if these are not degrees, give --coordinates metres"
                    * bool(no_fix[row])
                )
    positions[unplaced | no_fix] = np.nan
    if "z" in axes:
        return _with_heights(positions, numbers.column("z"), table, ids)
    return positions


def _without_fix(positions: Floats) -> Flags:
    size = np.abs(positions).max(axis=1)
    others = size[size > 0]
    return (size == 0) & bool(len(others) and others.min() > _FAR_FROM_NULL_ISLAND)


def _with_heights(flat: Floats, heights: Floats, table: Table, ids: Sequence[str]) -> Floats:
    """A missing height is that of the nearest node with one; 0 could bury the node."""
    placed = ~np.isnan(flat[:, 0])
    known, gaps = placed & ~np.isnan(heights), np.flatnonzero(placed & np.isnan(heights))
    if not known.any():
        return flat
    if len(gaps):
        from scipy.spatial import KDTree

        heights[gaps] = heights[known][KDTree(flat[known]).query(flat[gaps])[1]]
        warn(
            f"{table.place(int(gaps[0]))}: z is missing, so the nearest node's height stands in "
            f"for that of {name_some([ids[row] for row in gaps.tolist()])}"
        )
    return np.column_stack([flat, heights])


def _axes(table: Table, roles: Roles) -> list[str]:
    """The roles that make up a position, in order."""
    planar, geographic = roles.keys() & {"x", "y"}, roles.keys() & {"lat", "lon"}
    numbered = sorted(filter(AXIS.fullmatch, roles), key=lambda role: int(role[1:]))
    if bool(planar) + bool(geographic) + bool(numbered) > 1:
        rest = {role: at for role, at in roles.items() if role not in geographic or not planar}
        otherwise = "rename one kind"
        if len(planar) == len(geographic) == 2:
            otherwise = "choose with --coordinates metres or --coordinates degrees"
        choose = table.advice(
            f"choose with --columns, such as --columns {as_option(rest)}", otherwise
        )
        raise InputError(f"{table.name} has two kinds of coordinates; {choose}")
    axes = ["lon", "lat"] if geographic else ["x", "y"] if roles.keys() & {"y", "z"} else ["x"]
    if not planar and not geographic:
        return numbered
    for role in set(axes) - roles.keys():
        say = table.advice(f"say which it is with --columns {role}=HEADING", f"name one {role}")
        raise InputError(f"{table.name} has no {role} column; {say}")
    if axes == ["x"] and table.header and len(table.header) > len(roles):
        say = table.advice("--columns can name one", "name one y if they do not")
        warn(f"{table.name} has no y column, so the nodes lie on a line; {say}")
    return axes + ["z"] * ("z" in roles)


def looks_like_degrees(positions: Floats) -> bool:
    """Finely given, within the globe's bounds, and huddled far from the origin.

    Up to half of the nodes may be anywhere, if the others are all the closer together.
    """
    flat = positions[np.isfinite(positions[:, :2]).all(axis=1), :2]
    if len(flat) < 2:
        return False
    distance = np.abs(flat - np.sort(flat, axis=0)[len(flat) // 2]).max(axis=1)
    flat, size = flat[np.argsort(distance)], len(flat)
    most, half = flat[: max(size * 9 // 10, 3)], flat[: max(size // 2 + 1, min(size - 1, 3))]
    return _is_huddled(flat, 1, 4, 15) or _is_huddled(most, 1, 8, 15) or _is_huddled(half, 2, 30, 1)


def _is_huddled(flat: Floats, decimals: int, times_as_far: float, widest: float) -> bool:
    smaller, larger = sorted(np.abs(flat).max(axis=0))
    is_fine = (np.round(flat, decimals) != flat).mean() > 0.5
    extent = np.ptp(flat, axis=0).max()
    is_small = 0 < extent < min(larger / times_as_far, widest)
    return bool(smaller <= 90 and larger <= 180 and is_fine and is_small)


def warn_of_units(table: Table, roles: Roles, positions: Floats) -> None:
    """Where x and y were taken for metres for want of a unit."""
    if table.header and parse_heading(table.header[roles["x"]]).unit:
        return
    width = len(table.columns)
    if match := _OTHER_LENGTH.search(table.preamble):
        warn(
            f"{table.name} was read in metres, but mentions {match[1]!r}; put the unit in the "
            "headings, as in 'x (km)', or give --coordinates metres"
        )
    elif looks_like_degrees(positions):
        meant = _as_degrees(table, positions)
        as_degrees = as_option({meant.get(role, role): at for role, at in roles.items()}, width)
        warn(
            f"{table.name} was read as x and y in metres, but looks like latitude and longitude; "
            f"give --columns {as_degrees} if it is, or --coordinates metres if not"
        )
