"""blc: a compiler and solver for bilevel programs."""
