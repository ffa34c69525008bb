"""The exact optimum of a tiny model, by a route that shares nothing with blc's solvers or with HiGHS.

A follower's dual polyhedron does not depend on the leader. A feasible response is optimal exactly when, for
some vertex of that polyhedron, every inequality with a positive multiplier is tight. So the feasible set is a
finite union of polyhedra: one for each choice of a vertex for each follower, a side for each pair, and a
value for each integer variable. The problem is unbounded exactly when the LP over one of them is.

A follower with integer variables has no such dual. The leader's variables in its rows must be integer, and
for each of their values all of its own integer values are tried, with an LP for its continuous variables.
"""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np

from blc.model import LEADER, Feature, features
from tests.support.exact_lp import integer_form, minimize, pivoted

_HANDLED = {
    Feature.FOLLOWER,
    Feature.PAIRS,
    Feature.INTEGER_LEADER,
    Feature.INTEGER_FOLLOWER,
    Feature.SEVERAL_FOLLOWERS,
}


def enumerate_optimum(model):
    """`("optimal", objective)`, `("infeasible", None)` or `("unbounded", None)`.

    Each number is taken as the simple fraction that rounds to it, such as 1/3, or else as the decimal that it
    prints as. There is no tolerance. So give it a model before `rescaled` has rounded its ties away.
    """
    if unhandled := features(model) - _HANDLED:
        raise ValueError(f"cannot enumerate a model with {', '.join(sorted(unhandled))}")
    sign = int(model.objective.sense.sign)
    cost = [sign * entry for entry in _objective_form(model, LEADER)]
    best = min(_values_of_pieces(model, cost), default=math.inf)
    if math.isinf(best):
        return ("infeasible" if best > 0 else "unbounded"), None
    return "optimal", float(sign * best)


def _values_of_pieces(model, cost):
    constraints = [_constraints(model, owner) for owner in range(len(model.levels))]
    pairs = _pairs(model.pairs)
    nonnegative = [form for forms, _ in constraints for form in forms] + [s for pair in pairs for s in pair]
    zero = [form for _, forms in constraints for form in forms]
    integer, owner = model.variables.integer, model.variables.owner
    discrete = [
        _IntegerFollower(model, k, *constraints[k]) for k in model.followers if integer[owner == k].any()
    ]
    choices = [
        _optimal_faces(model, k, *constraints[k]) for k in model.followers if not integer[owner == k].any()
    ]
    choices += [[[left], [right]] for left, right in pairs]
    decisions = _assignments(model, LEADER)
    continuous = np.flatnonzero(~integer).tolist()
    for face in itertools.product(*choices):
        tight = [*zero, *itertools.chain(*face)]
        if integer.any() and minimize(cost, nonnegative, tight) == math.inf:
            continue
        for decision in decisions:
            for replies in itertools.product(*(follower.best_replies(decision) for follower in discrete)):
                fixed = decision + tuple(value for values, _ in replies for value in values)
                optimal = [equation for _, equation in replies]
                yield _minimize_at(fixed, continuous, cost, nonnegative, tight + optimal)


class _IntegerFollower:
    """An assignment is a tuple of pairs (column, value)."""

    def __init__(self, model, follower, nonnegative, zero):
        variables = model.variables
        own = variables.owner == follower
        for column in np.flatnonzero(~own & ~variables.integer):
            if any(form[column] for form in nonnegative + zero):
                raise ValueError(
                    f"{variables.names[column]} is continuous, and in an integer follower's rows"
                )
        sign = int(model.levels[follower].objective.sense.sign)
        costs = zip(_objective_form(model, follower), [*own, False], strict=True)
        self._cost = [sign * entry if counts else 0 for entry, counts in costs]
        self._constraints = nonnegative, zero
        self._continuous = np.flatnonzero(own & ~variables.integer).tolist()
        self._replies = _assignments(model, follower)
        self.best_replies = functools.cache(self._best_replies)

    def _best_replies(self, decision):
        """Each optimal assignment, with the equation that keeps the continuous variables optimal too."""
        values = [
            _minimize_at(decision + reply, self._continuous, self._cost, *self._constraints)
            for reply in self._replies
        ]
        best = min(values, default=math.inf)
        if math.isinf(best):
            return []
        equation = integer_form([*self._cost[:-1], -best])
        return [
            (reply, equation) for reply, value in zip(self._replies, values, strict=True) if value == best
        ]


