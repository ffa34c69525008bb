"""Linear and quadratic expressions, for every row of a frame at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blc.language.bulk.atoms import Index
from blc.language.bulk.frames import Data, Frame, require
from blc.language.bulk.loops import MOST_ROWS, Loops
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.terms import factors_of, has_variable
from blc.language.evaluation.values import Evaluator
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node
from blc.model import Flags, Floats, Ints

_NONE = -1


class Entries(NamedTuple):
    """Row by row, and within a row in the order of the text, on which the rounding of their sums rests."""

    rows: Ints
    columns: Ints
    """A constant has none."""
    partners: Ints
    """The second column of a product."""
    weights: Floats

    @staticmethod
    def of(rows: Ints, columns: Ints | None, weights: Floats) -> "Entries":
        none = np.full(len(rows), _NONE)
        return Entries(rows, none if columns is None else columns, none, weights)

    def only(self, kept: Flags) -> "Entries":
        return self if kept.all() else Entries._make(part[kept] for part in self)

    def apart(self, size: int) -> tuple["Entries", "Entries", Floats]:
        """The linear terms, the products, and each row's constant."""
        is_constant, is_product = self.columns == _NONE, self.partners != _NONE
        constants = np.bincount(self.rows[is_constant], self.weights[is_constant], size).astype(float)
        require(np.isfinite(constants).all())
        return self.only(~is_constant & ~is_product), self.only(is_product), constants

    def linear(self, size: int) -> tuple["Entries", Floats]:
        terms, products, constants = self.apart(size)
        require(not len(products.rows))
        return terms, constants

    def times(self, factors: Floats) -> "Entries":
        """By a factor for each row. A row whose factor is zero loses its entries."""
        return self._replace(weights=self.weights * factors[self.rows]).only(factors[self.rows] != 0)


def in_turn(parts: Sequence[Entries]) -> Entries:
    if len(parts) == 1:
        return parts[0]
    order = np.argsort(np.concatenate([part.rows for part in parts]), kind="stable")
    return Entries(*(np.concatenate(same)[order] for same in zip(*parts, strict=True)))


def _column(node: Node, scope: Scope) -> Evaluator:
    return scope.reference(node)


class Expressions:
    def __init__(self, data: Data, loops: Loops) -> None:
        self._data, self._loops = data, loops

    def entries(self, node: Node, scope: Scope, frame: Frame, scales: Floats) -> Entries:
        rows, children = np.arange(frame.size), node.children
        if not self._data.once(has_variable, node, scope):
            return Entries.of(rows, None, scales * self._data.numbers(node, scope, frame))
        if node.kind in ("name", "member"):
            require(not scope.symbol(node).is_defined)
            return Entries.of(rows, self._data.entries(_column, node, scope, frame).astype(np.int64), scales)
        if node.kind in ("sum", "prefix"):
            signs = ["+", *node.value] if node.kind == "sum" else [node.value]
            signed = zip(children, (-scales if sign == "-" else scales for sign in signs), strict=True)
            return in_turn([self.entries(child, scope, frame, own) for child, own in signed])
        if node.kind == "product":
            varying, data = self._data.once(factors_of, node, scope)
            require(len(varying) in (1, 2))
            scales = scales if data is None else scales * self._data.numbers(data, scope, frame)
            if len(varying) == 2:
                return self._product(node, varying, scope, frame, scales)
            return self.entries(varying[0], scope, frame, scales)
        if node.kind == "choice":
            holds = self._data.holds(children[0], scope, frame)
            branches = zip(children[1:], (rows[holds], rows[~holds]), strict=False)
            return in_turn([self._within(child, scope, frame.at(at), at, scales) for child, at in branches])
        require(node.kind == "iterated" and node.value == "sum")
        loop = scope.loop(children[0], Use.SUM)
        inner, origins, _ = self._loops.visits(loop, frame)
        return self._within(children[1], loop.scope, inner, origins, scales)

    def _product(
        self, node: Node, factors: list[Node], scope: Scope, frame: Frame, scales: Floats
    ) -> Entries:
        size = frame.size
        (left, first), (right, second) = (
            self.entries(it, scope, frame, np.ones(size)).linear(size) for it in factors
        )
        left, first = left.times(scales), scales * first
        index = Index([right.rows.astype(float)], len(right.rows))
        found = index.find([left.rows.astype(float)], len(left.rows))
        require(found[1].sum() <= MOST_ROWS)
        scope.workload.products.use(int(found[1].sum()), node)
        one, other = index.matches(*found)
        products = Entries(
            left.rows[one], left.columns[one], right.columns[other], left.weights[one] * right.weights[other]
        )
        constants = Entries.of(np.arange(size), None, first * second)
        return in_turn([left.times(second), right.times(first), products, constants])

    def _within(self, node: Node, scope: Scope, frame: Frame, origins: Ints, scales: Floats) -> Entries:
        found = self.entries(node, scope, frame, scales[origins])
        return found._replace(rows=origins[found.rows])
