"""Exact optima of small models with prices, duals and products, with none of blc's code.

The leader's integers are listed. Each follower's optimal answers are split into cases, on each of which the
leader's problem is an LP: an integer follower's best points, or the limits that hold tightly in the KKT
conditions. Where the leader's objective multiplies a follower's variables by prices or duals, the cases are
the follower's vertices: a bilinear function on a primal face times a dual face is least at a primal vertex.

A polynomial is a dict from tuples of names to integers.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction

from tests.support.exact_lp import integer_form, minimize


@dataclass
class Level:
    """A limit is `(polynomial, lower, upper)`, with None for no limit; a variable's bounds are one too."""

    name: str
    sign: int = 1
    objective: dict = field(default_factory=dict)
    variables: dict = field(default_factory=dict)
    rows: dict = field(default_factory=dict)
    integers: list = field(default_factory=list)

    def declare(self, name, lower, upper, integer=False):
        self.variables[name] = {(name,): 1}, lower, upper
        if integer:
            self.integers.append(name)

    @property
    def limits(self):
        return self.variables | self.rows


@dataclass
class Case:
    values: dict = field(default_factory=dict)
    nonnegative: list = field(default_factory=list)
    zero: list = field(default_factory=list)


def optimum(leader, followers, by_vertices=False):
    """`(status, value)`. With `by_vertices`, the followers' rows hold only integers of the leader."""
    best = math.inf
    cost = combined((leader.sign, leader.objective))
    for chosen in _integer_points(leader):
        own = Case(chosen, _slacks(leader))
        choices = [
            [case for case in _cases(follower, chosen, by_vertices) if _least({}, own, case) == 0]
            for follower in followers
        ]
        best = min([best, *(_least(cost, own, *cases) for cases in itertools.product(*choices))])
    if math.isinf(best):
        return ("infeasible" if best > 0 else "unbounded"), None
    return "optimal", float(leader.sign * best)


def combined(*terms):
    total = defaultdict(int)
    for weight, polynomial in terms:
        for names, coefficient in polynomial.items():
            total[names] += weight * coefficient
    return dict(total)


def _put_in(polynomial, values):
    return combined(
        *(
            (math.prod(values.get(n, 1) for n in names), {tuple(n for n in names if n not in values): weight})
            for names, weight in polynomial.items()
        )
    )


def _derivative(polynomial, variable):
    return combined(
        *(
            (weight, {names[:at] + names[at + 1 :]: 1})
            for names, weight in polynomial.items()
            for at, name in enumerate(names)
            if name == variable
        )
    )


def _sides(level):
    """Each finite limit: its name, 1 for a lower and -1 for an upper one, and its slack."""
    return [
        (name, side, combined((side, polynomial), (-side * limit, {(): 1})))
        for name, (polynomial, *limits) in level.limits.items()
        for side, limit in zip((1, -1), limits, strict=True)
        if limit is not None
    ]


def _slacks(level):
    return [slack for _, _, slack in _sides(level)]


def _least(cost, *cases):
    values = {name: value for case in cases for name, value in case.values.items()}
    nonnegative = [_put_in(p, values) for case in cases for p in case.nonnegative]
    zero = [_put_in(p, values) for case in cases for p in case.zero]
    cost = _put_in(cost, values)
    terms = [*sorted({names for p in (cost, *nonnegative, *zero) for names in p} - {()}), ()]
    assert all(len(names) <= 1 for names in terms), "the case is not linear"
    forms = ([integer_form([p.get(t, 0) for t in terms]) for p in group] for group in (nonnegative, zero))
    return minimize([cost.get(t, 0) for t in terms], *forms)


def _integer_points(level):
    ranges = [range(level.variables[n][1], level.variables[n][2] + 1) for n in level.integers]
    return [dict(zip(level.integers, point, strict=True)) for point in itertools.product(*ranges)]


def _value(polynomial, values):
    rest = _put_in(polynomial, values)
    assert set(rest) <= {()}
    return rest.get((), 0)


def _cases(follower, chosen, by_vertices):
    sides = _sides(follower)
    if follower.integers:
        points = _responses(follower, chosen)
        costs = [combined((follower.sign, _put_in(follower.objective, chosen | point))) for point in points]
        return [
            Case(point, [combined((1, other), (-1, cost)) for other in costs])
            for point, cost in zip(points, costs, strict=True)
        ]
    if by_vertices:
        return [
            _optimality(follower, [side for side in sides if _value(side[2], chosen | vertex) == 0], vertex)
            for vertex in _vertices(follower, chosen)
        ]
    states = []
    for name, (_, lower, upper) in follower.limits.items():
        own = [side for side in sides if side[0] == name]
        states.append([own] if lower == upper else [[], *([side] for side in own)])
    return [_optimality(follower, [*itertools.chain(*tight)], {}) for tight in itertools.product(*states)]


def _responses(follower, chosen):
    """Each point of the integers, with each vertex of the rest."""
    rest = replace(
        follower, variables={n: v for n, v in follower.variables.items() if n not in follower.integers}
    )
    return [
        point | vertex for point in _integer_points(follower) for vertex in _vertices(rest, chosen | point)
    ]


def _optimality(follower, tight, values):
    """The KKT conditions in which only the tight sides have multipliers."""
    multipliers = [{(f"{name} {side}",): 1} for name, side, _ in tight]
    zero = [slack for _, _, slack in tight]
    for variable in follower.variables:
        pulls = [-slack.get((variable,), 0) for _, _, slack in tight]
        gradient = follower.sign, _derivative(follower.objective, variable)
        zero.append(combined(gradient, *zip(pulls, multipliers, strict=True)))
    for row in follower.rows:
        rates = [-follower.sign * side * (name == row) for name, side, _ in tight]
        zero.append(combined((1, {(f"dual({row})",): 1}), *zip(rates, multipliers, strict=True)))
    return Case(values, _slacks(follower) + multipliers, zero)


def _vertices(follower, chosen):
    names, slacks = list(follower.variables), [_put_in(slack, chosen) for slack in _slacks(follower)]
    rows = [[Fraction(slack.get(t, 0)) for t in (*((n,) for n in names), ())] for slack in slacks]
    corners = {_intersection(list(some)) for some in itertools.combinations(rows, len(names))} - {None}
    points = [dict(zip(names, corner, strict=True)) for corner in sorted(corners)]
    return [point for point in points if all(_value(slack, point) >= 0 for slack in slacks)]


def _intersection(rows):
    """Where all the affine forms vanish, by Gauss-Jordan elimination; None unless that is one point."""
    for k in range(len(rows)):
        at = next((i for i in range(k, len(rows)) if rows[i][k]), None)
        if at is None:
            return None
        rows[k], rows[at] = rows[at], rows[k]
        pivot = [entry / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[k] = pivot
    return tuple(-row[-1] for row in rows)
