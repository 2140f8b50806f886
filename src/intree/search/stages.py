"""A model's methods as a table: what runs, in which order, and when."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from intree.errors import SolverWarning
from intree.search.highs import SolverFailure
from intree.search.state import Search

# What the stages of one model hand on to each other.
State = TypeVar("State")


class Stage(NamedTuple, Generic[State]):
    """`name` is shown as progress. `run` offers what it finds to the search."""

    name: str
    when: Callable[[State], object]
    run: Callable[[State], object]


def run_stages(search: Search[Any], stages: Iterable[Stage[State]], state: State) -> None:
    """Run each stage whose condition holds when its turn comes, until the search is finished."""
    for stage in stages:
        if search.finished():
            return
        if stage.name in search.settings.without or not stage.when(state):
            continue
        search.enter(stage.name)
        try:
            stage.run(state)
        except SolverFailure as failure:
            message = f"the LP solver failed ({failure}); the plan is valid but may not be the best"
            warnings.warn(message, SolverWarning, stacklevel=2)
