"""Branch and bound over complementarity pairs and integers."""
