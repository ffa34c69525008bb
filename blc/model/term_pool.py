"""Makes the variables that stand for abs, max, min, piecewise-linear terms and products in rows.

All but the products are sums of maxima of affine functions. Equal terms share one variable, so they can
cancel.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise

from blc.model.affine import Affine, Span
from blc.model.decimals import difference
from blc.model.definitions import span_of
from blc.model.ir import Definition, Operation
from blc.model.program import INFINITE_FROM
from blc.model.text import sum_text, term_text
from blc.tolerances import ITERATED_SUM_ERROR

_LONGEST_NAME = 80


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

    def _column(self, operation: Operation, arguments: list[Affine]) -> int:
        key = operation, frozenset(argument.key for argument in arguments)
        if key not in self._columns:
            name = term_text(operation, arguments, lambda argument: sum_text(argument, self._name))
            column = self._add_column(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}...)")
            self.definitions.append(Definition(column, operation, tuple(arguments)))
            self._columns[key], self._spans[column] = column, span_of(self.definitions[-1], self._span)
        return self._columns[key]

    def _name(self, column: int) -> str:
        return self._describe(column)[0]
