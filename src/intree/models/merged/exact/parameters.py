"""How much is spent on proving bounds below the dual bound, and on rechecking them."""

# Rounded capacities. Costs of rarely used edges make poor bases, and small costs poor units.
BASES_PER_NODE, UNITS_PER_NODE = 3, 6
# A finer unit gains a negligible share of the capacity, and makes the LP ill-conditioned.
MOST_UNITS = 1e7
# A row that cuts a solution off by less than this distance, in rounds, only slows the LP.
LEAST_EFFICACY = 1e-3
# Edges that join the LP when its duals fail over all edges.
NEW_EDGES_PER_NODE = 2
# Multipliers are shortened to this if the leaf still holds, which halves the certificate.
MULTIPLIER_DIGITS = 7

# Work is simplex iterations times rows and columns. A solve's overhead is so many iterations.
WORK_PER_SOLVE = 20
# Even the smallest LP costs as much as so many more rows, for the Python around it.
SIZE_OF_OVERHEAD = 300
# Branch and bound starts from so many edges, and prices the others in.
BRANCHING_EDGES_PER_NODE = 8
# Rounds of new rounded capacities. They hold everywhere, so most are best found at the root.
ROUNDING_PASSES_AT_ROOT, ROUNDING_PASSES_BELOW = 30, 1
# Every so many nodes, rows that were slack at the last so many such looks are dropped.
NODES_PER_CLEANING, IDLE_CLEANINGS = 5, 4
# Reliability branching: the candidates looked at, the trials after which a pseudocost is believed,
# and the trials in a row that may fail to beat the best.
MOST_CANDIDATES, RELIABLE_TRIALS, TRIALS_WITHOUT_GAIN = 30, 3, 4
# Within Python's recursion limit.
MOST_DEPTH = 400
# A certificate of about 10 MB, which takes seconds to recheck.
MOST_LEAVES = 20_000
# Generous for the checking work of a leaf, so that no proof outgrows `MOST_CHECKING_WORK`.
LEAF_WORK_PER_EDGE = 40

# Rounding the capacities of a large network stops after this much work.
ROUNDING_WORK = 2e8
# How fast the overload falls with the rounds. It is over 1, as fewer sends also free more units.
OVERLOAD_PER_ROUND = 1.15
# Rows that were slack in so many solutions in a row are dropped.
IDLE_SOLVES = 3
# The sets whose exits are counted: those with the largest duals, each at one pass over the edges.
EXIT_SETS = 8
# With a smaller gap, exits are too many for their rounding to repay a pass over all the links.
LEAST_GAP_FOR_EXITS = 0.005
# A pass of new rows stalls if it closes less than this share of the overload. So many in a row end
# the attempt on one number of rounds.
LEAST_GAIN, MOST_STALLS = 0.1, 3

# Up to so many nodes and rounds, plain `solve` lets SCIP search so many branch nodes. With more
# rounds, branching on one edge decides less, and the last round matters less.
EFFORT_BY_SIZE = (10, 10**5, 20_000), (25, 500, 20_000), (60, 500, 300), (40, 10**5, 30)
# Most proofs take less work than this, and where a plan is missing SCIP is the quicker to find it.
WORK_BEFORE_SCIP = 8e6
# With `exact`, a checked bound is worth this many times more work before an unchecked one.
EXACT_FACTOR = 10
# For certifying a bound that SCIP has found, which is then very likely to succeed.
WORK_TO_CERTIFY = 1e8
# For a last try where SCIP settled nothing.
WORK_AFTER_SCIP = 2e7
# Beyond these, an LP cannot tell one round from the next, or the programme outgrows the memory.
MOST_ROUNDS_SOUGHT = 10**9
MOST_BRANCHING_LINKS, MOST_COLUMNS = 5_000_000, 500_000
