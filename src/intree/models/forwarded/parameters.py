"""Tuning of the methods for forwarded traffic."""

# Sizes in nodes. Up to SMALL the last rounds are worth a second or two; up to MEDIUM the flow
# programme is quicker than more balancing; beyond LARGE it takes minutes, and beyond HUGE too much
# memory. Between those two it runs only if balancing leaves this gap.
SMALL, MEDIUM, LARGE, HUGE = 300, 3000, 20_000, 50_000
WORTH_A_LARGE_PROGRAMME = 0.005
# With more edges a node than this, a network balances slowly and needs a better start.
DENSE = 60
# A node is busy, or exhausted, once it spends this share of what the most drained one does.
BUSY, EXHAUSTED = 0.8, 0.97
# Where this share of the nodes is, prices matter everywhere and other settings do better.
WIDELY_BUSY = 0.25

# Unstored links that a node may gather before the next search starts from the last tree alone.
MOST_HINTS = 24
# Beside its nearest, a node balances over this many best and random edges, drawn afresh this often.
BEST_EDGES, RANDOM_EDGES, SWEEPS_PER_PRICING = 3, 12, 10

# Cheapest trees mixed in before balancing: at least, at least if narrow or dense, and at most.
SHORT_SPREAD, LONG_SPREAD, MOST_SPREAD = 8, 20, 40
# Mixing goes on while the last third of its steps cut the largest drain to this share.
SPREAD_GAIN = 0.85
# Prices are a power of the loads, which grows with this power of the steps taken.
SHARPENING = 0.5
# A narrow network has further runs of these lengths: the first alone if the programme follows.
NARROW_SPREADS = 40, 200, 600
# Nodes whose price is below this cost alike, so they keep to short routes.
SPREADING_FLOOR = 1e-3
# Per stage of balancing: sweeps, and the toll on energy, which keeps routes short but costs life.
STAGES = (12, 0.01), (40, 0.003), (80, 0.001), (200, 3e-4)
# Where no programme follows, the last is repeated while it leaves less than this share of the gap.
STAGE_GAIN = 0.8
# The penalty's exponent: soft sweeps find thrifty routes, and a few stiff ones then even the loads.
STIFF, STIFF_SWEEPS = 30.0, 30
# Softer ones give better prices but need even loads to start from, so within these limits the
# soft exponent is a multiple of the gap.
SOFT, SOFT_PER_GAP = (0.3, 3.0), 25
# A stiff penalty on uneven loads sees the worst node alone, so it grows by this much a sweep.
STIFFENING = 0.6
# A sweep moves the multipliers by this share of the penalty's exponent; more makes them swing.
MULTIPLIER_RATE = 0.15
# No multiplier falls below this share of the mean, from where it could not recover in time.
MULTIPLIER_FLOOR = 0.01
# While balancing it is this many times the toll, which would otherwise outweigh it.
FLOOR_PER_TOLL = 30
# The last sweep's weight in the averaged prices, whose bound is steadier.
PRICE_AVERAGING = 0.15
# The power of a uniform draw that makes a node more or less wanted as a parent in one sweep.
TREE_VARIETY = 4
# Packets that change no load by this share of the largest are not worth a second parent.
GRAIN = 0.02
# Balancing ends this near the bound.
BALANCED_GAP = 3e-4

# The relaxation keeps twice the busy nodes, within these limits.
LEAST_KEPT, MOST_KEPT = 100, 2000
# It also keeps this many nodes a sink from around the sinks: one free neighbour spoils the bound.
KEPT_PER_SINK, KEPT_IF_NARROW = 40, 600
# With the most kept, it is solved again only if it last cut the bound to this share.
RELAXATION_GAIN = 0.995

# The interior-point method takes over if a stage of balancing leaves this gap.
WORTH_INTERIOR = 0.03
# It is tried if this many steps fit the time limit, at these rough seconds for a multiplication
# and for an edge, and if a factorisation has at most so many multiplications: about 1 GB.
USUAL_STEPS, SECONDS_PER_PRODUCT, SECONDS_PER_EDGE, MOST_PRODUCTS = 35, 7e-11, 3e-7, 5e10
# It ends after this many steps or at this gap, where few nodes still split their packets.
MOST_STEPS, INTERIOR_GAP = 120, 1e-9
# Its toll on energy is at most this share of the cost, and loosens the bound by about as much.
INTERIOR_TOLL = 2e-4
# At the start, reduced costs gain this share of their median, so that none is 0, and each times
# its amount is this share of a node's price.
FIRST_SHIFT, FIRST_PRODUCT = 0.1, 0.1
# A step goes this share of the way to the nearest 0. One that is not long gets further correctors.
STEP_SHARE, LONG_STEP, CORRECTORS = 0.98, 0.6, 2
# An edge is unused if its share of its tail's packets is below the gap, taken within these limits.
LEAST_SHARES = 1e-5, 1e-3
# A schedule takes as long as this many steps. A large network gets a first one at this gap.
STEPS_PER_SCHEDULE, EARLY_GAP = 8, 0.1
# Dissection ends at cells of about this many nodes, placed by their distance from this many.
CELL_NODES, LANDMARKS = 48, 5
# Pivots grow by this share, so that rounding leaves them positive.
RIDGE = 1e-13

