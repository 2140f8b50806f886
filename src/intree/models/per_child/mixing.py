"""Column generation: the best rounds for the trees so far, and new trees at that LP's prices."""

from dataclasses import dataclass

import numpy as np

from intree.arrays import Floats, Indices
from intree.core.plan import MAX_ROUNDS
from intree.models.per_child.network import Network
from intree.search import highs
from intree.search.pool import Pool
from intree.search.reweighing import reweighed


@dataclass(frozen=True)
class Parameters:
    # Trees tried between two solves, and the most sweeps of each.
    batch: int = 8
    sweeps: int = 6
    # Every second tree is first swept at prices whose logarithms have this much noise.
    noise: float = 0.3


class Master:
    """Maximise the sum of x with `x @ drains <= 1`. A node gets its row once it is overdrawn."""

    def __init__(self, network: Network) -> None:
        self.network, self.life = network, network.search.rounds
        self.scale = network.per_budget * self.life
        self.model = highs.new_model(network.search.clock)
        self.model.setOptionValue("presolve", "off")
        # Primal or dual simplex, whichever the last change has left feasible.
        self.model.setOptionValue("simplex_strategy", 0)
        self.trees: list[Indices] = []
        self.drains: list[Floats] = []
        self.rows = np.empty(0, np.int32)
        self.shares, self.prices = np.empty(0), np.zeros(len(self.scale))

    def offer_tree(self, tree: Indices) -> None:
        """Add the tree if its reduced cost is negative."""
        drain = self.network.loads(tree) * self.scale
        if drain @ self.prices < 1 - 1e-6 and self.network.allows(tree):
            rows = np.arange(len(self.rows), dtype=np.int32)
            self.model.addCol(-1.0, 0.0, 2 / drain.max(), len(rows), rows, drain[self.rows])
            self.trees.append(tree)
            self.drains.append(drain)

    def solve(self) -> bool:
        """Update `shares` and `prices`; False if time ran out."""
        clock, columns = self.network.search.clock, np.arange(len(self.trees), dtype=np.int32)
        while highs.solve_to_optimum(self.model, clock):
            steps = self.model.getInfo().simplex_iteration_count
            clock.spend(5000 + len(self.rows) * len(columns) * (2 + steps / 10))
            solution = self.model.getSolution()
            self.shares = np.maximum(solution.col_value, 0.0)
            load = np.zeros(len(self.scale))
            for used in np.flatnonzero(self.shares):
                load += self.shares[used] * self.drains[used]
            load[self.rows] = 0
            if not (over := np.count_nonzero(load > 1 + 1e-7)):
                self.prices[self.rows] = np.maximum(-np.array(solution.row_dual), 0.0)
                return True
            worst = np.argsort(-load, kind="stable")[: min(over, 20 + len(self.rows) // 2)]
            for row in np.column_stack([drain[worst] for drain in self.drains]):
                self.model.addRow(-np.inf, 1.0, len(columns), columns, row)
            self.rows = np.append(self.rows, worst)
        return False

    def prune(self) -> None:
        """Keep twice as many trees as there are rows, once there are many more."""
        if len(self.trees) > 3 * len(self.rows) + 50:
            costs = np.array([drain[self.rows] for drain in self.drains]) @ self.prices[self.rows]
            order = np.argsort(np.where(self.shares > 0, 0.0, costs), kind="stable")
            kept, dropped = map(np.sort, np.split(order, [2 * len(self.rows)]))
            self.model.deleteCols(len(dropped), dropped.astype(np.int32))
            self.trees, self.shares = [self.trees[place] for place in kept], self.shares[kept]
            self.drains = [self.drains[place] for place in kept]

    def offer(self) -> None:
        search, used = self.network.search, np.flatnonzero(self.shares)
        if 0 < len(used) <= (search.settings.max_trees or len(used)):
            pool = Pool(search, self.network.graph)
            for place in used:
                rounds = min(self.shares[place] * self.life, 2 * MAX_ROUNDS)
                pool.add(self.trees[place], int(rounds) + 1)
            if (pool := reweighed(pool)).trees:
                pool.offer("column generation")


def mix(network: Network, trees: list[Indices], work: float, parameters: Parameters) -> None:
    """Start from the best plan's trees and these, and offer the last LP's mix."""
    search, random = network.search, network.search.random
    master, progress = Master(network), network.progress(work)
    for tree in network.best_trees() + trees:
        master.offer_tree(tree)
    linear, usual = np.zeros(len(master.scale)), [master.trees[0]]
    enough = search.bound * (1 - search.settings.gap) + len(master.scale) * bool(
        search.settings.gap
    )
    while master.solve() and progress() < 1 and master.shares.sum() * master.life < enough:
        master.prune()
        used, duals = np.flatnonzero(master.shares), master.prices / master.prices.sum()
        for attempt in range(parameters.batch):
            # The LP's prices swing widely, so they are smoothed toward the relaxation's.
            prices = (duals + random.random() * (network.prices - duals)) * master.scale
            tree = master.trees[random.choice(used)].copy()
            if attempt % 2:
                noise = np.exp(parameters.noise * random.normal(size=len(prices)))
                network.sweep(tree, prices * noise, linear, usual, 1.0)
            for _ in range(parameters.sweeps):
                if progress() >= 1 or not network.sweep(tree, prices, linear, usual, 1.0):
                    break
            master.offer_tree(tree)
    if not search.clock.expired():
        master.offer()
        network.offer_prices(master.prices * master.scale)
