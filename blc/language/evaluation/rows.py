"""Comparisons, compiled to rows of a sparse matrix."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from blc.language.evaluation.scope import Scope
from blc.language.evaluation.terms import TermCompiler, Terms, has_variable
from blc.language.evaluation.values import Env
from blc.language.limits.coefficients import first_unfit, unfit_error
from blc.language.syntax.nodes import Node
from blc.model import Floats, Matrix, matrix_from_entries
from blc.model.arrays import entry_rows

AddRow = Callable[[Env, str], None]
"""Appends a row; the name is for messages."""

_COMMANDS = ("solve", "data", "end", "display", "option")


class RowBuffer:
    """Rows `lower <= terms <= upper`, one after another."""

    def __init__(self, dual_column: Callable[[str, Node], int]) -> None:
        self.terms = Terms()
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._lengths: list[int] = []
        self._places: list[Node] = []
        self._compiler = TermCompiler(self.terms, dual_column, quadratic=False)

    def matrix(self, names: Iterable[str], variables: Sequence[str]) -> Matrix:
        """The names of the rows and of the variables are for messages."""
        count = len(self._lengths)
        rows = np.repeat(np.arange(count), np.array(self._lengths, dtype=np.int64))
        matrix = matrix_from_entries(rows, self.terms.columns, self.terms.weights, (count, len(variables)))
        if (at := first_unfit(matrix.data)) is not None:
            row = int(entry_rows(matrix)[at])
            variable = variables[matrix.indices[at]]
            raise unfit_error(self._places[row], list(names)[row], variable, matrix.data[at])
        return matrix

    def affine(self, names: Iterable[str], variables: Sequence[str]) -> tuple[Matrix, Floats]:
        """Rows `terms >= lower` as the matrix and the constants of expressions that are at least 0."""
        return self.matrix(names, variables), 0.0 - np.array(self.lower)

    def compile_row(self, node: Node, scope: Scope) -> AddRow:
        """The row is its left side minus its right side: the sign of its multiplier rests on that."""
        signs = _relations(node)
        if len(signs) == 1:
            lower, upper = (-math.inf if signs == ["<="] else 0.0), (math.inf if signs == [">="] else 0.0)
            return self._compile(node, scope, node.children, lambda env: (lower, upper))
        first, middle, last = _range_parts(node, signs, scope)
        low, high = map(scope.number, (first, last) if signs[0] == "<=" else (last, first))
        return self._compile(node, scope, [middle], lambda env: (low(env), high(env)))

    def compile_side(self, node: Node, scope: Scope) -> AddRow:
        """One side of a pair, as `terms >= lower`."""
        if node.kind != "comparison" or _relations(node) not in (["<="], [">="]):
            raise node.error("each side of a pair is one inequality, as in `0 <= a complements b >= 0`")
        sides = node.children if node.value == [">="] else node.children[::-1]
        add = self._compile(node, scope, sides, lambda env: (0.0, math.inf))

        def add_side(env: Env, name: str) -> None:
            add(env, name)
            if math.isinf(self.lower[-1]):
                raise node.error(f"{name} has an infinite constant")

        return add_side

    def _compile(
        self, node: Node, scope: Scope, sides: list[Node], limits: Callable[[Env], tuple[float, float]]
    ) -> AddRow:
        terms, limit = self.terms, scope.workload.terms
        emits = list(zip([self._compiler.compile(side, scope) for side in sides], (1.0, -1.0), strict=False))

        def add(env: Env, name: str) -> None:
            start, terms.constant = len(terms.weights), 0.0
            for emit, sign in emits:
                emit(env, sign)
            if math.isnan(terms.constant):
                raise node.error(f"{name} has a constant that is not a number")
            lower, upper = limits(env)
            lower = lower if lower == -math.inf else lower - terms.constant
            upper = upper if upper == math.inf else upper - terms.constant
            if not (lower < math.inf and upper > -math.inf):
                raise node.error(f"{name} can never hold: it has an infinite constant on the wrong side")
            self._lengths.append(len(terms.weights) - start)
            self._places.append(node)
            limit.use(self._lengths[-1], node)
            self.lower.append(lower)
            self.upper.append(upper)

        return add


def _relations(node: Node) -> list[str]:
    if node.kind == "and" and len(node.children) == 1:
        raise node.error("a row takes no parentheses around it")
    if node.kind in ("and", "or"):
        raise node.error(f"rows cannot be joined with `{node.kind}`; write each as a statement of its own")
    if node.is_word and node.value in _COMMANDS:
        raise node.error(f"a model holds declarations only; remove `{node.value}`")
    if node.kind != "comparison":
        raise node.error("a row needs <=, >= or =; an objective begins with minimize or maximize")
    for sign, right in zip(node.value, node.children[1:], strict=True):
        offset = max(node.source.text.rfind(sign, 0, right.offset), node.offset)
        if sign in ("<", ">"):
            raise node.source.error(f"a row cannot be strict; write {sign}=", offset)
        if sign not in ("<=", ">=", "=", "=="):
            raise node.source.error(f"a row compares with <=, >= or =, not with {sign}", offset)
    signs: list[str] = node.value
    return signs


def _range_parts(node: Node, signs: list[str], scope: Scope) -> list[Node]:
    ends = node.children[0], node.children[-1]
    if signs in (["<=", "<="], [">=", ">="]) and not any(has_variable(end, scope) for end in ends):
        return node.children
    text = node.source.text
    if (line_end := text.find("\n", node.children[1].offset, node.children[2].offset)) >= 0:
        raise node.source.error("two rows run into each other; is a semicolon missing here?", line_end)
    raise node.error("a range is `a <= expression <= b` with data at both ends; otherwise write two rows")
