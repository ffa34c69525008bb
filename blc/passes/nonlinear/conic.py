"""A convex problem as a conic program, by the rules of disciplined convex programming.

A convex function of a convex argument is convex where it rises, and of a concave one where it falls. Beyond
those rules this knows quadratic forms, second-order cones, norms, u log u, a quadratic over a linear
function, u / (c - u), weighted geometric means and the logarithm of a sum of exponentials.

Some variables may be given. It then only tells whether the problem is convex for all their values.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from blc.engines.conic import Cone, ConicProgram, Kind
from blc.model import Affine, Definition, Flags, Model, Operation
from blc.model.affine import Span, row_of
from blc.model.atoms import RECIPROCAL, SQRT, Atom, Domain, Exp, Log, Power
from blc.model.definitions import is_decision, resting_on
from blc.passes.nonlinear.squares import ONE, Quadratic, as_quadratic, second_order_cone, squares_of
from blc.passes.nonlinear.units import known_bounds
from blc.tolerances import CANCELLED_COEFFICIENT

_Monomial = tuple[int, ...]
"""Its factors, sorted. None of them is a product."""
_UNIT = Affine({}, 1.0)


class NotConvex(Exception):
    """As far as the rules can tell."""


def conic_program(model: Model, cost: Affine, own: Flags | None = None) -> ConicProgram:
    """Of all rows. Its first columns are the model's. Raises `NotConvex`."""
    own = is_decision(model) if own is None else own
    if model.variables.integer[own].any() or len(model.pairs):
        raise NotConvex
    try:
        return _Builder(model, own).program(cost)
    except RecursionError:
        raise NotConvex from None


