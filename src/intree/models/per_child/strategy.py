"""Which stages run, in what order, and for how long.

The stages take turns in passes. Each has an allowance of work, which grows with every pass, and
faster after one in which the stage narrowed the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from intree.arrays import Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.per_child import balancing, mixing, relaxation
from intree.models.per_child.network import Network, links_of, near_links, shallowest_tree
from intree.oracles.shortest_paths import Routes
from intree.search.pool import Pool
from intree.search.stages import Stage, run_stages
from intree.search.state import Search


@dataclass(frozen=True)
class Parameters:
    # The first allowance is so much work for each candidate link, and so much besides.
    work_per_link: float = 40
    least_work: float = 3e5
    # A stage gains if it closes this share of the gap; its allowance then grows by the larger.
    gain: float = 0.03
    growth: tuple[float, float] = 1.4, 2.5
    # The search is slow if the last three quarters of its work closed less than this share of the
    # gap, or less than this share of the bound.
    slow: tuple[float, float] = 0.1, 3e-4
    relax: relaxation.Parameters = field(default_factory=relaxation.Parameters)
    balance: balancing.Parameters = field(default_factory=balancing.Parameters)
    mix: mixing.Parameters = field(default_factory=mixing.Parameters)


class Engine:
    """What the stages hand on. `trees` are the last balanced ones, as edges of `graph`."""

    def __init__(self, network: Network, tree: Indices, parameters: Parameters) -> None:
        self.network, self.search, self.parameters = network, network.search, parameters
        self.graph, self.trees = network.graph, [tree]
        self.relaxation = relaxation.Relaxation(network, tree, parameters.relax)
        first = parameters.least_work + parameters.work_per_link * len(network.graph)
        self.allowance = {stage.name: first for stage in STAGES}

    def relax(self, work: float) -> None:
        self.relaxation.advance(work)
        if self.graph is not self.network.graph:
            places = np.append(self.network.graph.positions_of(self.graph), np.int32(-1))
            self.graph, self.trees = self.network.graph, [places[tree] for tree in self.trees]

    def balance(self, work: float) -> None:
        self.trees = balancing.balance(self.network, self.trees, work, self.parameters.balance)

    def mix(self, work: float) -> None:
        mixing.mix(self.network, self.trees, work, self.parameters.mix)

    def may_mix(self) -> bool:
        """The LP needs a plan to start from, and mixes about as many trees as nodes have prices."""
        most, prices = self.search.settings.max_trees or self.search.bound, self.network.prices
        return self.search.rounds > 0 and most * (prices @ prices) >= 1


def _stage(
    name: str, when: Callable[[Engine], bool], run: Callable[[Engine, float], None]
) -> Stage[Engine]:
    def run_with_allowance(engine: Engine) -> None:
        gap, parameters = _gap(engine.search), engine.parameters
        run(engine, engine.allowance[name])
        engine.allowance[name] *= parameters.growth[
            _gap(engine.search) < gap * (1 - parameters.gain)
        ]

    return Stage(name, when, run_with_allowance)


STAGES = (
    _stage("relaxing", lambda _: True, Engine.relax),
    _stage("balancing", lambda _: True, Engine.balance),
    _stage("mixing", Engine.may_mix, Engine.mix),
)


def run_methods(search: Search[Routes], parameters: Parameters | None = None) -> None:
    parameters = parameters or Parameters()
    if not (engine := _start(search, parameters)):
        return
    history: list[tuple[float, float]] = []
    while not search.finished():
        run_stages(search, STAGES, engine)
        search.clock.spend(parameters.least_work / 10)
        work, gap = search.clock.work, _gap(search)
        history.append((work, gap))
        if earlier := [then for spent, then in history if spent <= work / 4]:
            closed, (share, least) = earlier[-1] - gap, parameters.slow
            is_slow = closed < max(share * gap, least)
            if work > 20 * parameters.least_work and (not closed or search.economises(is_slow)):
                return


def _gap(search: Search[Routes]) -> float:
    """log(bound / rounds), which also tells apart plans that are far from the bound."""
    return float(np.log(min(search.bound, 1e300) + 1) - np.log(search.rounds + 1))


def _start(search: Search[Routes], parameters: Parameters) -> Engine | None:
    """Offer a first bound and a first tree; None if that settles the matter."""
    shallowest = shallowest_tree(search)
    if (empty := search.instance.budget == 0).any():
        # These prices prove a bound of 0 if every tree charges an empty battery, and else none.
        search.offer_prices(empty.astype(np.float64))
    began = search.clock.elapsed()
    routes = search.offer_prices(search.per_capacity) if search.bound else None
    if not routes or not search.bound:
        return None
    # Verifying takes as long again for the prices, and about as long for the certificate.
    search.clock.reserve_for_prices = 2 * (search.clock.elapsed() - began)
    lightest = links_of(routes)
    network = Network(search, lightest.union(shallowest))
    chosen = lightest if network.is_shallow(network.tree_of(lightest)) else shallowest
    if network.allows(tree := network.tree_of(chosen)):
        pool = Pool(search, network.graph)
        life = 1 / (network.loads(tree) * network.per_budget).max()
        pool.add(tree, int(min(life, 2 * MAX_ROUNDS)) + 1)
        pool.offer("lightest paths")
    if search.finished():
        return None
    network.use(network.graph.union(near_links(search)))
    return Engine(network, network.tree_of(chosen), parameters)
