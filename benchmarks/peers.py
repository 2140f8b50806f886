"""What a user would otherwise write, on intree's own lightest-tree kernel.

Each peer yields a `Result` whenever it has something to show. The caller stops the clock while
it looks, and stops asking at the time limit.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from intree.arrays import Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import Instance
from intree.core.plan import Tree, tree_along
from intree.models.merged.splitting import split_into_trees
from intree.oracles.arborescence import min_arborescence


class Result(NamedTuple):
    """`trees` are built only for the last result. `rounds` is what the peer is credited with."""

    trees: Callable[[], list[Tree]]
    rounds: float
    bound: float = math.inf


# Columns per row, and the weight of the best prices: the quickest of 1.5 to 99 and 0.9 to 0.99.
_MOST_COLUMNS = 2
_SMOOTHING, _PRIMAL_SIMPLEX = 0.9, 4


def _spent(graph: Graph, edges: Indices) -> Floats:
    return graph.loads(1.0, edges[edges >= 0])


def _greedy_rounds(graph: Graph, left: Floats) -> Iterator[Tree]:
    """Each round the lightest tree under cost / remaining energy, until one does not fit."""
    while True:
        tree = min_arborescence(graph, graph.weights(1 / np.maximum(left, 1e-30)))
        if tree is None or ((left := left - _spent(graph, tree.edges)) < 0).any():
            return
        yield tree_along(graph, tree.edges, 1)


def greedy(instance: Instance, _: float) -> Iterator[Result]:
    trees: list[Tree] = []
    for tree in _greedy_rounds(instance.fitting_graph, instance.capacity):
        trees.append(tree)
        if len(trees) % 50 == 0:
            yield Result(trees.copy, len(trees))
    yield Result(trees.copy, len(trees))


def column_generation(instance: Instance, _: float) -> Iterator[Result]:
    """The paper's programme over trees; then rounded down and filled greedily.

    The primal simplex restarts from the last basis. Trees are priced at a blend of the LP's prices
    and the best so far (Wentges smoothing), and at the LP's own only where that finds no column.
    The least promising columns are dropped. It is credited with the LP's rounds, as if rounding
    took no time and lost nothing.
    """
    graph, capacity = instance.fitting_graph, instance.capacity
    limited = np.flatnonzero(np.isfinite(capacity))
    prices, columns, bound = 1 / capacity, [], math.inf
    model, rows = _new_model(), np.arange(len(limited), dtype=np.int32)
    model.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
    model.setOptionValue("presolve", "off")
    best = own = prices
    smoothing = _SMOOTHING

    def rounded() -> list[Tree]:
        counts = np.floor(np.array(model.getSolution().col_value) * (1 - 1e-9)).astype(int)
        kept = [(edges, int(n)) for edges, n in zip(columns, counts, strict=True) if n > 0]
        left = capacity - sum(n * _spent(graph, edges) for edges, n in kept)
        return [*(tree_along(graph, *part) for part in kept), *_greedy_rounds(graph, left)]

    while tree := min_arborescence(graph, graph.weights(prices)):
        if tree.weight > 0 and prices[limited] @ capacity[limited] / tree.weight < bound:
            bound, best = prices[limited] @ capacity[limited] / tree.weight, prices / tree.weight
        spent = _spent(graph, tree.edges)
        if not columns:
            # Rows are scaled so that a balanced tree costs about 1.
            scale = bound / capacity[limited]
            for _row in rows:
                model.addRow(-np.inf, bound, 0, rows[:0], np.zeros(0))
        elif bound + model.getObjectiveValue() < 0.01:
            break
        if columns and own @ spent >= 1 - 1e-9:
            if not smoothing:
                break
            smoothing = max(0.0, 2 * smoothing - 1)
        else:
            if len(columns) >= _MOST_COLUMNS * len(rows):
                columns = _without_worst(model, columns)
            columns.append(tree.edges)
            model.addCol(-1.0, 0.0, np.inf, len(rows), rows, spent[limited] * scale)
            model.run()
            own, smoothing = np.zeros(graph.size), _SMOOTHING
            own[limited] = np.maximum(0.0, -np.array(model.getSolution().row_dual)) * scale
            yield Result(rounded, -model.getObjectiveValue(), bound)
        prices = smoothing * best + (1 - smoothing) * own
    yield Result(rounded, -model.getObjectiveValue(), bound)


def _without_worst(model: highspy.Highs, columns: list[Indices]) -> list[Indices]:
    """Drop the quarter of the columns with the largest reduced costs; none of them is basic."""
    reduced = np.array(model.getSolution().col_dual)
    is_dropped = reduced > max(np.quantile(reduced, 0.75), 1e-9)
    model.deleteCols(int(is_dropped.sum()), np.flatnonzero(is_dropped).astype(np.int32))
    return [column for column, dropped in zip(columns, is_dropped, strict=True) if not dropped]


def flow_programme(instance: Instance, seconds: float) -> Iterator[Result]:
    """Whole edge counts x, under which every sensor can send a flow of k to the sink."""
    graph, capacity = instance.fitting_graph, instance.capacity
    edges, sensors = len(graph), np.delete(np.arange(graph.size), graph.root)
    limited = np.isfinite(capacity)
    leaves, enters = (
        sparse.csr_array((np.ones(edges), (end, np.arange(edges))), (graph.size, edges))
        for end in (graph.tail, graph.head)
    )
    scale = 1 / np.median(graph.send + graph.receive)
    loads = (leaves * graph.send + enters * graph.receive).tocsr()[limited] * scale
    each, ones = sparse.eye_array(len(sensors)), np.ones((len(sensors), 1))
    matrix = sparse.block_array(
        [
            [leaves[sensors], None, -ones],
            [None, sparse.kron(each, (leaves - enters)[sensors]), -each.reshape(-1, 1)],
            [
                -sparse.kron(ones, sparse.eye_array(edges)),
                sparse.eye_array(edges * len(sensors)),
                None,
            ],
            [loads, None, None],
        ],
        format="csr",
    )
    equalities, width = len(sensors) * (len(sensors) + 1), matrix.shape[1]
    lower = np.where(np.arange(matrix.shape[0]) < equalities, 0.0, -np.inf)
    upper = np.append(np.zeros(len(lower) - limited.sum()), capacity[limited] * scale)
    model = _new_model()
    model.setOptionValue("time_limit", seconds)
    model.addVars(width, np.zeros(width), np.full(width, np.inf))
    model.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    whole = np.append(np.arange(edges), width - 1).astype(np.int32)
    model.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    model.changeColCost(width - 1, -1.0)
    model.run()
    solution = model.getSolution()
    values = np.round(solution.col_value) if solution.value_valid else np.zeros(width)
    trees = split_into_trees(graph, values[:edges], int(values[-1])) if values[-1] else []
    yield Result(trees.copy, int(values[-1]), -model.getInfo().mip_dual_bound)


def _new_model() -> highspy.Highs:
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    return model


PEERS = {"column generation": column_generation, "flow programme": flow_programme, "greedy": greedy}
