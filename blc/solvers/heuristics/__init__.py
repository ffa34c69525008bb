"""The search over the values of the leader, and its moves."""
