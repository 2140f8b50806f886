"""Assembling the dense fronts of a sparse Cholesky factorisation. Only lower triangles count."""

from intree.arrays import Floats, Indices
from intree.kernels import kernel


@kernel
def add_columns(front: Floats, rows: Indices, values: Floats, weights: Floats) -> None:
    """Add each sparse column's weighted product with itself. `front` is indexed [column, row]."""
    for column in range(len(weights)):
        for one in range(rows.shape[1]):
            scaled = values[column, one] * weights[column]
            for other in range(one + 1):
                a, b = rows[column, one], rows[column, other]
                front[min(a, b), max(a, b)] += scaled * values[column, other]


@kernel
def add_update(front: Floats, rows: Indices, update: Floats) -> None:
    """Add what eliminating an inner front left on the ascending `rows`."""
    for one in range(len(rows)):
        target, source = front[rows[one]], update[one]
        for other in range(one, len(rows)):
            target[rows[other]] += source[other]
