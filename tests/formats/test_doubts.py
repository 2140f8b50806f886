"""One check judges every network, whatever read it, and the option that it names settles it."""

import json
import re
import warnings
from pathlib import Path

import networkx
import numpy as np
import pytest
from input_samples import cooja, features, matlab, npy, struct_array, workbook

from intree import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error")
FORMS = Path(__file__).parent / "doubtful_forms"
DEGREES = [[9.137214, 48.221533], [9.138402, 48.222517], [9.136655, 48.223581]]
METRES = [[0, 0], [30, 40], [60, 5]]


def doubts(source, **options):
    """The instance, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = read(source, **options)
    return instance, "\n".join(found.message.args[0] for found in caught)


def records(points, **columns):
    return [
        {"id": at + 1, "x": x, "y": y} | {key: values[at] for key, values in columns.items()}
        for at, (x, y) in enumerate(points)
    ]


def as_csv(nodes):
    return "\n".join(",".join(map(str, row)) for row in [nodes[0], *(n.values() for n in nodes)])


def as_graph(nodes):
    graph = networkx.Graph()
    graph.add_nodes_from((node["id"], node) for node in nodes)
    return "\n".join(networkx.generate_graphml(graph))


def as_cooja(nodes):
    text = cooja("<x>X{id}</x><y>Y{id}</y>")
    for node in nodes:
        text = text.replace(f"X{node['id']}", str(node["x"]))
        text = text.replace(f"Y{node['id']}", str(node["y"]))
    return text


WITH_FIELDS = {
    "csv": as_csv,
    "json": json.dumps,
    "scenario": lambda nodes: json.dumps({"name": "lab", "nodes": nodes}),
    "xlsx": lambda nodes: workbook(A=[list(nodes[0]), *(list(n.values()) for n in nodes)]),
    "matlab": lambda nodes: matlab(S=struct_array(nodes)),
    "graphml": as_graph,
}
WRITERS = WITH_FIELDS | {
    "cooja": as_cooja,
    "npy": lambda nodes: npy([[node["x"], node["y"]] for node in nodes]),
    "tsplib": lambda nodes: (
        "NODE_COORD_SECTION\n" + "".join("{id} {x} {y}\n".format(**node) for node in nodes)
    ),
    "ns-2": lambda nodes: "".join(
        "$n({id}) set X_ {x}\n$n({id}) set Y_ {y}\n".format(**node) for node in nodes
    ),
}


@pytest.mark.parametrize("form", WRITERS)
def test_degrees_read_as_metres(form, save):
    path = save(WRITERS[form](records(DEGREES)))
    assert "look like latitude and longitude" in doubts(path, sink=1)[1]
    assert not read(path, sink=1, coordinates="metres").geographic
    assert doubts(path, sink=1, coordinates="degrees", range="inf")[0].geographic


@pytest.mark.parametrize("columns", ["x=Geo_X,y=Geo_Y", "id,x,y"])
def test_naming_the_columns_does_not_settle_their_unit(columns):
    assert "look like" in doubts(FORMS / "named_degrees.csv", sink="hut", columns=columns)[1]


def test_a_grid_beside_unused_degrees(save):
    path = save("id,x,y,the_geom\na,1410500,9,POINT (-1.5491 53.8008)\nb,1410760,7,\n")
    assert "degrees under 'the_geom'" in doubts(path, sink="a")[1]
    assert "may be in feet" in doubts(FORMS / "two_systems.csv", sink="H7", columns="id,x,y")[1]
    assert not read(path, sink="a", coordinates="metres").geographic


@pytest.mark.parametrize(
    ("contents", "first"),
    [
        (json.dumps([{"location": point} for point in DEGREES]), "longitude"),
        ("nodes:\n" + "".join(f"  {n}: {p}\n" for n, p in enumerate(DEGREES, 1)), "longitude"),
        ("".join(f"{lat} {lon}\n" for lon, lat in DEGREES), "latitude"),
        ("note,location\n" + "".join(f'x,"{lat}, {lon}"\n' for lon, lat in DEGREES), "latitude"),
    ],
)
def test_the_order_of_an_unnamed_pair(contents, first, save):
    instance, said = doubts(path := save(contents), sink=1, coordinates="degrees")
    assert instance.positions.tolist() == DEGREES
    assert f"the {first} was taken to come first" in said
    swapped = read(path, sink=1, coordinates="degrees", columns=said.rpartition("--columns ")[2])
    assert swapped.positions[:, ::-1].tolist() == DEGREES


def test_latitude_first_is_never_swapped_in_silence():
    path = FORMS / "latitude_first.json"
    assert "--columns lat=x,lon=y" in doubts(path, sink="hut", coordinates="degrees")[1]
    assert read(path, sink="hut", columns="lat=x,lon=y").positions[0].tolist() == [5.1172, 52.1021]


def test_an_angle_beyond_90_settles_the_order():
    nodes = [{"location": [37.3641, -121.9011]}, {"location": [37.3633, -121.9054]}]
    assert read(nodes, sink=0, coordinates="degrees").positions[0].tolist() == [-121.9011, 37.3641]


@pytest.mark.parametrize("form", WRITERS)
def test_all_nodes_on_one_spot(form, save):
    assert "all 3 nodes stand" in doubts(save(WRITERS[form](records([[4, 7]] * 3))), sink=1)[1]
    assert len(read(save(WRITERS[form](records([[4, 7], [4, 7], [5, 7]]))), sink=1).nodes) == 3


def test_snapshots_are_not_nodes():
    assert "same position" in doubts(FORMS / "snapshots.jsonl", sink=1, radio="tsch")[1]


@pytest.mark.parametrize("form", WITH_FIELDS)
def test_unused_numbers_beside_the_default_battery(form, save):
    path = save(WITH_FIELDS[form](records(METRES, Wj=[5, 7, 9], flag=[0, 1, 0])))
    assert "'Wj' was not read as the battery" in doubts(path, sink=1)[1]
    assert read(path, sink=1, columns="battery=Wj").capacity[1:].tolist() == [7, 9]
    assert read(path, sink=1, battery=3).capacity[1:].tolist() == [3, 3]


def test_a_column_named_like_a_battery_is_doubted_beside_any_stand_in(save):
    assert "'Emax', 'Ecur' were not" in doubts(FORMS / "energy_fields.mat")[1]
    assert read(FORMS / "energy_fields.mat", columns="battery=Ecur").capacity[1] == 3
    path = save(matlab(Eo=0.5, S=struct_array(records(METRES, Ecur=[1, 2, 3]))))
    assert "'Ecur' was not" in doubts(path, sink=1)[1]
    path = save(features([[8, 47], [8.001, 47]], [{"soc": 80}, {"soc": 70}]))
    assert "'soc' was not" in doubts(path, sink=1, battery=9)[1]


def test_an_unused_vector_beside_an_array(save):
    path = save(matlab(P=np.array([*METRES, [9, 9]]), Wj=[5, 7, 9, 4]))
    assert "'Wj' was not read as the battery" in doubts(path, sink=1)[1]


def test_a_list_of_roles_that_stops_before_the_battery(save):
    path = save(as_csv(records(METRES, battery=[5, 7, 9])))
    assert "'battery' was not" in doubts(path, sink=1, columns="id,x,y")[1]
    assert read(path, sink=1, columns="id,x,y,_").capacity[1] == 2


@pytest.mark.parametrize(
    "contents",
    [
        json.dumps(records(METRES, hears=[[2], [1, 3], [2]])),
        json.dumps(records(METRES, rssi=[{"2": -70}, {"1": -71, "3": -80}, {"2": -79}])),
        json.dumps(records(METRES, neighbors=[[{"id": 2}], [{"id": 1}], []])),
        json.dumps({"nodes": records(METRES), "neighbors": {"1": [2], "2": [1, 3], "3": [2]}}),
        matlab(S=struct_array(records(METRES)), adj=1 - np.eye(3)),
        as_csv(records(METRES, sees=["2", "1 3", "2"])),
        matlab(S=struct_array(records(METRES, neighbours=[[2], [1, 3], [2]]))),
    ],
)
def test_unused_neighbours(contents, save):
    assert "own neighbours" in doubts(path := save(contents), sink=1, battery=1)[1]
    links = [{"from": 2, "to": 1}, {"from": 3, "to": 2}]
    assert len(read(path, sink=1, battery=1, links=links).graph) == 2


def test_measured_links_do_not_give_way_in_silence():
    assert "'links' was not read" in doubts(FORMS / "own_neighbours.json", sink=0, radio="tsch")[1]


@pytest.mark.parametrize(("one", "other"), [("1", "1.0"), ("1.1", "1.10"), ("07", "7.00")])
def test_ids_that_are_equal_as_numbers(one, other, save):
    instance, said = doubts(save(f"id,x,y\n{one},0,0\n{other},3,4\n"), sink=one)
    assert instance.nodes == (one, other)
    assert f"'{one}' and '{other}'" in said
    assert read(save(f"id,x,y\n{other},0,0\n10,3,4\n"), sink=10).nodes == (other, "10")


def test_ids_that_pandas_wrote_as_floats():
    with (
        pytest.warns(InputWarning, match=re.escape("'1' and '1.0'")),
        pytest.raises(InputError, match=re.escape("did you mean '0.0'")),
    ):
        read(FORMS / "float_ids.csv", sink=0, radio="tsch")


def test_a_first_node_at_the_sink(save):
    path = save("50 50\n3 4\n70 9\n")
    assert "if it is the base station, give --sink '1'" in doubts(path, sink="50,50")[1]
    assert len(read(path, sink=1).nodes) == 3
    assert "--sink 'BS'" in doubts(save("id,x,y\nBS,5,5\na,3,4\n"), sink="5,5")[1]


@pytest.mark.parametrize(
    ("contents", "line"),
    [
        (
            "name,pos_x,y,E,room\na,0,0,1,hall\nb,3,4,2,shed\n",
            "ids from 'name'; positions from 'pos_x' (x), 'y'; batteries from 'E'; ignored 'room'",
        ),
        (
            json.dumps([{"location": point} for point in METRES]),
            "ids numbered from 1; positions from 'location' (x, y); no batteries",
        ),
        (
            matlab(S=struct_array(records(METRES, RE=np.ones(3)))),
            "ids from 'id'; positions from 'x', 'y'; batteries from 'RE'",
        ),
    ],
)
def test_one_line_names_the_columns(contents, line, save):
    assert f"Columns: {line}." in read(save(contents), sink=(9, 9)).notes
