"""Branch and bound over complementarity pairs, on the compiled simplex method or on HiGHS."""
