"""The simplex method on a dense tableau or a sparse factorisation, and the checks of its proofs."""
