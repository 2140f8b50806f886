"""What the stages for merged traffic hand on to each other."""

from functools import cached_property

from intree.core.graph import Graph
from intree.models.merged import MergedSearch, near_enough
from intree.models.merged.lp.rounding import Optimum
from intree.models.merged.packing.passes import Passes
from intree.models.merged.pricing.ascent import PriceAscent
from intree.models.merged.pricing.candidates import promising_edges
from intree.models.merged.start import offer_weakest_sender
from intree.oracles.arborescence import Arborescence


class Run:
    """One search, with the parts that its stages build when they first need them.

    Attributes:
        lightest: The lightest tree of all when every battery is worth the same.
        is_solved: Whether a stage has done all that the general ones could.
        optimum: The edge programme's solution, once there is one.
    """

    def __init__(self, search: MergedSearch, lightest: Arborescence) -> None:
        self.search, self.lightest, self.size = search, lightest, len(search.instance.nodes)
        self.is_solved = False
        self.optimum: Optimum | None = None

    @classmethod
    def beside(cls, side: MergedSearch) -> "Run":
        """The run of a side search, whose instance is known to hold a tree."""
        lightest = side.offer_prices(side.per_capacity)
        assert lightest is not None
        return cls(side, lightest)

    @property
    def is_open(self) -> bool:
        return not self.is_solved and not near_enough(self.search)

    @cached_property
    def candidates(self) -> Graph:
        """The edges worth searching at even prices."""
        graph = promising_edges(self.search, self.search.per_capacity, self.lightest)
        offer_weakest_sender(self.search, graph)
        return graph

    @cached_property
    def ascent(self) -> PriceAscent:
        return PriceAscent(self.search, self.lightest, self.candidates)

    @cached_property
    def passes(self) -> Passes:
        return Passes(self.search, self.ascent)
