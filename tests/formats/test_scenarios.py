"""Scenarios and maps: JSON, YAML, ns-2, OMNeT++, TOSSIM, NetJSON, KML and GPX."""

import json
import math

import numpy as np
import pytest
from input_samples import GAINS, GPX, KML, NETJSON, POINTS, RECORDS, features, npy, zipped

from intree import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error")
FIXED = {"radio": "fixed", "send": 3, "receive": 6}
INF = math.inf


def sends(instance):
    graph, ids = instance.canonical.graph, instance.nodes
    rows = zip(graph.tail, graph.head, graph.send.tolist(), strict=True)
    return {ids[tail] + ids[head]: send for tail, head, send in rows}


def scenario(**settings):
    return json.dumps({"nodes": RECORDS, **settings})


@pytest.mark.parametrize(
    ("settings", "joules"),
    [
        ({"battery": "500 mJ"}, 0.5),
        ({"E0": 0.5}, 0.5),
        ({"initialEnergy_mJ": 500, "battery_capacity": 9}, 0.5),
        ({"params": {"node_initial_energy": 0.5}, "charger": {"battery": 900}}, 0.5),
        ({"energy": {"initial": 0.5, "tx": 5e-8}}, 0.5),
        ({"battery": {"capacity_mAh": 1000, "voltage": 3}}, 10800),
        ({"graph": {"battery": 0.5}, "links": []}, 0.5),
    ],
)
def test_a_battery_stated_once(settings, joules, save):
    path = save(scenario(**settings))
    assert read(path, sink=1).capacity.tolist() == [INF, joules, joules]
    assert read(path, sink=1, battery=7).capacity.tolist() == [INF, 7, 7]


@pytest.mark.parametrize(
    "settings",
    [
        {"base_station": {"x": 9, "y": 7}},
        {"sink": [9, 7]},
        {"config": {"sink_x": 9, "sink_y": 7}},
        {"gateways": [{"id": "g", "position": [9, 7]}]},
        {"gateways": {"g": [9, 7]}},
        {"sinks": [[9, 7]]},
    ],
)
def test_a_sink_stated_once(settings, save):
    instance = read(path := save(scenario(**settings)))
    assert instance.positions.tolist() == [*POINTS, [9, 7]]
    assert instance.capacity.tolist() == [2, 2, 2, INF]
    assert read(path, **instance.model).nodes == instance.nodes
    assert read(path, sink="1,1").positions.tolist() == [*POINTS, [1, 1]]


def test_sinks_by_id_and_on_a_map(save):
    assert read(save(scenario(sinks=[1, 3]))).capacity.tolist() == [INF, 2, INF]
    for pair in ([47, 8], [8, 47]):
        path = save(json.dumps({"sink": pair, "nodes": [{"lat": 47.1, "lon": 8.1, "alt": 400}]}))
        assert read(path).positions[-1].tolist() == [8, 47, 400]


def test_energies_in_a_list_of_their_own(save):
    path = save(json.dumps({"positions": POINTS, "energies": [1, 2, "3 mJ"]}))
    assert read(path, sink=1).capacity.tolist() == [INF, 2, 0.003]


def test_links_that_count_the_nodes_from_zero(save):
    graph = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}
    assert sends(read(save(json.dumps(graph)), sink="a", **FIXED)) == {"ba": 3}


def test_a_unit_stated_once(save):
    instance = read(save(scenario(units="km", sink=[1, 2])))
    assert instance.positions[1:].tolist() == [[3000, 4000], [6000, 8500], [1000, 2000]]


