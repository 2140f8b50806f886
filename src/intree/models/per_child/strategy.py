"""Which stages run, and in what order."""

import numpy as np

from intree.models.per_child.kernels.exchanges import Costs
from intree.models.per_child.network import Network, shallowest_tree
from intree.oracles.shortest_paths import Routes
from intree.search.pool import Pool
from intree.search.state import Search


def run_methods(search: Search[Routes]) -> None:
    shallowest = shallowest_tree(search)
    if (empty := search.instance.budget == 0).any():
        # These prices prove a bound of 0 if every tree charges an empty battery, and else none.
        search.offer_prices(empty.astype(np.float64))
    routes = search.offer_prices(search.per_capacity) if search.bound else None
    if not routes or not search.bound:
        return
    network = Network(search, routes.graph.union(shallowest))
    first = routes.graph.subset(routes.edges[routes.edges >= 0])
    for links in first, shallowest:
        tree = np.insert(network.graph.positions_of(links), links.root, -1)
        if network.allows(tree):
            break
    trees = [tree.copy() for _ in range(min(8, search.settings.max_trees or 8))]
    scale = network.per_budget
    for width in np.geomspace(0.5, 0.01, 30):
        spent = [network.loads(tree) for tree in trees]
        load = np.mean(spent, axis=0) * scale
        pool, life = Pool(search, network.graph), min(1 / load.max(), 2e15)
        for place, tree in enumerate(trees):
            pool.add(tree, int(life + place) // len(trees) + (life < 1), spent[place])
        pool.offer("balancing")
        if search.finished():
            return
        price = (load * life - 1 + width) * scale * life
        search.offer_prices(np.maximum(price, 0))
        for tree in trees:
            costs = Costs(price, (scale * life) ** 2 / len(trees), tree, tree, 0.0, 0.0)
            network.sweep(tree, costs, 1e-9)
