"""The positions in a node table: which kind they are, their gaps, and doubts about them."""

from collections.abc import Sequence

import numpy as np

from intree.arrays import Flags, Floats
from intree.errors import InputError, name_some
from intree.formats.parsing.text import warn
from intree.formats.tables.cell import is_empty
from intree.formats.tables.column_choice import Roles, as_option
from intree.formats.tables.headings import AXIS
from intree.formats.tables.quantities import Numbers
from intree.formats.tables.table import Table
from intree.network.options import Options

# No network that is this many degrees from 0, 0 has a node exactly there.
_FAR_FROM_NULL_ISLAND = 3


def declared_roles(
    table: Table, roles: Roles, options: Options
) -> tuple[Roles, tuple[str, str] | None]:
    """With the kind of coordinates that `--coordinates` declares, and `Origin.assumed_order`.

    Of both kinds, degrees are the default: a map's grid does not say whether it is in feet.
    """
    planar, geographic = ({"x", "y"} <= roles.keys()), ({"lat", "lon"} <= roles.keys())
    declared = options.take("coordinates") if planar or geographic else None
    if geographic and roles.keys() & {"x", "y"}:
        is_grid = planar and (declared == "metres" or is_empty(table.columns[roles["lat"]]))
        unwanted = ("lat", "lon") if is_grid else ("x", "y")
        return {role: at for role, at in roles.items() if role not in unwanted}, None
    if geographic and declared == "metres":
        return _renamed(roles, lon="x", lat="y"), None
    if not planar or declared != "degrees":
        return roles, None
    numbers = Numbers(table, roles, options)
    x_is_lon, y_is_lon = ((np.abs(numbers.rough(axis)) > 90).any() for axis in "xy")
    # People write latitude first, but a map's x is longitude.
    is_pair = table.header is None or table.latitude_first is not None
    lat_first = not x_is_lon and bool(table.header is None or table.latitude_first or y_is_lon)
    orders = [_renamed(roles, x="lat", y="lon"), _renamed(roles, x="lon", y="lat")]
    chosen, other = orders if lat_first else orders[::-1]
    if x_is_lon or y_is_lon or not is_pair:
        return chosen, None
    swap = table.advice(f"give --columns {as_option(table, other)}", "name them lat and lon")
    return chosen, ("latitude" if lat_first else "longitude", swap)


def _renamed(roles: Roles, **meant: str) -> Roles:
    return {meant.get(role, role): at for role, at in roles.items()}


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
        rest = {role: at for role, at in roles.items() if role not in (numbered or geographic)}
        choose = table.advice(
            f"choose with --columns, such as --columns {as_option(table, rest)}", "rename one kind"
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
