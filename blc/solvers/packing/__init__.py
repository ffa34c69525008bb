"""Packing interdiction."""
