"""Formats that intree does not read, so that an error can name them and say what to do."""

import re
from collections.abc import Mapping, Sequence
from typing import NoReturn

from intree.errors import InputError, name_some

_AS_CSV = "save the nodes as CSV"
_AS_FRAME = "save it as CSV, or pass a pandas frame to intree.read"
_AS_LAYER = "export the points as GeoJSON or CSV"
_AS_GRAPH = "save it as GraphML, or pass a NetworkX graph to intree.read"
_UNPACK = "unpack it or use gzip"
_PICKLE = f"a Python pickle, which could run code and is never opened; {_AS_CSV}"

_SIGNATURES = {
    rb"%PDF-": "a PDF; save the table as CSV",
    rb"\xfd7zXZ\0": f"packed with xz; {_UNPACK}",
    rb"BZh[1-9]1AY": f"packed with bzip2; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"packed with Zstandard; {_UNPACK}",
    rb"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    rb"Rar!\x1a": "a RAR archive; unpack it",
    rb".{257}ustar[\0 ][0 ]": "a tar archive; unpack it",
    rb"PAR1\x15": f"a Parquet file; {_AS_FRAME}",
    rb"ARROW1\0|FEA1\0": f"an Arrow or Feather file; {_AS_FRAME}",
    rb"Obj\x01": f"an Avro file; {_AS_FRAME}",
    rb"\x89HDF\r\n": f"an HDF5 file; {_AS_CSV}",
    rb"CDF[\x01\x02\x05]": f"a NetCDF file; {_AS_CSV}",
    rb"SQLite format 3\0.{52}GP": f"a GeoPackage (SQLite); {_AS_LAYER}",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"\0\x01\0\0Standard (?:Jet|ACE)": "an Access database; export the table as CSV",
    rb"\0\0\x27\x0a": f"a shapefile; {_AS_LAYER}",
    rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0": f"a shapefile's dBase table; {_AS_LAYER}",
    rb"\x80[\x02-\x05]|\((?:[dl]p\d\n)|c(?:numpy|copy_reg|networkx)[\w.]*\n\w+\np\d": _PICKLE,
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": f"an R data file; {_AS_CSV}",
    rb"\x89PNG\r\n": f"a PNG image; {_AS_CSV}",
    rb"\xff\xd8\xff": f"a JPEG image; {_AS_CSV}",
    rb"GIF8[79]a": f"a GIF image; {_AS_CSV}",
    rb"II\*\0|MM\0\*": f"a TIFF image; {_AS_CSV}",
    rb"BM.{4}\0{4}.{2}\0\0": f"a BMP image; {_AS_CSV}",
    rb"RIFF.{4}WEBP": f"a WebP image; {_AS_CSV}",
    rb"%!PS": f"a PostScript drawing; {_AS_CSV}",
    rb"AC10\d\d\0|\s*0\r?\nSECTION\r?\n": f"a CAD drawing; {_AS_CSV}",
    rb"\{\\rtf": "a rich-text document; save it as plain text",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}M<": "a packet capture; list the links as CSV",
    rb"\x7fELF|MZ\x90\0": "a program, and intree runs nothing",
    rb"# Created by Octave[^\n]*\n# name:|Octave-1-[LB]": "an Octave workspace; save it with -v7",
    rb"[\0\x0a\x14\x1e\x28\x32]\0\0\0.{2}\0\0.{2}\0\0\0{4}[\x02-\x40]\0\0\0[A-Za-z]": (
        "a MATLAB 4 file; save it again with the option -v7"
    ),
    rb"version https://git-lfs": "only a Git LFS pointer; fetch the file with git lfs pull",
}
_TEXTS = {
    r"^\s*+(?:strict )?(?:di)?graph\b[^\n{]{0,80}+\s*+\{": f"a Graphviz DOT graph; {_AS_GRAPH}",
    r"^\s*+graph\s*+\[\s": f"a GML graph; {_AS_GRAPH}",
    r"(?i)^\*vertices ++\d": f"a Pajek graph; {_AS_GRAPH}",
    r"^network ++\w++(?: extends \w++)?\s*+\{": "an OMNeT++ NED file; give the ini file instead",
    r"\A\$G[PN][A-Z]{3},": f"an NMEA log of a GPS receiver; {_AS_CSV} or as GPX waypoints",
    r"\A[srdDfMN+] (?:-t )?\d++\.\d++ (?:_\d++_ |-Hs |\d++ \d++ [a-z]|\d++ \()|\A[Vn] -t \* ": (
        "an ns-2 trace; give the scenario that sets X_ and Y_ instead"
    ),
    r"^\\(?:documentclass|begin\{tabular)": "a LaTeX document; save the table as CSV",
    r"(?i)^(?:create table|insert into) ": "an SQL script; export the table as CSV",
    r"(?i)^\s*+\[(?:JUNCTIONS|PIPES|CONDUITS)\]": (
        "an EPANET or SWMM network; save its [COORDINATES] section as a table of id, x and y"
    ),
    r"^Nodes in mesh: \{": (
        "the output of 'meshtastic --info'; save the JSON after 'Nodes in mesh:' on its own"
    ),
    r'\A\s*+\w(?s:.*)[{\[] *+\n\s++"[^"\n]++": ': "JSON amid other text; save the JSON on its own",
    r"^\[\[[\w.]++\]\] *+\n": "a TOML file; save it as YAML or JSON",
}
_CODE = re.compile(
    r"""^[ \t]*+(?:\#!/|\#include\s*+[<"]|import\ [\w.]++|from\ [\w.]++\ import\ |def\ \w++\(
    |function\b.*[(=]|(?:public|class|package|using)\ \w.*[:;{]|(?:clc|clear|close\ all)\b
    |(?:for|if|while)\b.*(?:[:{]\s*$|=.*:)|set\ \S++\ \[|\w++\ <-\ |end;?\s*$|\];?\s*$
    |[\w.]++\(.*\);?\s*$|[^=\n]{1,60}+=.*(?:[;\[{]|\w\(.*\))\s*$)""",
    re.MULTILINE | re.VERBOSE,
)
_SETTING = re.compile(
    r"\s*+(?:\[[\w .-]++\]|[^\W\d][\w. -]*+[=:]\s*+(?:[^\s,;]*+|[^\d]*+))\s*+(?:#.*)?"
)
_ROW = re.compile(r"[^=()\[\]{}]*[\d,;\t|][^=()\[\]{}]*")
_HEADINGS = re.compile(r"[^=:{}#%]*[^=:{}#%;]")
_SNIFFED, _LONGEST_LINE = 20_000, 200
_XML_ROOTS = {
    "html": "a web page; download the raw file, or save the table as CSV",
    "svg": f"an SVG image; {_AS_CSV}",
    "gexf": f"a GEXF graph; {_AS_GRAPH}",
    "osm": f"an OpenStreetMap file; {_AS_LAYER}",
    "workbook": "an Excel 2003 XML workbook; save it as xlsx or CSV",
}
_ZIPPED = {
    ".shp": f"a zipped shapefile; {_AS_LAYER}",
    ".npy": "a NumPy .npz archive; save the one array with numpy.save",
    ".pkl": _PICKLE,
    "xl/workbook.bin": "a binary Excel workbook (.xlsb); save it as xlsx or CSV",
    "word/document.xml": "a Word document; save the table as CSV",
    "ppt/presentation.xml": "a PowerPoint presentation; save the table as CSV",
    ".iwa": "an Apple Numbers or Pages document; export it as xlsx or CSV",
    "content.xml": "an OpenDocument file, but no spreadsheet; save the table as CSV",
}


