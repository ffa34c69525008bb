"""The searches on a binary leader's own variables, and the followers' routes."""