@pytest.mark.parametrize(
    "text",
    [
        "nodes:\n  1: [0, 0]\n  2: [3, 4]\n  3: [6, 8.5]\nseed: 4\n",
        "1: {x: 0, y: 0}\n2: {x: 3, y: 4}\n3: {x: 6, y: 8.5}\n",
        'nodes:\n  1: "0, 0"\n  2: (3, 4)\n  3: "6, 8.5"\n',
        json.dumps([{"name": "lab", "nodes": RECORDS}]),
        json.dumps({"nodes": [{"node": record} for record in RECORDS]}),
        "- [0, 0]\n- [3, 4]\n- [6, 8.50]\n",
        "---\nsite:\n  area: [9, 9]\n  motes:\n  - 1: [0, 0]\n  - 2: [3, 4]\n  - 3: [6, 8.5]\n",
        "x: [0, 3, 6]\ny: [0, 4, 8.5]\nbattery: 2\n",
        "positions:\n- !!python/tuple [0, 0]\n- - 3\n  - 4\n- [6, 8.5]\n",
        json.dumps({"data": {"walls": [{"length": 3}], "items": RECORDS}}),
        "$n1 set X_ 0; $n1 set Y_ 0\n#$n2 set X_ 9\n$n3 set X_ 6\n$n3 set Y_ 8.5\n$n3 set Z_ 0.0\n"
        '$ns at 0.0 "$n2 set X_ 3"\n$n2\tset\tY_\t4e0\n',
        "set opt(nn) 3\nfor {} {} {} {$n($i) set X_ [expr rand()]}\n"
        + "".join("$n({id}) set X_ {x}\n$n({id}) set Y_ {y}\n".format(**r) for r in RECORDS),
        "**.h[1].mobility.initialX = 0m\n**.h[2].mobility.initialX = 300cm # moved\n"
        "**.h[2].mobility.initialX = 9m\n**.h[3].mobility.initialX = 6m\n"
        "**.h[2].mobility.initialY = 4m\n**.h[3..].mobility.initialY = 8.5m\n**.initialY = 0m\n",
    ],
)
def test_shapes_of_one_network(text, save):
    instance = read(save(text), sink=1)
    assert (instance.nodes, instance.positions.tolist()) == (("1", "2", "3"), POINTS)


def test_yaml_ids_stay_as_typed(save):
    ids = ("007", "no", "1.10", "12:30", "1e3", "2024-01-01")
    text = "".join(f"- id: {node}\n  pos: [{x}, 0]\n" for x, node in enumerate(ids))
    assert read(save(text), sink="no").nodes == ids


@pytest.mark.parametrize("text", ["Nodes:\n a 0 0\n b 3 4\n", "a: 0 0\nb: 3 4\n"])
def test_a_table_with_colons_is_no_yaml(text, save):
    assert read(save(text), sink="1,1").positions.tolist() == [[0, 0], [3, 4], [1, 1]]


def test_links_beside_the_nodes(save):
    text = "directed: false\nnodes: [a, b, c]\nlinks:\n  - [a, b]\n  - [b, c]\n"
    assert sends(read(save(text), sink="a", **FIXED)) == {"ba": 3, "bc": 3, "cb": 3}
    links = [{"from": 1, "to": "g", "pdr": 0.5}, {"from": 2, "to": 1, "pdr": 1}]
    text = {"sensors": RECORDS[:2], "gateways": [{"id": "g", "x": 1, "y": 1}], "connections": links}
    assert sends(read(save(json.dumps(text)), **FIXED)) == {"1g": 6, "21": 3}


def test_variable_chooses_a_list_or_a_configuration(save):
    with pytest.raises(InputError, match="such as --variable before"):
        read(path := save(json.dumps({"before": RECORDS, "after": RECORDS[:2]})), sink=1)
    assert len(read(path, sink=1, variable="after").nodes) == 2
    text = (
        "[General]\nSN.node[0..1].yCoor = 1\n[Config A]\nSN.node[1].xCoor = 2\n"
        "[Config B]\nextends = A\nSN.node[0].xCoor = 3\n"
    )
    assert read(save(text), sink=0, variable="B").positions.tolist() == [[3, 1], [2, 1]]
    text = text.replace("[General]\n", "[General]\nSN.node[0].yCoor = 5\n")
    with pytest.warns(InputWarning, match="--variable chooses 'A', 'B'"):
        assert read(save(text), sink=0).positions.tolist() == [[0, 5], [0, 1]]


