"""Methods for merged traffic, the paper's problem."""

from intree.oracles.arborescence import Arborescence
from intree.search.state import Search

MergedSearch = Search[Arborescence]
