"""Forwarded traffic, as the rest of the package sees it."""

from intree.core.geometry import Geometry
from intree.core.instance import Instance
from intree.models.forwarded.placing import ForwardedTables
from intree.models.forwarded.strategy import run_methods
from intree.models.forwarded.traffic import Forwarded
from intree.models.interface import Classification, Model


def _classify(instance: Instance) -> Classification:
    """The paper does not cover forwarding; docs/forwarding.md has the argument."""
    if not isinstance(instance.links, Geometry) and len(instance.graph) == len(instance.nodes) - 1:
        name, linear = "forwarding, one route per node", "linear time"
        return Classification(name, linear, linear, ("there is one tree",), "one fixed tree")
    hard = "strongly NP-hard"
    method = "a flow programme, whose flow is scheduled as trees and then repaired"
    return Classification("forwarding", hard, hard, ("reduction from bin packing",), method)


MODEL = Model(
    "forwarded",
    "--traffic forward",
    Forwarded,
    run_methods,
    _classify,
    refused=("exact",),
    site_tables=ForwardedTables,
)
