"""A leader whose objective keeps products that no identity removes."""
