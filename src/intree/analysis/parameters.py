"""What a summary calls notable, and how much work it may do to stay within a second or two."""

# Nodes that a summary names in one line.
NAMED_NODES = 5
# From this many trees, deploying a plan is a chore that `max_trees` would ease.
MANY_TREES = 30
# A gap above the first figure is worth another try; below the second, why it remains is no news.
WIDE_GAP, TINY_GAP = 0.01, 0.001

# The load counts as resting on the fewest nodes that hold this much of the priced capacity.
BULK_OF_LOAD = 0.8
# No node is a bottleneck with less than this share: doubling its battery adds about as little.
LEAST_BOTTLENECK_SHARE = 0.01

# Depth takes a pass over every parent, so a summary samples the trees beyond this many.
MOST_PARENTS_FOR_DEPTH = 40_000_000
# A summary looks for cut nodes among this many stored links, or this many nodes of unstored ones.
MOST_LINKS_FOR_CUT_NODES, MOST_NODES_FOR_CUT_NODES = 10_000_000, 100_000
# Unstored links start from this many per node, which leaves few false cut nodes to disprove.
FIRST_LINKS_PER_NODE = 8

# Where no round fits: the most trees tried in search of the least overdraft, and the seconds.
OBSTACLE_TREES, OBSTACLE_SECONDS = 12, 1.0
# Beyond this many nodes with unstored links one such tree is too slow; the fewest hops stand in.
MOST_NODES_FOR_PRICED_OBSTACLE = 150_000
# An empty battery is priced as one this much smaller than the smallest other.
EMPTY_BATTERY_SHARE = 1e-6

# Parents that become rows of a routing table at once, which bounds its memory.
PARENTS_PER_CHUNK = 1_000_000

# Beyond about this many nodes branch and cut seldom closes a gap, so it is not advised.
MOST_NODES_FOR_EXACT = 200
