"""The methods. `table` lists them, and `run` turns what one found into a checked result."""
