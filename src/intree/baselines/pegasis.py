"""PEGASIS: one chain through all sensors, whose leader sends to a sink."""

from collections.abc import Iterator

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.baselines.links import Links
from intree.baselines.rotation import adapt, cycle
from intree.baselines.trial import Attempt, Inapplicable, Trial
from intree.core.graph import Graph
from intree.core.plan import Tree

# The shares of sensors, those with the costliest chain links, that are excused from leading.
EXCUSED = (0.0, 0.1, 0.25, 0.5)


def pegasis(trial: Trial) -> Iterator[Attempt]:
    """One attempt per rule for choosing the leader."""
    links, chain = trial.links, greedy_chain(trial)
    able = np.flatnonzero(links.uplink[chain] >= 0)
    burden = _costliest_chain_link(links, chain)[able]
    for tried, excused in enumerate(EXCUSED):
        leaders = able[burden <= np.quantile(burden, 1 - excused)]
        # In the order of the input, since chain order would tire one end first in a short life.
        leaders = leaders[np.argsort(chain[leaders])]
        turns = (led_from(links, chain, place) for place in leaders)
        trees, cut_short = cycle(trial.share(len(EXCUSED) + 1 - tried), turns)
        note = "leaders in turn" + f", but for the {excused:.0%} on the longest links" * (
            excused > 0
        )
        if cut_short:
            note += f"; only {len(trees):,} of {len(leaders):,} led, in blocks"
        yield Attempt(trees, note, cut_short)

    def strongest_leads(left: Floats, _rounds: int) -> Tree:
        return led_from(links, chain, able[left[chain[able]].argmax()])

    yield adapt(trial.share(1), strongest_leads, "the sensor with most energy leads")


def greedy_chain(trial: Trial) -> Indices:
    """From the sensor farthest from the sinks, always on to the nearest one not yet chained."""
    links = trial.links
    hops = links.source.routes()[1] if isinstance(links.source, Graph) else np.zeros(links.size)
    farthest = np.lexsort((hops[links.sensors], links.uplink_cost[links.sensors]))[-1]
    chain = [int(links.sensors[farthest])]
    waiting = np.zeros(links.size, np.bool_)
    waiting[links.sensors] = True
    while len(chain) < len(links.sensors):
        waiting[chain[-1]] = False
        others, costs = _two_way_links(trial, chain[-1], waiting)
        if not len(others):
            raise Inapplicable(
                f"does not apply: the chain ends at {links.instance.nodes[chain[-1]]!r}, which has "
                f"no two-way link to the remaining {len(links.sensors) - len(chain):,} sensors"
            )
        chain.append(int(others[costs.argmin()]))
    return np.array(chain, np.int32)


def led_from(links: Links, chain: Indices, place: int) -> Tree:
    """Both ends of the chain pass their data along to the leader at `place`."""
    parents = links.uplink.copy()
    parents[chain[:place]] = chain[1 : place + 1]
    parents[chain[place + 1 :]] = chain[place:-1]
    return links.tree(parents)


def _two_way_links(trial: Trial, node: int, waiting: Flags) -> tuple[Indices, Floats]:
    """The waiting sensors that `node` can send to and hear from, and the cost of sending."""
    source = trial.links.source
    if isinstance(source, Graph):
        edges = slice(source.start[node], source.start[node + 1])
        others, costs = source.head[edges], source.send[edges]
        usable = waiting[others] & (source.find(others, np.full_like(others, node)) >= 0)
    else:
        trial.check_clock()
        others = np.flatnonzero(waiting).astype(np.int32)
        costs, _ = source.costs(np.full_like(others, node), others)
        usable = ~np.isnan(costs)
    return others[usable], costs[usable]


def _costliest_chain_link(links: Links, chain: Indices) -> Floats:
    onward, _ = links.costs(chain[:-1], chain[1:])
    back, _ = links.costs(chain[1:], chain[:-1])
    return np.maximum(np.append(onward, 0.0), np.append(0.0, back))
