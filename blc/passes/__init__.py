"""Reformulations: each takes a model and returns another, with the way back for its solutions."""
