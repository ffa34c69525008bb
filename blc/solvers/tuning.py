"""Every tuned number of the solvers, each with its reason. None of them decides whether an answer is right.

`python -m benchmarks.tuning` halves and doubles each, and the manual's page of benchmarks gives the result.
Tolerances are in `blc.tolerances`, and the papers' methods keep their own numbers.
"""

from blc.engines.work import SECOND

# Stretches of work
TURN = 0.03 * SECOND  # of a strategy, and between two looks at the clock; switching then costs nothing
MOMENT = 0.1 * SECOND  # in which the general searches finish an easy model
SIDE_STEP = 0.2 * SECOND  # the most for one step beside a search, and the work before such steps are worth it
TRIAL = 0.5 * SECOND  # in which a search shows whether its bound moves
SECOND_OPINION = 1.5 * SECOND  # of SCIP on a master that it has solved; its errors mostly show by then
SHORT_SEARCH = 2.5 * SECOND  # one that is not over by then is worth a dear alternative, or a check
LONG_SEARCH = 5 * SECOND  # from here on, a good point counts for as much as the proof
HEAD_START = 10 * SECOND  # of a strategy that shows no progress until it ends, but is likely to win
OUT_OF_REACH = 2500 * SECOND  # a list that would take longer is not begun

# What operations cost, so that work follows time
WORK_OF_A_STEP = 15  # of a kernel's inner loop: an arc, or a packing
WORK_OF_AN_ENTRY = 100  # of the matrix, in a pass, a detector or a check
WORK_OF_A_NODE = 15_000  # on the kernels, without its pivots
WORK_OF_A_CALL = 40_000  # from Python to an engine; also of each entry, where an LP is solved from nothing
WORK_OF_A_SMALL_LP = 300_000
WORK_OF_A_SET_UP = 0.002 * SECOND  # of a tableau or a checker
WORK_OF_A_PLAN = 0.01 * SECOND  # for a small model, with its passes
WORK_OF_LOADING = 0.04 * SECOND  # the kernels from the cache
WORK_WORTH_A_HELPER = SECOND  # its process takes about half as long to start
WORK_OF_A_SLOW_SECOND = 1.5 * SECOND  # so that, near a time limit, seconds count only where work lags
PIVOTS_BESIDE_THE_LP = 5  # a node's proofs and branching cost as much
READS_OF_A_PIVOT = 3
TIMES_AS_FAST_AS_HIGHS = 4.0  # the kernels, on a small warm LP
TIMES_SLOWER_IF_INTERPRETED = 100

# Seconds, for waiting and for the end of a time limit
POLL_SECONDS = 0.05  # Ctrl-C still feels immediate
LEAST_SECONDS = 0.1  # in less, no solver gets as far as its first LP
SECONDS_BETWEEN_REPORTS = 0.2
GRACE_SECONDS = 0.3  # after the limit, to save a point that is in hand
SECONDS_TO_END_THE_SEARCH = 0.6  # after the limit or Ctrl-C, these three stages are abandoned in turn
SECONDS_TO_CHECK_THE_POINT = 1.0
SECONDS_TO_FIND_THE_DUALS = 1.3
SECONDS_FOR_TIES = 5.0  # at least, since the user has asked for them
SECONDS_FOR_A_CERTIFICATE = 20.0  # to prove the optimum that certifies the constants of an export

# The scheduler's shares
SIDE_SHARE = 0.12  # of the work, for whatever does not have the lead; it costs the lead little
MIDDLE_SHARE = 0.4  # for heuristics that pay while a proof is in sight, or have ceased to while none is
LARGEST_SHARE = 3.0  # for heuristics that pay, where no proof is in sight
HOPELESS = 20.0  # times the work so far; an estimate of more says nothing
WAIT_OF_A_LISTING = 0.3  # of its likely work, in which a search with bounds may end first
SHARE_OF_THE_LIMIT_BY_WORK = 0.1  # until then a run is repeatable, and afterwards seconds count too
SHARE_OF_THE_LIMIT_FOR_PROOFS = 0.35  # afterwards an unlikely proof gives way to the point
SHARE_OF_THE_LIMIT_FOR_EXACT = 0.6  # floating point must still have time for a point

# Nodes
NODES_BETWEEN_SIDE_STEPS = 10  # such as a separation, which costs about as much as they do
FEW_NODES = 40  # where each is dear: a plunge on HiGHS, or a local solve on SCIP
PLUNGE = 100  # on the kernels; it then outweighs going back to the root
QUICK_NODES = 200  # in which a MIP solver finds most of the points that it ever will
MANY_NODES = 5_000  # for a second attempt at a point

