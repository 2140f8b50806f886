"""All that the rest of the package knows of a traffic model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from intree.core.instance import Instance
from intree.core.plan import Plan, Tree
from intree.search.clock import Clock
from intree.search.state import Search
from intree.search.traffic import Traffic
from intree.sites.candidates import Candidates
from intree.sites.tables import SiteTables


@dataclass(frozen=True)
class Classification:
    """An instance's class. Hardness is the worst case of the class, not of this instance.

    Attributes:
        name: The class, such as "acyclic, free receiving".
        one_tree: The complexity of deciding whether one round fits.
        many_trees: The complexity of finding the most rounds.
        theorems: The results of the paper that say so; with forwarding, the reason.
        method: What `solve` runs, given none of its options.
    """

    name: str
    one_tree: str
    many_trees: str
    theorems: tuple[str, ...]
    method: str = "priced packing, then branch and cut if the instance is small or no tree is found"


@dataclass(frozen=True)
class Model:
    """A traffic model. What it leaves out, the command that would need it refuses by `flag`.

    Attributes:
        name: As in "merged traffic".
        flag: The option that selects it.
        traffic: Its loads and its cheapest tree.
        run: Runs its stages on a search.
        classify: The narrowest class of problems that holds an instance.
        refused: The fields of `Settings` that its stages cannot honour.
        tidy: The search's best trees, in as few as the model can make them at no loss.
        compact: The same for a given plan.
        site_tables: Its bounds for `place`.
    """

    name: str
    flag: str
    traffic: Callable[[Instance], Traffic[Any]]
    run: Callable[[Search[Any]], None]
    classify: Callable[[Instance], Classification]
    refused: tuple[str, ...] = ()
    tidy: Callable[[Search[Any], tuple[Tree, ...]], tuple[Tree, ...]] | None = None
    compact: Callable[[Instance, Plan], Plan] | None = None
    site_tables: Callable[[Candidates, Clock], SiteTables] | None = None
