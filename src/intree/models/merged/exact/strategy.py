"""Which exact methods follow the engine, and how much they may spend."""

from intree.models.merged import MergedSearch
from intree.models.merged.exact.branch_and_cut import branch_and_cut
from intree.models.merged.exact.exits import bound_by_exits
from intree.models.merged.exact.parameters import EFFORT_BY_SIZE, LEAST_GAP_FOR_EXITS


def close_gap(search: MergedSearch) -> None:
    """Work on whatever gap the engine left between the plan and the bound."""
    if search.rounds < (1 - LEAST_GAP_FOR_EXITS) * search.bound:
        bound_by_exits(search)
    if search.finished():
        return
    size = len(search.instance.nodes)
    efforts = [e for nodes, rounds, e in EFFORT_BY_SIZE if size <= nodes and search.bound <= rounds]
    if search.settings.exact or not search.rounds:
        branch_and_cut(search)
    elif efforts:
        branch_and_cut(search, max(efforts))
