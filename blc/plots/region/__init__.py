"""A model with one variable at each level, in the plane: the leader's is x, and the follower's y."""
