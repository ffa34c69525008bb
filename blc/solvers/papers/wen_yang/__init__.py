"""`wen-yang`: Wen and Yang (1990), with the extension to binary followers by Hocking (2001).

Where it departs from the papers:
- Of several optimal responses, a second LP or MIP picks the leader's best that meets the leader's rows. It
  also sets those variables of the leader that no follower sees.
- A leaf at which the follower is infeasible or unbounded is infeasible. If that is x = 0, the search starts
  without an incumbent.
- If problem B is infeasible, the multipliers come from the relaxation with x between 0 and 1; the bound holds
  for any that are dual feasible. If B is unbounded no node has a bound, and the model is unbounded only if a
  leaf is.
- The leader's rows are part of B, and close a node once they cannot hold within the variables' bounds.
- General integers are branched on by their binary digits.
- A leaf that cannot be solved, or whose point fails the check, keeps its bound in the result.
- `nodes` counts the root, which the thesis does not.
"""
