"""Interdiction of a follower who packs items under any number of capacities."""
