"""Linear expressions, for every row of a frame at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blc.language.bulk.frames import Data, Frame, require
from blc.language.bulk.loops import Loops
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.terms import factors_of, has_variable
from blc.language.evaluation.values import Evaluator
from blc.language.limits.loop_paths import Use
from blc.language.syntax.nodes import Node
from blc.model import Floats, Ints

_CONSTANT = -1


class Entries(NamedTuple):
    """Row by row, and within a row in the order of the text, on which the rounding of their sums rests."""

    rows: Ints
    columns: Ints
    weights: Floats

    def apart(self, size: int) -> tuple["Entries", Floats]:
        """Those of variables, and each row's constant."""
        is_constant = self.columns == _CONSTANT
        constants = np.bincount(self.rows[is_constant], self.weights[is_constant], size).astype(float)
        require(np.isfinite(constants).all())
        return Entries(*(part[~is_constant] for part in self)), constants


def in_turn(parts: Sequence[Entries]) -> Entries:
    if len(parts) == 1:
        return parts[0]
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    return Entries(rows[order], columns[order], weights[order])


def _column(node: Node, scope: Scope) -> Evaluator:
    return scope.reference(node)


class Linear:
    def __init__(self, data: Data, loops: Loops) -> None:
        self._data, self._loops = data, loops

    def entries(self, node: Node, scope: Scope, frame: Frame, scales: Floats) -> Entries:
        rows, children = np.arange(frame.size), node.children
        if not self._data.once(has_variable, node, scope):
            return Entries(
                rows, np.full(frame.size, _CONSTANT), scales * self._data.numbers(node, scope, frame)
            )
        if node.kind in ("name", "member"):
            require(not scope.symbol(node).is_defined)
            return Entries(rows, self._data.entries(_column, node, scope, frame).astype(np.int64), scales)
        if node.kind in ("sum", "prefix"):
            signs = ["+", *node.value] if node.kind == "sum" else [node.value]
            signed = zip(children, (-scales if sign == "-" else scales for sign in signs), strict=True)
            return in_turn([self.entries(child, scope, frame, own) for child, own in signed])
        if node.kind == "product":
            varying, data = self._data.once(factors_of, node, scope)
            require(len(varying) == 1)
            scales = scales if data is None else scales * self._data.numbers(data, scope, frame)
            return self.entries(varying[0], scope, frame, scales)
        if node.kind == "choice":
            holds = self._data.holds(children[0], scope, frame)
            branches = zip(children[1:], (rows[holds], rows[~holds]), strict=False)
            return in_turn([self._within(child, scope, frame.at(at), at, scales) for child, at in branches])
        require(node.kind == "iterated" and node.value == "sum")
        loop = scope.loop(children[0], Use.SUM)
        inner, origins, _ = self._loops.visits(loop, frame)
        return self._within(children[1], loop.scope, inner, origins, scales)

    def _within(self, node: Node, scope: Scope, frame: Frame, origins: Ints, scales: Floats) -> Entries:
        found = self.entries(node, scope, frame, scales[origins])
        return found._replace(rows=origins[found.rows])
