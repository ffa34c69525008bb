"""Every tolerance, named for what it decides."""

# Linear programs, after scaling
FEASIBILITY = 1e-9  # a bound, a row, a pair's side or a fraction that is off by less counts as met
SUM_ERROR = 1e-14  # the error of a sum, as a share of the sizes of its terms
ITERATED_SUM_ERROR = 1e-13  # the same, where the terms are themselves computed
ZERO_WEIGHT = 1e-12  # an entry of a ray, a proof or an updated tableau that counts as zero
ZERO_RATE = 1e-11  # a rate of change, or a pivot of a fresh factorisation, that counts as zero
LEAST_DESCENT = 1e-9  # a ray that falls more slowly does not make an LP unbounded
CLEAR_DESCENT = 1e-7  # the descent that a ray of a QP or a diagnosis, or a heuristic's move, must have
QP_GAP = 1e-12  # the relative gap, and the slack, at which a QP is solved
INTERIOR_SLACK = 1e-6  # a limit that an interior-point method misses by less is taken to be tight
POLISHING_RADII = (0.0, 1e-6, 1e-4, 1e-2)  # within which a point of SCIP's is made exact, in turn
NEWTON_REGULARISATION = 1e-9  # added to the diagonal of singular Newton equations

# The compiled simplex method and its proofs
LEAST_PIVOT = 1e-9  # no smaller entry is pivoted on
DOUBTFUL_PIVOT = 1e-6  # below this, a proof of infeasibility is tried before the pivot
FORGIVEN_VIOLATION = 1e-7  # a violation that neither a pivot nor a proof can settle is dropped below this
COST_PERTURBATION = 1e-6  # breaks a stall of the dual method
LARGEST_RESIDUAL = 1e-8  # of a point in the original rows, and of a reduced cost that no bound holds
LEAST_CONTRADICTION = 1e-10  # the margin of a proof of infeasibility

# Searches
DEFAULT_GAP = 1e-6  # the share of the objective, without its constant parts, by which a bound may fall short
OBJECTIVE_RESOLUTION = 1e-9  # objective values closer than this share of their terms are equal
GAP_OF_A_TREE = 0.9  # the share of that gap at which nodes are pruned; the rest is left for rounding
GAP_OF_A_BOUND = 0.25  # the share of it for a solve whose bound is added to others, or is not recomputed
GAP_OF_A_PART = 0.1  # the share of it for a solve whose answer is taken as exact
GAP_OF_A_MOVE = 1e-4  # of a solve that only looks for a better point
GAP_OF_ANY_POINT = 0.5  # of one that looks for a first point
SHARE_OF_A_STEP = 0.999  # by which a point must be better, where all objective values are multiples of a step
CONTRADICTION = 10.0  # a checked point that is so many gaps beyond a bound refutes it
GAP_FLOOR = 1e-9  # the least denominator of a relative gap
INTEGER_BOUND_SLACK = 1e-9  # a bound this close to an integer is rounded to it
STRICT_STEP = 1e-6  # what "strictly more" means for a scaled row or cost that has no common step
STRICT_MARGIN = 1e-7  # the same on HiGHS, in units of the row's continuous variables
LEAST_DEPTH = 0.05  # the share of that margin which a point behind a strict row must keep
STEP_OFF_A_TIE = 1e-5  # the share of a move by which a heuristic steps back from a breakpoint
SHORTEST_STEP = 1e-8  # the share of a variable's range at which a descent ends
LEAST_REGRET = 1e-10  # a follower that can gain this share of its cost's terms is branched on
CUTOFF_LEEWAY = 1e-4  # by which a cutoff is loosened where it becomes a row
LEAST_CUT_VIOLATION = 1e-4  # a cut that is broken by less is not added
WORTHWHILE_CLIQUE = 1.1  # the same for the sum of a clique, of which there are many
CUT_SAFETY = 1e-8  # by which each cut is loosened
SCIP_PRECISION = 1e-6  # SCIP's bound closes the gap if it is this near
SCIP_CONTRADICTION = 1e-5  # a checked point this far beyond SCIP's bound refutes it

