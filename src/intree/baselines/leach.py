"""LEACH: sensors take turns as cluster heads, which send straight to a sink."""

from collections.abc import Iterator

import numpy as np

from intree.baselines.rotation import cycle, pace
from intree.baselines.trial import Attempt, Trial
from intree.core.plan import Tree

# Rounds in which every sensor is a head once: head shares of 5%, 10%, 20%, 2% and 1%.
EPOCHS = (20, 10, 5, 50, 100)


def leach(trial: Trial) -> Iterator[Attempt]:
    """One attempt per share of heads, for as many shares as there is time for."""
    trial.require_direct_links()
    runs: dict[int, tuple[tuple[Tree, ...], bool]] = {}
    for epoch in EPOCHS:
        share = trial.share(len(EPOCHS) - len(runs))
        runs[epoch] = cycle(share, elections(share, epoch), epoch)
        if trial.clock.expired():
            break
    for epoch, (trees, cut_short) in runs.items():
        longest = max((tree.rounds for tree in trees), default=1) if cut_short else 1
        note = f"{1 / epoch:.0%} heads, best of {len(runs)} tried; elected {pace(longest)}"
        yield Attempt(trees, note, longest > 1)


def elections(trial: Trial, epoch: int) -> Iterator[Tree]:
    """The tree of each round, without end.

    With P = 1 / epoch, LEACH's threshold P / (1 - P (r mod 1/P)) is one over the rounds left in the
    epoch. So each sensor's turn as head is uniform over the epoch, and is drawn as such.
    """
    links, random = trial.links, np.random.default_rng(trial.seed)
    sinks = np.array(links.instance.sinks, np.int32)
    while True:
        turns = random.integers(epoch, size=len(links.sensors))
        for turn in range(epoch):
            heads = links.sensors[turns == turn]
            # A sensor that is nearer to a sink than to any head joins no cluster.
            parents = links.nearest(np.concatenate([sinks, heads]))
            parents[heads] = -1
            yield links.tree(np.where(parents < 0, links.uplink, parents))
