"""The best rounds for a fixed set of trees: the restricted master problem of column generation."""

import numpy as np

from intree.arrays import Floats
from intree.search import highs
from intree.search.pool import Pool

# The LP takes in the most loaded nodes, so many at a time and so often.
REWEIGHED_NODES, REWEIGHING_SOLVES = 100, 12


def reweighed(pool: Pool) -> Pool:
    """The same trees with rounds from a linear programme, rounded so that they fit."""
    return reweighed_with_prices(pool)[0]


def reweighed_with_prices(pool: Pool) -> tuple[Pool, Floats | None]:
    """Also the programme's duals, as prices; None if it was not solved."""
    search = pool.search
    spent = np.array([pool.spent_by(tree) for tree in pool.trees])
    search.clock.spend(spent.size)
    if not (solution := _best_shares(pool, spent * (search.per_capacity * pool.total))):
        return pool.trimmed(), None
    shares, duals = solution
    rounds = np.floor(shares * pool.total).astype(np.int64)
    left = pool.budget - np.einsum("t,tn->n", rounds, spent)
    # Rounding down frees up to a round per tree; hand them back where most stays free.
    used = np.flatnonzero(shares)
    tight = np.flatnonzero(left < len(used) * spent[used].max(axis=0))
    per_round, left = (
        part * search.per_capacity[tight] for part in (spent[used][:, tight], left[tight])
    )
    for _ in range(len(used) if per_round.size <= 1e6 else 0):
        tightest = (left - per_round).min(axis=1, initial=np.inf)
        if tightest.max() < 0:
            break
        rounds[used[tightest.argmax()]] += 1
        left -= per_round[tightest.argmax()]
    candidates = pool.with_rounds(rounds.tolist()).trimmed(), pool.trimmed()
    return max(candidates, key=lambda candidate: candidate.total), duals * search.per_capacity


def _best_shares(pool: Pool, drain: Floats) -> tuple[Floats, Floats] | None:
    """x and the duals of: maximise sum(x) with `x @ drain <= 1`. Rows are added once violated."""
    clock, count = pool.search.clock, len(drain)
    model, columns = highs.new_model(clock), np.arange(count, dtype=np.int32)
    model.setOptionValue("presolve", "off")
    # These bounds never bind in the end, but keep the first solves bounded.
    model.addVars(count, np.zeros(count), 2 / np.maximum(drain.max(axis=1), 1e-9))
    model.changeColsCost(count, columns, np.full(count, -1.0))
    load, nodes = np.einsum("t,tn->n", np.array(pool.rounds) / pool.total, drain), []
    new = np.argsort(-load, kind="stable")[:REWEIGHED_NODES]
    for _ in range(REWEIGHING_SOLVES):
        rows, starts = drain[:, new].T, np.arange(len(new), dtype=np.int32) * count
        limits = np.full(len(new), -np.inf), np.ones(len(new))
        model.addRows(
            len(new), *limits, rows.size, starts, np.tile(columns, len(new)), rows.ravel()
        )
        nodes += new.tolist()
        if highs.run(model, clock) != highs.OPTIMAL:
            return None
        clock.spend(model.getInfo().simplex_iteration_count * len(nodes) * count / 8)
        shares = np.maximum(0.0, model.getSolution().col_value)
        load = np.einsum("t,tn->n", shares, drain)
        new = np.setdiff1d(np.flatnonzero(load > 1 + 1e-7), nodes)
        new = new[np.argsort(-load[new], kind="stable")[:REWEIGHED_NODES]]
        if not len(new):
            break
    duals = np.zeros(len(load))
    duals[nodes] = np.maximum(0.0, -np.array(model.getSolution().row_dual))
    return (shares / load.max(), duals) if load.max() > 0 else None
