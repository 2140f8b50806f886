"""Certified maximum-lifetime data-collection trees (node capacitated in-tree packing).

>>> import intree
>>> instance = intree.read([(0, 30), (0, 60)], sink=(0, 0), range=40, battery="2J")
>>> plan = intree.solve(instance)
>>> plan.rounds, plan.status
(4385, 'optimal')
"""

from importlib import import_module
from typing import TYPE_CHECKING

from intree.errors import InputError, InputWarning, Interrupted, InvalidPlan, SolverWarning

if TYPE_CHECKING:
    from intree.analysis import Summary
    from intree.calls import classify, compact, verify
    from intree.core.instance import Instance
    from intree.core.plan import Plan, Tree
    from intree.evaluation import Evaluation, evaluate
    from intree.formats import read
    from intree.formats.native.plan_file import read_plan
    from intree.models.interface import Classification
    from intree.placement import Placement, place
    from intree.search.state import Progress
    from intree.solver import solve
    from intree.verification import Verdict

    __version__: str

__all__ = [
    "Classification",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "InvalidPlan",
    "Placement",
    "Plan",
    "Progress",
    "SolverWarning",
    "Summary",
    "Tree",
    "Verdict",
    "classify",
    "compact",
    "evaluate",
    "place",
    "read",
    "read_plan",
    "solve",
    "verify",
]

# Loaded on first use, so that `intree --help` does not wait for NumPy and Numba.
_HOMES = {
    "Classification": "models.interface",
    "Evaluation": "evaluation",
    "Instance": "core.instance",
    "Placement": "placement",
    "Plan": "core.plan",
    "Progress": "search.state",
    "Summary": "analysis",
    "Tree": "core.plan",
    "Verdict": "verification",
    "classify": "calls",
    "compact": "calls",
    "evaluate": "evaluation",
    "place": "placement",
    "read": "formats",
    "read_plan": "formats.native.plan_file",
    "solve": "solver",
    "verify": "calls",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("intree")
        if name not in _HOMES:
            raise AttributeError(f"module 'intree' has no attribute {name!r}")
        return getattr(import_module(f"intree.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
