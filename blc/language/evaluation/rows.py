"""Comparisons, compiled to rows of a sparse matrix."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from blc.language.evaluation.scope import Scope
from blc.language.evaluation.symbols import SUFFIXES, Symbol
from blc.language.evaluation.terms import Columns, Emit, TermCompiler, Terms, has_variable
from blc.language.evaluation.values import Env, Evaluator
from blc.language.limits.coefficients import first_unfit, unfit_error
from blc.language.syntax.nodes import Node
from blc.model import Affine, Floats, Ints, Matrix, matrix_from_entries
from blc.model.arrays import entry_rows
from blc.model.complementarity import Sides, box_pairs

AddRow = Callable[[Env, str], None]
"""Appends a row; the name is for messages."""

_RUN_TOGETHER = "two statements run into each other; is a semicolon missing here?"
_INDENT = re.compile(r"[ \t]*")
_SIGN_FIRST = re.compile(r"([ \t]*)[-+][ (]*")
_COMMANDS = ("solve", "end", "display", "option")


class RowBuffer:
    """Rows `lower <= terms <= upper`, one after another."""

    def __init__(self, columns: Columns) -> None:
        self.terms = Terms()
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._lengths: list[int] = []
        self.places: list[Node] = []
        self._compiler = TermCompiler(self.terms, columns)
        self._pool = columns.pool

    def extend(
        self, places: list[Node], rows: Ints, columns: Ints, weights: Floats, lower: Floats, upper: Floats
    ) -> None:
        self.terms.extend(columns, weights)
        self._lengths += np.bincount(rows, minlength=len(lower)).tolist()
        self.places += places
        self.lower += lower.tolist()
        self.upper += upper.tolist()

    def matrix(self, names: Iterable[str], variables: Sequence[str]) -> Matrix:
        """The names of the rows and of the variables are for messages."""
        count = len(self._lengths)
        rows = np.repeat(np.arange(count), np.array(self._lengths, dtype=np.int64))
        matrix = matrix_from_entries(rows, self.terms.columns, self.terms.weights, (count, len(variables)))
        if (at := first_unfit(matrix.data)) is not None:
            row = int(entry_rows(matrix)[at])
            variable = variables[matrix.indices[at]]
            raise unfit_error(self.places[row], list(names)[row], variable, matrix.data[at])
        return matrix

    def affine(self, names: Iterable[str], variables: Sequence[str]) -> tuple[Matrix, Floats]:
        """Rows `terms >= lower` as the matrix and the constants of expressions that are at least 0."""
        return self.matrix(names, variables), 0.0 - np.array(self.lower)

    def compile_row(self, node: Node, scope: Scope) -> list[AddRow]:
        """The row is its left side minus its right side: the sign of its multiplier rests on that.

        A range with variable ends is two rows, each its middle minus an end.
        """
        signs = _relations(node)
        if len(signs) == 1:
            return [self._compile(node, scope, self._sides(node.children, scope), _limits(signs[0]))]
        first, middle, last = node.children if signs[0] == "<=" else node.children[::-1]
        if suffixes_of(node, scope) != ("",):
            ends = (first, ">="), (last, "<=")
            return [
                self._compile(node, scope, self._sides([middle, end], scope), _limits(sign))
                for end, sign in ends
            ]
        low, high = map(scope.number, (first, last))
        return [self._compile(node, scope, self._sides([middle], scope), lambda env: (low(env), high(env)))]

    def compile_bound(self, variable: Symbol, sign: str, entry_of: Evaluator, scope: Scope) -> AddRow:
        bound = variable.attributes[sign].children[0]
        own = self._compiler.entry(variable, entry_of, bound, scope)
        return self._compile(bound, scope, [own, self._compiler.compile(bound, scope)], _limits(sign))

    def compile_premise(self, node: Node, scope: Scope) -> Callable[[Env], tuple[int, int] | None]:
        """It gives the column and its value; None if the premise is not of that shape."""
        while node.kind == "and" and len(node.children) == 1:
            node = node.children[0]
        if node.kind == "prefix" and node.value == "not":
            sides = [node.children[0], node.derive("constant", 0.0)]
        elif node.kind == "comparison" and node.value in (["="], ["=="]):
            sides = node.children
        elif node.kind in ("comparison", "and", "or"):
            return lambda env: None
        else:
            sides = [node, node.derive("constant", 1.0)]
        difference = self._compiler.argument(node.derive("sum", ["-"], sides), scope)

        def premise(env: Env) -> tuple[int, int] | None:
            function = difference(env)
            values = [(column, -function.constant / weight) for column, weight in function.terms.items()]
            return (values[0][0], int(values[0][1])) if len(values) == 1 and values[0][1] in (0, 1) else None

        return premise

    def _sides(self, nodes: list[Node], scope: Scope) -> list[Emit]:
        return [self._compiler.compile(node, scope) for node in nodes]

    def compile_pair(self, nodes: list[Node], scope: Scope) -> Callable[[Env, str], list[Sides]]:
        """Two inequalities, or a range and an expression. The name is for messages."""
        counts = [len(_relations(node)) if node.kind == "comparison" else 0 for node in nodes]
        if sorted(counts) == [0, 2]:
            box, body = nodes if counts[0] else nodes[::-1]
            first, middle, last = box.children if box.value[0] == "<=" else box.children[::-1]
            parts = [self._excess(middle, first, scope), self._excess(last, middle, scope)]
            parts.append(self._compiler.argument(body, scope))
        else:
            parts = [self._side(node, scope) for node in nodes]

        def sides(env: Env, name: str) -> list[Sides]:
            functions = [part(env) for part in parts]
            constants = [each.constant for each in functions]
            if -math.inf in constants or math.inf in constants[2 * (len(parts) == 3) :]:
                at = max(range(len(nodes)), key=lambda at: abs(constants[at]))
                raise nodes[at].error(f"{name} has an infinite constant")
            return box_pairs(self._pool, *functions) if len(parts) == 3 else [Sides("", *functions)]

        return sides

    def _side(self, node: Node, scope: Scope) -> Callable[[Env], Affine]:
        if node.kind != "comparison" or _relations(node) not in (["<="], [">="]):
            raise node.error(
                "each side of a pair is one inequality, as in `0 <= a complements b >= 0`, or one side is a "
                "range and the other an expression, as in `0 <= a <= 2 complements b`"
            )
        larger, smaller = node.children if node.value == [">="] else node.children[::-1]
        return self._excess(larger, smaller, scope)

    def _excess(self, larger: Node, smaller: Node, scope: Scope) -> Callable[[Env], Affine]:
        return self._compiler.argument(larger.derive("sum", ["-"], [larger, smaller]), scope)

    def append(self, function: Affine, place: Node) -> None:
        """The row that keeps the function at 0 or more."""
        self.terms.columns.extend(function.terms)
        self.terms.weights.extend(function.terms.values())
        self._lengths.append(len(function.terms))
        self.places.append(place)
        self.lower.append(0.0 - function.constant)
        self.upper.append(math.inf)

    def _compile(
        self, node: Node, scope: Scope, sides: list[Emit], limits: Callable[[Env], tuple[float, float]]
    ) -> AddRow:
        terms, limit = self.terms, scope.workload.terms
        emits = list(zip(sides, (1.0, -1.0), strict=False))

        def add(env: Env, name: str) -> None:
            start, terms.constant = len(terms.weights), 0.0
            for emit, sign in emits:
                emit(env, sign)
            if terms.products:
                for column, weight in self._compiler.as_columns(terms.products):
                    terms.columns.append(column)
                    terms.weights.append(weight)
                terms.products.clear()
            if math.isnan(terms.constant):
                raise node.error(f"{name} has a constant that is not a number")
            lower, upper = limits(env)
            lower = lower if lower == -math.inf else lower - terms.constant
            upper = upper if upper == math.inf else upper - terms.constant
            if not (lower < math.inf and upper > -math.inf):
                raise node.error(f"{name} can never hold: it has an infinite constant on the wrong side")
            self._lengths.append(len(terms.weights) - start)
            self.places.append(node)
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
    if len(signs) > 1 and signs not in (["<=", "<="], [">=", ">="]):
        text = node.source.text
        if (line_end := text.find("\n", node.children[1].offset, node.children[2].offset)) >= 0:
            raise node.source.error(_RUN_TOGETHER, line_end)
        raise node.error("a range is `a <= expression <= b`; otherwise write two rows")
    return signs


def limits_of(sign: str) -> tuple[Any, Any]:
    return -math.inf if sign == "<=" else 0.0, math.inf if sign == ">=" else 0.0


def _limits(sign: str) -> Callable[[Env], tuple[float, float]]:
    limits = limits_of(sign)
    return lambda env: limits


def suffixes_of(node: Node, scope: Scope) -> tuple[str, ...]:
    """Of the names of the rows that `compile_row` makes."""
    is_range = node.kind == "comparison" and len(node.children) == 3
    if not (is_range and any(has_variable(end, scope) for end in node.children[::2])):
        return ("",)
    refuse_if_run_together(node.children[1], node)
    return tuple(SUFFIXES.values())


def refuse_if_run_together(expression: Node, statement: Node) -> None:
    """Without its semicolon, `x <= 4` and the row on the next line would be a valid statement."""
    text = expression.source.text
    depth = len(_INDENT.findall(text, text.rfind("\n", 0, statement.offset) + 1, statement.offset)[0])
    for node in [expression, *(expression.children if expression.kind == "sum" else ())]:
        if node.kind not in ("sum", "product"):
            continue
        for sign, (before, after) in zip(node.value, pairwise(node.children), strict=True):
            line_end = text.rfind("\n", before.offset, after.offset)
            start = _SIGN_FIRST.fullmatch(text, line_end + 1, after.offset) if line_end >= 0 else None
            is_stray = sign == "" and (
                line_end >= 0 or (before.value == 0 and before.offset == expression.offset)
            )
            if is_stray or (start and len(start[1]) <= depth):
                raise node.source.error(_RUN_TOGETHER, line_end if line_end >= 0 else after.offset)
