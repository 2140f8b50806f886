"""A table as people save it gives the same instance as a clean one, or says why it cannot."""

import gzip
import io
import math
import re

import pytest

from intree import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "id,x,y,battery\n007,0.5,-1.25,2.5\nZoë,1200.5,4,3\nc,20,14.75,\n"
SPACED = "007 0.5 -1.25 2.5\nZoë 1200.5 4 3\nc 20 14.75 NA\n"
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "tabs and spaces in cells": "id\tx\ty\tbattery\tnote\n"
    + BODY.replace(",", "\t").replace("\n", "\t1 2 3\n"),
    "aligned with tabs": "id\t\tx\ty\tbattery\n" + SPACED.replace(" ", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": SEMICOLONS,
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "german thousands": SEMICOLONS.replace("1200,5", "1.200,5"),
    "french thousands": SEMICOLONS.replace("1200,5", "1\u202f200,5"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "separator hint": "sep=;\n" + SEMICOLONS,
    "whitespace": "id  x (m)\ty (m) battery\n" + SPACED,
    "markdown": "|id|x|y|battery|\n|---|---|---|---|\n" + re.sub("(?m)^(?=.)|(?<=.)$|,", "|", BODY),
    "upper case": HEADER.upper() + "\n" + BODY,
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "synonyms": "Node_ID,pos_x,Y Coordinate,Energy\n" + BODY,
    "mac": "mac,easting,northing,capacity\n" + BODY,
    "units in the header": "id,x (cm),y_m,Battery [mJ]\n007,50,-1.25,2500\n"
    "Zoë,120050,4,3000\nc,2000,14.75,\n",
    "units row": f"{HEADER}\n,m,m,J\n{BODY}",
    "units in cells": f"{HEADER}\n007,50 cm,-1.25m,2500mJ\nZoë,1.2005km,4,3 J\nc,20,14.75,n/a\n",
    "minus sign": CLEAN.replace("-", "\u2212"),
    "extra columns": ',room,y,id,battery,x\n0,"a, b",-1.25,007,2.5,0.5\n'
    '1,"two\nlines",4,Zoë,3,1200.5\n2,,14.75,c,,20\n',
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "short last row": CLEAN.replace("14.75,", "14.75"),
    "comments": '# 6" posts, 2024\n' + CLEAN.replace("\nc", "\n% moved, 3, 4\nc") + "// end\n",
    "trailing comment": CLEAN.replace("2.5\n", "2.5 # new\n"),
    "commented header": "# survey\n# id x y battery\n" + SPACED,
    "title": "Orchard survey, block 7,,\nx and y in metres\n\n" + CLEAN,
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_nodes(form, save):
    instance = read(save(SAME[form]), sink=(0, 0))
    assert instance.nodes == ("007", "Zoë", "c", "sink")
    assert instance.positions.tolist() == [[0.5, -1.25], [1200.5, 4], [20, 14.75], [0, 0]]
    assert instance.capacity.tolist() == [2.5, 3, 2, math.inf]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert read("-", sink="c").nodes == ("007", "Zoë", "c")


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Zoë"), ("cp1251", "Датчик возле северных ворот склада")]
)
def test_a_legacy_code_page_is_guessed_with_a_warning(encoding, name, save):
    path = save(CLEAN.replace("Zoë", name).encode(encoding))
    with pytest.warns(InputWarning, match="line 3 .*--encoding"):
        assert read(path, sink="c").nodes[1] == name
    assert read(path, sink="c", encoding=encoding).nodes[1] == name


@pytest.mark.parametrize(
    ("text", "ids", "note"),
    [
        ("1.5 2\n3 4\n", ("1", "2"), "read as x,y"),
        ("5 1.5 2\n9 3 4\n", ("5", "9"), "read as id,x,y"),
        ("a;1,5;2\nb;3;4\n", ("a", "b"), "read as id,x,y"),
        ("#1,1.5,2\n#2,3,4\n", ("#1", "#2"), "read as id,x,y"),
        ("Motes of the lab\n5 1.5 2\n9 3 4\n", ("5", "9"), "Skipped the title"),
    ],
)
def test_no_header(text, ids, note, save):
    instance = read(save(text), sink=(0, 0))
    assert instance.nodes[:2] == ids
    assert instance.positions[:2].tolist() == [[1.5, 2], [3, 4]]
    assert note in " ".join(instance.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("id,x,y\n", "no rows"),
        ("id,x,y\na,1,2\nb,3,\n", "line 3: y is missing"),
        ("1 2 3\n2 4\n3 5 6\n", "line 2 has 2 of 3"),
        ("a,NA,NA\nb,1,2\nc,3,4\n", "line 1: x is missing"),
        ("id,x,y\na,1,2\nb,3,inf\n", "line 3: y 'inf' is not finite"),
        ("id,x,y\na,1,2\nb,1_0,4\n", "line 3: x '1_0'"),
        ("id,x,y\na,1,2\nb,1.2.3,4\n", "line 3: x '1.2.3' is not a number"),
        ("id,x,y\na,1,2\nb,1e200,4\n", "line 3: x .* is outside"),
        ("id,x,y\na,1,2\na,3,4\n", "line 3: duplicate id 'a', first seen at line 2"),
        ("id,x,y,battery\na,1,2,-1\n", "line 2: battery '-1' is negative"),
        ("id,x,y,battery\na,1,2,9007199254740993\n", "line 2: .*hold exactly"),
        ("id,x,y\na,1,5,2,5\n", "line 2 has 5 cells"),
        ('id,x,y,note\na,1,2,"oak\nb,3,4,elm\n', "line 2: a quote"),
        ("id,lat,lon\na,95,8\n", "line 2: latitude '95' is outside"),
        ("1.5 2 3\n2.5 4 5\n", "no header.*--columns"),
        ("1 2 3\n1 4 5\n", "no header.*--columns"),
        ("1 2 3 4\n2 4 5 6\n", "no header.*--columns"),
        ("tag,across,along\na,1,2\n", "'across'.*--columns"),
        ("id,x,x,y\na,1,2,3\n", "could each be x.*--columns"),
        ("id,x,y,lat\na,1,2,3\n", "two kinds.*--columns x=x,y=y"),
        ("id,x,y,battery (V)\na,1,2,3\n", "in 'V'.*--columns"),
        ("id,x,y,battery (mAh)\na,1,2,3\n", "--voltage"),
        ("id,x,y,Battery (MJ)\na,1,2,3\n", "in 'MJ'"),
        ("id\tx\ty\na\t1,234\t2\n", "line 2: x '1,234'.*--decimal"),
        ("id;x;y\na;1.234;2\n", "line 2: x '1.234'.*--decimal"),
    ],
)
def test_refusals_name_the_cause_and_place(text, message, save):
    with pytest.raises(InputError, match=message):
        read(save(text), sink="center")


