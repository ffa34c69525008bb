"""The first-order conditions of a follower's continuous variables, as rows and pairs.

They are Fritz John's: `weight * gradient of the cost + multipliers * gradients of the rows = 0`. Rows that
are linear in these variables need no constraint qualification, so only the multipliers of the others are
normalised with the weight. With the weight 1 they are the KKT conditions. If there is no solution with the
weight 0, that proves a constraint qualification.

The gradient is taken backwards through the terms. Where a term has a kink, the multiplier of its argument is
a variable: a maximum shares it among its largest pieces, and a norm's lies in a ball. A cone whose apex can
be reached is read as a norm, because its squared form has no gradient there.
"""

import math
from collections import defaultdict
from enum import Enum, auto
from functools import cached_property

import numpy as np

from blc.model import LEADER, Affine, Definition, Operation
from blc.model.affine import Span, row_of
from blc.model.algebra import Images
from blc.model.atoms import SQRT, SQUARE, Power
from blc.model.definitions import is_decision
from blc.model.edit import only_rows
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.squares import as_quadratic, second_order_cone, squares_of
from blc.passes.nonlinear.units import known_bounds, varying_size, without_penalties


class Weight(Enum):
    ONE = auto()
    FREE = auto()
    ZERO = auto()


class Conditions:
    """They go into the algebra of `images`, where each variable of the follower is a variable too."""

    def __init__(self, images: Images, follower: Followers, weight: Weight, changes: list[float]) -> None:
        """`changes` is from `changes_of`, for the source. The conditions are those of the scaled problem."""
        self._images = images
        self._algebra = images.algebra
        self._pool = images.algebra.pool
        self._weight = weight
        self._follower = follower
        self._is_ours = follower.is_ours
        model = images.source
        [self._level] = follower.levels
        self._name = model.levels[self._level].name
        variables = model.variables
        is_free = follower.own & ~variables.integer & (variables.lower < variables.upper)
        self._own = {next(iter(images.column(at).terms)): at for at in is_free.nonzero()[0].tolist()}
        self._degrees = dict.fromkeys(self._own, 1)
        self._terms_seen = 0
        self._adjoints: dict[int, list[Affine]] = defaultdict(list)
        self._normalised: list[Affine] = []
        self._loose: set[int] = set()
        self.has_cusps = False
        """They then admit responses at a cusp that are not optimal."""
        cost = Affine(images.of(follower.costs[0]).terms)
        self._changes = changes
        self._unit = self._size_of(without_penalties(model, follower.costs[0], changes))
        self._add(follower.rows.tolist(), cost.times(1 / self._unit))

    @property
    def needs_qualification(self) -> bool:
        return bool(self._normalised)

    def _add(self, rows: list[int], cost: Affine) -> None:
        source, algebra = self._images.source, self._algebra
        duals = dict(zip(source.duals.rows.tolist(), source.duals.columns.tolist(), strict=True))
        for row in rows:
            limits = source.rows.lower.item(row), source.rows.upper.item(row)
            size = self._size_of(row_of(source.rows.matrix, row))
            worth = self._limit(
                source.rows.names[row], self._images.body(row), size, *limits, row not in duals
            )
            if row in duals and self._weight is Weight.ONE:
                factor = self._unit * source.levels[self._level].objective.sense.sign
                price = self._images.column(duals[row]).minus(worth.times(factor))
                algebra.row(f"price_of_{source.rows.names[row]}", price, 0.0, 0.0)
        for column, written in self._own.items():
            name, _, lower, upper, _ = algebra.columns[column]
            self._limit(name, Affine.of(column), self._changes[written], lower, upper, False)
        is_needed = self._normalised or self._weight is Weight.ZERO or self._has_root()
        self._weight = self._weight if is_needed else Weight.ONE
        weight = Affine({}, float(self._weight is Weight.ONE))
        weight = algebra.variable(f"weight_{self._name}", 0.0, 1.0) if self._weight is Weight.FREE else weight
        self._pass_on(weight, cost)
        for definition in self._pool.definitions[::-1]:
            if (adjoint := self._total(definition.column)).terms or adjoint.constant:
                self._differentiate(definition, adjoint)
        for column in sorted(self._own.keys() - self._loose):
            gradient = self._total(column).times(self._changes[self._own[column]])
            algebra.row(f"stationary_{algebra.columns[column].name}", gradient, 0.0, 0.0)
        if self._weight is not Weight.ONE:
            algebra.row(f"normalised_{self._name}", Affine.total([weight, *self._normalised]), 1.0, 1.0)

    def _size_of(self, written: Affine) -> float:
        """A power of 2 near its largest slope."""
        ours = Affine({at: weight for at, weight in written.terms.items() if self._is_ours[at]})
        return float(2.0 ** round(math.log2(varying_size(ours, self._changes) or 1.0)))

    def _has_root(self) -> bool:
        roots = (
            each for each in self._pool.definitions if isinstance(each.atom, Power) and each.atom.has_cusp
        )
        return any(
            self._degree(each.arguments[0]) and each.arguments[0].span(self._span)[0] <= 0 for each in roots
        )

    def _total(self, column: int) -> Affine:
        return Affine.total(self._adjoints.get(column, ()))

    def _degree(self, function: Affine) -> int:
        """In the follower's variables; 2 stands for anything that is not linear."""
        degrees = self._degrees
        for definition in self._pool.definitions[self._terms_seen :]:
            inner = [degrees.get(at, 0) for at in definition.inputs]
            is_product = definition.operation is Operation.PRODUCT
            degrees[definition.column] = min(sum(inner) if is_product else 2 * max(inner), 2)
        self._terms_seen = len(self._pool.definitions)
        return max((degrees.get(at, 0) for at in function.terms), default=0)

    def _pass_on(self, adjoint: Affine, function: Affine) -> None:
        for column, weight in function.terms.items():
            if self._degree(Affine.of(column)):
                self._adjoints[column].append(adjoint.times(weight))

    def _multiplier(self, name: str, is_normalised: bool) -> Affine:
        is_bounded = is_normalised and self._weight is not Weight.ONE
        multiplier = self._algebra.variable(f"dual_{name}", 0.0, 1.0 if is_bounded else math.inf)
        self._normalised += [multiplier] * is_normalised
        return multiplier

    def _limit(
        self, name: str, body: Affine, size: float, lower: float, upper: float, may_reword: bool
    ) -> Affine:
        """Returns how the cost grows with the limits."""
        degree, factor = self._degree(body), 1 / size
        if not degree:
            return Affine({})
        if lower == upper and (degree == 1 or self._weight is Weight.ONE):
            multiplier = self._algebra.variable(f"dual_{name}")
            self._normalised += [multiplier] * (degree > 1)
            self._pass_on(multiplier, body.times(-factor))
            return multiplier.times(factor)
        multipliers, worth = [], Affine({})
        for side, sign, limit in (("lower", -1.0, lower), ("upper", 1.0, upper)):
            if math.isfinite(limit):
                excess = body.shifted(-limit).times(sign * factor)
                excess = self._as_norm(excess) if degree > 1 and may_reword and lower < upper else excess
                multipliers.append(self._multiplier(f"{name}_{side}", degree > 1))
                self._pass_on(multipliers[-1], excess)
                worth = worth.minus(multipliers[-1].times(sign * factor))
                if lower < upper:
                    self._algebra.pair(f"{name}_{side}", excess.negated(), multipliers[-1])
        if lower == upper:
            self._algebra.pair(name, *multipliers)
        return worth

    @cached_property
    def _spans(self) -> dict[int, Span]:
        """For the algebra's variables, what the follower's rows imply, with those that it cannot affect."""
        source, follower = self._images.source, self._follower
        is_given = (source.rows.owner == LEADER) & (abs(source.rows.matrix) @ follower.is_ours == 0)
        lower, upper = known_bounds(only_rows(source, np.union1d(follower.rows, np.flatnonzero(is_given))))
        return {
            column: (lower.item(at), upper.item(at))
            for at in np.flatnonzero(is_decision(source)).tolist()
            for column in self._images.column(at).terms
        }

    def _span(self, column: int) -> Span:
        return self._spans.get(column) or self._pool.span(Affine.of(column))

    def _as_norm(self, excess: Affine) -> Affine:
        form = as_quadratic(excess, self._pool.defined)
        is_convex = (
            form and squares_of({key: weight for key, weight in form.items() if min(key) >= 0}) is not None
        )
        cone = second_order_cone(form, self._span) if form and not is_convex else None
        if cone is None or cone.axis.span(self._span)[0] > 0 or any(not each.terms for each in cone.members):
            return excess
        squares = Affine.total(self._pool.times(member, member) for member in cone.members)
        return self._pool.function(SQRT, squares).minus(cone.axis)

    def _differentiate(self, term: Definition, adjoint: Affine) -> None:
        pool, atom, argument = self._pool, term.atom, term.arguments[0]
        if term.operation is Operation.PRODUCT:
            for one, other in (term.arguments, term.arguments[::-1]):
                if self._degree(one):
                    self._pass_on(pool.times(adjoint, other), one)
        elif atom is None:
            self._share_among_pieces(term, adjoint)
        elif isinstance(atom, Power) and atom.has_cusp and argument.span(self._span)[0] <= 0:
            self._through_cusp(term, atom, adjoint)
        else:
            factor, derivative = atom.derivative
            self._pass_on(pool.times(adjoint, pool.function(derivative, argument).times(factor)), argument)

    def _share_among_pieces(self, term: Definition, adjoint: Affine) -> None:
        algebra = self._algebra
        name = algebra.columns[term.column].name
        low, high = self._pool.span(adjoint)
        sign = 1.0 if low >= 0 else -1.0 if high <= 0 else 0.0
        shares = [
            algebra.variable(f"share_{name}", 0.0, max(-low, high) if sign else 1.0) for _ in term.arguments
        ]
        whole = adjoint.times(sign) if sign else Affine({}, 1.0)
        algebra.row(f"shares_{name}", Affine.total(shares).minus(whole), 0.0, 0.0)
        for share, piece in zip(shares, term.arguments, strict=True):
            algebra.pair(f"piece_{name}", Affine.of(term.column).minus(piece), share)
            self._pass_on(share.times(sign) if sign else self._pool.times(share, adjoint), piece)

    def _through_cusp(self, term: Definition, atom: Power, adjoint: Affine) -> None:
        algebra, pool, argument = self._algebra, self._pool, term.arguments[0]
        name, root = algebra.columns[term.column].name, Affine.of(term.column)
        form = as_quadratic(argument, pool.defined) if atom == SQRT and self._degree(argument) > 1 else None
        if form and (members := squares_of(form)):
            parts = [algebra.variable(f"slope_{name}") for _ in members]
            for part, member in zip(parts, members, strict=True):
                algebra.row(
                    f"slope_{name}", pool.times(part, root).minus(pool.times(adjoint, member)), 0.0, 0.0
                )
                self._pass_on(part, member)
            length = Affine.total(pool.times(part, part) for part in parts)
            algebra.row(f"ball_{name}", length.minus(pool.function(SQUARE, adjoint)), -math.inf, 0.0)
        elif pool.span(adjoint)[1] <= 0:
            # The root z is then as good as a variable with z^(1/p) <= argument, which is smooth.
            multiplier = self._multiplier(name, True)
            slope = pool.function(Power(1 - atom.exponent), argument).times(1 / atom.exponent)
            algebra.row(f"slope_{name}", adjoint.plus(pool.times(multiplier, slope)), 0.0, 0.0)
            self._pass_on(multiplier.negated(), argument)
        elif self._degree(argument) == 1:
            self.has_cusps = True
            slope = algebra.variable(f"slope_{name}")
            excess = pool.times(slope, argument).minus(pool.times(adjoint, root).times(atom.exponent))
            algebra.row(f"slope_{name}", excess, 0.0, 0.0)
            self._pass_on(slope, argument)
        else:
            self.has_cusps = True
            self._loose |= self._inputs_of(term.column)

    def _inputs_of(self, column: int) -> set[int]:
        found = {column}
        for definition in self._pool.definitions[::-1]:
            if definition.column in found:
                found.update(definition.inputs)
        return found
