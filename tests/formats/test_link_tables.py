"""Listed links: each measure of quality, distances, matrices and directions."""

import json
import re
import warnings

import numpy as np
import pandas
import pytest

from intree import InputError, InputWarning, read
from intree.errors import CutOffError

pytestmark = pytest.mark.filterwarnings("error")
UNIT = {"sink": "s", "radio": "fixed", "send": 1, "receive": 0}


def sends(instance):
    graph, ids = instance.graph, instance.nodes
    rows = zip(graph.tail, graph.head, graph.send.tolist(), strict=True)
    return {ids[tail] + ids[head]: send for tail, head, send in rows}


# A perfect link, one that delivers 0.8603 of its packets, and a dead one.
MEASURES = {
    "pdr%": ("100", "86.03", "0"),
    "avg_pdr": ("1", "0.8603", "0"),
    "Success Rate (%)": ("100", "86.03", "0"),
    "PER": ("0", "0.1397", "1"),
    "packet_loss": ("0%", "13.97 %", "100%"),
    "Packet Error Rate [%]": ("0", "13.97", "100"),
    "ETX": ("1", repr(1 / 0.8603), "inf"),
    "sent,received": ("5,5", "10000,8603", "200,0"),
    "rx_count,tx_count": ("5,5", "8603,10000", "0,200"),
    "tx,rx": ("5,5", "10000,8603", "200,0"),
    "sent,recv": ("5,5", "10000,8603", "200,0"),
    "Packets Sent,Packets Lost": ("5,0", "10000,1397", "200,200"),
    "n_received,n_lost": ("5,0", "8603,1397", "0,200"),
    "rssi": ("-60", "-90", "-97"),
    "Mean RSSI (dBm)": ("-79", "-90", "-120"),
    "rssi_dbm": ("-60 dBm", "\u221290", "-inf"),
    "gain": ("-60", "-90", "-110"),
    "path_loss_db": ("60", "90", "110"),
    "loss (dB)": ("60", "90", "110"),
    "channel,rssi,pdr": ("11,-99,1", "11,,0.8603", "12,-50,0"),
    "rssi,sent,received": ("-99,5,5", "n/a,10000,8603", "0,200,0"),
}


@pytest.mark.parametrize("heading", MEASURES)
def test_every_measure_gives_the_same_costs(heading, save):
    path = save("src,dst,{}\na,s,{}\nb,a,{}\nb,s,{}\n".format(heading, *MEASURES[heading]))
    expected = pytest.approx({"as": 1, "ba": 1 / 0.8603})
    assert sends(read(path, **UNIT)) == expected
    assert sends(read({"s": (0, 0), "a": (1, 0), "b": (2, 0)}, links=path, **UNIT)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "from,to,received\na,s,1\na,s,0\n",
        "from,to,rssi\na,s,-50\na,s,-100\n",
        "from,to,pdr\n-,-,%\na,s,50\n",
        "from;to;loss\nid;id;[%]\na;s;50\n",
        "Source Node,Destination Node,delivered,total\na,s,1,2\n",
        "time,rx_id,tx_id,num_tx,num_ack\n0,s,a,2,1\n",
        "from,to,pdr\n,,0-1\na,s,0.5\n",
        "node1,node2,pdr\na,s,0.5\n",
        "node,neighbor,etx\na,s,2\n",
    ],
)
def test_half_of_the_packets(text, save):
    assert sends(read(save(text), **UNIT)) == {"as": 2}


@pytest.mark.parametrize(
    ("columns", "cells", "warning"),
    [
        ("lqi", "105", "'lqi' was not read"),
        ("rssi", "weak", "'rssi' was not read"),
        ("snr", "7", "'snr' was not read"),
        ("received", "40", "'received' was not read"),
        ("sent,received", "40,41", "more packets were received than sent"),
        ("rssi", "-50\na,s,0", "line 3 has no measurement"),
        ("sent,received", "4,4\na,s,0,0", "line 3 has no measurement"),
    ],
)
def test_doubtful_measures_warn(columns, cells, warning, save):
    with pytest.warns(InputWarning, match=warning):
        assert sends(read(save(f"from,to,{columns}\na,s,{cells}\n"), **UNIT)) == {"as": 1}


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("rssi", "61", "rssi 61 is above 0"),
        ("per", "19", r"outside 0 to 1; for percentages, put \(%\)"),
        ("etx", "0.5", "at least 1"),
        ("sent,lost", "4,5", "more packets were lost"),
        ("sent,received", "4,-1", "negative"),
    ],
)
def test_impossible_measures_are_refused(columns, cells, cause, save):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read(save(f"from,to,{columns}\na,s,{cells}\n"), **UNIT)


@pytest.mark.parametrize("radio", ["first-order", "cc2420", "lora"])
def test_listed_distances_cost_what_positions_would(radio, save):
    path = save("from,to,distance (cm)\na,s,400\nb,a,2000\nb,s,2400\n")
    placed = sends(read({"s": (0, 0), "a": (4, 0), "b": (24, 0)}, sink="s", radio=radio))
    del placed["ab"]
    assert sends(read(path, sink="s", radio=radio)) == pytest.approx(placed)
    assert sends(read(path, sink="s", radio=radio, range=20)).keys() == {"as", "ba"}


