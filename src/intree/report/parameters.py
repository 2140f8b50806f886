"""How much the page and the plots show, which bounds their size and the time to draw them."""

# What the nodes and trees may add to the page, which keeps it under 10 MB.
DATA_BYTES = 8_000_000
# A slider has no room for more trees, and more lines than this merge into one area.
MOST_TREES, MOST_LINES = 1000, 300
# Rows of a table that names the most notable nodes.
MOST_ROWS = 12
# Points in the lines of `plot_energy`, which Matplotlib draws in a few seconds.
MOST_PLOTTED_POINTS = 2_000_000
# `plot_network` names at most this many marked nodes; it does not keep names apart.
MOST_PLOTTED_NAMES = 8

# Links fade where more than `fan` meet at a node, by that ratio to the power `falloff`, and then
# all alike until they would darken the share `ink` of the map. Fainter ones would vanish.
CROWDING = {"fan": 24, "falloff": 0.65, "ink": 0.25, "faintest": 0.015}

# A battery counts as used up with less than this share left.
DRAINED_SHARE = 0.01
# Bars within this share of the longest look alike, so they are not drawn as a ranking.
ALIKE_SHARE = 0.05