def test_castalia(save):
    text = (
        "[General]\nSN.numNodes = 3\nSN.node[1].xCoor = 5\nSN.node[2].yCoor = 7\n"
        "SN.node[2].ResourceManager.initialEnergy = 4\nSN.node[0].Application.isSink = true\n"
        "SN.node[*].ResourceManager.initialEnergy = 9\n"
    )
    with pytest.warns(InputWarning, match=r"does not place node\[0\]"):
        instance = read(save(text))
    assert instance.positions.tolist() == [[0, 0], [5, 0], [0, 7]]
    assert instance.capacity.tolist() == [INF, 9, 4]


def test_modules_of_several_kinds_keep_their_names(save):
    modules = ("gateway", "sensor[0]")
    text = "".join(
        f"*.{node}.mobility.initial{axis} = {len(node)}m\n" for node in modules for axis in "XY"
    )
    assert read(save(text), sink="gateway").nodes == modules


def test_ns2_energy(save):
    text = "set o(e) 7.5\n$ns node-config \\\n -initialEnergy $o(e) \\\n -x 1\n"
    text += "$a set X_ 0\n$a set Y_ 0\n$b set X_ 1\n$b set Y_ 1\n"
    assert read(save(text), sink="a").capacity.tolist() == [INF, 7.5]


@pytest.mark.parametrize(
    "text", [GAINS, GAINS.upper().replace(" ", ","), "2 1 -60.5\n3 2 -70\n3 1 -110.0\n"]
)
def test_tossim(text, save):
    assert sends(read(save(text), sink=1, **FIXED)) == {"21": 3, "32": 3}
    nodes = save(json.dumps(RECORDS), "nodes")
    assert sends(read(nodes, links=save(text), sink=1, **FIXED)) == {"21": 3, "32": 3}


def test_an_undirected_link_keeps_its_measures_both_ways(save):
    links = [{"source": 1, "target": 2, "distance": 10}]
    text = json.dumps({"directed": False, "nodes": [{"id": 1}, {"id": 2}], "links": links})
    assert sends(read(save(text), sink=1, radio="metric", send=2, receive=0)) == {"21": 20}


@pytest.mark.parametrize(
    "text",
    [
        KML.replace("<Folder>", "<Folder><Placemark><name>9</name></Placemark>"),
        features([[8, 47], [], [8.001, 47.002]], [{"id": 1}, {"id": 9}, {"id": 2}]),
        json.dumps({"nodes": [*RECORDS[:2], {"id": 9, "x": None}], "battery": 2}),
    ],
)
def test_a_site_not_yet_placed(text, save):
    with pytest.raises(InputError, match="exclude"):
        read(save(text), sink=1)
    assert read(save(text), sink=1, exclude=9).nodes == ("1", "2")


def test_netjson_etx_and_properties(save):
    collection = f'{{"type": "NetworkCollection", "collection": [{NETJSON}]}}'
    for text in (NETJSON, collection):
        instance = read(save(text), sink=1, **FIXED)
        assert sends(instance) == {"21": 6, "23": 3, "32": 12}
        assert instance.capacity.tolist() == [INF, 5, 2]


def test_kml_and_gpx(save):
    for contents in (
        KML.replace("<Folder>", '<Folder xsi:a="b">'),
        zipped({"files/a.png": "", "site.kml": KML}),
    ):
        instance = read(save(contents), sink=1)
        assert instance.positions.tolist() == [[8, 47], [8.001, 47.002]]
        assert instance.capacity.tolist() == [INF, 5]
    lifted = KML.replace("<Point>", "<Point><altitudeMode>absolute</altitudeMode>")
    assert read(save(lifted), sink=1).positions[:, 2].tolist() == [0, 30]
    assert read(save(GPX), sink=1).positions.tolist() == [[8, 47, 400], [8.001, 47.002, 410]]


def test_columns_pick_a_property(save):
    properties = [{"tag": "a", "battery": 1, "energy": 3}, {"tag": "b", "battery": 1, "energy": 4}]
    path = save(features([[8, 47], [8.001, 47]], properties))
    with pytest.raises(InputError, match="--columns battery=NAME"):
        read(path, sink=1)
    assert read(path, sink="a", columns="id=tag,battery=energy").capacity.tolist() == [INF, 4]


