"""Makes the variables that stand for terms: maxima, products and functions.

Abs, min and piecewise-linear terms are sums of maxima. Equal terms share one variable, so they can cancel.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise

from blc.model.affine import Affine, Span
from blc.model.atoms import NAMED, RECIPROCAL, SQUARE, Atom, Power
from blc.model.decimals import difference
from blc.model.definitions import span_of
from blc.model.ir import Definition, Operation
from blc.model.program import INFINITE_FROM
from blc.model.text import term_text
from blc.tolerances import ITERATED_SUM_ERROR

FUNCTION_NAMES = (*NAMED, "log10", "tan")
_LONGEST_NAME = 80
_SHORT_SUM = 10


class TermPool:
    """`describe` gives a column's name and bounds.

    `add_column` adds a free one, under this name or a like one.
    """

    def __init__(
        self, describe: Callable[[int], tuple[str, float, float]], add_column: Callable[[str], int]
    ) -> None:
        self.definitions: list[Definition] = []
        self.factors: dict[int, list[int]] = {}
        """Of each product."""
        self.defined: dict[int, Definition] = {}
        """By column."""
        self._describe, self._add_column = describe, add_column
        self._columns: dict[Hashable, int] = {}
        self._spans: dict[int, Span] = {}

    def maximum(self, pieces: Iterable[Affine]) -> Affine:
        """A piece that the bounds keep below another is left out. The maximum of none is minus infinity."""
        kept = self._undominated(list({piece.key: piece for piece in pieces}.values()))
        if len(kept) < 2:
            return kept[0] if kept else Affine({}, -math.inf)
        return Affine.of(self._column(Operation.MAX, kept))

    def minimum(self, pieces: Iterable[Affine]) -> Affine:
        return self.maximum(piece.negated() for piece in pieces).negated()

    def absolute(self, argument: Affine) -> Affine:
        return self.maximum([argument, argument.negated()])

    def piecewise(
        self, breakpoints: Sequence[float], slopes: Sequence[float], argument: Affine, origin: float = 0.0
    ) -> Affine:
        """The continuous function with these slopes between its breakpoints, which is zero at `origin`."""
        parts = [argument.shifted(-origin).times(slopes[0])]
        for breakpoint, (before, after) in zip(breakpoints, pairwise(slopes), strict=True):
            if abs(bend := difference(after, before)) > ITERATED_SUM_ERROR * abs(before):
                hinge = self.maximum([Affine({}), argument.shifted(-breakpoint)])
                parts.append(hinge.shifted(-max(origin - breakpoint, 0.0)).times(bend))
        terms = (term for part in parts for term in part.terms.items())
        return Affine.summed(terms, math.fsum(part.constant for part in parts))

    def product(self, first: int, second: int) -> int:
        factors = sorted((first, second))
        column = self._column(Operation.PRODUCT, [Affine.of(at) for at in factors])
        self.factors[column] = factors
        return column

    def times(self, left: Affine, right: Affine) -> Affine:
        """Multiplied out."""
        terms = [(self.product(i, j), a * b) for i, a in left.terms.items() for j, b in right.terms.items()]
        terms += [*left.times(right.constant).terms.items(), *right.times(left.constant).terms.items()]
        return Affine.summed(terms, left.constant * right.constant)

    def function(self, atom: Atom, argument: Affine) -> Affine:
        """Its constant is NaN if the argument is a number outside the domain."""
        if not argument.terms:
            return Affine({}, atom.value(argument.constant))
        if atom in (Power(0.0), Power(1.0)):
            return argument if atom == Power(1.0) else Affine({}, 1.0)
        if atom == SQUARE and len(argument.terms) <= _SHORT_SUM and not self.is_curved(argument.terms):
            return self.times(argument, argument)
        if atom == RECIPROCAL and len(argument.terms) == 1 and not argument.constant:
            [(column, weight)] = argument.terms.items()
            base, exponent = self._as_power(column)
            return Affine({self._column(Operation.FUNCTION, [base], Power(-exponent)): 1 / weight})
        return Affine.of(self._column(Operation.FUNCTION, [argument], atom))

    def named(self, name: str, argument: Affine) -> Affine:
        """One of `FUNCTION_NAMES`."""
        if name == "log10":
            return self.named("log", argument).times(1 / math.log(10))
        if name == "tan":
            return self.times(
                self.named("sin", argument), self.function(RECIPROCAL, self.named("cos", argument))
            )
        return self.function(NAMED[name], argument)

    def power(self, base: Affine, exponent: Affine) -> Affine:
        """With a variable in the exponent, the base must be positive."""
        if not exponent.terms:
            return self.function(Power(exponent.constant), base)
        logarithm = self.named("log", base)
        if math.isnan(logarithm.constant):
            return logarithm
        return self.named("exp", self.times(exponent, logarithm))

    def is_curved(self, columns: Iterable[int]) -> bool:
        """Whether any is a product or a function. The square of such a sum keeps its sign as one term."""
        defined = self.defined
        return any(at in defined and defined[at].operation is not Operation.MAX for at in columns)

    def _as_power(self, column: int) -> tuple[Affine, float]:
        definition = self.defined.get(column)
        if definition and isinstance(definition.atom, Power) and definition.atom.exponent > 0:
            return definition.arguments[0], definition.atom.exponent
        if len(set(self.factors.get(column, ()))) == 1:
            return Affine.of(self.factors[column][0]), 2.0
        return Affine.of(column), 1.0

    def span(self, function: Affine) -> Span:
        return function.span(self._span)

    def _span(self, column: int) -> Span:
        if column in self._spans:
            return self._spans[column]
        _, lower, upper = self._describe(column)
        return -math.inf if lower <= -INFINITE_FROM else lower, math.inf if upper >= INFINITE_FROM else upper

    def _undominated(self, pieces: list[Affine]) -> list[Affine]:
        if endless := [piece for piece in pieces if piece.constant == math.inf]:
            return [Affine({}, endless[0].constant)]
        pieces = [piece for piece in pieces if piece.constant != -math.inf]
        if len(pieces) > 2:
            spans = [piece.span(self._span) for piece in pieces]
            floor = max(range(len(pieces)), key=lambda at: spans[at][0])
            pieces = [each for at, each in enumerate(pieces) if at == floor or spans[at][1] > spans[floor][0]]
        if len(pieces) == 2:
            least, most = pieces[0].minus(pieces[1]).span(self._span)
            return pieces[:1] if least >= 0 else pieces[1:] if most <= 0 else pieces
        return pieces

    def _column(self, operation: Operation, arguments: list[Affine], atom: Atom | None = None) -> int:
        key = operation, atom, frozenset(argument.key for argument in arguments)
        if key not in self._columns:
            name = term_text(Definition(-1, operation, tuple(arguments), atom), self._name)
            column = self._add_column(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}...)")
            self.defined[column] = Definition(column, operation, tuple(arguments), atom)
            self.definitions.append(self.defined[column])
            self._columns[key] = column
            self._spans[column] = span_of(self.defined[column], self._span)
        return self._columns[key]

    def _name(self, column: int) -> str:
        return self._describe(column)[0]
