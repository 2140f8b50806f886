"""The best rounds for a fixed set of trees."""

import numpy as np

from intree.arrays import Floats
from intree.search import highs
from intree.search.pool import Pool

# The LP takes in the most loaded nodes, so many at a time and so often.
REWEIGHED_NODES, REWEIGHING_SOLVES = 200, 8


def reweighed(pool: Pool) -> Pool:
    """The same trees with rounds from a linear programme, rounded so that they fit."""
    search = pool.search
    spent = np.array([pool.spent_by(tree) for tree in pool.trees])
    shares = _best_shares(pool, spent * (search.per_capacity * pool.total))
    if shares is None:
        return pool.trimmed()
    rounds = np.floor(shares * pool.total).astype(np.int64)
    left = pool.budget - np.einsum("t,tn->n", rounds, spent)
    # Rounding down frees up to a round per tree; hand them back where most stays free.
    for _ in range(len(rounds) if spent.size <= 1e6 else 0):
        limited = search.per_capacity > 0
        tightest = ((left - spent)[:, limited] * search.per_capacity[limited]).min(axis=1)
        if tightest.max() < 0:
            break
        rounds[tightest.argmax()] += 1
        left -= spent[tightest.argmax()]
    candidates = pool.with_rounds(rounds.tolist()).trimmed(), pool.trimmed()
    return max(candidates, key=lambda candidate: candidate.total)


def _best_shares(pool: Pool, drain: Floats) -> Floats | None:
    """Maximise the sum of x with `x @ drain <= 1`, adding only the nodes that turn out to bind."""
    clock, count = pool.search.clock, len(drain)
    model, columns = highs.new_model(clock), np.arange(count, dtype=np.int32)
    model.setOptionValue("presolve", "off")
    model.addVars(count, np.zeros(count), 1 / np.maximum(drain.max(axis=1), 1e-9))
    model.changeColsCost(count, columns, np.full(count, -1.0))
    load = np.einsum("t,tn->n", np.array(pool.rounds) / pool.total, drain)
    for _ in range(REWEIGHING_SOLVES):
        rows = drain[:, np.argsort(-load, kind="stable")[:REWEIGHED_NODES]].T
        starts = np.arange(len(rows), dtype=np.int32) * count
        model.addRows(
            len(rows),
            np.full(len(rows), -np.inf),
            np.ones(len(rows)),
            rows.size,
            starts,
            np.tile(columns, len(rows)),
            rows.ravel(),
        )
        if highs.run(model, clock) != highs.OPTIMAL:
            return None
        shares = np.maximum(0.0, model.getSolution().col_value)
        load = np.einsum("t,tn->n", shares, drain)
        if load.max() <= 1 + 1e-7:
            break
    return shares / load.max() if load.max() > 0 else None
