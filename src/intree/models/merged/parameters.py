"""The general method for merged traffic, tuned on the survey in `benchmarks/shapes.py`.

Prices are scaled to a mean of 1. Work is counted in edges weighed, about 2e7 a second, so that it
does not depend on the clock.
"""

# Which stages run

# Up to SMALL nodes the last round is worth a second or two; up to MEDIUM the edge LP may finish.
SMALL, MEDIUM = 300, 2000
# Up to here, limits on trees or depth start from the full solution without them.
TINY = 25
# Above SMALL nodes the search stops this near the bound, where a further pass would gain less.
NEAR_ENOUGH = 2e-4
# Above this gap the search goes on for as long as anything improves.
LARGE_GAP = 0.01
# Below it, a gap is worth this much work times itself (1 s for 0.1%), and so many times more
# while the passes still gain.
WORK_PER_GAP, WHILE_GAINING = 2e10, 3
# What a tree costs besides its edges, and what one visit in shedding costs.
EDGES_OF_OVERHEAD, EDGES_PER_VISIT = 1000, 4
# A pass stalls if it leaves this share of the gap. So many in a row end the passes.
STALLED, PATIENT_PASSES = 0.8, 4
# On a small network the LP is quicker than any later pass.
PASSES_BEFORE_LP = 2
# The greedy plan is tried last if its rounds times all edges take no more than a few seconds.
GREEDY_WORK = 2.5e8
# From this many nodes a second thread gains more than it loses to Python's lock.
TWO_CORES_FROM = 500

# Candidate edges

# Per node, by reduced cost: for pricing and packing, for repairs, and for the LP's dive.
CANDIDATES, REPAIR_CANDIDATES, DIVING_CANDIDATES = 8, 12, 8
# A graph with at most this many times as many edges is searched whole.
ALL_CANDIDATES = 1.5
# A node also keeps up to so many exits, each leaving this many times the duals of the last.
MOST_EXITS, EXIT_RATIO = 6, 2.5
# Looking at all edges costs tens of steps, so it happens at most this often and 4 times a run.
STEPS_PER_RENEWAL, RENEWALS_PER_RUN = 20, 4
# The last few choices stay, and so do edges with this share of the rounds, lest prices cycle.
RENEWALS_KEPT, USED_SHARE = 3, 1e-4

# Price steps

# Runs double in length. One may take this share of the time left; the rest belongs to packing.
FIRST_STEPS, MOST_STEPS, PRICING_SHARE = 20, 1280, 0.3
# Packing waits while a run still lowers the bound by this share.
STILL_FALLING = 0.01
# On a small network, a few milliseconds of it are cheaper than one pass at poor prices.
LEAST_PRICING_WORK = 1e5
# After a pass, the next run has at least a step for every so many of its trees.
TREES_PER_STEP = 4
# Added to every price, so that nodes with energy to spare do not waste it.
PRICE_FLOOR = 1e-4
# A price that sank further would take too many steps to come back.
LEAST_PRICE = 1e-6
# A group waits for a neighbour that has a group this many times nearer.
GROUP_RATIO = 2.0
# Steps in the logarithm of a price. The largest are in units of the error's root mean square; a
# group's is smaller, since a node moves with some ten groups.
FIRST_STEP, NODE_STEP, GROUP_STEP = 0.1, 0.3, 0.15
# How fast the mean error forgets, and how fast a step grows with a steady error or shrinks without.
STEP_MEMORY, STEP_GROWTH, STEP_DECAY = 0.2, 0.8, 0.03
# Longer runs than this adapt their steps more slowly.
QUICK_STEPS = 80
# The weight of the mean error in a step, which damps the noise of single trees.
MOMENTUM = 0.3
# Steps fade by this power of the run that is left, and this share of the run is averaged.
FADE_POWER, AVERAGED_SHARE = 1.5, 1 / 8
# A set is dear if its dual passes this many rounds of its leader's priced capacity.
DEAR_DUAL = 0.5
# The temperature of a dear set's exits falls from HOT + COLD to COLD as the steps fade.
HOT, COLD = 0.1, 0.01
# How fast an edge's recent use forgets, and the odds of an edge with none.
PRIOR_MEMORY, PRIOR_FLOOR = 0.1, 1e-3

# Packing

