"""The simplex method on a dense tableau, and the checks of its proofs."""
