"""What all methods share: the clock, the best plan so far and the best bound so far."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, NamedTuple

import numpy as np

from intree.arrays import Floats
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import BY_PRICES, MAX_ROUNDS, Tree
from intree.errors import InputError, InvalidPlan
from intree.oracles.bound import rounding_error
from intree.search.clock import Clock
from intree.search.settings import Settings
from intree.search.traffic import Priced, Traffic
from intree.verification import check_loads


class Progress(NamedTuple):
    """The state of a search, as passed to the `progress` callback of `solve`."""

    phase: str
    seconds: float
    rounds: float
    upper_bound: float


class Packing(NamedTuple):
    rounds: float
    trees: tuple[Tree, ...]
    method: str


class Dual(NamedTuple):
    """Prices, and the Lagrangian bound that they prove before it is rounded down."""

    bound: float
    prices: Floats


class Proof(NamedTuple):
    """A bound, the method that proved it, and that method's certificate as the plan stores it."""

    bound: float
    name: str
    certificate: Mapping[str, Any] | None = None


class Search(Generic[Priced]):
    """Methods offer what they find, and stop once `finished()`.

    Each record is replaced in one assignment, so another thread may read them at any moment.
    """

    def __init__(
        self,
        traffic: Traffic[Priced],
        settings: Settings,
        on_progress: Callable[[Progress], None] | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.traffic, self.instance = traffic, traffic.instance
        self.settings = settings
        self.clock = clock or Clock(settings.time_limit)
        self.random = np.random.default_rng(settings.seed)
        self.packing = Packing(0, (), "none")
        self.dual = Dual(math.inf, np.zeros(len(self.instance.nodes)))
        # The cheapest tree at the prices of `dual`, unless its edges would take much memory.
        self.cheapest: Priced | None = None
        self.proof = Proof(math.inf, BY_PRICES)
        # Whether a method that was still gaining has stopped, because it gained too slowly.
        self.economised = False
        self._phase, self._lock = "starting", threading.Lock()
        self._on_progress = on_progress

    @property
    def rounds(self) -> float:
        return self.packing.rounds

    @property
    def bound(self) -> float:
        return self.proof.bound

    @property
    def gap(self) -> float:
        """The share of the bound that the plan falls short by."""
        return 1 - self.rounds / self.bound if self.bound else 0.0

    @cached_property
    def edge_budget(self) -> Floats:
        """The most that one use of an edge may cost each node."""
        budget = self.instance.budget
        return np.where(budget > 0, np.inf, 0.0) if self.settings.fractional else budget

    @cached_property
    def per_capacity(self) -> Floats:
        """One over each node's budget; 0 where the node is unlimited or empty."""
        budget = self.instance.budget
        return np.divide(1.0, budget, np.zeros(len(budget)), where=budget > 0)

    @cached_property
    def work_per_bound(self) -> float:
        """Many links are scanned and not weighed, which costs at most hundreds a node."""
        links, size = self.instance.links, len(self.instance.nodes)
        return min(len(links) if isinstance(links, Graph) else math.inf, 300 * size)

    def side_search(self, instance: Instance, settings: Settings) -> "Search[Priced]":
        """A search of an easier problem on the same clock, whose records are its own."""
        side = Search[Priced](
            type(self.traffic)(instance),
            settings,
            lambda state: self.report(state.phase),
            self.clock,
        )
        side.random = self.random
        return side

    def adopt_bound(self, side: "Search[Priced]") -> None:
        """Take over what a search of the same instance with fewer limits has proved."""
        if side.dual.bound < self.dual.bound:
            self.dual = side.dual
        self.offer_bound(*side.proof)

    def has_answer(self) -> bool:
        """Whether there is a bound yet, and so a plan to return."""
        return self.bound < math.inf

    def settled(self) -> bool:
        """Whether the plan is as near the bound as was asked."""
        return self.rounds >= self.bound * (1 - self.settings.gap) and self.has_answer()

    def finished(self) -> bool:
        return self.settled() or self.clock.expired()

    def economises(self, is_slow: bool) -> bool:
        """Whether to stop a method that gains slowly. A user who names a gap wants it reached."""
        stops = is_slow and not self.settings.gap
        self.economised |= stops
        return stops

    def enter(self, phase: str) -> None:
        """Name what the search is doing, for the progress display."""
        self._phase = phase
        self.report()

    def report(self, phase: str | None = None) -> None:
        if self._on_progress:
            seconds = self.clock.elapsed()
            self._on_progress(Progress(phase or self._phase, seconds, self.rounds, self.bound))

    def offer_trees(self, trees: Sequence[Tree], method: str, *, fit: bool = False) -> bool:
        """Keep these trees if they run longer than the best so far and overdraw no node.

        `fit` says that the caller's own sums leave more margin than rounding could take.
        """
        trees = tuple(tree for tree in trees if tree.rounds > 0)
        counts = [tree.rounds for tree in trees]
        rounds = math.fsum(counts) if self.settings.fractional else sum(counts)
        if rounds <= self.rounds:
            return False
        try:
            if not fit:
                check_loads(self.instance, trees)
        except InvalidPlan:
            # Floating-point methods can overdraw by a rounding error.
            return False
        if rounds > MAX_ROUNDS and not self.settings.fractional:
            raise InputError(
                f"the network lives more than {MAX_ROUNDS:.0e} rounds, beyond which counts are not "
                "exact; check the units of capacities and costs, or use --fractional"
            )
        self.packing = Packing(rounds, trees, method)
        self.report()
        return True

    def offer_prices(self, prices: Floats, hint: Graph | None = None) -> Priced | None:
        """Keep these prices if they prove a lower bound; return their cheapest tree of all."""
        instance, fractional = self.instance, self.settings.fractional
        prices = np.where(np.isfinite(instance.capacity), np.maximum(prices, 0.0), 0.0)
        if fractional or self.traffic.counts_every_edge:
            # Every edge counts, so empty nodes need a price that bars theirs. It costs nothing.
            prices[instance.budget == 0] = 1e80 * prices.max()
        tree = self.traffic.cheapest_of_all(
            prices,
            fractional=fractional,
            hint=hint,
            threads=self.settings.threads,
            hurry=self.clock.expired,
        )
        self.clock.spend(self.work_per_bound)
        # Twice the verifier's allowance, so that its own rounding never exceeds this.
        bound = self.traffic.dual_bound(prices, tree) * (1 + 2 * rounding_error(len(prices)))
        if bound < self.dual.bound:
            self.dual, self.cheapest = Dual(bound, prices), tree if len(prices) <= 100_000 else None
            self.offer_bound(bound if fractional else math.floor(bound), BY_PRICES)
        return tree

    def offer_bound(
        self, bound: float, proof: str, certificate: Mapping[str, Any] | None = None
    ) -> None:
        """Keep the lowest bound. Of equal ones, the easiest to recheck wins."""
        offered = Proof(bound, proof, certificate)
        with self._lock:
            self.proof = min(self.proof, offered, key=_weakness)
        self.report()


def _weakness(proof: Proof) -> tuple[float, bool, bool]:
    return proof.bound, proof.name != BY_PRICES, proof.certificate is None