# The first pass is coarse, to have a plan soon; each later one is this many times finer.
FIRST_BLOCKS, FIRST_BLOCK_SHARE, REFINEMENT = 8.0, 0.65, 1.7
# Finer passes than these only add trees. Coarser ones drain relays that a cluster needs later.
MOST_BLOCKS, LEAST_BLOCK_SHARE = 60.0, 0.3
LEAST_BLOCKS, MOST_BLOCK_SHARE = 2.0, 0.75
# Stiffness changes by at most this factor from pass to pass.
FIRST_STIFFNESS, STIFFNESS_RANGE, STIFFNESS_CHANGE = 0.04, (0.02, 0.8), 2.5
# In the last rounds balance matters more, and straying from the best prices less.
LAST_ROUNDS, LAST_STIFFNESS = 60, 0.3
# The barrier of an unpriced node. A lower one lets its neighbours drain it early.
BARRIER_FLOOR = 5e-3
# How far prices follow marginal prices each time that the rounds left fall by a factor of e.
PRICE_PULL = 1.0
# Spare energy that every node is lent, as a share of the rounds left and in rounds, since a node
# that needs all of its energy for sending has none.
SOFT_SHARE, SOFT_ROUNDS = 1e-3, 1.0
# A tree must be able to run this share of the expected block, which grows by at most this factor.
SHORTEST_BLOCK, BLOCK_GROWTH = 0.4, 1.3
# The share of its spare energy that one round may take from a node at no extra price. A node that
# puts off a very dear turn may later be unable to afford it.
BOLDNESS = 0.97
# What a tree is charged, so that turns worth less wait: this share of the bound per node in the
# first pass, and at least this share of the rounds left per tree that time and limits still allow.
TREE_CHARGE, PACED_CHARGE = 0.002, 0.15
# A turn worth under so many charges is not worth repeating, and may take this share at once.
SHORT_TURN, SHORT_TURN_SHARE = 15, 0.85
# Keeps blocks from shrinking to nothing at a node that has nothing to spare.
STALLED_BLOCK = 0.05
# A polished tree is a little dearer than the lightest, so the life that it suggests is low.
HORIZON_MARGIN = 1.05
# A pass ends once the rounds left are this share of what it has lost or may lose, unless they are
# so few that finishing is cheap.
TAIL_SHARE, TAIL_ROUNDS = 0.2, 200
# Polishing gives up on a switch that takes a longer walk than this to clear of cycles.
LONGEST_WALK = 512
# Above MEDIUM nodes, where contraction takes most of the time, a draft serves for up to so many
# more trees with only its dear exits swapped, until the rounds left have fallen by this share.
MOST_REDRAFTS, REDRAFT_SHARE = 8, 0.02
# The pace is judged each time that the rounds left fall to this share, or after so many trees.
PACE_CHECK, PACE_TREES = 0.7, 200
# A pass starts from no less than this share of the last one's mean marginal prices. That warns it
# of nodes that the dual leaves unpriced, but that cannot be drained early.
LEARNED_SHARE = 0.9
# A plan's trees times its nodes: 240 MB in memory. Verifying and writing take so long for each.
MOST_PARENTS, SECONDS_PER_PARENT = 60_000_000, 1.5e-7

# Adding rounds by shedding

# Each round costs a tree and a search, so longer gaps are left to finer passes.
MOST_ROUNDS_ADDED = 1000
# Failures in a row after which it stops.
MOST_FAILURES = 6
# The share of the missing rounds for which every node keeps back the energy to send.
RESERVE = 0.5
# The new tree pays this share of the price for slack, and this steeply for what cannot be shed.
SLACK_PRICE, UNSHEDDABLE_SLOPE = 0.02, 100.0
# After a failure, overdrafts get dearer by this share for each doubling of a node's weight.
HARDENING, MOST_DOUBLINGS = 0.5, 4
# Scans through all trees for one round, and again for each failure; more per overdrawn node.
SCANS, SCANS_PER_NODE = 100, 5
# Caps on one round's search: about a second, and the moves that can be taken back.
MOST_VISITS, MOST_MOVES = 10_000_000, 200_000

# Repair by rebuilding single rounds