# The flow programme's toll: enough to rank routes above the solver's tolerance, and too little to
# cost life on most networks. It is dropped for the last solve.
PROGRAMME_TOLL = 1e-3
# Edges a node that pricing may add, until they would save less than this share of the cost.
EDGES_PER_PRICING, PRICING_GAIN = 3, 1e-8
# The programme's prices swing, so bounds and edges also come from a blend with this share of them.
BLEND = 0.2
# That is worth its time while the best edges promise to save this share of the cost.
WORTH_A_BLEND = 0.01
# The programme's flow may seem this much shorter-lived than a balanced one, by its tolerance.
PROGRAMME_LOSS = 1e-6
# A flow on the way is scheduled if it lasts this much longer than the last one.
WORTH_A_SCHEDULE = 1e-3

# A plan holds about this many parents (trees times nodes), some 10 MB, within these many trees.
PLAN_ENTRIES, LEAST_TREES, MOST_TREES = 2_000_000, 48, 2000
# It may hold this many if it would otherwise fall short of its flow by more than this share.
MOST_PLAN_ENTRIES, WORTH_MORE_TREES = 10_000_000, 0.005
# A schedule on the way has at least this many trees, and this many for each busy node.
ROUGH_TREES, TREES_PER_BUSY_NODE = 32, 3
# It gives up this share of its rounds for now, so that the tidier last schedule can beat it.
HANDICAP = 2e-4
# By what share an edge may miss its packets: on the way, at the end, and where trees are scarce.
ROUGH_TOLERANCE, FINE_TOLERANCE, SCARCE_TOLERANCE = 1e-4, 1e-8, 2e-5
# Where trees are scarce, this share of the slots is laid out first, and the rest cut as needed.
FIRST_SLOTS = 0.85
# The usual slots differ by this factor: packets bunch in a long one, where no node can split them.
SLOT_RATIO = 2
# This share of them is shorter, down to this fraction, for edges that few rounds exhaust.
SMALL_SLOTS, SMALLEST_SLOT = 0.15, 0.02
# The programme over trees is dense, and slow beyond this many.
MOST_REWEIGHED = 100
# Greedy steps in fitting whole rounds, after which all runs shrink alike or what is left is unused.
MOST_TRIMS, MOST_FILLS = 200, 20
# Ordering, verifying and writing a plan take about this many seconds for each of its parents.
FINISHING_SECONDS = 2e-7

# Repair adds switches, so a plan this near its flow is left alone.
NEAR_ENOUGH_IF_SMALL, NEAR_ENOUGH = 1e-4, 1e-3
# Stiffness and multiplier rate, tried in turn; no one pair suits every network.
REPAIRS = (30.0, 3.0), (100.0, 10.0), (10.0, 3.0), (300.0, 10.0)
# An attempt has this many sweeps, and offers its trees this often.
REPAIR_SWEEPS, SWEEPS_PER_OFFER = 30, 10
# It fails if it closes less than this share of the gap. Repair ends after this many failures.
REPAIR_GAIN, MOST_FAILURES = 0.05, 6
# It also ends after weighing this many edges, some ten seconds' worth.
REPAIR_WORK = 4e8
REPAIR_TOLL = 1e-3
# Runs are cut until there are this many trees, so that subtrees move in small steps.
REPAIR_TREES = 200
# Edges a node; shallow trees need long ones that the lightest paths never would.
REPAIR_EDGES, SHALLOW_EDGES = 12, 60

# All trees are listed if there are at most so many choices of parents. With more rounds than this,
# one is lost in the integer programme's tolerance.
MOST_LISTED_TREES, MOST_LISTED_ROUNDS, MOST_BRANCHES = 20_000, 10**5, 500
