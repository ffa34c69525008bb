"""The other kinds of complementarity, in terms of the leader's plain pairs and of rows."""

import math
from typing import NamedTuple

from blc.model.affine import Affine
from blc.model.term_pool import TermPool


class Sides(NamedTuple):
    """Both are at least 0, and one is 0. The suffix completes the pair's name."""

    suffix: str
    left: Affine
    right: Affine


def box_pairs(pool: TermPool, above_lower: Affine, below_upper: Affine, body: Affine) -> list[Sides]:
    """The body is 0 inside the box. It may be positive at the lower end, and negative at the upper one."""
    ends = ("_lower", above_lower, body), ("_upper", below_upper, body.negated())
    return [
        Sides(
            suffix, Affine({}, 1.0) if room.constant == math.inf else room, pool.maximum([Affine({}), push])
        )
        for suffix, room, push in ends
    ]


def as_rows(pool: TermPool, sides: Sides) -> list[tuple[str, Affine]]:
    """A follower's pair, as functions that are at least 0, each with the suffix of its name."""
    suffix, left, right = sides
    return [
        (f"{suffix}_left", left),
        (f"{suffix}_right", right),
        (suffix, pool.minimum([left, right]).negated()),
    ]
