"""Pyomo's expressions as sums of terms and products.

Pyomo's own `generate_standard_repn` knows neither max nor min, and leaves rounding errors where terms cancel.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable, native_types
from pyomo.environ import is_fixed, value

from blc.builders.pyomo_variables import fixed_value, require_discretised
from blc.errors import UnsupportedError
from blc.model import Affine
from blc.model.atoms import RECIPROCAL, SQUARE
from blc.model.rounding import total
from blc.model.term_pool import FUNCTION_NAMES, TermPool

_ADVICE = (
    f"blc takes products, quotients, powers, abs, max, min, {', '.join(FUNCTION_NAMES)}; "
    "Piecewise can approximate any other function"
)

_Weighted = tuple[Any, float]
"""An expression of Pyomo, and its factor."""


class Polynomial(NamedTuple):
    linear: Affine
    products: list[tuple[int, int, float]]


class _Sum:
    """The parts of each coefficient are kept until all are known, so that they cancel cleanly."""

    def __init__(self) -> None:
        self.constants: list[float] = []
        self.terms: defaultdict[int, list[float]] = defaultdict(list)
        self.products: defaultdict[tuple[int, int], list[float]] = defaultdict(list)

    def add(self, function: Affine, factor: float) -> None:
        self.constants.append(factor * function.constant)
        for column, weight in function.terms.items():
            self.terms[column].append(factor * weight)

    def add_product(self, left: Affine, right: Affine, factor: float) -> None:
        self.add(left, factor * right.constant)
        self.add(Affine(right.terms), factor * left.constant)
        for i, a in left.terms.items():
            for j, b in right.terms.items():
                self.products[min(i, j), max(i, j)].append(factor * a * b)

    def polynomial(self) -> Polynomial:
        terms = {column: weight for column, parts in self.terms.items() if (weight := total(parts))}
        products = [(i, j, weight) for (i, j), parts in self.products.items() if (weight := total(parts))]
        return Polynomial(Affine(terms, total(self.constants)), products)


class Expressions:
    """A fixed variable counts as its value. `stand_ins` replaces variables, by identity, with expressions."""

    def __init__(self, column_of: Callable[[Any], int], pool: TermPool, stand_ins: Mapping[int, Any]) -> None:
        self._column_of = column_of
        self._pool = pool
        self._stand_ins = stand_ins

    def polynomial(self, expression: Any, where: str) -> Polynomial:
        found = _Sum()
        pending: list[_Weighted] = [(expression, 1.0)]  # a recurrence may nest deeper than Python's stack
        while pending:
            node, factor = pending.pop()
            if not factor:
                continue
            if type(node) in native_types:
                found.constants.append(factor * float(node))
            elif node.is_expression_type():
                pending += self._operands(node, factor, found, where)
            elif id(node) in self._stand_ins:
                pending.append((self._stand_ins[id(node)], factor))
            elif isinstance(node, VarData) and not node.fixed:
                found.terms[self._column_of(node)].append(factor)
            else:
                found.constants.append(factor * _value_of_leaf(node, where))
        return found.polynomial()

    def affine(self, expression: Any, where: str) -> Affine:
        """Each product becomes a variable of its own."""
        linear, products = self.polynomial(expression, where)
        if not products:
            return linear
        terms = ((self._pool.product(first, second), weight) for first, second, weight in products)
        return Affine.summed([*linear.terms.items(), *terms], linear.constant)

    def constant(self, expression: Any, where: str) -> float:
        """Of an expression that is fixed."""
        if type(expression) in native_types:
            return float(expression)
        return self.polynomial(expression, where).linear.constant

    def _operands(self, node: Any, factor: float, found: _Sum, where: str) -> list[_Weighted]:
        """Those in which the node is linear, last first. Any other node is added to `found`."""
        if isinstance(node, nodes.ProductExpression):
            return self._of_product(node.args, factor, found, where)
        if isinstance(node, nodes.SumExpression):
            return [(argument, factor) for argument in reversed(node.args)]
        if isinstance(node, nodes.NegationExpression):
            return [(node.args[0], -factor)]
        if node.is_named_expression_type():
            require_discretised(node)
            if node.expr is None:
                raise ValueError(f"{node.name} has no expression")
            return [(node.expr, factor)]
        if isinstance(node, nodes.DivisionExpression) and is_fixed(node.args[1]):
            divisor = self.constant(node.args[1], where)
            if is_potentially_variable(node.args[0]):
                return [(node.args[0], factor / divisor)]
            return [(self.constant(node.args[0], where) / divisor, factor)]
        if isinstance(node, nodes.Expr_ifExpression) and is_fixed(node.args[0]):
            return [(node.args[1] if value(node.args[0]) else node.args[2], factor)]
        if isinstance(node, nodes.AbsExpression | nodes.MaxExpression | nodes.MinExpression):
            found.add(self._extreme(node, where), factor)
            return []
        if isinstance(node, nodes.PowExpression) and is_fixed(node.args[1]):
            power = self.constant(node.args[1], where)
            if power in (0, 1):
                return [(node.args[0] if power else 1.0, factor)]
            if power == 2:
                self._square(node.args[0], factor, found, where)
                return []
        if is_fixed(node):
            return [(value(node), factor)]
        if isinstance(node, nodes.DivisionExpression):
            reciprocal = self._pool.function(RECIPROCAL, self.affine(node.args[1], where))
            found.add_product(self.affine(node.args[0], where), reciprocal, factor)
        else:
            found.add(self._function(node, where), factor)
        return []

    def _square(self, base: Any, factor: float, found: _Sum, where: str) -> None:
        function = self.affine(base, where)
        if self._pool.is_curved(function.terms):
            found.add(self._pool.function(SQUARE, function), factor)
        else:
            found.add_product(function, function, factor)

    def _function(self, node: Any, where: str) -> Affine:
        if isinstance(node, nodes.PowExpression):
            return self._pool.power(*(self.affine(argument, where) for argument in node.args))
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in FUNCTION_NAMES:
            return self._pool.named(node.getname(), self.affine(node.args[0], where))
        raise UnsupportedError(f"{where} has the term {node!s:.80}, which is not supported; {_ADVICE}")

    def _of_product(self, factors: Any, factor: float, found: _Sum, where: str) -> list[_Weighted]:
        first, second = factors
        for is_constant in (lambda it: not is_potentially_variable(it), is_fixed):  # the quick test first
            if is_constant(first):
                return [(second, factor * self.constant(first, where))]
            if is_constant(second):
                return [(first, factor * self.constant(second, where))]
        found.add_product(self.affine(first, where), self.affine(second, where), factor)
        return []

    def _extreme(self, node: Any, where: str) -> Affine:
        pieces = [self.affine(argument, where) for argument in node.args]
        if isinstance(node, nodes.AbsExpression):
            return self._pool.absolute(pieces[0])
        if isinstance(node, nodes.MinExpression):
            return self._pool.minimum(pieces)
        return self._pool.maximum(pieces)


def _value_of_leaf(node: Any, where: str) -> float:
    if isinstance(node, VarData):
        return fixed_value(node)
    if not is_fixed(node):
        raise UnsupportedError(
            f"{where} holds the {type(node).__name__} {node!s:.80}, which is no numeric variable; "
            "transform it to plain variables first"
        )
    return float(value(node))
