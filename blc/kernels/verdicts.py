"""How a solve of an LP, or a step of a search, has ended."""

OPTIMAL = 0
CLOSED = 1  # infeasible or no better than the cutoff, with a checked proof; its bound is in `meter.proven`
UNBOUNDED = 2  # the tableau's point has been moved into the interior of an improving ray
PAUSED = 3  # `meter.pause_at` was reached; solving again goes on from here
FAILED = 4
BRANCHED = 5
FOUND = 6  # the search's `point` is bilevel feasible and below the cutoff
DEFERRED = 7  # the node is better taken up later, from the root
TIGHTENED = 8  # the node has changed, and must be solved again
FINISHED = 9
GO_ON = 10
NEEDS_RESPONSE = 11  # the follower's problem at the present point is one for a stronger solver
