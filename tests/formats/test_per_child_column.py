"""The column `per_child` reaches the deployment under every traffic model."""

import numpy as np
import pytest

from intree import InputError
from intree.formats.reading import read_deployment
from intree.network.options import Options

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("traffic", ["merge", "forward"])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("per_child", "0.002"),
        ("per_child", "2 mJ"),
        ("per_child", "20uW"),
        ("Per child (uW)", "20"),
        ("per_child_mJ", "2"),
    ],
)
def test_a_cost_per_child_is_an_energy_or_a_power(save, traffic, heading, cell):
    path = save(f"id,x,y,{heading}\na,0,0,{cell}\nb,30,40,\n")
    nodes = read_deployment(path, Options({"traffic": traffic, "period": 100}))
    np.testing.assert_array_equal(nodes.per_child, [0.002, np.nan])
    changed = nodes.with_node("c", np.zeros(2)).subset(np.array([True, False, True]))
    np.testing.assert_array_equal(changed.per_child, [0.002, np.nan])


def test_a_negative_cost_per_child_is_refused(save):
    with pytest.raises(InputError, match="line 2: per_child '-1' is negative"):
        read_deployment(save("id,x,y,per_child\na,0,0,-1\n"), Options({}))
