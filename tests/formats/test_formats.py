import gzip
import json
import math
from contextlib import nullcontext
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from input_samples import (
    FILES,
    GRAPHML,
    K7,
    POINTS,
    RECORDS,
    ROWS,
    TSPLIB,
    cooja,
    features,
    matlab,
    workbook,
)

from intree import InputError, InputWarning, read, solve

pytestmark = pytest.mark.filterwarnings("error")
DATA = Path(__file__).parents[3] / "shared" / "data"
FIXED = {"radio": "fixed", "send": 3, "receive": 6}


def edges(instance):
    graph, ids = instance.canonical.graph, instance.nodes
    rows = zip(graph.tail, graph.head, graph.send.tolist(), graph.receive.tolist(), strict=True)
    return sorted((ids[tail], ids[head], send, receive) for tail, head, send, receive in rows)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("form", FILES)
def test_every_format_gives_the_same_nodes(form, pack, save):
    instance = read(save(pack(FILES[form])), sink=1)
    assert instance.nodes == ("1", "2", "3")
    assert instance.positions.tolist() == POINTS


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (workbook(A=ROWS, B=ROWS), "'A', 'B'; choose with --sheet"),
        (workbook(A=[*ROWS, [], [4, 1, None]]), "row 6: y is missing"),
        (FILES["xlsx"][:900], "damaged workbook"),
        (matlab(a=np.ones((4, 2)), b=np.full((5, 3), 2)), "--variable"),
        (matlab(a=[[1, 2], [3, math.nan]]), "row 2: y is missing"),
        (FILES["mat vectors"][:-9], "damaged MATLAB"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
        (TSPLIB.replace(": 3", ": 4"), "DIMENSION 4 but lists 3"),
        (TSPLIB.replace("3 4", "3"), "line 6"),
        ("NAME: h\nEDGE_DATA_SECTION\n1 2\n", "without node coordinates"),
        (cooja("<x>{x}</x>"), "line 3: y is missing"),
        (GRAPHML.replace('source="3"', 'source="9"'), "line 7: unknown node '9'"),
        (GRAPHML[:-5], "not valid XML.*line 8"),
        ("<?xml version='1.0'?><nodes/>", "neither GraphML"),
        (features([[8, 47], [8]]), "feature 2: a point needs"),
        (features([[8, 47], [47, 120]]), "feature 2: latitude"),
        (json.dumps([*RECORDS, {"id": 4, "x": 1}]), "record 4: y is missing"),
        ('[{"x": 1,\n "y": }]', "line 2: not valid JSON"),
        ('{"format": "intree-plan", "version": 1}', "not 'intree-plan'"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (gzip.compress(FILES["csv"])[:-9], "damaged gzip"),
        (bytes(range(256)), "neither text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(contents, message, save):
    with pytest.raises(InputError, match=message):
        read(save(contents), sink=1)


def test_missing_files_and_folders(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="cannot read"):
            read(path, sink=1)


def test_sheet_and_variable_choose(save):
    assert len(read(save(workbook(A=ROWS, B=ROWS[:3])), sink=1, sheet="B").nodes) == 2
    path = save(matlab(a=np.eye(4, 2), u=[0, 3, 6], v=[0, 4, 8.5]))
    assert len(read(path, sink=1, variable="a").nodes) == 4
    assert read(path, sink=1, variable="u,v").positions.tolist() == POINTS


def test_a_matlab_array_of_three_columns_has_heights(save):
    assert read(save(matlab(a=[[1, 0, 0], [2, 0, 5]])), sink=1).positions.shape == (2, 3)


def test_cooja_brings_its_range_or_its_links(save):
    path = save(FILES["old cooja"])
    assert [edge[:2] for edge in edges(read(path, sink=1))] == [("2", "1"), ("2", "3"), ("3", "2")]
    assert len(read(path, sink=1, range="inf").graph) == 4
    edge = "<edge><source>{}</source><dest>DGRM<radio>1</radio><ratio>0.5</ratio></dest></edge>"
    path = save(cooja("<x>{x}</x><y>{y}</y>", edge.format(2) + edge.format(3)))
    assert edges(read(path, sink=1, **FIXED)) == [("2", "1", 6, 12), ("3", "1", 6, 12)]


def test_tsplib_geo_is_degrees_and_minutes(save):
    path = save("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 38.30 -20.15\n2 38 -20\n")
    assert read(path, sink=1).positions[0] == pytest.approx([-20.25, 38.5])


def test_geojson_takes_ids_and_batteries_from_properties(save):
    properties = [{"name": "a", "battery": "5 J", "lat": 0}, {"name": "b", "altitude": "NA"}]
    instance = read(
        save(features([[8.5, 47.3, 400], [8.6, 47.4, 410]], properties)), sink="47.3,8.6"
    )
    assert instance.geographic
    assert instance.nodes == ("a", "b", "sink")
    assert instance.capacity.tolist() == [5, 2, math.inf]
    assert instance.positions.tolist() == [[8.5, 47.3, 400], [8.6, 47.4, 410], [8.6, 47.3, 400]]


def test_geojson_in_other_reference_systems(save):
    def layer(code):
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        return save(features([[0, 0], [1113194.9079, 8399737.8898]], crs=crs))

    assert read(layer(3857), sink=1).positions[1] == pytest.approx([10, 60])
    with pytest.warns(InputWarning, match="metres on a plane"):
        assert not read(layer(2056), sink=1).geographic


def test_k7_divides_both_costs_by_the_mean_ratio(save):
    assert edges(read(save(K7), sink=1, **FIXED)) == [("2", "1", 4, 8), ("3", "2", 24, 48)]


def test_link_quality_is_never_dropped_silently(save):
    with pytest.warns(InputWarning, match="'lqi' was not read"):
        read(save("from,to,lqi\n2,1,1.5\n"), sink=1, **FIXED)
    with pytest.warns(InputWarning, match="no value is above 1%"):
        read(save(workbook(A=[["from", "to", "PDR (%)"], [2, 1, 0.9]])), sink=1, **FIXED)


def test_rows_with_costs_are_parallel_edges(save):
    path = save("from,to,send (mJ),receive\na,r,1000,2\na,r,3000,0\nr,a,1,1\n")
    assert edges(read(path, sink="r", idle=0.5)) == [("a", "r", 1.5, 2), ("a", "r", 3.5, 0)]


@pytest.mark.parametrize("links", ["2 1 0.5\n3 2 1\n", "src;dst;PDR (%)\n2;1;50\n3;2;100\n"])
def test_only_listed_links_exist(links, save):
    metric = {"radio": "metric", "send": 2, "receive": 1, "idle": 1}
    instance = read(save(FILES["csv"]), links=save(links, "links"), sink=1, **metric)
    far = math.hypot(3, 4.5)
    assert edges(instance) == [("2", "1", 21, 10), ("3", "2", 2 * far + 1, far)]


def test_links_join_a_table_of_batteries(save):
    instance = read(save("id,battery\n1,\n2,7\n3,9\n"), links=save(K7, "k7"), sink=1, **FIXED)
    assert instance.capacity.tolist() == [math.inf, 7, 9]


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("from,to\n2,1\n9,1\n", "line 3: unknown node '9'"),
        ("from,to,pdr\n2,1,95\n", "line 2: .*percentages"),
        ("from,to,send,receive\n2,1,1,-1\n", "line 2: receive '-1' is negative"),
        ("from,to,send,receive\n2,1,inf,1\n", "line 2: send 'inf' is not finite"),
        ("from,to,pdr\n2,1,1e-320\n", "line 2: delivery ratio .* is outside"),
        ("from,to,send\n2,1,1\n", "both a send and a receive"),
        ("from,to\n1,2\n1,3\n", "no route.*one way"),
    ],
)
def test_bad_links(links, message, save):
    with pytest.raises(InputError, match=message):
        read(save(FILES["csv"]), links=save(links, "links"), sink=1)


@pytest.mark.parametrize(
    "source",
    [
        POINTS,
        np.array(POINTS),
        dict(enumerate(map(tuple, POINTS))),
        pd.DataFrame(POINTS, columns=["X", "Y"]),
        pd.DataFrame(POINTS),
        pd.DataFrame({"node": [0, 1, 2], "x": [0, 3, 6], "y": [0, 4, 8.5], "battery": pd.NA}),
        np.rec.fromrecords(POINTS, names="x,y"),
    ],
)
def test_python_tables(source):
    instance = read(source, sink=(-1, -2))
    assert instance.nodes[-1] == "sink"
    assert instance.positions.tolist() == [*POINTS, [-1, -2]]
    assert instance.capacity.tolist() == [2, 2, 2, math.inf]


def test_python_ids_are_indices_and_the_frame_index():
    assert read(np.array(POINTS), sink=0).nodes == ("0", "1", "2")
    frame = pd.DataFrame(POINTS, columns=["x", "y"], index=["a", "b", "c"])
    assert read(frame, sink="a").nodes == ("a", "b", "c")


def test_a_frame_of_links_is_recorded_in_the_model():
    frame = pd.DataFrame({"source": [1, 2], "target": [0, 1], "pdr": [0.5, 1]})
    expected = [("1", "0", 6, 12), ("2", "1", 3, 6)]
    assert edges(read(frame, sink=0, **FIXED)) == expected
    model = read(POINTS, links=frame, sink=0, **FIXED).model
    assert edges(read(POINTS, **json.loads(json.dumps(model)))) == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.eye(4, 9), "transposed"),
        ([[0, 0], [1, math.nan]], "index 1: y is missing"),
        ([[0, 0], [1]], "index 1 has 1 values"),
        ([], "no rows"),
        (7, "cannot read"),
        (np.ones((2, 2, 2)), "transposed|not a number|no header"),
        (nx.Graph(), "no nodes"),
    ],
)
def test_bad_python_data(source, message):
    with pytest.raises(InputError, match=message):
        read(source, sink=0)


