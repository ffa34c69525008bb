"""The stated limits on input. They lie far above real use, and stop a mistake from filling the memory."""

LARGEST_FILE = 2**29
"""Bytes, after unzipping."""

MOST_LINES = 50_000_000
"""Lines of a file, blank ones included."""

LONGEST_LINE = 2**26
"""Bytes."""

DEEPEST_NESTING = 500
"""Brackets within brackets."""

DEEPEST_EXPRESSION = 1_000
"""Operations within operations, with brackets or without."""

LARGEST_COEFFICIENT = 1e20
"""From here on a number counts as infinite, so it cannot multiply a variable."""

LARGEST_SET = 10_000_000
"""Members of one set, and entries of one declaration."""

LONGEST_TUPLE = 100
"""Components of a member of a set."""

MOST_FOLLOWERS = 1_000_000
"""Members of an indexed follower."""

MOST_ENTRIES = 30_000_000
"""Members of sets, entries of params, variables, rows and pairs of one model, all together."""

MOST_TERMS = 50_000_000
"""Variables where they stand in rows, pairs and objectives, before like terms are added up."""

MOST_PRODUCTS = 20_000_000
"""Products of two variables, before like terms are added up."""

MOST_STEPS = 1_000_000_000
"""Members of sets that are visited while one model is built."""

MOST_NAME_CHARACTERS = 1_000_000_000
"""In the names of all variables, with their subscripts, and as many in those of all rows."""

MOST_GENERATED_ENTRIES = 20_000_000
"""Entries of the matrix of a generated instance."""

MOST_SWEEP_POINTS = 1_000_000
"""Points of the grid of a sweep."""
