"""Each node's best few edges."""

from intree.arrays import Floats, Indices
from intree.kernels import kernel
from intree.kernels.candidates import insert_ranked


@kernel
def rank_edges(tail: Indices, values: Floats, found: Indices, least: Floats) -> None:
    """Fill each node's row of `found` with its edges of least value, and `least` with those."""
    for edge in range(len(tail)):
        if values[edge] < least[tail[edge], -1]:
            insert_ranked(found, least, tail[edge] + 0, edge, values[edge])
