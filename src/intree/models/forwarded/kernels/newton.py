"""The interior-point method's passes over all columns, fused so that each reads memory once.

`columns` is (tail, head, send, receive). Row 2v of the matrix A conserves node v's packets and row
2v + 1 holds its load. A slack is a loop that costs 1 to send. x are the amounts, and z their
reduced costs.
"""

from intree.arrays import Floats, Indices
from intree.kernels import kernel, lean

Columns = tuple[Indices, Indices, Floats, Floats]
Pair = tuple[Floats, Floats]


@lean
def _priced(columns: Columns, column: int, duals: Floats) -> float:
    tail, head = 2 * columns[0][column], 2 * columns[1][column]
    loads = columns[2][column] * duals[tail + 1] + columns[3][column] * duals[head + 1]
    return duals[tail] - duals[head] + loads


@lean
def _subtract(columns: Columns, column: int, amount: float, rows: Floats) -> None:
    tail, head = 2 * columns[0][column], 2 * columns[1][column]
    if tail != head:
        rows[tail] -= amount
        rows[head] += amount
    rows[tail + 1] -= amount * columns[2][column]
    rows[head + 1] -= amount * columns[3][column]


@kernel
def residuals(
    columns: Columns, costs: Floats, point: Pair, duals: Floats, rows: Floats, excess: Floats
) -> None:
    """rows -= A x, and excess = costs - A' duals - z."""
    for column in range(len(costs)):
        _subtract(columns, column, point[0][column], rows)
        excess[column] = costs[column] - _priced(columns, column, duals) - point[1][column]


@kernel
def right_side(columns: Columns, point: Pair, excess: Floats, change: Floats, rows: Floats) -> None:
    """rows -= A (change - x * excess) / z."""
    x, z = point
    for column in range(len(x)):
        _subtract(columns, column, (change[column] - x[column] * excess[column]) / z[column], rows)


@kernel
def direction(
    columns: Columns, point: Pair, excess: Floats, change: Floats, duals: Floats, move: Pair
) -> tuple[float, float]:
    """dz = excess - A' duals and dx = (change - x dz) / z; return the longest steps up to 1."""
    (x, z), (dx, dz), primal, dual = point, move, 1.0, 1.0
    for column in range(len(x)):
        dz[column] = excess[column] - _priced(columns, column, duals)
        dx[column] = (change[column] - x[column] * dz[column]) / z[column]
        if x[column] + primal * dx[column] < 0:
            primal = -x[column] / dx[column]
        if z[column] + dual * dz[column] < 0:
            dual = -z[column] / dz[column]
    return primal, dual


@kernel
def complementarity(point: Pair, move: Pair, primal: float, dual: float) -> float:
    """The sum of (x + primal dx) (z + dual dz)."""
    (x, z), (dx, dz), total = point, move, 0.0
    for column in range(len(x)):
        total += (x[column] + primal * dx[column]) * (z[column] + dual * dz[column])
    return total


@kernel
def recentre(
    point: Pair, move: Pair, primal: float, dual: float, target: float, change: Floats
) -> None:
    """Gondzio's corrector: pull the products after these steps to within 10 times `target`."""
    (x, z), (dx, dz) = point, move
    for column in range(len(x)):
        then = (x[column] + primal * dx[column]) * (z[column] + dual * dz[column])
        change[column] += max(min(max(then, target / 10), target * 10) - then, -10 * target)
