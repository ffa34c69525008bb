"""Implicit enumeration of a binary leader's choices."""
