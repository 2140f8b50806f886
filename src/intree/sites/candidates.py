"""The network with every candidate site in it, and the instance of any one choice."""

from functools import cached_property
from typing import Any

import numpy as np

from intree.arrays import Flags, Floats, Indices
from intree.core.graph import Graph
from intree.core.instance import SLACK, Instance
from intree.errors import CutOffError, InputError, name_some
from intree.kernels import paths
from intree.network.assembly import assemble
from intree.network.deployment import Deployment, quietly
from intree.network.options import Options
from intree.network.selection import with_sinks
from intree.network.sites import Site, node_ids
from intree.network.units import format_energy
from intree.sites.additions import GATEWAY, KINDS, NOUNS, RELAY

# A price table has an entry per site and node.
MOST_TABLE_ENTRIES = 20_000_000
# Sites by number, ascending.
Choice = tuple[int, ...]


class Candidates:
    """`graph` holds the `size` given nodes, then a node for each of `added` sites, then a root.

    Gateway sites come first, and no edge leaves them; then relay sites. Those that no choice can
    connect are left out. The remaining sites are upgrades, one for each of the `upgradable` nodes.
    The root has a free edge from each given sink.
    """

    def __init__(
        self,
        deployment: Deployment,
        options: Options,
        gateways: list[Site],
        relays: list[Site],
        upgrade_to: float | None = None,
    ) -> None:
        self._deployment, self._options = deployment, options
        _check_size(len(deployment.ids), len(gateways) + len(relays))
        everywhere = options.changed(gateways=gateways, relays=relays, skip_unreachable=True)
        # What is doubtful about the input is said once, for the network that is chosen.
        with quietly():
            try:
                whole = assemble(deployment, everywhere).canonical
            except InputError:
                # If skipping left nothing to plan, this names the nodes that are cut off instead.
                assemble(deployment, everywhere.changed(skip_unreachable=False))
                raise
        dead = everywhere.used.get("exclude", ())
        given, _ = with_sinks(deployment, everywhere, dead)
        present = set(whole.nodes)
        lost = [node for node in given.ids if node not in present and node not in dead]
        if lost and not options.peek("skip_unreachable"):
            if not gateways and not relays:
                assemble(deployment, options.changed())  # raises, with the usual advice
            raise CutOffError(
                f"no route to a sink from {name_some(lost)}, even with every site in use; add "
                "sites or links, or leave nodes out with --exclude or --skip-unreachable"
            )
        self._offered = [*gateways, *relays]
        names = node_ids(given.ids, gateways, relays)
        self.sites = [s for s, name in zip(self._offered, names, strict=True) if name in present]
        self.added = len(self.sites)
        self.size, self.whole = len(whole.nodes) - self.added, whole
        self.ids, self.positions = whole.nodes[: self.size], whole.positions
        self.upgradable = np.flatnonzero(whole.capacity[: self.size] < (upgrade_to or 0.0))
        if upgrade_to is not None and not len(self.upgradable):
            raise InputError(
                f"--upgrade-to: no sensor has a battery below {format_energy(upgrade_to)}"
            )
        self.sites += [{"id": self.ids[node], "battery": upgrade_to} for node in self.upgradable]
        counts = len(gateways), self.added - len(gateways), len(self.upgradable)
        self.kind = np.repeat(KINDS, counts)
        self.gateways, self.relays = (np.flatnonzero(self.kind == k) for k in (GATEWAY, RELAY))
        self.sinks = np.array([sink for sink in whole.sinks if sink < self.size], np.int32)
        self.graph = _rooted(whole, self.sinks)
        # With slack throughout: which nodes have none depends on the choice.
        self.budget = np.append(whole.capacity * (1 + 2 * SLACK), np.inf)
        self._extra = (upgrade_to or 0.0) * (1 + 2 * SLACK) - self.budget[self.upgradable]
        self.rates, self.drains = np.append(whole.rates, 0.0), np.append(whole.drains, 0.0)

    def records(self, choice: Choice, kind: int) -> list[Site]:
        return [self.sites[site] for site in choice if self.kind[site] == kind]

    def instance(self, choice: Choice, *, warn: bool = False) -> Instance:
        """The given nodes and then the chosen sites, as `read` would build them."""
        added = {f"{NOUNS[kind]}s": self.records(choice, kind) for kind in KINDS}
        changes: dict[str, Any] = {kind: sites for kind, sites in added.items() if sites}
        if self._deployment.links is not None:
            # The links name the other sites too.
            chosen = {self.sites[site]["id"] for site in choice if site < self.added}
            spare = [s["id"] for s in self._offered if "position" in s and s["id"] not in chosen]
            if spare:
                changes["exclude"] = [*self._options.peek("exclude", ()), *spare]
        with quietly(not warn):
            return assemble(self._deployment, self._options.changed(**changes))

    def nodes_of(self, choice: Choice) -> Indices:
        """Where the nodes of `instance(choice)` are in `graph`."""
        sites = np.array([site for site in choice if site < self.added], int)
        return np.append(np.arange(self.size), self.size + sites).astype(np.int32)

    def priced_energy(self, prices: Floats) -> Floats:
        """For each site, price times the energy that it adds: a relay's, or an upgrade's extra."""
        at_sites = prices[self.size : -1]
        batteries = at_sites * np.where(at_sites > 0, self.budget[self.size : -1], 0.0)
        return np.append(batteries, prices[self.upgradable] * self._extra)

    def priced_idling(self, prices: Floats) -> Floats:
        """For each site, price times the idle drain that it adds."""
        return np.pad((prices * self.drains)[self.size : -1], (0, len(self.upgradable)))

    def closed(self, choice: Choice) -> Flags:
        """The nodes of `graph` that are sites outside the choice."""
        closed = np.ones(self.graph.size, np.bool_)
        closed[self.nodes_of(choice)] = closed[self.graph.root] = False
        return closed

    def distances(self, prices: Floats, target: int) -> Floats:
        """Each node's lightest path to a node of `graph`. An infinite price bars a relay."""
        return paths.lightest_paths(self._inward, prices, int(target))[1]

    def distances_in(self, choice: Choice, prices: Floats) -> Floats:
        """Each node's lightest path to any sink of the choice, through its relays alone."""
        closed = self.closed(choice)
        barred = np.where(closed, np.inf, prices)
        sinks = [self.graph.root, *(self.size + s for s in choice if self.kind[s] == GATEWAY)]
        return np.min([self.distances(barred, sink) for sink in sinks], axis=0)

    def stranded(self, choice: Choice) -> Flags:
        """The given nodes and chosen relays that have no route to a sink."""
        cut_off = np.isinf(self.distances_in(choice, np.zeros(self.graph.size)))
        return cut_off & ~self.closed(choice)

    @cached_property
    def _inward(self) -> tuple[Indices, Indices, Indices, Floats, Floats]:
        graph = self.graph
        starts, edges = graph.inward
        return starts, edges, graph.tail[edges], graph.send[edges], graph.receive[edges]


def _rooted(whole: Instance, sinks: Indices) -> Graph:
    links, root, free = whole.graph, len(whole.nodes), np.zeros(len(sinks))
    by_radio = links.subset(~np.isin(links.tail, whole.sinks))
    return Graph.of(
        root + 1,
        root,
        np.append(by_radio.tail, sinks),
        np.append(by_radio.head, np.full(len(sinks), root)),
        np.append(by_radio.send, free),
        np.append(by_radio.receive, free),
    )


def _check_size(nodes: int, sites: int) -> None:
    if nodes * sites > MOST_TABLE_ENTRIES:
        raise InputError(
            f"{sites:,} sites are too many for {nodes:,} nodes; "
            f"list at most {MOST_TABLE_ENTRIES // nodes:,} with --sites"
        )
