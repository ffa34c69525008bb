"""`eslp`: the enumeration sequential linear programming heuristic of Etoa (2010).

Where it departs from the paper:
- The paper leaves the first point open. Here it is the follower's response to the smallest feasible leader's
  choice.
- The step length is an exact line search. It moves weight between the LPs' solutions, which avoids zigzags,
  for at most 200 steps. A face is tried both from the point above it and from the best point.
- A path may end at a point that is not rational. The face of the follower's positive multipliers at that
  point is then solved too. This is the paper's LLP with those multipliers.
- The second monotonicity principle fails where the follower has ties. The subsets of variables without a cost
  include the bound, fix nothing, and come last.
- An unbounded linear face gives a point inside its ray. An unbounded gradient LP is solved again within a
  box.
- A face is solved once, however many paths lead to it.

Section 4's example (`samples/etoa-example.blv`) gives the paper's values -18, -58.8333, -61.4766 and -63.8148
in order. The last comes already in the first network: it lies on the face T5, which the paper calls
infeasible. Problems 1 to 3 reach their optima of -90, 396 and -15.
"""

from blc.model import Feature

ESLP_HANDLES = frozenset({Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.QUADRATIC_LEADER})
