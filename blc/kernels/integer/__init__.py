"""Branch and cut for integer followers, and the search for knapsack interdiction."""
