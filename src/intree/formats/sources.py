"""Telling the formats apart, by their contents rather than their names."""

import os
import re
from typing import Any

from intree.core import plan
from intree.core.instance import Instance
from intree.errors import InputError
from intree.files import PathLike
from intree.formats.native import instance_file
from intree.formats.parsing import archive, limits, mat_file, sheets
from intree.formats.parsing.json_text import as_utf8, parse_json, warn_of_repeated_keys
from intree.formats.parsing.text import decode, is_json, name_of, opening_of, read_bytes
from intree.formats.parsing.xml_text import parse_xml
from intree.formats.parsing.yaml_text import is_yaml, parse_yaml
from intree.formats.readers import (
    arrays,
    cooja,
    geojson,
    graphs,
    k7,
    matlab,
    ns2,
    omnetpp,
    scenarios,
    tossim,
    tsplib,
    unread,
    waypoints,
    workbook,
)
from intree.formats.tables.delimited import parse_table
from intree.formats.tables.records import table_of_data
from intree.formats.tables.row_limit import check_length, check_line_count
from intree.formats.tables.table import Table
from intree.network.deployment import Deployment
from intree.network.options import Options

Found = Instance | Deployment | Table

_XML = re.compile(
    r"\s*+<(?:[?!]|(?:\w++:)?(?:simconf|graphml|html|kml|gpx|svg|gexf|osm|table)\b)", re.IGNORECASE
)
_XML_READERS = {
    "simconf": cooja.parse_cooja,
    "graphml": graphs.from_graphml,
    "kml": waypoints.parse_kml,
    "Document": waypoints.parse_kml,
    "gpx": waypoints.parse_gpx,
}
_OBJECT_ON_FIRST_LINE = re.compile(rb"\s*+\{[^\n]*\}[ \t]*+\n\s*+(\S)")


def load(source: Any, options: Options) -> Found:
    """What a file or a Python object holds."""
    if isinstance(source, str | os.PathLike):
        return _load_file(source, options)
    if isinstance(source, Instance):
        return source
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return graphs.from_networkx(source, options)
    check_length(source, "the input", options)
    return table_of_data(source, "the input", "index")


def _load_file(path: PathLike, options: Options) -> Found:
    data, name = read_bytes(path), name_of(path)
    if mat_file.is_matlab(data):
        return matlab.parse_matlab(data, name, options)
    if arrays.is_npy(data):
        return arrays.parse_npy(data, name, options)
    if sheets.is_xls(data):
        return workbook.parse_workbook(data, name, options)
    if archive.is_zip(data):
        return _load_zip(data, name, options)
    unread.check_signature(data, name)
    if is_json(data):
        return _load_json(as_utf8(data, name, options.take("encoding")), name, options)
    if _is_xml(data):
        return _load_xml(data, name, options)
    return _load_text(decode(data, name, options.take("encoding")), name, options)


def _is_xml(data: bytes) -> bool:
    """A table's header may be "<id> <x> <y>", so an unknown tag must also be closed."""
    opening = opening_of(data)
    is_closed = opening.lstrip().startswith("<") and b"</" in data[-200:]
    return is_closed or bool(_XML.match(opening))


def _load_zip(data: bytes, name: str, options: Options) -> Found:
    paths = archive.member_names(data, name)
    if sheets.is_zipped_workbook(paths, data, name):
        return workbook.parse_workbook(data, name, options)
    maps = [path for path in paths if path.lower().endswith(".kml")]
    if len(maps) != 1 and "doc.kml" not in maps:
        unread.refuse_zip(paths, name)
    main = maps[0] if len(maps) == 1 else "doc.kml"
    return _load_xml(b"".join(archive.members(data, name, main)), name, options)


def _load_text(text: str, name: str, options: Options) -> Found:
    if tsplib.is_tsplib(text):
        return tsplib.parse_tsplib(text, name, options)
    if ns2.is_ns2(text):
        return ns2.parse_ns2(text, name, options)
    if tossim.is_tossim(text, name, options):
        return tossim.parse_tossim(text, name, options)
    if is_yaml(text):
        return _load_document(parse_yaml(text, name), name, options)
    if omnetpp.is_omnetpp(text):
        return omnetpp.parse_omnetpp(text, name, options)
    unread.check_text(text, name, has_columns=options.peek("columns") is not None)
    check_line_count(text, name, options)
    return parse_table(text, name)


def _load_json(data: bytes, name: str, options: Options) -> Found:
    if (match := _OBJECT_ON_FIRST_LINE.match(data)) and _is_balanced(match[0][:-1]):
        if match[1] == b"{":  # JSON Lines
            lines = re.sub(rb"\}(?=[ \t]*+\n\s*+\{)", b"},", data)
            records = parse_json(b"[%s]" % lines, name)
            check_length(records, name, options)
            return table_of_data(records, name, "record")
        if match[1].isalpha() or match[1] == b'"':  # k7: a line about the experiment, then CSV
            limits.check_size(len(data), limits.MAX_FILE_BYTES, name)
            rows = "\n" * match[0].count(b"\n") + decode(data[match.start(1) :], name)
            return k7.read_k7(match[0][:-1], parse_table(rows, name), options)
    document = parse_json(data, name)
    if isinstance(document, dict):
        is_ours = document.get("format") in (instance_file.FORMAT, plan.FORMAT)
        if is_ours or {"root", "edges"} <= document.keys():
            return instance_file.parse_instance(document, data, name)
    warn_of_repeated_keys(data, name)
    return _load_document(document, name, options)


def _load_document(document: Any, name: str, options: Options) -> Found:
    if isinstance(document, dict):
        if document.get("format") in (instance_file.FORMAT, plan.FORMAT):
            raise InputError(f"{name} is YAML, but intree's own files must be JSON")
        if document.get("type") in geojson.TYPES:
            return geojson.parse_geojson(document, name, options)
        if graphs.is_netjson(document):
            return graphs.from_netjson(document, name, options)
        unread.check_document(document, name)
    return scenarios.read_scenario(document, name, options)


def _is_balanced(line: bytes) -> bool:
    return line.count(b"{") == line.count(b"}")


def _load_xml(data: bytes, name: str, options: Options) -> Deployment:
    unread.check_xml_root(opening_of(data), name)
    root = parse_xml(data, name, options.take("encoding"))
    if root.tag not in _XML_READERS:
        raise InputError(f"{name} is XML, but neither GraphML, KML, GPX nor a Cooja simulation")
    return _XML_READERS[root.tag](root, name, options)
