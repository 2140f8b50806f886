import numpy as np

from intree.models.merged.kernels.groups import nest_groups


def test_every_cluster_becomes_a_group_before_any_two_join():
    rng = np.random.default_rng(1)
    cluster = np.repeat([0, 1, 2], [3, 40, 12])
    places = 100 * cluster + rng.random(len(cluster))
    one, other = (ends.astype(np.int32) for ends in np.triu_indices(len(cluster), 1))
    above = nest_groups(one, other, np.abs(places[one] - places[other]), len(cluster))

    members = [{node} for node in range(len(cluster))] + [set() for _ in above[len(cluster) :]]
    for group, outer in enumerate(above):
        assert outer > group or group == len(above) - 1
        members[outer] |= members[group]
    assert all(set(np.flatnonzero(cluster == number)) in members for number in range(3))