def refuse(name: str, description: str) -> NoReturn:
    """`description` is what the file is, then a semicolon and the advice."""
    kind, _, advice = description.partition("; ")
    verdict = "" if ", " in kind else ", which intree does not read"
    raise InputError(f"{name} is {kind}{verdict}" + f"; {advice}" * bool(advice))


def check_signature(data: bytes, name: str) -> None:
    for signature, description in _SIGNATURES.items():
        if re.match(signature, data[: _LONGEST_LINE * 2], re.DOTALL):
            refuse(name, description)


def check_text(text: str, name: str, *, has_columns: bool) -> None:
    """Refuse text in a known foreign format, source code, and bare settings."""
    lines = [line[:_LONGEST_LINE] for line in text[:_SNIFFED].split("\n") if line.strip()]
    opening = "\n".join(lines)
    for pattern, description in _TEXTS.items():
        if re.search(pattern, opening, re.MULTILINE):
            refuse(name, description)
    if has_columns or _is_headed_table(lines):
        return
    ending = text[-_SNIFFED:].rstrip().rpartition("\n")[2][:_LONGEST_LINE]
    signs = len(_CODE.findall(opening))
    if (signs > 1 and not _ROW.fullmatch(ending)) or 2 * signs > max(len(lines), 2):
        refuse(name, f"source code, and intree runs nothing; run it and {_AS_CSV}")
    plain = [line for line in lines if not line.lstrip().startswith(("#", ";"))]
    if len(plain) > 1 and len(text) < _SNIFFED and all(map(_SETTING.fullmatch, plain)):
        refuse(name, f"a file of settings, with no list of nodes; {_AS_CSV}")


def _is_headed_table(lines: Sequence[str]) -> bool:
    """Plain headings, and as many cells in every line; a column of notes may look like code."""
    if len(lines) < 2 or not _HEADINGS.fullmatch(lines[0]):
        return False
    return any(
        0 < lines[0].count(mark) <= min(line.count(mark) for line in lines[:-1][1:] or lines)
        for mark in ",;\t| "
    ) and not _CODE.match(lines[0])


def check_document(document: Mapping[str, object], name: str) -> None:
    if "nbformat" in document:
        refuse(name, f"a Jupyter notebook, and intree runs nothing; run it and {_AS_CSV}")
    if document.get("type") == "Topology" and "arcs" in document:
        refuse(name, f"TopoJSON; {_AS_LAYER}")


def check_xml_root(opening: str, name: str) -> None:
    """Refuse foreign XML by its root tag, before parsing: a web page is seldom valid XML."""
    root = re.search(r"<(?:!DOCTYPE\s++)?(?:\w++:)?(\w++)", opening, re.IGNORECASE)
    if root and (tag := root[1].lower()) in (*_XML_ROOTS, "table"):
        refuse(name, _XML_ROOTS.get(tag, _XML_ROOTS["html"]))


def refuse_zip(paths: Sequence[str], name: str) -> NoReturn:
    for ending, description in _ZIPPED.items():
        if any(path.lower().endswith(ending) for path in paths):
            refuse(name, description)
    files = [path[-60:] for path in paths if not path.endswith("/")]
    refuse(name, f"a zip archive; unpack it and give one file of {name_some(files) or 'nodes'}")
