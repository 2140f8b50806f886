"""A k7 trace has no row where nothing arrived."""

import pytest

from intree import InputError, InputWarning, read
from intree.formats.reading import read_deployment
from intree.network.options import Options

pytestmark = pytest.mark.filterwarnings("error")
FIXED = {"sink": "s", "radio": "fixed", "send": 1, "receive": 0}


def trace(*rows, about='"channels": [11, 12, 13, 14]'):
    """Rows of (channel, ratio) for the link from a to s."""
    lines = "".join(f"2025-03-02T08:00:00,a,s,{channel},-70,{pdr},100\n" for channel, pdr in rows)
    return f"{{{about}}}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n{lines}"


@pytest.mark.parametrize(
    ("rows", "ratio"),
    [
        ([(13, 1.0)], 0.25),
        ([(11, 1.0), (11, 0.5), (11, 0.0), (12, 0.3)], 0.2),
        ([("", 0.8)], 0.8),
        ([("11-12", 0.8), ("[13;14]", 0.4)], 0.6),
        ([("11.0", 0.8)], 0.2),
    ],
)
def test_the_ratio_is_the_mean_over_the_listed_channels(rows, ratio, save):
    path, nodes = save(trace(*rows)), save("id,battery\ns,\na,5\n", "nodes")
    for instance in read(path, **FIXED), read(nodes, links=path, **FIXED):
        assert instance.graph.send.tolist() == pytest.approx([1 / ratio])
        assert any("k7" in note and "4 channels" in note for note in instance.notes)


def test_rows_become_links_when_they_are_read(save):
    found = read_deployment(save(trace((11, 1), (12, 1), (12, 0.5))), Options({}))
    assert (list(found.links.tails), found.links.ratio.tolist()) == (["a"], [1.75 / 4])


def test_without_a_list_of_channels_the_rows_are_averaged(save):
    with pytest.warns(InputWarning, match='no "channels"'):
        instance = read(save(trace((11, 1), (12, 0.6), about='"location": "shed"')), **FIXED)
    assert instance.graph.send.tolist() == pytest.approx([1 / 0.8])


def test_a_channel_that_is_not_listed_is_refused(save):
    with pytest.raises(InputError, match="line 4: the channel '26'"):
        read(save(trace((11, 1), (26, 1))), **FIXED)