# Nonlinear models
NONLINEAR_GAP = 1e-4  # the least gap: the share of the objective by which a bound may fall short
RESPONSE_GAP = 1e-7  # the share of its cost to which SCIP solves a follower
SEARCH_REGRET = 1e-8  # the search refutes a response at this tolerance, which is below that of the check
STRICT_EXCESS = 1e-5  # the share of its size by which a row must be broken to rule out a response
SLIGHT_REGRET = 1e-5  # a response that loses less than this share is optimal as far as SCIP can tell
LEAST_JUMP = 1e-4  # the share of the terms in which two responses differ that counts as a jump
OVERSHOOT = 1.02  # of a step to where two responses tie, so that it ends on the side of the better one
LONGEST_STEP_TO_A_TIE = 0.05  # in units; further off, the tangent says little
LARGEST_WEIGHT_OF_A_CUT = 1e6
SLACK_OF_THE_FORCED_PART = 10.0  # a cost counts in full unless nine tenths of it are unavoidable
ROUNDED_PLACES = 3  # to which a choice is rounded, since optima at cusps often lie on short numbers
NEAR_A_POLE = 1e-7  # the argument of a logarithm or a quotient that counts as 0

# Scales, as multiples of a model's own
CLEAR_FACTOR = 100.0  # sets one margin, weight or unit clearly apart from another
FAR = 1e3  # stands in for infinity in a box or a price, and is raised where it binds
VERY_FAR = 1e4  # the same where it is never raised, and no claim rests on it
WIDENING = 32.0  # of the tangents to a convex row whose master is unbounded
MOST_WIDENINGS = 6
WIDEST_COSTS = 2.0**16  # the range of the costs that one scaling brings to an engine
NO_REAL_BOUND = 1e9  # a wider range says nothing about a variable's size
NO_REAL_VALUE = 1e15  # a point of SCIP's beyond this stands for a ray

# The papers' methods
SCORE_TIE = 1e-9  # branching scores this close tie
LEAST_IMPROVEMENT = 1e-10  # the share of the objective's terms that counts as progress
SURE_SIGN = 1e-7  # a smaller entry gives no monotonicity relation
LCP_RESOLUTION = 5e-10  # the least step of the SLCP sequence
LCP_OVERSHOOT = 1e-10  # by which its ratio test may pass a bound
LCP_DRIFT = 1e-11  # a larger residual rebuilds its tableau

# Data, structure and reformulations
DATA_ROUNDING = 1e-14  # numbers that differ by this share are the same, and so small a share is zero
FINEST_STEP = 1e-7  # a common step below this share of the largest coefficient is not used
EXACT_STEP = 1e-13  # down to this share, half a step still decides a row exactly in floating point
UNSCALED_RATIO = 1e-11  # a coefficient or a limit this far below its neighbours does not steer the scaling
TINY_LIMIT = 1e-6  # smaller limits cannot pull the scaling far
TINY_COEFFICIENT = 1e-9  # a coefficient below this share of its row gets a warning and a second solve
TINY_TERM = 1e-7  # so does one whose term cannot exceed this
TINY_COST = 1e-6  # a cost below this share of the largest does not steer the scaling of an export
MILD_CANCELLATION = 100.0  # an objective so many times smaller than its terms gets a second solve, if small
SEVERE_CANCELLATION = 1e5  # and from here on it always does
CONVEXITY = 1e-10  # how negative an eigenvalue of a convex objective may be
CANCELLED_COEFFICIENT = 1e-10  # a derived coefficient below this share of its terms is zero
PATH_TIE = 1e-9  # paths whose lengths differ by this share are equally long
LP_BOUND_MARGIN = 1e-6  # by which a bound from an LP is loosened before it is relied on
DOUBTFUL_BASIS = 1e-8  # a basis of a worse inverse condition gives no bound on multipliers
VERTEX_FEASIBILITY = 1e-7  # a vertex that is off by less counts as feasible
LEAST_BIG_M = 1e-2  # no constant is below this share of its side's scale factor
SOLVER_INTEGRALITY = 1e-5  # what other solvers accept as integral by default

# Checks and reports
CHECK = 1e-6  # the relative violation that the check of a point allows
ROUNDED_TIE = 1e-11  # a point that passes at this tolerance is feasible but for rounding in the data
CANCELLED_COST = 1e-9  # a marginal cost below this share of its terms is zero
SAME_THRESHOLD = 1e-12  # thresholds of options that differ by this share are one
TIE_OF_DATA = 1e-8  # a smaller reduced cost is a follower's tie
TIE_OF_PRICES = 1e-6  # the same under prices, which make a tie only within a solver's tolerance
SHORT_DECIMAL = 1e-11  # a value this near to one with six decimals is reported as that
SHORT_DECIMALS = 6
LARGEST_NOISY = 100.0  # beyond this size, that nearness is absolute
SAME_SUBPROBLEM = 1e-7  # values in two traces that count as equal
SAME_OPTIMUM = 1e-5  # optima of two solvers that count as equal
REACHES_BOUND = 1e-6  # in a plot, a node this near to the final bound stands on it
PLOTTED_FRACTION = 1e-15  # a plot reads a number this near to a simple fraction as that