def test_networkx_in_and_out(tmp_path):
    graph = nx.MultiDiGraph(root="r")
    graph.add_nodes_from([("a", {"capacity": 6, "name": "Oak"}), ("b", {"capacity": None}), "r"])
    graph.add_edge("a", "b", send=9, receive=1)
    graph.add_edge("a", "b", send=2, receive=1)
    graph.add_edge("b", "r", send=1, receive=0)
    instance = read(graph)
    assert instance.capacity.tolist() == [6, math.inf, math.inf]
    [tree] = solve(instance).to_networkx()
    assert tree.graph["rounds"] == 3
    assert sorted(tree.edges(data="choice")) == [("a", "b", 1), ("b", "r", 0)]
    graph.nodes["b"]["capacity"] = math.inf
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    again = read(tmp_path / "graph.graphml")
    assert (edges(again), again.capacity.tolist()) == (edges(instance), [6, math.inf, math.inf])


def test_undirected_edges_run_both_ways(save):
    assert [edge[:2] for edge in edges(read(save(GRAPHML), sink=1))] == [("2", "1"), ("3", "2")]
    assert len(read(nx.grid_2d_graph(2, 2), sink=(0, 0), **FIXED).graph) == 6
    assert len(read(nx.random_geometric_graph(5, 2, seed=1), sink=0).graph) == 16


@pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are not here")
def test_public_files():
    for entry in json.loads((DATA / "expected.json").read_text()):
        flags = entry["flags"]
        model = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        # Its gateways have a numeric field, but no battery.
        is_doubtful = entry["file"] == "ttn_gateways.geojson"
        with pytest.warns(InputWarning, match="ETH_dist") if is_doubtful else nullcontext():
            instance = read(DATA / entry["file"], **model)
        assert (len(instance.nodes), len(instance.graph)) == (entry["nodes"], entry["edges"])
        assert instance.graph.send.sum() == pytest.approx(entry["send"], rel=entry["tolerance"])
