"""`eslp`: the enumeration sequential linear programming heuristic of Etoa (2010)."""
