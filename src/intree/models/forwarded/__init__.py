"""Methods for networks that forward every packet."""

from intree.oracles.shortest_paths import Routes
from intree.search.state import Search

ForwardedSearch = Search[Routes]