NS2 = "$n(0) set X_ 0\n$n(0) set Y_ 0\n$n(1) set X_ 3\n$n(1) set Y_ 4\n"
INI = "[General]\nSN.node[0].xCoor = 0\nSN.node[1].xCoor = 3\n"


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (scenario(battery="AA"), "'battery' was not read"),
        (scenario(capacity=40), "'capacity' was not read"),
        (scenario(uav={"battery": 5}), "'uav.battery' was not read"),
        (scenario(node_spec={"capacity": 5}), "'node_spec.capacity' was not read"),
        ('{"1": [0, 0], "2": [1, 1], "2": [3, 4]}', "'2' is repeated"),
        (json.dumps([{"x": x, "y": 0, "motes": RECORDS} for x in (1, 2)]), "'motes' were not"),
        (NS2 + "set n(2) [$ns node]\n", "no position"),
        (scenario(comm_range=30), "give --range"),
        (scenario(relays=RECORDS), "not 'relays'"),
        (scenario(kinds=[{"name": "a", "battery": 5}]), "kinds"),
        (NS2 + '$ns at 5 "$n(1) setdest 9 9 1"\n', "setdest"),
        (NS2 + '$ns at 5 "$n(1) set X_ 9"\n', "line 5 places a node again"),
        ("set val(nn) 9\n" + NS2, "places only 2"),
        (NS2 + "$ns node-config -initialEnergy [expr 2*3]\n", "--battery"),
        (INI + "SN.relay[*].xCoor = uniform(0, 9)\n", "left out"),
        (features([[2, 3], [19.5, 12]]), "--coordinates metres"),
        (npy([[n, n * n, 2] for n in range(1, 6)]), "--columns id,x,y"),
        (KML.replace("<Folder>", "<Folder><NetworkLink/>"), "another map"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_doubts(contents, message, save):
    with pytest.warns(InputWarning, match=message):
        read(save(contents), sink=1)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("format: intree-instance\nnodes:\n  - id: a\n", "must be JSON"),
        (scenario(battery="2500 mAh"), "--voltage"),
        (scenario(E0=1, initial_energy=2), "could each be the battery"),
        ("nodes:\n  a: [0, 0]\n  a: [1, 1]\n", "line 3: the key 'a' is repeated"),
        ("nodes:\n  - !!python/object/apply:print [1]\n", "line 2: .*evaluates nothing"),
        ("nodes:\n  - id: a\n x: [1\n", "line 3: not valid YAML"),
        (NS2.replace("X_ 3", "X_ [expr 1+2]"), "line 3: .*computes a position"),
        (NS2 + "$n($i) set X_ 5\n", "line 5: .*computes a position"),
        (NS2.replace("$n(1) set Y_ 4\n", ""), "line 3: y is missing"),
        (INI.replace("= 3", "= ${x=1,2}"), "line 3: .*evaluates nothing"),
        (INI + "SN.numNodes = 50\n", "numNodes is 50, but 2"),
        ("[General]\n**.host[*].mobility.initialX = uniform(0m, 9m)\n", "many nodes at once"),
        ("[General]\n**.radio.power = 2mW\n", "OMNeT.* places no node"),
        (GAINS + "gain 4 1\n", "line 6: expected TOSSIM"),
        ("gain. 4 1 -50\n" + GAINS, "line 1: expected TOSSIM"),
        (NETJSON.replace('"cost": 2', '"cost": 0.5'), "link 1: an ETX is at least 1"),
        (KML.replace("8,47,0", "8 47"), "line 2: expected longitude,latitude"),
        (GPX.replace("wpt", "other"), "without waypoints"),
        (features([[20, 30], [40, 120]]), "--coordinates metres"),
        (npy(np.array([{}, {}])), "pickled"),
        (npy(np.ones((2, 2, 2))), "2 x 2 x 2"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(contents, message, save):
    with pytest.raises(InputError, match=message):
        read(save(contents), sink=1)
