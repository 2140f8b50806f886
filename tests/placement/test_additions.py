import itertools

import numpy as np

from intree.sites.additions import NO_GROUP, Additions


def test_no_completion_gains_more_than_is_allowed_for():
    draw, exact = np.random.default_rng(0), 0
    for _ in range(100):
        gains, kinds = draw.choice([0, 1, 2, 5, 9, np.inf], 6), draw.integers(0, 2, 6)
        groups, quota = draw.choice([NO_GROUP, NO_GROUP, 0, 3], 6), draw.integers(0, 4, 2)
        best = np.full(6, -1.0)
        for size in range(1, 7):
            for added in map(list, itertools.combinations(range(6), size)):
                fits = (np.bincount(kinds[added], minlength=2) <= quota).all()
                if fits and set(groups) <= {NO_GROUP, *groups[added]}:
                    for site in added:
                        best[site] = max(best[site], sum(gains[o] for o in added if o != site))
        allowed = Additions(np.arange(6), kinds, groups, tuple(quota)).best_of_others(gains)
        assert (allowed >= best).all()
        exact += np.count_nonzero(allowed == best)
    assert exact > 200
