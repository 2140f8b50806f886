"""One small network in every format: nodes 1, 2 and 3 at (0, 0), (3, 4) and (6, 8.5)."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import scipy.io
import xlwt

POINTS = [[0, 0], [3, 4], [6, 8.5]]
RECORDS = [{"id": number, "x": x, "y": y} for number, (x, y) in enumerate(POINTS, 1)]
ROWS = [["id", "x", "y"], *(list(record.values()) for record in RECORDS)]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def matlab(compressed=False, **variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, do_compression=compressed)
    return file.getvalue()


def struct_array(records):
    """For `matlab`. A field that a record lacks is empty, as in MATLAB."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    array = np.empty((1, len(records)), [(key, object) for key in keys])
    for at, record in enumerate(records):
        array[0, at] = tuple(record.get(key, np.empty((0, 0))) for key in keys)
    return array


def old_workbook(rows, formats=()):
    """`formats` has a number format for some columns, by their index."""
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Nodes")
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            code = dict(formats).get(across, "General")
            sheet.write(down, across, value, xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for path, contents in members.items():
            archive.writestr(zipfile.ZipInfo(path), contents, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def open_workbook(rows, more=""):
    """With the empty cells and rows that LibreOffice writes to the end of the sheet."""
    cell = {
        False: '<table:table-cell office:value-type="float" office:value="{}"/>',
        True: '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>',
    }
    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(
        "<table:table-row>" + "".join(cell[isinstance(v, str)].format(v) for v in row) + rest
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{word}="urn:oasis:names:tc:opendocument:xmlns:{word}:1.0"'
        for word in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Nodes">{body}{more}'
        f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<m/>"})


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def cooja(mote, medium="<transmitting_range>5.5</transmitting_range>", around="{}"):
    motes = "".join(
        f"<mote><interface_config>Position{mote.format(**record)}</interface_config>\n"
        f"<interface_config>MoteID<id>{record['id']}</id></interface_config></mote>\n"
        for record in RECORDS
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<simconf><simulation><radiomedium>UDGM{medium}'
        f"</radiomedium>\n{around.format(motes)}</simulation><plugin><mote>0</mote></plugin></simconf>"
    )


def features(points, properties=None, **more):
    listed = [
        {
            "type": "Feature",
            "properties": values,
            "geometry": {"type": "Point", "coordinates": point},
        }
        for point, values in zip(points, properties or [None] * len(points), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more})


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="x"><default>0</default></key>
<key id="b" for="node" attr.name="y"><default>0</default></key>
<graph edgedefault="undirected"><node id="1"/>
<node id="2"><data key="a">3</data><data key="b">4</data></node>
<node id="3"><data key="a">6</data><data key="b">8.5</data></node>
<edge source="1" target="2"/><edge source="3" target="2" directed="true"/>
</graph></graphml>"""
TSPLIB = (
    "NAME : t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8.5\n"
)
K7 = """{"location": "lab", "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2024-01-01T00:00:00.0,2,1,11,-70.5,1.0,100
2024-01-01T00:00:00.0,2,1,12,-80.5,0.5,100
2024-01-01T00:00:00.0,3,2,11,-85.0,0.25,100
2024-01-01T00:00:00.0,3,1,11,-99.0,0.0,100
"""
_TEXTS = {
    "csv": 'Survey\nid,x (m),y,note\n1,0,0,"a, b"\n# moved\n2,3,4,\n3,6,8.5,c\n',
    "semicolons": "id;x;y;battery [mJ]\n1;0;0;mains\n2;3;4;1.200,5\n3;6;8,5;2 J\n",
    "whitespace": "1 0 0\n2 3 4\n3 6 8.5\n",
    "records": json.dumps(RECORDS),
    "nested records": json.dumps(
        {"site": "lab", "items": [{"id": r["id"], "position": [r["x"], r["y"]]} for r in RECORDS]}
    ),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json rows": json.dumps(ROWS),
    "json columns": json.dumps({"x": [0, 3, 6], "y": [0, 4, 8.5]}),
    "json by id": json.dumps(dict(enumerate(POINTS, 1))),
    "node-link": json.dumps(
        {"directed": False, "nodes": RECORDS, "links": [{"source": 1, "target": n} for n in (2, 3)]}
    ),
    "tsplib": TSPLIB + "EOF\n",
    "old cooja": cooja("<x>{x}</x><y>{y}</y><z>0.0</z>"),
    "new cooja": cooja('<pos x="{x}" y="{y}"/>', around="<motetype>{}</motetype>"),
    "graphml": GRAPHML,
    "scenario": json.dumps(
        {
            "settings": {"initial_energy": "2 J", "units": "m"},
            "base_station": {"x": 9, "y": 9},
            "kinds": [{"name": "plain"}],
            "sensors": RECORDS,
        }
    ),
    "yaml": """# a lab
defaults: &flat {y: 0, battery: 2}
gateways: [{id: g, pos: [9, 9]}]
nodes:
  - {<<: *flat, id: 1, x: 0}
  - {id: 2, x: 3, y: 4}
  - id: 3
    x: 6
    y: 8.5
""",
    "ns-2": "set val(nn) 3\nset e 2\n$ns node-config -initialEnergy $e\n"
    + "".join("$n({id}) set X_ {x}\n$n({id}) set Y_ {y} ;# m\n".format(**r) for r in RECORDS),
    "omnet++": "[General]\n**.initialZ = 0m\n**.energyStorage.nominalCapacity = 2J\n"
    + "[Config A]\nextends = General\n"
    + "".join(
        "*.host[{id}].mobility.initialX = {x}m\n*.host[{id}].**.initialY = {y}m\n".format(**r)
        for r in RECORDS
    ),
}
FILES = {name: text.encode() for name, text in _TEXTS.items()} | {
    "xlsx": workbook(Notes=[["Surveyed in May"]], Nodes=[["Orchard"], [], *ROWS]),
    "xls": old_workbook([["Orchard"], *ROWS]),
    "ods": open_workbook(ROWS),
    "npy": npy(np.array(POINTS)),
    "npy records": npy(
        np.rec.fromrecords([("1", 0, 0), ("2", 3, 4), ("3", 6, 8.5)], names="id,x,y")
    ),
    "mat struct": matlab(
        S=struct_array([*({"xd": x, "yd": y, "E": 2} for x, y in POINTS), {"xd": 9, "yd": 9}]),
        sink={"x": 9, "y": 9},
        Eo=2,
        n=3,
    ),
    "mat array": matlab(n=3, title="lab", location=np.array(POINTS)),
    "mat vectors": matlab(True, X=np.array([0, 3, 6], np.uint8), Y=[0, 4, 8.5], E=[1, 1]),
}
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>1</name><Point><coordinates>8,47,0</coordinates></Point></Placemark>
<Placemark><name>2</name><ExtendedData><Data name="battery"><value>5 J</value></Data></ExtendedData>
<MultiGeometry><Point><coordinates> 8.001, 47.002,30 </coordinates></Point></MultiGeometry>
</Placemark>
<Placemark><LineString><coordinates>8,47 9,48</coordinates></LineString></Placemark>
</Folder></Document></kml>"""
GPX = """<gpx version="1.1"><wpt lat="47" lon="8"><ele>400</ele><name>1</name></wpt>
<wpt lat="47.002" lon="8.001"><ele>410</ele><name>2</name></wpt>
<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>"""
GAINS = "gain 2 1 -60.5\ngain 3 2 -70\ngain 3 1 -110\nnoise 1 -105 4\nnoise 3 -104 4\n"
NETJSON = json.dumps(
    {
        "type": "NetworkGraph",
        "metric": "ETX",
        "nodes": [
            {"id": "1", "label": "a"},
            {"id": "2", "properties": {"battery": 5}},
            {"id": "3"},
        ],
        "links": [
            {"source": "1", "target": "2", "cost": 2},
            {"source": "2", "target": "3", "cost": 1},
            {"source": "3", "target": "2", "cost": 4},
        ],
    }
)
