"""Followers with few options, each of which is optimal on a polyhedron of the leader's choices."""
