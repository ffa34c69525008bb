"""`eslp`: the enumeration sequential linear programming heuristic of Etoa (2010)."""

from blc.model import Feature

ESLP_HANDLES = frozenset({Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.QUADRATIC_LEADER})
