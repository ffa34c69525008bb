"""`slcp`: the sequential LCP method of Júdice and Faustino (1992). Start reading at `sequence`.

Departures from the paper:
- Variables keep their bounds, and may be free. Rows may be equalities or ranges, and the leader may have rows
  and pairs.
- A binary u is the pair of u and 1 - u. A general integer is branched on once all pairs hold, and stands
  still in MAXVAR. If branching on unbounded integers does not end, the reason is `numerical`.
- Phase 1 minimises one violated row at a time, with no artificial column. After the first LCP that is the
  paper's own start (17).
- The paper leaves its rules for pairs and nodes to an earlier article. Here the pair has the largest product.
  Both children are generated, and the search goes depth first into the one with fewer violated pairs.
- With pairs that are not a follower's, the sum of products is not linear along an edge. Al-Khayyal's method
  then takes a step only if the sum falls.
- Formula (8) makes no progress at an objective of 0. There the LCP asks for any better point.
- Where a solution may owe its gain to a tolerance, the objective is minimised over its node before it is
  believed.
- After NMAXPV pivots, λ is the incumbent less gamma-bar of its size. That gives the ε of (19), which (18)
  slightly exceeds.
- The model is `unbounded` when MAXVAR meets a ray from a point that passes the check.
- The tableau is dense. Before a node is fathomed, its row is compared with the original matrix, and the
  tableau is rebuilt if they differ. The leader's relaxation is solved once by HiGHS, only to give an early
  stop a bound.
"""