@pytest.mark.parametrize(("decimal", "x"), [("comma", 1.234), ("point", 1234)])
def test_the_decimal_option_settles_doubt(decimal, x, save):
    assert read(save("id\tx\ty\na\t1,234\t2\n"), sink=(0, 0), decimal=decimal).positions[0, 0] == x


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,37.3641,-121.9011\n2,37.2533,-121.9454\n", "--coordinates degrees"),
        ("id,X,Y\n1,8.5411,47.3812\n2,8.5423,47.3825\n", "--coordinates degrees"),
        ("id,x,y\na,1,2\n#b,3,4\nc,5,6\n", "line 3 .* skipped as a comment"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4 sums up"),
        ("id,x,y\nZoë,1,2\nRené,3,4\nc".encode() + b"\xff,5,6", "line 4 has a byte"),
        ("id,x (px),y\na,1,2\nb,3,4\n", "no known unit and was read as metres"),
        ("id,x,y,Battery level\na,1,2,80\nb,3,4,7.5\n", "read as joules"),
        ("id,x,y,Battery level\na,1,2,80\nb,3,4,75\n", "read as % of --battery"),
        ("id,x,y,batt_left\na,1,2,3\nb,3,4,5\n", "not read as the battery"),
        ("id;x;y\na;1.234;2,5\nb;1;2\n", "1.234 was read as 1234"),
        ("ID,X,Y,BATTERY [MJ]\na,1,2,3\nb,3,4,5\n", "milli"),
    ],
)
def test_doubtful_readings_warn(text, message, save):
    with pytest.warns(InputWarning, match=message):
        read(save(text), sink="center")


def test_columns_override_the_header_and_keep_its_units(save):
    path = save("tag,across (km),kind,along,rest\na,1,oak,2,9\n")
    instance = read(path, sink=(0, 0), columns="id,x,_,y,_")
    assert (instance.nodes[0], instance.positions[0].tolist()) == ("a", [1000, 2])


@pytest.mark.parametrize("columns", ["x,y", "id,x,y,z", "id,x,x", "id,x,w", "from,to,x", "_,_,_"])
def test_columns_must_match_the_table(columns, save):
    with pytest.raises(InputError, match="--columns"):
        read(save("1 2 3\n2 4 5\n"), sink="center", columns=columns)


def test_batteries_in_charge_percent_and_mains(save):
    text = "id,x,y,battery (mAh)\na,0,1,100\nb,0,2,Mains\nc,0,3,25%\nd,0,4,1Ah@1.5V\ne,0,5,0\n"
    instance = read(save(text), sink=(0, 0), voltage="3V", battery="8J")
    assert instance.capacity.tolist() == [1080, math.inf, 2, 5400, 0, math.inf]


def test_degrees_as_people_write_them(save):
    text = "name;Latitude (°);lng\na;47°22'30\"N;8°15'W\nb;47,375 S;-8,25\n"
    assert read(save(text), sink="a").positions.tolist() == [[-8.25, 47.375], [-8.25, -47.375]]


def test_the_better_id_column_wins(save):
    assert read(save("index,sensor_id,x,y\n0,71,0,0\n1,72,0,1\n"), sink=71).nodes == ("71", "72")


def test_any_dimension(save):
    path = save("id,x1,x2,x3,x4\na,0,0,0,0\nb,1,2,3,4\n")
    assert read(path, sink="a", radio="metric", send=1, receive=0, norm=1).graph.send.tolist() == [
        10
    ]
