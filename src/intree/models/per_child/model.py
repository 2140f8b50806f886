"""Forwarding with a cost per child, as the rest of the package sees it."""

from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.models.interface import Classification, Model
from intree.models.per_child.strategy import run_methods
from intree.models.per_child.traffic import PerChild


def _classify(instance: Instance) -> Classification:
    name = "forwarding with a cost per child"
    if not isinstance(instance.links, Geometry) and len(instance.graph) == len(instance.nodes) - 1:
        linear, reason = "linear time", ("there is one tree",)
        return Classification(
            f"{name}, one route per node", linear, linear, reason, "one fixed tree"
        )
    hard, method = "strongly NP-hard", "a flow relaxation, edge exchanges and column generation"
    return Classification(name, hard, hard, ("it contains forwarding",), method)


MODEL = Model(
    "per-child", "--per-child", PerChild, run_methods, _classify, refused=("exact", "fractional")
)