def _minimize_at(fixed, free, cost, nonnegative, zero):
    """`minimize` over the columns `free`, with an assignment put in for the others."""

    def reduced(form):
        return [*(form[j] for j in free), form[-1] + sum(form[j] * value for j, value in fixed)]

    open_forms = [], []
    for forms, kept, most in zip((nonnegative, zero), open_forms, (math.inf, 0), strict=True):
        for form in map(reduced, forms):
            if any(form[:-1]):
                kept.append(form)
            elif not 0 <= form[-1] <= most:
                return math.inf
    return minimize(reduced(cost), *open_forms)


def _exact(numbers):
    return [int(n) if n.is_integer() else _fraction(n) for n in map(float, numbers)]


def _fraction(number):
    simple = Fraction(number).limit_denominator(1000)
    # Among large floats, some simple fraction rounds to each by chance.
    return simple if abs(number) < 1e6 and float(simple) == number else Fraction(repr(number))


def _objective_form(model, owner):
    objective = model.levels[owner].objective
    return _exact([*objective.dense(len(model.variables)), objective.constant])


def _constraints(model, owner):
    """The forms that an owner's rows and bounds make nonnegative, and those that they make zero."""
    nonnegative, zero = [], []
    rows, variables = model.rows, model.variables
    for part, matrix in ((rows, rows.matrix.toarray()), (variables, np.eye(len(variables)))):
        for index in np.flatnonzero(part.owner == owner):
            lower, upper = part.lower[index], part.upper[index]
            if lower > -math.inf:
                (zero if lower == upper else nonnegative).append(_form(matrix[index], -lower))
            if upper < math.inf and lower != upper:
                nonnegative.append(_form(-matrix[index], upper))
    return nonnegative, zero


def _form(coefficients, constant):
    return integer_form(_exact([*coefficients, constant]))


def _pairs(pairs):
    left = map(_form, pairs.left.toarray(), pairs.left_constant)
    right = map(_form, pairs.right.toarray(), pairs.right_constant)
    return list(zip(left, right, strict=True))


def _assignments(model, owner):
    """Each way to give values to an owner's integer variables, as pairs (column, value)."""
    columns = np.flatnonzero(model.variables.integer & (model.variables.owner == owner)).tolist()
    return list(itertools.product(*(_integer_values(model, column) for column in columns)))


def _integer_values(model, column):
    variables = model.variables
    lower, upper = variables.lower[column], variables.upper[column]
    if math.isinf(upper - lower):
        raise ValueError(f"cannot enumerate the unbounded integer variable {variables.names[column]}")
    return [(column, value) for value in range(math.ceil(lower), math.floor(upper) + 1)]


def _optimal_faces(model, follower, nonnegative, zero):
    """For each vertex of the follower's dual, the inequalities that it makes tight."""
    sign = int(model.levels[follower].objective.sense.sign)
    cost = integer_form(_objective_form(model, follower))
    own = np.flatnonzero(model.variables.owner == follower)
    # One equation for each of the follower's variables, one column for each multiplier.
    rows = [[*(form[j] for form in nonnegative + zero), -sign * cost[j]] for j in own]
    denominator = 1
    for free_multiplier in range(len(nonnegative), len(nonnegative) + len(zero)):
        row = next((i for i, form in enumerate(rows) if form[free_multiplier]), None)
        if row is not None:
            rows, denominator = pivoted(rows, denominator, row, free_multiplier)
            del rows[row]
    supports = _supports(rows, denominator, {}, range(len(nonnegative)))
    return [[nonnegative[index] for index in support] for support in supports]


def _supports(rows, denominator, basis, candidates):
    """Each set of independent columns that solves the equations with positive multipliers.

    `basis` maps a row to the column that was pivoted into it; the sets extend it from `candidates`.
    """
    open_rows = [i for i in range(len(rows)) if i not in basis]
    if not any(rows[i][-1] for i in open_rows):
        if all(rows[i][-1] > 0 for i in basis):
            yield list(basis.values())
        return
    for place, column in enumerate(candidates):
        row = next((i for i in open_rows if rows[i][column]), None)
        if row is not None:
            extended = basis | {row: column}
            yield from _supports(*pivoted(rows, denominator, row, column), extended, candidates[place + 1 :])
