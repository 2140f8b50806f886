"""SCIP with lazy cuts, as in `solve`, against HiGHS with repeated ones.

    python -m benchmarks.exact_solvers [--seconds 5] [--seeds 3]

On networks both start from a plan within 3% of its bound, and on the hardness constructions from
nothing. Both get the same integer programme.
"""

import argparse
import itertools
import math
import random
import time

import numpy as np
from highspy import HighsModelStatus as Status

import intree
from intree.models import traffic_of
from intree.models.merged.exact.branch_and_cut import build_programme
from intree.models.merged.exact.count_programme import METHOD
from intree.models.merged.exact.scip import solve_programme
from intree.network.layouts import random_graph, uniform
from intree.reductions import bin_packing, hamiltonian_path
from intree.search import highs
from intree.search.settings import Settings
from intree.search.state import Search


def scip_with_lazy_cuts(search):
    """As in `solve`, but without the local search for a first tree."""
    if programme := build_programme(search, asked=True):
        before = search.rounds
        offer_bound(search, max(before, solve_programme(programme, None)))


def offer_bound(search, most):
    if most < search.bound:
        search.offer_bound(math.floor(most + 0.01), METHOD)


def highs_with_repeated_cuts(search):
    """Cut the LP until no set is weak; then solve the MIP, cut off its solutions and repeat."""
    programme = build_programme(search, asked=True)
    if programme is None:
        return
    model, width, solutions = highs.new_model(search.clock), len(programme.lower), []
    model.setOptionValue("mip_rel_gap", 0.0)
    model.addVars(width, programme.lower, programme.upper)
    model.changeColCost(width - 1, -1.0)

    def add(rows):
        model.addRows(len(rows.lower), rows.lower, rows.upper, len(rows.values), *rows[2:])

    def cut_off(solution):
        if weak := programme.weak_sets(np.array(solution)):
            add(programme.cut_rows(weak))
        return bool(weak)

    for rows in programme.first_rows():
        add(rows)
    while highs.run(model, search.clock) == Status.kOptimal:
        if not cut_off(model.getSolution().col_value):
            break
    model.changeColsIntegrality(width, np.arange(width), np.ones(width, np.uint8))
    model.cbMipImprovingSolution.subscribe(
        lambda event: solutions.append(np.round(event.data_out.mip_solution))
    )
    while not search.finished():
        before = search.rounds
        model.changeColBounds(width - 1, before + 1, search.bound)
        # A solution left in the model would be taken as a start and repaired, off the clock.
        model.clearSolver()
        status = highs.run(model, search.clock)
        most = before if status == Status.kInfeasible else -model.getInfo().mip_dual_bound
        if status == Status.kOptimal:
            solutions.append(np.round(model.getSolution().col_value))
        while solutions:
            if not cut_off(solution := solutions.pop()):
                programme.offer(solution)
        offer_bound(search, max(before, most))


def packing_into_bins(seed, items, construction):
    """As many bins as the sizes' sum needs, which may or may not be enough."""
    rng = random.Random(seed)
    sizes = [rng.randint(20, 100) for _ in range(items)]
    return bin_packing(sizes, math.ceil(sum(sizes) / 150), 150, construction).instance


def hidden_path(seed, nodes):
    rng = random.Random(seed)
    order = rng.sample(range(nodes), nodes)
    others = [tuple(rng.sample(order, 2)) for _ in order]
    return hamiltonian_path([*itertools.pairwise(order), *others], end=order[-1]).instance


def radio_field(seed, sensors):
    return intree.read(uniform(sensors, seed=seed), sink=(50, 175), battery="50mJ")


NETWORKS = {
    "radio, 15 sensors": lambda seed: radio_field(seed, 15),
    "radio, 40 sensors": lambda seed: radio_field(seed, 40),
    "random graph, 15 nodes": lambda seed: random_graph(15, degree=5, capacity=1000, seed=seed),
    "random graph, 60 nodes": lambda seed: random_graph(60, degree=10, capacity=1000, seed=seed),
}
FAMILIES = NETWORKS | {
    "one-tree, 40 items": lambda seed: packing_into_bins(seed, 40, "one-tree"),
    "many-trees, 15 items": lambda seed: packing_into_bins(seed, 15, "many-trees"),
    "path, 100 nodes": lambda seed: hidden_path(seed, 100),
    "path, 400 nodes": lambda seed: hidden_path(seed, 400),
}


def measure(solver, instance, start, seconds):
    """Whether the solver closes the gap from the plan `start`, and its CPU seconds."""
    search = Search(traffic_of(instance), Settings(time_limit=seconds))
    if start:
        search.offer_prices(start.prices)
        search.offer_trees(start.trees, "start")
    began = time.process_time()
    solver(search)
    return search.settled(), time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=5, help="the limit for each solve")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    solvers = {"SCIP": scip_with_lazy_cuts, "HiGHS": highs_with_repeated_cuts}
    print(f"{'':24}" + "".join(f"{name + ' solved':>14}{'CPU s':>8}" for name in solvers))
    totals = np.zeros((len(solvers), 2))
    for family, build in FAMILIES.items():
        sums = np.zeros_like(totals)
        for seed in range(options.seeds):
            instance = build(seed)
            start = intree.solve(instance, gap=0.03) if family in NETWORKS else None
            sums += [measure(each, instance, start, options.seconds) for each in solvers.values()]
        show(family, sums, options.seeds)
        totals += sums
    show("all", totals, options.seeds * len(FAMILIES))


def show(label, sums, cases):
    cells = (f"{f'{solved:.0f} of {cases}':>14}{seconds:8.1f}" for solved, seconds in sums)
    print(f"{label:24}" + "".join(cells), flush=True)


if __name__ == "__main__":
    main()
