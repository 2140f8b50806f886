"""Tuning numbers and size limits of the search over sites."""

# Entries of all price tables together.
MOST_POOL_ENTRIES = 80_000_000

# A first, rough solve rules out most choices; only the rest are solved to the model's fine gap.
ROUGH_GAP = 0.02
# Beyond so many links the second solve is dear, and waits until the choice is this near the bound.
LINKS_SOLVED_QUICKLY, NEAR_THE_BOUND = 200_000, 0.03
# From so many links the tables may use up the time, so a choice by rule of thumb is solved first.
LINKS_FOR_RULE_OF_THUMB = 5_000
# Random starts of its k-means, and the most passes from each.
K_MEANS_STARTS, K_MEANS_PASSES = 8, 50
# Times that a first guess moves each of its units.
GUESS_PASSES = 5
# The most of the time limit that one choice may take, and that the last solve may keep back.
SHARE_PER_CHOICE, SHARE_FOR_LAST_SOLVE = 0.15, 0.2
# The part of the time limit for all smaller numbers of units together.
SHARE_FOR_FEWER_UNITS = 0.35
# Choices solved in vain, once no open one can raise the bound, before the search counts as stalled.
PATIENCE = 30

# Tries near the best choice in one turn, while it is at least this far from the bound.
MOVES_PER_TURN, WIDE_GAP = 8, 0.15
# A step's line says that its choice is not proved if its bound is more than this far off.
NOTABLE_GAP = 0.01
# Tables consulted in the tree between two tries near the best choice.
LOOKUPS_PER_TURN = 2_000
# Open branches take about a kilobyte each; beyond this many the tree stops growing.
MOST_BRANCHES = 300_000

# Cut-off groups that one table of covers speaks of.
MOST_GROUPS_COVERED = 200
