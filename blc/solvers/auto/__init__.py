"""The table of strategies, and the one loop over it."""
