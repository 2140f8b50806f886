"""Which methods run, and in what order."""

import math
import warnings

import numpy as np

from intree.errors import SolverWarning
from intree.models.forwarded import ForwardedSearch
from intree.models.forwarded import parameters as tuning
from intree.models.forwarded.engine import Engine
from intree.models.forwarded.repair import Repair
from intree.models.forwarded.routing import Routing
from intree.models.forwarded.tiny import pack_all_trees
from intree.search.highs import SolverFailure


def run_methods(search: ForwardedSearch) -> None:
    if not (routing := _start(search)):
        return
    engine = Engine(routing)
    try:
        engine.run()
    except SolverFailure as failure:
        message = f"the LP solver failed ({failure}); the plan is valid but may not be the best"
        warnings.warn(message, SolverWarning, stacklevel=2)
    if search.settings.fractional or search.finished() or pack_all_trees(search):
        return
    # No rerouting beats the flow, whatever the bound says.
    ceiling = max(1, math.floor(min(engine.life * (1 + 1e-9), search.bound)))
    is_small = len(search.instance.nodes) <= tuning.SMALL
    enough = ceiling * (1 - (tuning.NEAR_ENOUGH_IF_SMALL if is_small else tuning.NEAR_ENOUGH))
    if search.rounds < enough:
        search.enter("repairing")
        Repair(routing, engine.rota, search.dual.prices).run(ceiling, enough)


def _start(search: ForwardedSearch) -> Routing | None:
    """Offer a first bound; None if it leaves no round."""
    if (empty := search.instance.budget == 0).any():
        # These prices prove a bound of 0 if every tree charges an empty battery, and else none.
        search.offer_prices(empty.astype(np.float64))
    began = search.clock.elapsed()
    routes = search.offer_prices(search.per_capacity) if search.bound else None
    search.clock.reserve_for_prices = search.clock.elapsed() - began
    return Routing(search, routes) if routes and search.bound else None