# Rounds and retries
FEW_ROUNDS = 3  # of a step that gains nearly all at its first uses
ROUNDS_IN_VAIN = 6  # after which a bound, a cut or a series of guesses is given up
TRIES_IN_VAIN = 20  # the same where each try is random, or cheap
MOST_ROUNDS = 200  # ends any loop that converges slowly
GROWTH = 5  # of a budget that was too small; all earlier attempts then cost a quarter of the last
BACK_OFF = 1.4  # of the wait after a step in vain

# Candidates
SHORTLIST = 8  # the best cuts, points or starts, which get a dear step each
SAMPLES = 60  # of a range or a list, which get a cheap step each
LONG_LIST = 600  # the most that a step may compare pair by pair
SPARE_ROWS = 24  # for the cuts of a node; each makes every pivot dearer
SPARE_ROWS_OF_A_PACKING = 40  # its LP has hardly any other rows

# Gains, as shares of an objective or of a gap
SLIGHT_GAIN = 1e-3  # less counts as stalling
CLEAR_GAIN = 0.02  # more repays cuts or another round of prices, and is too much to lose in a kick
WORTHWHILE_GAIN = 0.2  # of a gap, for rows that make every node dearer

# Memory, where a number takes eight bytes
KEPT_NUMBERS = 50_000  # that are read at every step, and so should stay in the processor's cache
DENSE_NUMBERS = 4_000_000  # in one dense array or one cache
STORED_NUMBERS = 40_000_000  # in all open nodes, or in a list of choices
PROBLEMS_KEPT = 4  # by a worker of a cluster, which several solves may share

# Sizes of a model, for the gates
TINY = 40  # variables, at which a general search ends in the 5 ms that setting up another takes
SMALL = 60  # the same for a pass or a form that takes some LPs
MODERATE = 100  # the same for the trips' graphs, and for the kernels of a quadratic leader
LARGE = 5_000  # beyond, an LP is cut into pieces, and exact arithmetic cannot even solve one
LARGEST_DENSE_PART = 300  # of a Hessian that is split into squares
LEAST_FOR_AN_INTERIOR_START = 20  # columns of a QP; fewer reach their active set sooner without
ENTRIES_OF_A_SPARSE_LINE = 6  # on average; reductions of denser followers cost more than they save
FEW_AXES = 4  # of the leader's space, in which boxes settle rows that mix the axes
MOST_AXES = 40  # the same where each row has only one
MOST_FLIPS = 40  # of a binary leader at once, each of which takes a checkpoint or a route
MOST_OPTIONS = 20_000  # of all followers, in one box
MOST_COPIES = 100_000  # of variables, in the hull of those options
NEARLY_ALL = 0.85  # of some rows or candidates; the rest is not worth treating apart
FOLLOWERS_FOR_A_LINK = (
    4  # with so many integers for each linking one, fixing those first settles a node sooner
)
MOST_CHOICES = 400_000  # that are listed, at some microseconds each

# The shape of single algorithms
DEPTH_OF_A_PLUNGE = 0.4  # as a share of the gap at its top, since deeper nodes would miss the newest cuts
FIRST_PSEUDO_COST = 0.3  # as a share of the profit that a binary forbids
FIRST_STEP = 0.1  # of a descent, or in the freedom of a neighbourhood, as a share of its range
MARGIN_OF_A_WINDOW = 2  # in rows that join it to other periods
REACH_OF_A_MOVE = 4  # in rows, and in typical sizes of a variable
SMOOTHING = 0.5  # of the prices of a decomposition, which would otherwise swing
FORGETTING = 0.25  # of a move's merit, whenever another gains
FIRST_TANGENTS = (-1.0, -0.25, 0.25, 1.0)  # of a square, in radii: near its centre and at its edge
PENALTIES = tuple(4.0**power for power in range(-1, 9))  # on the duality gap, in the alternating method
SURCHARGES = (1.0, 0.3, 0.1)  # on the followers' cost, in turn, where the rounds of clauses look for a point
PRICES_OF_CLOSING = (0.1, 1.0)  # that a closed arc adds to a way round, in lengths of the cheapest route
SAFETY_MARGINS = (0.04, 0.012, 0.004)  # of a robust plan's cost, in turn; a wide one is soon proven
SHARES_OF_A_BOX = (0.2, 0.02)  # of each range, for a local search by SCIP
SHARES_OF_A_GAIN = (0.05, 0.5)  # that a nonlinear cut may give up for a margin

# The tables of knapsack interdiction
FIRST_TABLE = 800_000  # bytes; it settles most instances in a millisecond
LARGEST_TABLE = 900_000_000
LONGEST_STRIDE = 10  # between the depths that a table keeps
ITEMS_LEFT_OUT = 2  # for which a follower that has taken nearly all still has room
COARSER_COSTS = 10.0  # than weights, since a price makes up for rounded costs
COARSEST_COSTS = 0.25  # of a mean cost, so that the leader cannot overspend by much
