"""Pyomo's expressions as sums of terms and products. Only this file and its neighbour import Pyomo."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pyomo.core.expr import numeric_expr as nodes
from pyomo.environ import is_fixed, value
from pyomo.repn import generate_standard_repn

from blc.errors import UnsupportedError
from blc.model import Affine
from blc.model.term_pool import TermPool

_ADVICE = "blc takes quadratic terms, abs, max and min; Piecewise can approximate any other function"


class Polynomial(NamedTuple):
    linear: Affine
    products: list[tuple[int, int, float]]

    def times(self, factor: float) -> "Polynomial":
        return Polynomial(
            self.linear.times(factor), [(i, j, factor * weight) for i, j, weight in self.products]
        )


class Expressions:
    """A fixed variable counts as its value."""

    def __init__(self, column_of: Callable[[Any], int], pool: TermPool) -> None:
        self._column_of, self._pool = column_of, pool

    def polynomial(self, expression: Any, where: str) -> Polynomial:
        try:
            repn = generate_standard_repn(expression, quadratic=True)
        except ValueError:  # it knows neither max nor min
            if is_fixed(expression) or not expression.is_expression_type():
                return Polynomial(Affine({}, float(value(expression))), [])
            return self._nonlinear(expression, where)
        terms = zip(map(self._column_of, repn.linear_vars), map(float, repn.linear_coefs), strict=True)
        products = [
            (self._column_of(first), self._column_of(second), float(weight))
            for (first, second), weight in zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True)
        ]
        plain = Polynomial(Affine.summed(terms, float(repn.constant)), products)
        return (
            plain
            if repn.nonlinear_expr is None
            else _sum([plain, self._nonlinear(repn.nonlinear_expr, where)])
        )

    def affine(self, expression: Any, where: str) -> Affine:
        """Each product becomes a variable of its own."""
        return self._linear(self.polynomial(expression, where))

    def _linear(self, polynomial: Polynomial) -> Affine:
        products = (
            (self._pool.product(first, second), weight) for first, second, weight in polynomial.products
        )
        return Affine.summed([*polynomial.linear.terms.items(), *products], polynomial.linear.constant)

    def _nonlinear(self, node: Any, where: str) -> Polynomial:
        if node.is_named_expression_type():
            return self.polynomial(node.expr, where)
        if isinstance(node, nodes.AbsExpression | nodes.MaxExpression | nodes.MinExpression):
            pieces = [self.affine(argument, where) for argument in node.args]
            pieces += [pieces[0].negated()] * isinstance(node, nodes.AbsExpression)
            extreme = self._pool.minimum if isinstance(node, nodes.MinExpression) else self._pool.maximum
            return Polynomial(extreme(pieces), [])
        if isinstance(node, nodes.SumExpression | nodes.NegationExpression | nodes.ProductExpression):
            parts = [self.polynomial(argument, where) for argument in node.args]
            if isinstance(node, nodes.ProductExpression):
                return self._product(*parts)
            return _sum(parts).times(-1.0 if isinstance(node, nodes.NegationExpression) else 1.0)
        if isinstance(node, nodes.DivisionExpression | nodes.PowExpression) and is_fixed(node.args[1]):
            first, second = self.polynomial(node.args[0], where), float(value(node.args[1]))
            if isinstance(node, nodes.DivisionExpression):
                return first.times(1 / second)
            if second in (1, 2):
                return first if second == 1 else self._product(first, first)
        raise UnsupportedError(f"{where} has the term {node!s:.80}, which is not supported; {_ADVICE}")

    def _product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        for one, other in ((first, second), (second, first)):
            if not (one.linear.terms or one.products):
                return other.times(one.linear.constant)
        left, right = self._linear(first), self._linear(second)
        products = [(i, j, a * b) for i, a in left.terms.items() for j, b in right.terms.items()]
        linear = [
            Polynomial(left.times(right.constant), []),
            Polynomial(Affine(right.terms).times(left.constant), products),
        ]
        return _sum(linear)


def _sum(parts: list[Polynomial]) -> Polynomial:
    terms = (term for part in parts for term in part.linear.terms.items())
    linear = Affine.summed(terms, sum(part.linear.constant for part in parts))
    return Polynomial(linear, [product for part in parts for product in part.products])
