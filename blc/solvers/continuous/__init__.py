"""Branch and bound over complementarity pairs, on a compiled dense tableau or on HiGHS."""