class _Builder:
    def __init__(self, model: Model, own: Flags) -> None:
        self._model = model
        self._defined = model.defined
        self._own = own
        self._is_ours = resting_on(model, own).tolist()
        self._spans = list(zip(*(side.tolist() for side in known_bounds(model)), strict=True))
        self._equal: list[Affine] = []
        self._nonnegative: list[Affine] = []
        cones = [Cone(Kind.ZERO, self._equal), Cone(Kind.NONNEGATIVE, self._nonnegative)]
        self._program = ConicProgram(len(model.variables), cones=cones)

    def program(self, cost: Affine) -> ConicProgram:
        variables, rows = self._model.variables, self._model.rows
        for at in np.flatnonzero(self._own).tolist():
            self._limit(Affine.of(at), variables.lower.item(at), variables.upper.item(at))
        for at in range(len(rows)):
            self._limit(row_of(rows.matrix, at), rows.lower.item(at), rows.upper.item(at))
        self._equal += map(Affine.of, self._defined)  # the terms' own columns are not used
        self._program.cost = self._above(cost, is_cost=True)
        return self._program

    def _limit(self, body: Affine, lower: float, upper: float) -> None:
        if lower == upper and self._is_linear(body):
            self._equal.append(body.shifted(-lower))
            return
        for excess in (body.shifted(-upper), body.negated().shifted(lower)):
            if excess.constant > -math.inf:
                self._at_most_zero(excess)

    def _at_most_zero(self, function: Affine) -> None:
        try:
            self._nonnegative.append(self._above(function).negated())
        except NotConvex:
            form = as_quadratic(function, self._defined)
            if not (cone := form and second_order_cone(form, self._spans.__getitem__)):
                raise
            self._cone(Kind.SECOND_ORDER, [cone.axis, *cone.members])

    def _fresh(self) -> Affine:
        self._program.width += 1
        return Affine.of(self._program.width - 1)

    def _cone(self, kind: Kind, members: list[Affine], exponent: float = 0.0) -> None:
        self._program.cones.append(Cone(kind, members, exponent))

    def _factors(self, column: int) -> list[int]:
        definition = self._defined.get(column)
        if definition is None or definition.operation is not Operation.PRODUCT:
            return [column]
        return [factor for each in definition.inputs for factor in self._factors(each)]

    def _is_linear(self, function: Affine) -> bool:
        return all(self._is_linear_term(at) for at in function.terms if at in self._defined)

    def _is_linear_term(self, column: int) -> bool:
        ours = [factor for factor in self._factors(column) if self._is_ours[factor]]
        return len(ours) < 2 and not any(factor in self._defined for factor in ours)

    def _split(self, function: Affine) -> tuple[Affine, dict[_Monomial, Span]]:
        """The linear part, and the range of the coefficient of each other monomial."""
        linear = Affine({}, function.constant)
        curved: dict[_Monomial, Span] = defaultdict(lambda: (0.0, 0.0))
        for column, weight in function.terms.items():
            if column not in self._defined or self._is_linear_term(column):
                linear.terms[column] = weight
                continue
            factors, span = self._factors(column), (weight, weight)
            for given in (factor for factor in factors if not self._is_ours[factor]):
                corners = [one and other and one * other for one in span for other in self._spans[given]]
                span = min(corners), max(corners)
            monomial = tuple(sorted(factor for factor in factors if self._is_ours[factor]))
            curved[monomial] = curved[monomial][0] + span[0], curved[monomial][1] + span[1]
        return linear, curved

    def _above(self, function: Affine, is_cost: bool = False) -> Affine:
        """A linear function that the new cones keep at or above this one, and let come down to it."""
        if self._defined.keys().isdisjoint(function.terms):
            return function
        linear, curved = self._split(function)
        parts = [linear]
        quadratic: Quadratic = {}
        cofactors: dict[int, Quadratic] = defaultdict(dict)
        for monomial, span in curved.items():
            terms = [factor for factor in monomial if factor in self._defined]
            rest = [factor for factor in monomial if factor not in self._defined]
            is_square = len(monomial) == 2 and not terms and rest[0] == rest[1]
            weight = max(span[0], -1e300) if is_square else _representative(span, is_exact=len(monomial) > 1)
            if not terms and len(rest) == 2:
                quadratic[rest[0], rest[1]] = weight
            elif not terms and len(set(rest)) == 1:
                parts.append(self._atom(weight, Power(len(rest)), Affine.of(rest[0])))
            elif len(terms) == 1 and len(rest) <= 2:
                first, second = [ONE, ONE, *rest][-2:]
                cofactors[terms[0]][first, second] = weight
            else:
                parts.append(self._geometric_mean(weight, map(self._as_power, monomial)))
        parts += [self._multiple(form, self._defined[term]) for term, form in cofactors.items()]
        if is_cost:
            self._program.squares = _squares(quadratic)
        elif quadratic:
            parts.append(self._over(_squares(quadratic), _UNIT))
        return Affine.total(parts)

    def _below(self, function: Affine) -> Affine:
        return self._above(function.negated()).negated()

    def _over(self, squares: list[Affine], divisor: Affine) -> Affine:
        top = self._fresh()
        members = [top.plus(divisor), top.minus(divisor), *(each.times(2.0) for each in squares)]
        self._cone(Kind.SECOND_ORDER, members)
        return top

    def _multiple(self, cofactor: Quadratic, term: Definition) -> Affine:
        """A term times a function of degree 2 or less."""
        argument, atom = term.arguments[0], term.atom
        if cofactor.keys() == {(ONE, ONE)}:
            weight = cofactor[ONE, ONE]
            return self._atom(weight, atom, argument) if atom else self._maximum(weight, term)
        if any(first != ONE for first, _ in cofactor):
            sign = math.copysign(1.0, self._span(argument)[0])
            if atom != RECIPROCAL or self._span(argument.times(sign))[0] < 0:
                raise NotConvex
            squares = _squares({key: sign * weight for key, weight in cofactor.items()})
            return self._over(squares, self._below(argument.times(sign)))
        slopes = {at: weight for (_, at), weight in cofactor.items() if at != ONE}
        if slopes.keys() != argument.terms.keys():
            raise NotConvex
        ratios = [weight / argument.terms[at] for at, weight in slopes.items()]
        ratio, constant = ratios[0], cofactor.get((ONE, ONE), 0.0)
        if max(ratios) - min(ratios) > CANCELLED_COEFFICIENT * abs(ratio):
            raise NotConvex
        rest = constant - ratio * argument.constant
        rest = rest if abs(rest) > CANCELLED_COEFFICIENT * abs(constant) else 0.0
        times_argument = self._times_argument(ratio, atom, argument)
        return times_argument.plus(self._atom(rest, atom, argument)) if rest and atom else times_argument

    def _times_argument(self, weight: float, atom: Atom | None, argument: Affine) -> Affine:
        if isinstance(atom, Power):
            is_constant = atom == RECIPROCAL
            return (
                Affine({}, weight) if is_constant else self._atom(weight, Power(atom.exponent + 1), argument)
            )
        if atom != Log() or weight < 0:
            raise NotConvex
        top = self._fresh()
        self._cone(Kind.EXPONENTIAL, [top.negated(), argument, _UNIT])
        return top.times(weight)

    def _maximum(self, weight: float, term: Definition) -> Affine:
        if weight < 0:
            raise NotConvex
        top = self._fresh()
        for piece in term.arguments:
            self._nonnegative.append(top.minus(self._above(piece)))
        return top.times(weight)

    def _span(self, function: Affine) -> Span:
        return function.span(self._spans.__getitem__)

    def _atom(self, weight: float, atom: Atom, argument: Affine) -> Affine:
        if special := self._composition(weight, atom, argument):
            return special
        span = self._span(argument)
        rises, bends = ([weight * end for end in atom.slope_span(span, order)] for order in (1, 2))
        spans_a_pole = atom.domain is Domain.NONZERO and span[0] < 0 < span[1]
        if min(bends) < 0 or spans_a_pole or not isinstance(atom, Power | Exp | Log):
            raise NotConvex
        if not self._is_linear(argument):
            if min(rises) < 0 < max(rises):
                raise NotConvex
            argument = self._above(argument) if min(rises) >= 0 else self._below(argument)
        top = self._fresh()
        if isinstance(atom, Exp):
            self._cone(Kind.EXPONENTIAL, [argument.shifted(math.log(weight)), _UNIT, top])
            return top
        if isinstance(atom, Log):
            self._cone(Kind.EXPONENTIAL, [top, _UNIT, argument])
            return top.times(weight)
        power = atom.exponent
        argument = argument.negated() if span[1] <= 0 and not atom.domain.has_sign else argument
        if atom.has_cusp:
            self._cone(Kind.POWER, [argument, _UNIT, top], power)
            return top.times(weight)
        # The weight goes inside, where it keeps the members of the cone of one size.
        scaled = argument.times(abs(weight) ** (1 / power))
        self._nonnegative += [argument] * atom.domain.has_sign
        if power < 0:
            self._cone(Kind.POWER, [top, scaled, _UNIT], 1 / (1 - power))
        else:
            self._cone(Kind.POWER, [top, _UNIT, scaled], 1 / power)
        return top

    def _composition(self, weight: float, atom: Atom, argument: Affine) -> Affine | None:
        """Those that are convex although the rules do not show it."""
        if self._is_linear(argument):
            return None
        if atom == SQRT and weight > 0 and (form := as_quadratic(argument, self._defined)):
            top = self._fresh()
            self._cone(Kind.SECOND_ORDER, [top, *_squares(form)])
            return top.times(weight)
        if atom == Log() and weight > 0:
            return self._log_sum_exp(argument).times(weight)
        if isinstance(atom, Power) and atom.has_cusp and len(argument.terms) == 1 and not argument.constant:
            [(column, factor)] = argument.terms.items()
            if factor > 0 and len(factors := self._factors(column)) > 1:
                powers = [(base, power * atom.exponent) for base, power in map(self._as_power, factors)]
                return self._geometric_mean(weight * factor**atom.exponent, powers)
        return None

    def _log_sum_exp(self, argument: Affine) -> Affine:
        exponents = [Affine({}, math.log(argument.constant))] if argument.constant > 0 else []
        for column, weight in argument.terms.items():
            term = self._defined.get(column)
            if not term or term.atom != Exp() or min(weight, argument.constant) < 0:
                raise NotConvex
            exponents.append(self._above(term.arguments[0]).shifted(math.log(weight)))
        top, shares = self._fresh(), [self._fresh() for _ in exponents]
        for exponent, share in zip(exponents, shares, strict=True):
            self._cone(Kind.EXPONENTIAL, [exponent.minus(top), _UNIT, share])
        self._nonnegative.append(_UNIT.minus(Affine.total(shares)))
        return top

    def _as_power(self, column: int) -> tuple[Affine, float]:
        term = self._defined.get(column)
        if term and isinstance(term.atom, Power) and term.atom.has_cusp:
            return term.arguments[0], term.atom.exponent
        if self._spans[column][0] < 0:
            raise NotConvex
        return Affine.of(column), 1.0

    def _geometric_mean(self, weight: float, powers: Iterable[tuple[Affine, float]]) -> Affine:
        bases, exponents = map(list, zip(*powers, strict=True))
        rest = 1 - sum(exponents)
        if weight > 0 or rest < -CANCELLED_COEFFICIENT:
            raise NotConvex
        members = [self._below(base) for base in bases]
        if rest > CANCELLED_COEFFICIENT:
            members.append(_UNIT)
            exponents.append(rest)
        mean, share = members[0], exponents[0]
        for member, exponent in zip(members[1:], exponents[1:], strict=True):
            top = self._fresh()
            self._cone(Kind.POWER, [mean, member, top], share / (share + exponent))
            mean, share = top, share + exponent
        return mean.times(weight)


def _representative(span: Span, is_exact: bool) -> float:
    """A coefficient with the sign that the whole range has."""
    low, high = span
    if low < 0 < high or (is_exact and low != high):
        raise NotConvex
    return low if low == high else math.copysign(1.0, low + high)


def _squares(form: Quadratic) -> list[Affine]:
    if (squares := squares_of(form)) is None:
        raise NotConvex
    return squares
