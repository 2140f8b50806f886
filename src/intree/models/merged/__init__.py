"""Merged traffic, the paper's problem. `stages.py` lists its methods, and when each runs."""

from intree.core.graph import Graph
from intree.oracles.arborescence import Arborescence
from intree.search.state import Search

MergedSearch = Search[Arborescence]

# Up to SMALL nodes the last round is worth a second or two; up to MEDIUM the edge LP may finish.
SMALL, MEDIUM = 350, 2000
# Above SMALL nodes and without a `gap`, the search stops this near the bound.
NEAR_ENOUGH = 2e-4
# Above this gap the search goes on for as long as anything improves.
LARGE_GAP = 0.01


def near_enough(search: MergedSearch) -> bool:
    """Whether more search is not worth its time. On a large network the last round is not."""
    size = len(search.instance.nodes)
    if search.finished() or size <= SMALL:
        return search.finished()
    rounds = 1 if size <= MEDIUM else 2
    return search.economises(
        search.bound - search.rounds <= max(rounds, NEAR_ENOUGH * search.bound)
    )


def work_per_tree(graph: Graph) -> int:
    """In edges weighed; the Python around one tree costs as much as a thousand."""
    return len(graph) + 1000
