"""Which stages run, in what order, and for how long.

The stages take turns in passes, and each pass allows them twice the work of the one before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from intree.arrays import Indices
from intree.core.geometry import Geometry
from intree.core.plan import MAX_ROUNDS
from intree.models.per_child import balancing, mixing, relaxation
from intree.models.per_child.core import Core
from intree.models.per_child.cuts import offer_cuts
from intree.models.per_child.network import Network, near_links, shallowest_tree
from intree.oracles.shortest_paths import Routes
from intree.search.forwarding import offer_first_bound
from intree.search.pool import Pool
from intree.search.stages import Stage, run_stages
from intree.search.state import Search


@dataclass(frozen=True)
class Parameters:
    # The first allowance is so much work for each candidate link, and so much besides.
    work_per_link: float = 60
    least_work: float = 3e5
    # A stage that closed less than this share of the gap gets only a share of the next allowance.
    gain: float = 0.05
    reduced_share: float = 0.25
    # The search is slow if the last three quarters of its work closed less than this share of the
    # gap, or if what it closed or left is less than this share of the bound.
    slow: tuple[float, float] = 0.1, 3e-4
    # A large network is first solved in a core of this size. A core that leaves much of the gap
    # outside gives way to one so many times as large, while that is under a fifth of the network.
    core_size: int = 1000
    core_growth: int = 3
    # Column generation is too slow where more nodes than this have a price.
    most_priced: int = 200
    # To verify and write one node's parent in one tree.
    seconds_per_entry: float = 1e-7
    relax: relaxation.Parameters = field(default_factory=relaxation.Parameters)
    balance: balancing.Parameters = field(default_factory=balancing.Parameters)
    mix: mixing.Parameters = field(default_factory=mixing.Parameters)


class Engine:
    """What the stages hand on. `trees` are the last balanced ones, as edges of `graph`."""

    def __init__(self, network: Network, tree: Indices, parameters: Parameters) -> None:
        self.network, self.search, self.parameters = network, network.search, parameters
        self.graph, self.trees = network.graph, [tree]
        self.allowance = parameters.least_work + parameters.work_per_link * len(network.graph)
        self.passes = 0
        self.reduced: dict[str, bool] = {}
        self.core: tuple[Core, Engine | None] | None = None
        self.core_size = parameters.core_size

    def run_pass(self) -> None:
        run_stages(self.search, STAGES, self)
        self.search.clock.spend(self.parameters.least_work / 10)
        self.allowance, self.passes = min(2 * self.allowance, 1e15), self.passes + 1

    def if_gaining(self, name: str, run: Callable[[float], None]) -> None:
        """Run a stage on the full allowance only if it gained last time."""
        gap, parameters = _gap(self.search), self.parameters
        run(self.allowance * (parameters.reduced_share if self.reduced.get(name) else 1))
        self.reduced[name] = _gap(self.search) > gap * (1 - parameters.gain)

    def needs_cuts(self) -> bool:
        return not self.passes and isinstance(self.search.instance.links, Geometry)

    def uses_core(self) -> bool:
        """A core knows neither the depths nor the times on air outside it."""
        settings = self.search.settings
        is_limited = settings.max_depth or settings.has_ceiling or "core" in settings.without
        return 5 * self.core_size < self.graph.size and not is_limited

    def uses_whole(self) -> bool:
        return not self.uses_core()

    def solve_core(self) -> None:
        if self.core is None:
            core = Core(self.network, self.trees[0], self.core_size)
            self.core = core, _start(core.search, self.parameters)
        (core, engine), progress = self.core, self.network.progress(self.allowance)
        while engine and not core.search.finished() and progress() < 1:
            engine.run_pass()
        core.offer()
        if core.search.finished() or _gap(self.search) > 2 * _gap(core.search):
            self.core, self.core_size = None, self.core_size * self.parameters.core_growth

    @cached_property
    def relaxation(self) -> relaxation.Relaxation:
        return relaxation.Relaxation(self.network, self.trees[0], self.parameters.relax)

    def relax(self, work: float) -> None:
        self.relaxation.advance(work)
        if self.graph is not self.network.graph:
            places = self.network.graph.tree_map(self.graph)
            self.graph, self.trees = self.network.graph, [places[tree] for tree in self.trees]

    def balance(self) -> None:
        """Always on the full allowance, because it may need more trees to gain at all."""
        parameters = self.parameters.balance
        self.trees = balancing.balance(self.network, self.trees, self.allowance, parameters)

    def may_mix(self) -> bool:
        """The LP needs a plan to start from, and mixes about as many trees as nodes have prices."""
        search, prices = self.search, self.network.prices
        most = min(search.settings.max_trees or math.inf, search.bound, self.parameters.most_priced)
        return self.uses_whole() and search.rounds > 0 and most * (prices @ prices) >= 1

    def mix(self, work: float) -> None:
        mixing.mix(self.network, self.trees, work, self.parameters.mix)


STAGES: tuple[Stage[Engine], ...] = (
    Stage("cuts", Engine.needs_cuts, lambda engine: offer_cuts(engine.network)),
    Stage("core", Engine.uses_core, Engine.solve_core),
    Stage(
        "relaxing", Engine.uses_whole, lambda engine: engine.if_gaining("relaxing", engine.relax)
    ),
    Stage("balancing", Engine.uses_whole, Engine.balance),
    Stage("mixing", Engine.may_mix, lambda engine: engine.if_gaining("mixing", engine.mix)),
)


def run_methods(search: Search[Routes], parameters: Parameters | None = None) -> None:
    parameters = parameters or Parameters()
    engine, history = _start(search, parameters), []
    while engine and not search.finished():
        engine.run_pass()
        entries = len(search.packing.trees) * len(search.instance.nodes)
        search.clock.reserve_for_trees = entries * parameters.seconds_per_entry
        work, gap = search.clock.work, _gap(search)
        history.append((work, gap))
        earlier = [then for spent, then in history if spent <= work / 4]
        if earlier and work > 20 * parameters.least_work:
            closed, (share, least) = earlier[-1] - gap, parameters.slow
            if not closed or search.economises(closed < share * gap or min(closed, gap) < least):
                return


def _gap(search: Search[Routes]) -> float:
    """log(bound / rounds), which also tells apart plans that are far from the bound."""
    return math.log((min(search.bound, 1e300) + 1) / (search.rounds + 1))


def _start(search: Search[Routes], parameters: Parameters) -> Engine | None:
    """Offer a first bound and a first tree; None if the search is then finished."""
    shallowest = shallowest_tree(search)
    # Verifying takes as long again for the prices, and as long for a certificate of stored links.
    checks = 1 if isinstance(search.instance.links, Geometry) else 2
    if not (routes := offer_first_bound(search, checks)):
        return None
    lightest = routes.graph.subset(routes.edges[routes.edges >= 0])
    network = Network(search, lightest.union(shallowest))
    for links in lightest, shallowest:
        _offer_alone(network, network.tree_of(links))
    if search.finished():
        return None
    network.use(network.graph.union(near_links(search)))
    trees = [network.spread_tree(), network.tree_of(lightest), network.tree_of(shallowest)]
    _offer_alone(network, trees[0])
    return Engine(network, next(filter(network.is_shallow, trees)), parameters)


def _offer_alone(network: Network, tree: Indices) -> None:
    if network.allows(tree):
        pool = Pool(network.search, network.graph)
        pool.add(tree, int(min(network.life(tree), 2 * MAX_ROUNDS)) + 1)
        pool.offer("one tree")
