"""`hjs`: the branch and bound of Hansen, Jaumard and Savard (1992), and what `beale-small` shares with it.

The paper leaves these open, or its example settles them. They hold for every model:
- Steps i, j and k also run on entering a subproblem, before its relaxation is solved.
- In the relaxation a row on one variable is a bound, and a variable that its bounds fix is taken out.
- Step h fixes an alpha only if its penalty leads strictly below the incumbent. The text says "at or below",
  but the example branches on such a tie (58 - 42 = 16).
- One alpha is branched on only if its slack is positive. Ties go to the first constraint: rows in their
  order, then bounds. Of parallel constraints that are equally near, the first gets the multiplier.
- BR5 to BR7 try the larger product of a relation first. Without a relation, BR1 is BR3 and BR2 is BR4.

Beyond the paper:
- Each finite side of a follower's row or bound is a constraint, so a free variable is not split. Equalities
  are eliminated at the root. Independent followers act as one.
- Steps d and e solve the follower's dual, which also gives the products. Where a point passes d and fails e,
  the products come from the dual with nonnegative multipliers.
- An unbounded relaxation is tested at a point inside its ray. The model is unbounded only if that ray is
  rational.
- Bounded integers and pairs of the leader go to the follower by the form without a constant. An integer
  without bounds is refused.

A subproblem that arises by fixing alone is no new node. Section 5 prints the last penalty on y3 as 12.333; it
is 12.133.
"""