@pytest.mark.parametrize(
    ("radio", "full_power"), [("cc2420", 57.42 * 16e-6), ("tsch", 163.5e-6), ("lora", 0.26522829)]
)
def test_a_measured_link_is_kept_however_long(radio, full_power):
    nodes, links = {"s": (0, 0), "a": (9000, 0)}, [{"from": "a", "to": "s", "pdr": 0.5}]
    instance = read(nodes, sink="s", radio=radio, links=links)
    assert sends(instance) == pytest.approx({"as": 2 * full_power})
    assert sends(read(nodes, **json.loads(json.dumps(instance.model)))) == sends(instance)
    with pytest.raises(CutOffError):
        read(nodes, sink="s", radio=radio, links=links, range=100)


MATRICES = {
    "labelled": ",s,a,b\ns,0,0,0\na,0.5,0,1\nb,0,0.25,0\n",
    "reordered": "from\\to;b;s;a\ns;;;\na;1;0,5;-\nb;-;;0,25\n",
    "no corner": "s a b\ns 1 0 0\na 0.5 1 1\nb 0 0.25 1\n",
    "titled": "Trial 3\npdr (%),s,a,b\ns,0,0,0\na,50,0,100\nb,0,25,0\n",
    "percent": ",s,a,b\ns,0,0,0\na,50%,0,100%\nb,0,25%,0\n",
    "header only": "s,a,b\n0,0,0\n0.5,0,1\n0,0.25,0\n",
    "etx": "ETX,s,a,b\ns,0,inf,inf\na,2,0,1\nb,inf,4,0\n",
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrices(form, save):
    expected, path = {"as": 2, "ab": 1, "ba": 4}, save(MATRICES[form])
    assert sends(read(path, **UNIT)) == expected
    assert sends(read({"a": (0, 0), "b": (0, 1), "s": (1, 1)}, links=path, **UNIT)) == expected


@pytest.mark.parametrize("form", ["array", "frame", "labels", "header", "bare"])
def test_numbered_adjacency_matrices(form, save):
    chain = np.eye(5, k=-1, dtype=int)
    frame = pandas.DataFrame(chain)
    texts = {"labels": (True, True), "header": (True, False), "bare": (False, False)}
    source = {"array": chain, "frame": frame}.get(form)
    if source is None:
        source = save(frame.to_csv(header=texts[form][0], index=texts[form][1]))
    first = int(form == "bare")
    found = sends(read(source, **UNIT | {"sink": first}))
    assert found == {f"{first + n + 1}{first + n}": 1 for n in range(4)}


def test_a_matrix_of_signals_or_distances(save):
    assert sends(read(save(",s,a\ns,0,-99\na,-60,0\n"), **UNIT)) == {"as": 1}
    path, metres = save(",s,a\ns,0,30\na,30,0\n"), UNIT | {"radio": "metric"}
    with pytest.warns(InputWarning, match="read as distances"):
        assert sends(read(path, **metres)) == {"as": 30}
    assert sends(read(path, columns="from,to,ratio (%)", **UNIT)) == {"as": 1 / 0.3}


def test_both_ways_fills_in_only_what_is_not_listed(save):
    path = save("from,to,pdr\ns,a,0.5\na,b,0.25\nb,a,1\nb,s,0\ns,b,1\n")
    with pytest.raises(CutOffError, match="--both-ways"):
        read(path, **UNIT)
    assert sends(read(path, both_ways=True, **UNIT)) == {"as": 2, "ab": 4, "ba": 1}
    with pytest.raises(InputError, match="does not apply"):
        read([(0, 0), (1, 1)], sink=0, both_ways=True)


@pytest.mark.parametrize(
    ("first", "links", "warning"),
    [("start,end", 2, ""), ("von,nach", 2, "read as a header"), ("c,b", 3, "")],
)
def test_a_first_row_of_words(first, links, warning, save):
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = read(save(f"{first}\na,s\nb,a\n"), columns="from,to", **UNIT)
    assert len(instance.graph) == links
    assert [bool(re.search(warning, str(w.message))) for w in caught] == [True] * bool(warning)


def test_links_to_an_unknown_node_can_be_left_out():
    nodes = {"s": (0, 0), "a": (1, 0), "b": (2, 0)}
    links = [{"from": tail, "to": head} for tail, head in ("as", "aq", "bq")]
    with pytest.raises(InputError, match="unknown node 'q'"):
        read(nodes, links=links, **UNIT)
    assert read(nodes, links=links, exclude="q,b", **UNIT).nodes == ("s", "a")
    with pytest.warns(InputWarning, match="left out 2 nodes.*'q', 'b'"):
        assert read(nodes, links=links, skip_unreachable=True, **UNIT).nodes == ("s", "a")


def test_link_quality_is_a_delivery_ratio_only_up_to_one(save):
    model = {"sink": "r", "radio": "fixed", "send": 1, "receive": 1}
    assert read(save("from,to,LINK_QUALITY\na,r,0.25\n"), **model).graph.send.tolist() == [4]
    with pytest.warns(InputWarning, match="'link_quality' was not read"):
        index = read(save("from,to,link_quality\na,r,1\nb,r,107\n"), **model)
    assert index.graph.send.tolist() == [1, 1]
