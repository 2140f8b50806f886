"""GeoJSON points."""

import re
from dataclasses import replace
from types import NoneType
from typing import Any

import numpy as np

from intree.core.instance import MAX_NODES
from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.parsing.json_text import field
from intree.formats.parsing.text import warn
from intree.formats.readers.points import Point, declared_axes, nodes_of_points
from intree.network.deployment import Deployment
from intree.network.globe import from_web_mercator
from intree.network.options import Options

TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point")
_DEGREES = re.compile(r"CRS ?84|CRS83|\b4\d{3}$", re.IGNORECASE)
_WEB_MERCATOR = re.compile(r"\b(?:3857|900913)$")
_IF_METRES = "if this is a plan in metres, give --coordinates metres"


def parse_geojson(document: dict[str, Any], name: str, options: Options) -> Deployment:
    """In degrees, unless the file names another system or the options say so."""
    points: list[Point] = []
    features, skipped = _features(document, name), 0
    limits.check_count(len(features), MAX_NODES, "features", name)
    for number, feature in enumerate(features, 1):
        place = f"{name}, feature {number}"
        found = _points(field(feature, "geometry", (dict, NoneType), "a point", place), place)
        record = field(feature, "properties", (dict, NoneType), "an object", place) or {}
        if feature.get("id") is not None:
            record = {"fid": feature["id"], **record}
        limits.check_count(len(points) + len(found), MAX_NODES, "nodes", name)
        points += [Point(number, coordinates, record) for coordinates in found]
        skipped += not found
    system, declared = _reference_system(document), declared_axes(options)
    axes = declared or (["lon", "lat"] if _DEGREES.search(system) else ["x", "y"])
    is_assumed = not declared and "lat" in axes
    try:
        nodes = nodes_of_points(points, axes, name, "feature", options)
    except InputError as error:
        if is_assumed and re.search(r"itude .* is outside", str(error)):
            raise InputError(f"{error}; {_IF_METRES}") from None
        raise
    if is_assumed:
        nodes = nodes.with_origin(is_unit_assumed=True)
    elif not declared and _WEB_MERCATOR.search(system):
        degrees = from_web_mercator(np.asarray(nodes.positions))
        nodes = replace(nodes, positions=degrees, geographic=True)
        nodes = nodes.with_origin(is_unit_assumed=False)
    elif not declared:
        warn(f"{name}: coordinates in {system!r:.60} were read as metres on a plane")
    notes = [f"Skipped {skipped:,} features that are not points."] * bool(skipped)
    return replace(nodes, notes=(*notes, *nodes.notes))


def _features(document: dict[str, Any], name: str) -> list[Any]:
    if document["type"] == "FeatureCollection":
        return field(document, "features", (list,), "a list", name)
    if document["type"] == "GeometryCollection":
        return [
            {"geometry": part} for part in field(document, "geometries", (list,), "a list", name)
        ]
    return [document if document["type"] == "Feature" else {"geometry": document}]


def _points(geometry: dict[str, Any] | None, place: str) -> list[list[Any]]:
    """A feature without a geometry is a site that is not yet placed."""
    if geometry is None:
        return [[]]
    kind = field(geometry, "type", (str,), "text", place)
    if kind not in ("Point", "MultiPoint"):
        return []
    coordinates = field(geometry, "coordinates", (list,), "a list", place)
    points = [coordinates] if kind == "Point" else coordinates
    if not all(isinstance(point, list) and len(point) != 1 for point in points):
        raise InputError(f"{place}: a point needs a longitude and a latitude")
    return points


def _reference_system(document: dict[str, Any]) -> str:
    """Older files may name one; the standard has only longitude and latitude."""
    value: Any = document
    for key in ("crs", "properties", "name"):
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, str) else "CRS84"
