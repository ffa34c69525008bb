"""The exact infimum of a tiny model with one continuous variable of the leader in an integer follower's rows.

For each value of all integer variables, the follower's cost is piecewise linear in that variable. Between the
breakpoints and the crossings of these functions the best replies stay the same. So the feasible set is a
finite union of polyhedra, each over one such point or over one open interval.
"""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

import blc
from blc.model import LEADER, linking_columns
from tests.support.enumeration import _assignments, _constraints, _minimize_at, _objective_form
from tests.support.exact_lp import integer_form


def model_with_continuous_link(seed, kind):
    """A model of the kind "integer" or "mixed". Its levels are opposed, so that some infima are open."""
    generator = random.Random(f"{seed} {kind}")
    second = "s" if kind == "mixed" else "z"

    def terms(*names):
        return " + ".join(
            f"({generator.choice([-3, -2, -1, -0.3, 0.5, 1, 2, 3])}) * {name}" for name in names
        )

    theirs = terms("y", second)
    rows = [f"{terms('x', 'y', second)} + {generator.randint(0, 1)} u" for _ in range(2)]
    return blc.parse(f"""
        leader:
          var x >= 0, <= 4; var u binary;
          minimize {terms("x", "u")} - {generator.randint(1, 4)} * ({theirs});
          {terms("x", "y", second)} <= {generator.randint(0, 15)};
        follower:
          var y integer, >= 0, <= 2; var {second} {"integer," * (kind == "integer")} >= 0, <= 2;
          minimize {theirs};
          {rows[0]} <= {generator.randint(-2, 4)}; {rows[1]} >= {generator.randint(-4, 2)};
    """)


def enumerate_infimum(model):
    """As `enumerate_optimum`, or `("not_attained", infimum)`. The continuous link must have both bounds."""
    pieces = _Pieces(model)
    found = [piece for decision in _assignments(model, LEADER) for piece in pieces.at(decision)]
    best, is_open = min(found, default=(math.inf, False))
    if math.isinf(best):
        return ("infeasible" if best > 0 else "unbounded"), None
    return ("not_attained" if is_open else "optimal"), float(int(model.objective.sense.sign) * best)


class _Pieces:
    def __init__(self, model):
        variables, (follower,) = model.variables, model.followers
        (self._link,) = (int(j) for j in linking_columns(model) if not variables.integer[j])
        own = variables.owner == follower
        self._size = len(variables)
        self._cost, theirs = (
            [int(model.levels[k].objective.sense.sign) * entry for entry in _objective_form(model, k)]
            for k in (LEADER, follower)
        )
        self._their_cost = [
            entry if counts else 0 for entry, counts in zip(theirs, [*own, False], strict=True)
        ]
        self._theirs = _constraints(model, follower)
        self._all = [a + b for a, b in zip(_constraints(model, LEADER), self._theirs, strict=True)]
        self._continuous = np.flatnonzero(~variables.integer).tolist()
        self._their_continuous = np.flatnonzero(own & ~variables.integer).tolist()
        self._replies = _assignments(model, follower)
        self._ends = Fraction(variables.lower[self._link]), Fraction(variables.upper[self._link])

    def at(self, decision):
        """For each polyhedron, its infimum and whether that is out of reach."""
        choices = [decision + reply for reply in self._replies]
        breakpoints = sorted({*self._ends, *(x for fixed in choices for x in self._breakpoints(fixed))})
        for x in breakpoints:
            yield from self._over(x, x, {fixed: (0, self._value(fixed, x)) for fixed in choices})
        for low, high in itertools.pairwise(breakpoints):
            lines = {fixed: line for fixed in choices if (line := self._line(fixed, low, high))}
            pairs = itertools.combinations(set(lines.values()), 2)
            crossings = {(d - b) / (a - c) for (a, b), (c, d) in pairs if a != c}
            inner = sorted(x for x in crossings if low < x < high)
            for ends in [*itertools.pairwise([low, *inner, high]), *zip(inner, inner, strict=True)]:
                yield from self._over(*ends, lines)

    def _form(self, slope, constant):
        return [*(slope * (j == self._link) for j in range(self._size)), constant]

    def _range(self, fixed, free, nonnegative, zero):
        least, most = (_minimize_at(fixed, free, self._form(s, 0), nonnegative, zero) for s in (1, -1))
        return least, -most

    def _breakpoints(self, fixed):
        """Where the faces of the follower's polyhedron begin and end."""
        (nonnegative, zero), own = self._theirs, self._their_continuous
        sides = [form for form in nonnegative if any(form[j] for j in own)]
        for count in range(len(own) + 1):
            for tight in itertools.combinations(sides, count):
                ends = self._range(fixed, [self._link, *own], nonnegative, [*zero, *tight])
                if not count and ends[0] == math.inf:
                    return
                yield from (Fraction(x) for x in ends if self._ends[0] < x < self._ends[1])

    def _value(self, fixed, x):
        there = [*self._theirs[1], integer_form(self._form(1, -x))]
        free = [self._link, *self._their_continuous]
        return _minimize_at(fixed, free, self._their_cost, self._theirs[0], there)

    def _line(self, fixed, low, high):
        """The slope and the constant of the follower's cost between two breakpoints, if it is finite."""
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        value = self._value(fixed, left)
        if math.isinf(value):
            return None
        slope = (self._value(fixed, right) - value) / (right - left)
        return slope, value - slope * left

    def _over(self, low, high, lines):
        values = {fixed: slope * (low + high) / 2 + constant for fixed, (slope, constant) in lines.items()}
        best = min(values.values(), default=math.inf)
        between = [*self._all[0], integer_form(self._form(1, -low)), integer_form(self._form(-1, high))]

        def meets(fixed, zero):
            least, most = self._range(fixed, self._continuous, between, zero)
            return least <= most and (low == high or (least < high and most > low))

        for fixed in (fixed for fixed, value in values.items() if value == best and not math.isinf(best)):
            optimal = [a - b for a, b in zip(self._their_cost, self._form(*lines[fixed]), strict=True)]
            zero = [*self._all[1], integer_form(optimal)]
            if meets(fixed, zero):
                value = _minimize_at(fixed, self._continuous, self._cost, between, zero)
                reaching = (
                    [] if math.isinf(value) else [integer_form([*self._cost[:-1], self._cost[-1] - value])]
                )
                yield value, not meets(fixed, zero + reaching)
