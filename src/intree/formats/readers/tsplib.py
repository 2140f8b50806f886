"""TSPLIB files with node coordinates."""

import re
from dataclasses import replace

import numpy as np

from intree.core.instance import MAX_NODES
from intree.errors import InputError
from intree.formats.parsing import limits
from intree.formats.tables.cell import Row
from intree.formats.tables.deployments import nodes_of
from intree.formats.tables.table import table_of_rows
from intree.network.deployment import Deployment
from intree.network.options import Options

_FLAGS = re.MULTILINE | re.IGNORECASE
_SECTION = re.compile(r"^[ \t]*+(?:NODE_COORD|DISPLAY_DATA|EDGE_\w{1,9})_SECTION\b", _FLAGS)
_COORDINATES = re.compile(r"^[ \t]*+(?:NODE_COORD|DISPLAY_DATA)_SECTION\b.*", _FLAGS)
_END = re.compile(r"^[ \t]*+(?:EOF|\w{1,30}_SECTION)\b", _FLAGS)
_SETTING = re.compile(r"^[ \t]*+(\w++)[ \t]*+:[ \t]*+(\S*)", _FLAGS)


def is_tsplib(text: str) -> bool:
    return bool(_SECTION.search(text, 0, 20_000))


def parse_tsplib(text: str, name: str, options: Options) -> Deployment:
    """The coordinates, as metres unless the file calls them geographic."""
    section = _COORDINATES.search(text)
    if section is None:
        raise InputError(f"{name} is a TSPLIB file without node coordinates")
    settings = {key.upper(): value for key, value in _SETTING.findall(text, 0, section.start())}
    end = _END.search(text, section.end())
    body = text[section.end() : end.start() if end else None]
    limits.check_count(body.count("\n") - 1, MAX_NODES, "nodes", name)
    first_line = text.count("\n", 0, section.end()) + 1
    rows: list[Row] = [
        (number, [*line.split(maxsplit=4)])
        for number, line in enumerate(body.split("\n"), first_line)
    ]
    table = table_of_rows(rows, name, spaced=True)
    if len(table.columns) not in (3, 4):
        raise InputError(f"{table.place(0)}: expected an id and two or three coordinates")
    stated = settings.get("DIMENSION", str(len(table.numbers)))
    if stated.lstrip("0") != str(len(table.numbers)):
        raise InputError(f"{name} says DIMENSION {stated:.20} but lists {len(table.numbers)} nodes")
    distance = settings.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    axes = ("lat", "lon") if distance in ("GEO", "GEOM") else ("x", "y", "z")
    roles = dict(zip(("id", *axes), range(len(table.columns)), strict=False))
    deployment = nodes_of(table, roles, options)
    if distance == "GEO" and deployment.positions is not None:
        # 38.24 stands for 38 degrees and 24 minutes.
        fraction, degrees = np.modf(deployment.positions)
        return replace(deployment, positions=degrees + fraction * 100 / 60)
    if not distance.startswith(("EUC", "CEIL", "GEOM")):
        note = f"Distances come from the coordinates, not from EDGE_WEIGHT_TYPE {distance:.20}."
        return replace(deployment, notes=(*deployment.notes, note))
    return deployment
