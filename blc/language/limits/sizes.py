"""What the text of a model says about the sizes of its sets, before any of them is built."""

import math
from typing import NamedTuple

from blc.errors import InputError
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import is_binding, is_literal, range_length
from blc.language.evaluation.symbols import Symbol
from blc.language.syntax.nodes import Node

_ARITHMETIC = ("constant", "sum", "product", "prefix", "power", "call", "name")


class Size(NamedTuple):
    """A set has at least `least` members. If `span` is given, all are whole numbers within it."""

    least: float = 0
    span: tuple[float, float] | None = None

    def shared_with(self, other: "Size") -> float:
        """The most members that two sets can have in common."""
        if self.span is None or other.span is None:
            return math.inf
        return max(0.0, min(self.span[1], other.span[1]) - max(self.span[0], other.span[0]) + 1)

    def union(self, other: "Size") -> "Size":
        least = max(self.least, other.least, self.least + other.least - self.shared_with(other))
        if self.span is None or other.span is None:
            return Size(least)
        return Size(least, (min(self.span[0], other.span[0]), max(self.span[1], other.span[1])))


class Sizes:
    """Lower bounds only: a condition, or anything else that would have to be run through, gives 0."""

    def __init__(self) -> None:
        self._sets: dict[Symbol, Size] = {}
        self._plain: dict[Symbol, bool] = {}

    def of_set(self, node: Node, scope: Scope) -> Size:
        if node.kind == "members":
            return Size(len(node.value.keys))
        if node.kind == "range":
            return self._range(node, scope)
        if node.kind == "braces":
            return Size(self.of_loop(node, scope))
        if node.kind in ("union", "cross"):
            size, *others = (self.of_set(child, scope) for child in node.children)
            for word, other in zip(node.value, others, strict=True):
                crossed = Size(_times(size.least, other.least) if word == "cross" else 0)
                size = size.union(other) if word == "union" else crossed
            return size
        symbol = _single(node, scope, "set")
        return self.of_symbol(symbol, scope) if symbol else Size()

    def of_symbol(self, symbol: Symbol, scope: Scope) -> Size:
        """For a set that has no subscripts and is the same for all followers."""
        if symbol not in self._sets:
            self._sets[symbol] = Size()  # stands in a cycle, which the builder reports
            if value := symbol.operand("="):
                self._sets[symbol] = self.of_set(value, scope.store.scope(symbol.section))
        return self._sets[symbol]

    def of_loop(self, braces: Node | None, scope: Scope) -> float:
        if braces is None:
            return 1
        if is_literal(braces, scope):
            return len({child.value for child in braces.children if child.kind == "constant"})
        size = 1.0
        for entry in braces.children:
            pattern = entry.children[0].components if is_binding(entry) else []
            if entry.kind == "entry" or not all(_is_new(part, scope) for part in pattern):
                return 0
            size = _times(size, self.of_set(entry.children[1] if pattern else entry, scope).least)
            scope = scope.with_indices(part.value for part in pattern)
        return size

    def _range(self, node: Node, scope: Scope) -> Size:
        if not all(self._is_plain(child, scope) for child in node.children):
            return Size()
        try:
            start, stop, step = [*(scope.number(child)({}) for child in node.children), 1.0][:3]
        except InputError:
            return Size()
        if step == 0 or not all(map(math.isfinite, (stop - start, step))):
            return Size()
        # Far from zero, or with tiny steps, neighbours may be rounded to one number.
        if max(abs(start), abs(stop)) > 1e13 * abs(step):
            return Size()
        whole = start.is_integer() and step.is_integer()
        span = math.floor(min(start, stop)), math.ceil(max(start, stop))
        return Size(range_length(start, stop, step), span if whole else None)

    def _is_plain(self, node: Node, scope: Scope) -> bool:
        """Whether a number is computed without a loop."""
        return all(
            part.kind in _ARITHMETIC and (part.kind != "name" or self._is_plain_name(part, scope))
            for part in node.walk()
        )

    def _is_plain_name(self, node: Node, scope: Scope) -> bool:
        symbol = _single(node, scope, "param")
        if symbol and symbol not in self._plain:
            self._plain[symbol] = False
            value = symbol.operand("=") or symbol.operand("default")
            if value and not symbol.changes and "in" not in symbol.attributes:
                self._plain[symbol] = self._is_plain(value, scope.store.scope(symbol.section))
        return symbol is not None and self._plain[symbol]


def _single(node: Node, scope: Scope, kind: str) -> Symbol | None:
    """The symbol that a word names, if it is of this kind and has only one value."""
    if not node.is_word or scope.kind_of(node) != kind:
        return None
    symbol = scope.symbol(node)
    return None if symbol.indexing or symbol.section.indexing else symbol


def _is_new(part: Node, scope: Scope) -> bool:
    """Any other part of a pattern may select among the members."""
    return part.is_word and not (scope.is_index(part) or scope.store.program.named(part.value))


def _times(one: float, other: float) -> float:
    """Stays finite, so that it can be multiplied by 0."""
    return min(float(one) * other, 1e100)
