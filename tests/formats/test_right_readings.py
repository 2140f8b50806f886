"""Files that are easy to misread, each with the network that it stands for."""

import io
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from input_samples import features, matlab, npy, old_workbook, open_workbook, struct_array

from intree import InputError, InputWarning, read
from intree.formats.readers import geojson, matlab_layouts
from intree.formats.tables import cell, row_limit

pytestmark = pytest.mark.filterwarnings("error")
FORMS = Path(__file__).parent / "doubtful_forms"
HEADER = ["id", "x", "y", "battery"]


def links(instance):
    graph, ids = instance.canonical.graph, instance.nodes
    return {ids[tail] + ids[head] for tail, head in zip(graph.tail, graph.head, strict=True)}


def formatted_xlsx(rows, formats):
    """The table stands away from A1, on the second sheet."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Nodes & more")
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.cell(down + 3, across + 26, value).number_format = formats.get(across, "General")
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("write", [formatted_xlsx, old_workbook])
@pytest.mark.parametrize(
    ("value", "code", "joules"),
    [
        (0.8, "0%", 800),
        ("0,8", "0%", 800),
        (0.01234, "#,##0.000%;[Red]-0%", 12.34),
        (80, '0"%"', 800),
        (80, "0\\%", 800),
        (80, '0.0" mJ"', 0.08),
        (0.8, '0.00_%" left"', 0.8),
        (0.8, "0.00", 0.8),
    ],
)
def test_a_cell_is_read_as_it_is_shown(write, value, code, joules, save):
    path = save(write([HEADER, ["a", 3, 4, value]], {3: code}))
    assert read(path, sink=(0, 0), battery=1000).capacity[0] == joules


def test_percentages_in_a_saved_workbook():
    instance = read(FORMS / "percent_cells.xlsx", sink=(0, 0), battery=1000)
    assert instance.capacity.tolist() == [800, 800, math.inf]


def ods_row(last, repeats=1):
    number = '<table:table-cell office:value-type="float" office:value="5" {}/>'
    cells = number.format('table:number-columns-repeated="3"') + last
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


@pytest.mark.parametrize(
    ("kind", "shown", "joules"),
    [("percentage", "80 %", 800), ("float", "0,8 kJ", 800), ("float", "0,8", 0.8)],
)
def test_units_in_an_open_workbook(kind, shown, joules, save):
    last = (
        f'<table:table-cell office:value-type="{kind}" office:value="0.8">'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )
    path = save(open_workbook([HEADER, ["a", 3, 4, 0.8]], ods_row(last)))
    assert read(path, sink=(0, 0), battery=1000).capacity.tolist() == [0.8, joules, math.inf]


@pytest.mark.parametrize("heading", ["pdr", "pdr (%)"])
def test_a_ratio_shown_as_a_percentage(heading, save):
    path = save(formatted_xlsx([["from", "to", heading], ["a", "s", 0.5]], {2: "0%"}))
    assert read(path, sink="s", radio="fixed", send=1, receive=0).graph.send.tolist() == [2]


def test_an_open_workbook_is_never_cut_short(save):
    with pytest.raises(InputError, match="limit of 1,048,576 rows"):
        read(save(open_workbook([HEADER[:3]], ods_row("", 2**20))), sink=(0, 0))


def test_meshtastic_battery_levels(save):
    nodes = {
        f"!{level}": {
            "position": {"latitude": 44.5, "longitude": 11 + level / 1e4},
            "deviceMetrics": {"batteryLevel": level, "voltage": 3.9},
        }
        for level in (80, 101, 5)
    }
    instance = read(save(json.dumps(nodes)), sink="44.5,11", battery=1000)
    assert instance.capacity.tolist() == [800, math.inf, 50, math.inf]


def test_degrees_win_over_a_grid(save):
    instance = read(FORMS / "two_systems.csv", sink="H7")
    assert instance.positions[0].tolist() == [-1.5491, 53.8008]
    grid = read(FORMS / "two_systems.csv", sink="H7", coordinates="metres")
    assert grid.positions[0].tolist() == [1410500, 1423100]
    assert read(save("X,Y,x_coord,y_coord,lat,lon\n1,2,3,4,5,6\n"), sink="5,6").geographic
    assert not read(save("x,y,lat,lon\n1,2,,\n"), sink="5,6").geographic


def test_thread_roles(save):
    instance = read(FORMS / "thread_roles.yaml", radio="tsch")
    assert links(instance) == {"21", "23", "24", "31", "34", "43"}
    sizes = save("id,x,y,class\ns,0,0,low\na,9,0,med\nb,18,0,high\n")
    assert "ba" in links(read(sizes, sink="s", radio="tsch"))


@pytest.mark.parametrize(("gap", "end"), [(" ", ""), (",", ""), (";", ";;")])
def test_a_base_station_on_the_first_line(gap, end, save):
    text = (FORMS / "base_first.txt").read_text().replace(" ", gap).replace("\n", end + "\n", 1)
    path, columns = save(text), "x,y,_,battery"
    given = read(path, sink="120.0,120.0", columns=columns, decimal="point")
    with pytest.warns(InputWarning, match="line 1 .* base station and made the sink"):
        own = read(path, columns=columns, decimal="point")
    for instance in given, own, read(path, **own.model):
        assert instance.nodes == ("1", "2", "3", "4", "sink")
        assert instance.positions[[0, -1]].tolist() == [[131, 97], [120, 120]]
        assert instance.capacity.tolist() == [5200.5, 5310.25, 5388, 5105.75, math.inf]


def test_a_base_station_has_the_order_and_unit_of_the_rows(save):
    with pytest.warns(InputWarning, match="base station"):
        instance = read(save("7 9\na 1 2\nb 3 4\n"), columns="id,y_km,x_km")
    assert instance.positions.tolist() == [[2000, 1000], [4000, 3000], [9000, 7000]]
    assert len(read(save("7,9,\n1,2,5\n3,4,5\n"), columns="x,y,battery", sink=(0, 0)).nodes) == 4


@pytest.mark.parametrize(
    "results", ["GROUP: 0\nLEADER: (4, 9)\n", "2\n1 3\n", "best tour\n1 2 3 4\n"]
)
def test_results_below_the_counted_rows(results, save):
    counted = (FORMS / "count_then_results.txt").read_text().partition("GROUP")[0]
    with pytest.warns(InputWarning, match="counts 4 rows, so it was read up to line 5"):
        instance = read(save(counted + results), sink="center", columns="x,y,_,battery")
    assert instance.positions[:-1].tolist() == [[4, 9], [15, 2], [11, 17], [6, 12]]


def test_an_empty_column_of_ids():
    with pytest.warns(InputWarning, match="ids is empty"):
        assert read(FORMS / "empty_ids.csv", sink="center").nodes == ("1", "2", "3", "sink")


def test_kinds_of_node_are_not_nodes(save):
    assert links(read(FORMS / "node_kinds.json", sink=1, radio="tsch")) == {"21", "32", "23"}
    with pytest.raises(InputError, match="'NODE_TYPES' lists kinds of node"):
        read(save(json.dumps({"NODE_TYPES": [{"NAME": "mote", "COUNT": 3}]})), sink=1)


def test_quoted_lists_do_not_choose_the_separator(save):
    with pytest.raises(InputError, match=r"no coordinates among .*'node_pos'"):
        read(FORMS / "scenario_per_row.csv", sink=(0, 0))
    path = save('a,0,0,"1 2 3 4 5 6 7 8 9"\nb,3,4,"9 8 7 6 5 4 3 2 1"\n')
    assert read(path, sink="a", columns="id,x,y,_").positions.tolist() == [[0, 0], [3, 4]]


@pytest.mark.parametrize(
    ("contents", "kind"),
    [
        ((FORMS / "radio_info.txt").read_text(), "meshtastic --info"),
        ("[TITLE]\nA town\n\n[JUNCTIONS]\n;ID Elev\n J1 20\n[COORDINATES]\n J1 3 4\n", "EPANET"),
        ('Log of 3 May\n{\n  "a": {"x": 1, "y": 2}\n}\ndone\n', "JSON amid other text"),
    ],
)
def test_a_foreign_text_is_named(contents, kind, save):
    with pytest.raises(InputError, match=kind):
        read(save(contents), sink=1)


def test_advice_for_a_wide_table_names_only_the_doubtful_columns(save):
    path = save("note," * 65 + "x,X,y\n" + "a," * 65 + "1,2,3\n")
    with pytest.raises(InputError) as refusal:
        read(path, sink=(0, 0))
    assert refusal.value.args[0].endswith("--columns x=x")


def test_cluster_heads_of_an_earlier_run_leave_no_doubt(save):
    points = np.random.default_rng(0).uniform(0, 100, (11, 2))
    nodes = [{"xd": x, "yd": y, "E": 0.5} for x, y in points]
    path = save(matlab(n=8, num_nodes=3, S=struct_array(nodes[:8]), CH=struct_array(nodes[8:])))
    assert read(path, sink=1).positions.tolist() == points[:8].tolist()


LONG = np.arange(600.0).reshape(300, 2)
RECORDS = [{"x": x, "y": y} for x, y in LONG.tolist()]
TOO_LONG = {
    "text": "x y\n" + "1 2\n" * 300,
    "npy": npy(LONG),
    "npy, wide": npy(LONG.T),
    "npy records": npy(np.rec.fromrecords(LONG, names="x,y")),
    "mat array": matlab(P=LONG),
    "mat vectors": matlab(X=LONG[:, 0], Y=LONG[:, 1]),
    "json rows": json.dumps(LONG.tolist()),
    "json columns": json.dumps({"x": LONG[:, 0].tolist(), "y": LONG[:, 1].tolist()}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "scenario": json.dumps({"nodes": RECORDS}),
    "geojson": features(LONG.tolist()),
    "array": LONG,
    "frame": pandas.DataFrame(RECORDS),
}


@pytest.fixture
def few_nodes(monkeypatch):
    for module in row_limit, matlab_layouts, geojson:
        monkeypatch.setattr(module, "MAX_NODES", 10)
    monkeypatch.setattr(row_limit, "MOST_NODE_ROWS", 210)


@pytest.mark.parametrize("form", TOO_LONG)
@pytest.mark.usefixtures("few_nodes")
def test_rows_are_counted_before_cells_are_converted(form, save, monkeypatch):
    monkeypatch.setattr(cell, "WithUnit", None)  # so that converting a number fails
    source = TOO_LONG[form]
    with pytest.raises(InputError, match="limit of 10 "):
        read(save(source) if isinstance(source, str | bytes) else source, sink=1)


@pytest.mark.usefixtures("few_nodes")
def test_a_table_of_links_may_be_longer(save):
    model = {"sink": 1, "radio": "cc2420"}
    assert len(read(save("src,dst\n" + "2,1\n" * 300), **model).graph) == 1
    assert len(read(save(npy([[2, 1]] * 300)), columns="from,to", **model).graph) == 1
    assert len(read([{"from": 2, "to": 1}] * 300, **model).graph) == 1