# The quadratic penalty's stiffness and price rate: the usual pair, then those tried in turn for
# the last rounds, as no one pair suits every instance.
REPAIR, REPAIRS = (0.1, 0.02), ((0.3, 0.2), (0.1, 0.02), (0.03, 0.1), (1.0, 0.05))
# How strongly an unpriced node's price answers, so that it can gain one.
LEAST_RESPONSE = 0.3
# The most that one block should take of a node's spare energy.
REPAIR_BLOCK_SHARE = 0.3
# Rebuilds without gain before giving up.
REPAIR_PATIENCE = 60
# For the last rounds: so many per node, but at most so many in all and so many times the nodes.
LAST_PATIENCE_PER_NODE, MOST_LAST_PATIENCE, LAST_PATIENCE_WORK = 5, 500, 50_000
# Those repairs are tried once if the plan is this few rounds short, and thrice up to so many.
FEW_ROUNDS_SHORT, MOST_ROUNDS_SHORT = 4, 50
# Rounds given up one at a time while the LP's rounded trees do not fit.
ROUNDS_GIVEN_UP = 12
# Rounds kept single when the LP's trees are rounded, so that there are some to rebuild.
SINGLE_ROUNDS = 30
# A gain is an overdraft below this share of the least so far. So many trees are drawn to pick one.
REPAIR_GAIN, TREES_DRAWN = 0.97, 16

# The edge LP

# Edges per node at the start and added by each solution; solutions that a slack cut survives.
FIRST_LP_EDGES, NEW_LP_EDGES, IDLE_SOLVES = 4, 2, 2
# Above SMALL nodes, simplex iterations times rows: 3 s for each 0.1% of gap, from 2 to 12 s.
LP_WORK_PER_GAP, LP_WORK_RANGE = 6e10, (4e7, 2.5e8)
# What finding cuts and edges costs after each solution, in iterations.
ITERATIONS_PER_SOLVE = 200
# It keeps a row of n flags per cut.
MOST_LP_NODES = 10_000
# Beyond this, one round is lost in its tolerances.
MOST_ROUNDS_ROUNDED = 10**6
# A fractional plan is approximated by a whole one of about so many rounds.
STEPS_PER_LIFE = 2**30

# Diving in the edge LP

# In rounds' worth: a large extra send cost is always counted, a small one only if the LP pays it.
SMALL_SEND, LARGE_SEND = 0.1, 0.5
# Dead ends that it backs out of; and the branch nodes and solves of the final integer programme.
RETREATS, BRANCH_NODES, INTEGER_SOLVES = 8, 20, 5
# Simplex iterations times matrix entries: a few seconds.
DIVING_WORK = 1.2e8

# Limits on trees and depth

# A few seconds' worth. A shallow tree costs so many times another.
LIMITED_WORK, SHALLOW_COST = 1e8, 6
# With at least so many trees, they are packed in blocks; with at most so many, rebuilt in turn.
FEWEST_IN_BLOCKS, MOST_REBUILT = 40, 250
# How often they are all rebuilt.
SWEEPS_RANGE = 6, 30
# Shallow trees are uneven, so packing starts stiffer. A pass gains if it leaves this much gap.
LIMITED_STIFFNESS, LIMITED_GAIN = 0.3, 0.98
# The LP that resets the trees' rounds is dense, and slow with more of them.
MOST_REWEIGHED = 500
# Shallow trees need long edges: this many over the depth per node, within a range and a total.
CANDIDATES_TIMES_DEPTH, SHALLOW_CANDIDATES, SHALLOW_EDGES = 600, (24, 300), 100_000
# The toll per hop falls slowly while routes keep to the limit, and rises fast when they do not.
TOLL_FALL, TOLL_RISE, TOLL_TRIES = 1.1, 1.5, 12
# Heights are only raised while parents switch, so polishing is repeated with true ones.
SHALLOW_POLISHES = 2
# Moving nodes between tiers costs the square of the degree, and pays only where tiers are few.
TIER_SWEEPS, FEW_TIERS = 2, 10
# The taper, stiffness, price rate, wall and feedback of `few_trees.Recipe`. No one suits every
# network and limit. The first is best on even fields, and the second where hops are dear.
FEW_TREES_RECIPES = (
    (1.0, 0.05, 0.05, 0.1, 0.3),
    (0.3, 0.2, 0.3, 0.9, 0.3),
    (0.8, 0.01, 0.15, 0.9, 0.6),
    (0.8, 0.02, 0.05, 0.1, 0.3),
    (1.0, 0.05, 0.15, 0.9, 0.6),
    (1.0, 0.005, 0.15, 0.9, 0.0),
)
