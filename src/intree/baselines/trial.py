"""What a protocol is given, and what it hands back."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from intree.baselines.links import Links
from intree.core.plan import Tree
from intree.errors import for_caller
from intree.search.clock import Clock


class Inapplicable(Exception):
    """The protocol cannot run on this network; the message says why."""


class Attempt(NamedTuple):
    """A protocol's trees under one setting, which `note` describes."""

    trees: tuple[Tree, ...]
    note: str
    in_blocks: bool = False

    @property
    def rounds(self) -> float:
        return sum(tree.rounds for tree in self.trees)


@dataclass(frozen=True)
class Trial:
    """What one protocol runs on. `horizon` is about the most rounds that it could reach."""

    links: Links
    clock: Clock
    horizon: int
    seed: int

    def share(self, settings_left: int) -> "Trial":
        """The same trial with one setting's share of the time that is left."""
        return replace(self, clock=Clock(self.clock.remaining() / settings_left))

    def check_clock(self) -> None:
        """For work that has no answer until it is complete."""
        if self.clock.expired():
            raise Inapplicable(
                for_caller("not run: it needs a longer --time-limit on this many links")
            )

    def require_direct_links(self) -> None:
        cut_off = self.links.sensors[self.links.uplink[self.links.sensors] < 0]
        if len(cut_off):
            raise Inapplicable(
                f"does not apply: {len(cut_off):,} of {len(self.links.sensors):,} sensors "
                "have no link to a sink"
            )
