"""Tables in the shapes that people have give the network that they stand for, or say why not."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas
import pytest

from intree import InputError, InputWarning, read

FIXTURES = Path(__file__).parent / "fixtures" / "tables"
SAMPLES = json.loads((FIXTURES / "expected.json").read_text())


def read_noting(source, warning, **options):
    """Read, with the one warning that matches or with none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = read(source, **options)
    said = [str(found.message) for found in caught]
    assert len(said) == bool(warning), said
    assert not warning or re.search(warning, said[0]), said
    return instance


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["file"])
@pytest.mark.filterwarnings("always::intree.InputWarning")
def test_samples(sample, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(FIXTURES)
    run = cli("convert", sample["file"], *sample["flags"], "-o", tmp_path / "out.json")
    if "says" in sample:
        assert re.search(sample["says"], run.err.replace(sample["file"], ""))
        return
    assert run.status == 0, run.err
    written = json.loads((tmp_path / "out.json").read_text())
    nodes = {node["id"]: node for node in written["nodes"] if node["id"] != "sink"}
    assert nodes.keys() == sample["nodes"].keys()
    for node, position in sample["nodes"].items():
        assert position is None or nodes[node]["position"][: len(position)] == position
    for node, joules in sample.get("batteries", {}).items():
        assert nodes[node]["capacity"] == joules
    links = [[edge["from"], edge["to"]] for edge in written["edges"]]
    assert sorted(links) == sorted(sample.get("links", links))


POINTS = [[4.5, 51.25], [83.5, 43.5], [47.25, 4.75], [19.5, 47.5], [57.75, 71.5]]
NAMES, NUMBERS = list("abcde"), list("12345")


def rows(pattern, scale=1):
    """A line for each point, from its name `a`, number `n`, index `i`, `x` and `y`."""
    return "".join(
        pattern.format(a=NAMES[i], n=i + 1, i=i, x=x * scale, y=y * scale) + "\n"
        for i, (x, y) in enumerate(POINTS)
    )


def across(pattern, separator=","):
    return separator.join(rows(pattern).split()) + "\n"


SETTINGS = "".join(f"option{n} = {n}\n" for n in range(300))
# The text, the ids, a warning that goes with it, and options.
SHAPES = {
    "count": ("5\n" + rows("{x} {y}"), NUMBERS),
    "count, ids": ("5\n" + rows("{a}\t{x}\t{y}"), NAMES),
    "count, padded": ("5,,\n" + rows("{n},{x},{y}"), NUMBERS),
    "count and area": ("5 100 100\n" + rows("{x} {y}"), NUMBERS),
    "count and dimension": ("5 2\n" + rows("{n} {x} {y}"), NUMBERS),
    "count, header": ("5\nid x y\n" + rows("{a} {x} {y}"), NAMES),
    "count, range": ("5\n30\n" + rows("{x};{y}"), NUMBERS, "line 2 is unlike"),
    "wrong count": ("7\n" + rows("{x} {y}"), NUMBERS, "line 1 is unlike the 5 rows"),
    "title, count": ("Field A\n5\n" + rows("{x} {y}") + "EOF\n", NUMBERS),
    "dated title": ("Surveyed on 12 March 2020\n" + rows("{n} {x} {y}"), NUMBERS, "unlike"),
    "count in words": ("nodes 5\n" + rows("{x} {y}"), NUMBERS),
    "area, count": ("100 100\n5\n" + rows("{x} {y}"), NUMBERS, "after the count in line 2"),
    "base, count": ("9 9\n5\n" + rows("{n} {x} {y}"), NUMBERS, "after the count in line 2"),
    "ids on a grid": (rows("({i},0) {x} {y}"), [f"({i},0)" for i in range(5)]),
    "comment in prose": ("# x and y\n" + rows("{n},{x},{y}"), NUMBERS),
    "comment, one unit": ("# x, y (cm)\n" + rows("{x} {y}", 100), NUMBERS),
    "comment of units": ("# id x y\n# - cm cm\n" + rows("{a} {x} {y}", 100), NAMES),
    "pandas, transposed": (
        f",{across('{i}')}0,{across('{x}')}1,{across('{y}')}",
        NUMBERS,
        "transp",
    ),
    "settings": (
        "nodes: 5\nrange = 30\narea = 100,100\n" + rows("{x},{y}"),
        NUMBERS,
        "give --range",
    ),
    "settings, spaced": ("Nodes: 5\nseed=4\nField size: 90 x 90\n" + rows("{x} {y}"), NUMBERS),
    "many settings": ("[run]\n" + SETTINGS + "id,x,y\n" + rows("{a},{x},{y}"), NAMES),
    "stated battery": ("initial energy = 0.5\n" + rows("{x} {y}"), NUMBERS, "initial energy"),
    "colons in ids": (rows("{a}: {x} {y}"), [f"{name}:" for name in NAMES]),
    "pandas": ("0,1\n" + rows("{x},{y}"), NUMBERS, "only numbers the columns"),
    "pandas, ids": ("0,1,2\n" + rows("{a},{x},{y}"), NAMES, "only numbers the columns"),
    "pandas, index": (",0,1\n" + rows("{i},{x},{y}"), list("01234")),
    "pandas, twice": ("Unnamed: 0,0,1\n" + rows("{i},{x},{y}"), list("01234")),
    "R": ('"","V1","V2"\n' + rows('"{n}",{x},{y}'), NUMBERS),
    "comment with commas": ("# x (cm), y (cm)\n" + rows("{x} {y}", 100), NUMBERS),
    "comment with spaces": ("# id x[mm] y[mm]\n" + rows("{a},{x},{y}", 1000), NAMES),
    "comment, introduced": ("% a, b\n% columns: y_cm; x_cm\n" + rows("{y}\t{x}", 100), NUMBERS),
    "unit in prose": ("# positions in km\n" + rows("{x} {y}"), NUMBERS, "mentions 'km'"),
    "unit by option": (rows("{x} {y}", 100), NUMBERS, None, {"columns": "x (cm),y_cm"}),
    "two rows": (across("{x}") + across("{y}"), NUMBERS, "transposed"),
    "three rows": (across("{a}", " ") + across("{x}", " ") + across("{y}", " "), NAMES, "transp"),
    "labelled rows": (f"id,{across('{a}')}x,{across('{x}')}y,{across('{y}')}", NAMES),
    "rows, no corner": (f",{across('{a}')}Y,{across('{y}')}X,{across('{x}')}", NAMES),
    "rows, title": (f"Plot\nx {across('{x}', ' ')}y {across('{y}', ' ')}", NUMBERS),
    "tuples": ("name,pos\n" + rows('{a},"({x}, {y})"'), NAMES),
    "tuples, unquoted": ("name,pos\n" + rows("{a},({x}, {y})"), NAMES),
    "tuples, NumPy": ("id,p\n" + rows('{a},"(np.float64({x}), np.float64({y}))"'), NAMES),
    "tuples, no header": (rows("{a} ({x}, {y})"), NAMES),
    "tuples alone": (rows("({x}, {y})"), NUMBERS),
    "arrays": ("id;location;note\n" + rows("{a};[{x} {y}];ok"), NAMES),
    "bare pairs": ("id,Coordinates (cm)\n" + rows('{a},"{x},{y}"', 100), NAMES),
    "bare pairs, tabs": ("id\tposition\n" + rows("{a}\t{x}, {y}"), NAMES),
    "pairs alone": ("position\n" + rows('"{x} {y}"'), NUMBERS),
    "pairs, in order": ("k,p\n" + rows('{a},"({y}, {x})"'), NAMES, None, {"columns": "id,y,x"}),
    "WKT in metres": (",name,geometry\n" + rows("{i},{a},POINT ({x} {y})"), NAMES, "in metres"),
    "WKT, measured": ("wkt;id\n" + rows("Point M({x} {y} 9);{a}"), NAMES, "in metres"),
    "surveyor": ("id,N,E\n" + rows("{a},{y},{x}"), NAMES),
    "by heading": (
        "name,St_Y,z2,St_X\n" + rows("{a},{y},0,{x}"),
        NAMES,
        None,
        {"columns": "x=St_X, y=st y"},
    ),
    "by heading, over others": (
        "id,tag,lat,lon,u,v\n" + rows("{n},{a},1,2,{x},{y}"),
        NAMES,
        None,
        {"columns": {"id": "tag", "x": "u", "y": "v"}},
    ),
    "by number": (rows("0 {y} {a} {x}"), NAMES, None, {"columns": "id=3,x=4,y=2"}),
    "skipped by heading": ("x,y,z\n" + rows("{x},{y},{n}"), NUMBERS, None, {"columns": "_=z"}),
    "declared metres": ("lat,lon\n" + rows("{y},{x}"), NUMBERS, None, {"coordinates": "metres"}),
    "one kind of two": (
        "x,y,lat,lon\n" + rows("{x},{y},1,2"),
        NUMBERS,
        None,
        {"coordinates": "meters"},
    ),
    "gap in ids": (
        "mac,host,x,y\n" + rows("m{a},{a},{x},{y}").replace("mc", ""),
        NAMES,
        "those under 'host'",
    ),
    "gap in the only ids": (
        "mac,x,y\n" + rows("{a},{x},{y}").replace("c", ""),
        ["a", "b", "line4", "d", "e"],
        "named 'line4'",
    ),
    "unplaced, excluded": (
        "id,x,y,battery\nq,ask Ann,,dead\n" + rows("{a},{x},{y},") + "r,,,\n",
        NAMES,
        None,
        {"exclude": "q,r"},
    ),
    "unplaced, skipped": (
        "id,pos\nq,TBD\n" + rows("{a},({x} {y})"),
        NAMES,
        "left out 1 node.*'q'",
        {"skip_unreachable": True},
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_nodes(shape, save):
    text, ids, warning, options = (*SHAPES[shape], None, None)[:4]
    path = save(text)
    instance = read_noting(path, warning, sink="center", **(options or {}))
    assert list(instance.nodes[:-1]) == ids
    assert instance.positions.tolist() == [*POINTS, [44, 38.125]]
    with warnings.catch_warnings(action="ignore"):
        assert read(path, **instance.model).positions.tolist() == instance.positions.tolist()


@pytest.mark.parametrize(
    "source",
    [
        np.array(POINTS).T,
        pandas.DataFrame(POINTS, columns=["x", "y"]).T,
        pandas.DataFrame({"pos": POINTS}),
        pandas.DataFrame({"where": list(map(tuple, POINTS))}),
    ],
)
def test_shapes_from_python(source):
    assert read(source, sink=0).positions.tolist() == POINTS


def test_a_first_row_of_whole_numbers_stays_a_node(save):
    assert len(read_noting(save("0 1\n3 4\n5 9\n"), "was read as a node", sink=1).nodes) == 3


ON_A_MAP = [[9.1372, 48.2215], [9.1381, 48.2229], [9.1394, 48.2204]]


@pytest.mark.parametrize(
    ("header", "pattern", "options"),
    [
        ("geometry\n", "POINT ({0} {1})", {}),
        ("geom,note\n", '"SRID=4326;POINT({0} {1})",x', {}),
        ("latlng\n", '"{1},{0}"', {}),
        ("GPS;note\n", "{1}, {0};x", {}),
        ("where,note\n", '"{1} N, {0} E",x', {}),
        ("location (lon, lat)\tnote\n", "({0}, {1})\tx", {}),
        ("x,y\n", "{0},{1}", {"coordinates": "degrees"}),
        ("B,L\n", "{1},{0}", {"columns": "lat=B,lon=L"}),
    ],
)
def test_degrees(header, pattern, options, save):
    text = header + "".join(pattern.format(*point) + "\n" for point in ON_A_MAP)
    instance = read_noting(save(text), None, sink=1, **options)
    assert (instance.geographic, instance.positions.tolist()) == (True, ON_A_MAP)


@pytest.mark.parametrize("stray", [[0, 0], [-97.3, 31.05], [9999, 9999]])
def test_a_stray_node_does_not_hide_degrees(stray):
    with pytest.warns(InputWarning, match="look like latitude"):
        read([*ON_A_MAP, stray], sink=0)
    assert not read_noting([*ON_A_MAP, stray], None, sink=0, coordinates="metres").geographic


def test_fields_in_metres_are_not_taken_for_degrees():
    for seed in range(200):
        points = np.random.default_rng(seed).uniform(0, (1, 50, 100)[seed % 3], (8 + seed % 20, 2))
        assert not read_noting(points, None, sink=0).geographic


def test_a_node_without_a_fix_is_refused_until_it_is_left_out():
    nodes = [{"lon": lon, "lat": lat} for lon, lat in [*ON_A_MAP, (0, 0)]]
    with pytest.raises(InputError, match=r"index 3: 0, 0 .* without a fix"):
        read(nodes, sink="center")
    centre = read(nodes, sink="center", exclude=3).positions[-1]
    assert centre == pytest.approx([9.1383, 48.22165])


def test_a_missing_height_is_the_nearest_nodes(save):
    path = save("id,x,y,z\na,0,0,5\nb,90,0,30\nc,80,0,\n")
    assert read_noting(path, "line 4: z is missing", sink="a").positions[2].tolist() == [80, 0, 30]


@pytest.mark.parametrize("heading", ["E", "E0", "Eo", "e (J)", "E_init", "init_energy", "E_res"])
def test_battery_headings(heading, save):
    assert read(save(f"x,y,{heading}\n1,2,0.5\n"), sink=(0, 0)).capacity[0] == 0.5


@pytest.mark.parametrize(
    ("columns", "cells", "joules"),
    [("E0,E", "9,3", 3), ("E,battery", "9,3", 3), ("E,N", "9,3", 2), ("E,F", "on,3", 2)],
)
def test_the_letter_e_gives_way(columns, cells, joules, save):
    assert read(save(f"x,y,{columns}\n1,2,{cells}\n"), sink=(0, 0)).capacity[0] == joules


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("role", ["sensor", "Base Station", "sensor"]),
        ("Node Type", ["temperature", "gateway", "soil"]),
        ("role", ["node", "LoRa Gateway", "non root"]),
        ("is_sink", ["0", "1", "0"]),
        ("isGateway", ["False", "True", ""]),
        ("sink", ["", "x", ""]),
        ("type,root", ["telosb,no", "telosb,yes", "micaz,no"]),
    ],
)
def test_a_column_marks_the_sink(heading, cells, save):
    path = save(f"x,y,{heading}\n" + "".join(f"{n},0,{cell}\n" for n, cell in enumerate(cells)))
    assert read(path).sinks == (1,)
    assert read(path, sink=3).sinks == (2,)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,x,y,X,Y (m)\na,1,2,3,4\nb,2,3,4,5\n", {}),
        ("id,x,x,y\na,1,2,3\nb,2,3,4\n", {}),
        ("1 2 3 4\n2 4 5 6\n", {}),
        ("1 " * 14 + "\n" + "2 " * 14 + "\n" + "3 " * 14 + "\n" + "4 " * 14, {}),
        ("1.5 2 3 4 5\n1 2 3 4 5\n5 6 7 8 9\n", {}),
        ("b,a,0.5\nc,a,0.7\n", {"radio": "cc2420", "sink": "a"}),
        (",a,b\na,0,20\nb,30,0\n", {"radio": "cc2420", "sink": "a"}),
    ],
)
@pytest.mark.filterwarnings("ignore::intree.InputWarning")
def test_the_columns_that_an_error_suggests_are_accepted(text, options, save, cli, tmp_path):
    flags = [word for k, v in ({"sink": "center"} | options).items() for word in (f"--{k}", v)]
    command = ["convert", save(text), *flags, "-o", tmp_path / "out.json"]
    suggested = re.search(r"--columns (\w+[,=][\w,=]+)", cli(*command).err)[1]
    assert cli(*command, "--columns", suggested).status == 0


def test_columns_are_not_suggested_where_they_do_not_apply(save):
    links = save("from,to,pdr,prr\n1,0,1,1\n")
    with pytest.raises(InputError, match="rename all but one"):
        read(POINTS, sink=0, links=links)
