"""Branch and cut on a master problem whose rows are found as they are needed."""
