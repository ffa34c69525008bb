"""Expressions with variables, compiled to functions that append their terms to a shared buffer.

No expression object is built: a factor is passed down as a scale, so the work is linear in the terms.
"""

import math
from array import array
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from blc.language.evaluation import advice
from blc.language.evaluation.advice import VariableAsData
from blc.language.evaluation.expressions import check_result, compile_pieces, piecewise_parts
from blc.language.evaluation.indexing import bound_names
from blc.language.evaluation.row_names import compile_name, rows_meant
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.values import Env, Evaluator, error_at, shown
from blc.language.limits.coefficients import unfit_error
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Affine, Floats, Ints
from blc.model.term_pool import FUNCTION_NAMES, TermPool

Emit = Callable[[Env, float], None]
"""Adds an expression, times a scale, to the buffer."""


class Terms:
    """Linear terms, products of two variables, and a constant. Repeated columns add up later."""

    def __init__(self) -> None:
        self.columns, self.weights = array("q"), array("d")
        self.products: list[tuple[int, int, float]] = []
        self.constant = 0.0

    def extend(self, columns: Ints, weights: Floats) -> None:
        self.columns.frombytes(columns.tobytes())
        self.weights.frombytes(weights.tobytes())


class Expression(NamedTuple):
    terms: list[tuple[int, float]]
    products: list[tuple[int, int, float]]
    constant: float

    @property
    def length(self) -> int:
        return len(self.terms) + len(self.products)


def has_variable(node: Node, scope: Scope) -> bool:
    """Looks only where a variable may stand; the compiler of data reports one anywhere else."""
    if node.kind in ("name", "member"):
        return scope.kind_of(node) == "var"
    if node.kind == "call":
        takes_variables = node.value in ("abs", "max", "min", *FUNCTION_NAMES)
        return node.value == "dual" or (
            takes_variables and any(has_variable(it, scope) for it in node.children)
        )
    if node.kind == "piecewise":
        return has_variable(piecewise_parts(node)[0], scope)
    if node.kind == "iterated" and node.value in ("sum", "prod", "max", "min"):
        return has_variable(node.children[1], scope.with_indices(bound_names(node.children[0])))
    if node.kind in ("sum", "product", "power", "choice") or (node.kind == "prefix" and node.value != "not"):
        operands = node.children[1:] if node.kind == "choice" else node.children
        return any(has_variable(child, scope) for child in operands)
    return False


class Columns(Protocol):
    """The variables that expressions add to the model."""

    pool: TermPool

    def dual_column(self, row: str, place: Node) -> int: ...
    def name_of(self, column: int) -> str: ...


class TermCompiler:
    def __init__(self, terms: Terms, columns: Columns) -> None:
        self.terms = terms
        self._columns = columns

    def compile(self, node: Node, scope: Scope) -> Emit:
        if not has_variable(node, scope):
            return self._constant(node, scope)
        return _COMPILERS[node.kind](self, node, scope)

    def _constant(self, node: Node, scope: Scope) -> Emit:
        terms, number = self.terms, scope.number(node)

        def constant(env: Env, scale: float) -> None:
            before, value = terms.constant, number(env)
            terms.constant = total = before + scale * value
            if total - total:
                check_result(total, (before, scale, value), node, env)

        return constant

    def _column(self, column_of: Callable[[Env], int]) -> Emit:
        add_column, add_weight = self.terms.columns.append, self.terms.weights.append

        def variable(env: Env, scale: float) -> None:
            add_column(column_of(env))
            add_weight(scale)

        return variable

    def _variable(self, node: Node, scope: Scope) -> Emit:
        return self.entry(scope.symbol(node), scope.reference(node), node, scope)

    def entry(self, variable: Symbol, entry_of: Evaluator, node: Node, scope: Scope) -> Emit:
        """A defined variable is replaced by its expression."""
        if not variable.is_defined:
            return self._column(entry_of)
        limit = scope.workload.terms

        def defined(env: Env, scale: float) -> None:
            expression = entry_of(env)
            limit.check(len(self.terms.weights) + len(expression.terms), node)
            self._add(expression, scale)

        return defined

    def _add(self, expression: Expression, scale: float) -> None:
        terms = self.terms
        terms.columns.extend(column for column, _ in expression.terms)
        terms.weights.extend(scale * weight for _, weight in expression.terms)
        terms.products += [(first, second, scale * weight) for first, second, weight in expression.products]
        terms.constant += scale * expression.constant

    def affine(self, expression: Expression, node: Node) -> Affine:
        """Each product becomes a variable of its own."""
        function = Affine.summed(expression.terms + self.as_columns(expression.products), expression.constant)
        for column, weight in function.terms.items():
            if not abs(weight) < LARGEST_COEFFICIENT:
                raise unfit_error(node, "this expression", self._columns.name_of(column), weight)
        if math.isnan(function.constant):
            raise node.error("this expression has a constant that is not a number")
        return function

    def as_columns(self, products: list[tuple[int, int, float]]) -> list[tuple[int, float]]:
        return [(self._columns.pool.product(one, other), weight) for one, other, weight in products if weight]

    def _function(self, node: Node, function: Callable[[Env], Affine], scope: Scope) -> Emit:
        pool, entries = self._columns.pool, scope.workload.entries

        def apply(env: Env, scale: float) -> None:
            before, value = len(pool.definitions), function(env)
            entries.use(len(pool.definitions) - before, node)
            self._add(Expression(list(value.terms.items()), [], value.constant), scale)

        return apply

    def argument(self, node: Node, scope: Scope) -> Callable[[Env], Affine]:
        emit, limit = self.compile(node, scope), scope.workload.terms

        def argument(env: Env) -> Affine:
            expression = self.evaluated(emit, env)
            limit.use(len(expression.terms), node)
            return self.affine(expression, node)

        return argument

    def _call(self, node: Node, scope: Scope) -> Emit:
        if node.value == "dual":
            return self._dual(node, scope)
        pool, arguments = self._columns.pool, [self.argument(child, scope) for child in node.children]
        if node.value in ("max", "min"):
            extreme = pool.maximum if node.value == "max" else pool.minimum
            return self._function(node, lambda env: extreme([each(env) for each in arguments]), scope)
        if len(arguments) > 1:
            raise node.error(f"{node.value} cannot take {len(arguments)} arguments")
        if node.value == "abs":
            return self._function(node, lambda env: pool.absolute(arguments[0](env)), scope)
        return self._smooth(node, partial(pool.named, node.value), arguments, scope)

    def _smooth(
        self,
        node: Node,
        function: Callable[..., Affine],
        arguments: list[Callable[[Env], Affine]],
        scope: Scope,
    ) -> Emit:
        def value(env: Env) -> Affine:
            given = [argument(env) for argument in arguments]
            if any(math.isinf(each.constant) for each in given):
                raise error_at(node, env, "this function of a variable has an infinite constant")
            found = function(*given)
            if math.isnan(found.constant):
                raise error_at(node, env, f"this term is not defined at {shown(given[0].constant)}")
            return found

        return self._function(node, value, scope)

    def _extreme(self, node: Node, scope: Scope) -> Emit:
        pool, loop = self._columns.pool, scope.loop(node.children[0], Use.SUM)
        argument = self.argument(node.children[1], loop.scope)
        extreme = pool.maximum if node.value == "max" else pool.minimum
        return self._function(node, lambda env: extreme([argument(env) for _ in loop.each(env)]), scope)

    def _piecewise(self, node: Node, scope: Scope) -> Emit:
        pieces, (of, zero) = compile_pieces(node, scope), piecewise_parts(node)
        argument, origin = self.argument(of, scope), scope.number(zero)

        def piecewise(env: Env) -> Affine:
            function, start = argument(env), origin(env)
            if math.isinf(function.constant) or math.isinf(start):
                raise error_at(
                    node, env, "the argument or the zero of this piecewise-linear term is infinite"
                )
            return self._columns.pool.piecewise(*pieces(env), function, start)

        return self._function(node, piecewise, scope)

    def _dual(self, node: Node, scope: Scope) -> Emit:
        row = node.children[0]
        if len(node.children) != 1 or row.kind not in ("name", "member"):
            raise node.error("dual takes the name of one row, as in dual(balance[n])")
        if not scope.section.is_leader:
            raise node.error("dual() may stand only in the leader's section")
        row, symbol, suffixes = rows_meant(row, scope)
        if symbol.section.is_leader:
            raise row.error("dual() needs a follower's row, but this one is the leader's")
        name_of = compile_name(row, symbol, scope)

        def dual(env: Env, scale: float) -> None:
            terms = [(self._columns.dual_column(name_of(env) + suffix, node), 1.0) for suffix in suffixes]
            self._add(Expression(terms, [], 0.0), scale)

        return dual

    def _sum(self, node: Node, scope: Scope) -> Emit:
        signs = [-1.0 if sign == "-" else 1.0 for sign in ["+", *node.value]]
        operands = [
            (self.compile(child, scope), sign) for child, sign in zip(node.children, signs, strict=True)
        ]

        def add(env: Env, scale: float) -> None:
            for emit, sign in operands:
                emit(env, sign * scale)

        return add

    def _signed(self, node: Node, scope: Scope) -> Emit:
        emit = self.compile(node.children[0], scope)
        return emit if node.value == "+" else lambda env, scale: emit(env, -scale)

    def _iterated(self, node: Node, scope: Scope) -> Emit:
        if node.value == "prod":
            return self._iterated_product(node, scope)
        if node.value != "sum":
            return self._extreme(node, scope)
        loop = scope.loop(node.children[0], Use.SUM)
        each, emit = loop.each, self.compile(node.children[1], loop.scope)

        def add_all(env: Env, scale: float) -> None:
            for _ in each(env):
                emit(env, scale)

        return add_all

    def _iterated_product(self, node: Node, scope: Scope) -> Emit:
        pool, loop = self._columns.pool, scope.loop(node.children[0], Use.SUM)
        argument = self.argument(node.children[1], loop.scope)

        def product(env: Env) -> Affine:
            result = Affine({}, 1.0)
            for _ in loop.each(env):
                factor = argument(env)
                scope.workload.products.use(len(result.terms) * len(factor.terms), node)
                result = pool.times(result, factor)
            return result

        return self._function(node, product, scope)

    def _choice(self, node: Node, scope: Scope) -> Emit:
        holds = scope.condition(node.children[0])
        then, *otherwise = (self.compile(child, scope) for child in node.children[1:])

        def choose(env: Env, scale: float) -> None:
            if holds(env):
                then(env, scale)
            elif otherwise:
                otherwise[0](env, scale)

        return choose

    def _product(self, node: Node, scope: Scope) -> Emit:
        varying, data = factors_of(node, scope)
        factors = [self.compile(child, scope) for child in varying]
        if not factors:
            return self._constant(node, scope)
        emit = factors[0] if len(factors) == 1 else self._multiplied(factors, node, scope)
        if data is None:
            return emit
        number = scope.number(data)
        return lambda env, scale: emit(env, scale * number(env))

    def _power(self, node: Node, scope: Scope) -> Emit:
        pool = self._columns.pool
        if has_variable(node.children[1], scope):
            return self._smooth(node, pool.power, [self.argument(it, scope) for it in node.children], scope)
        base, exponent = self.compile(node.children[0], scope), scope.number(node.children[1])
        held: list[Expression] = []
        operands: list[Callable[[Env], Affine]] = [
            lambda env: self.affine(held.pop(), node),
            lambda env: Affine({}, exponent(env)),
        ]
        as_term = self._smooth(node, pool.power, operands, scope)

        def power(env: Env, scale: float) -> None:
            degree = exponent(env)
            if degree in (0, 1):
                return base(env, scale) if degree else self._add(Expression([], [], 1.0), scale)
            factor = self.evaluated(base, env)
            if degree == 2 and not (factor.products or pool.is_curved(at for at, _ in factor.terms)):
                scope.workload.products.use(factor.length**2, node)
                return self._add(self._times(self._times(Expression([], [], scale), factor), factor), 1.0)
            scope.workload.terms.use(factor.length, node)
            held.append(factor)
            return as_term(env, scale)

        return power

    def _multiplied(self, factors: list[Emit], node: Node, scope: Scope) -> Emit:
        limit = scope.workload.products

        def multiply(env: Env, scale: float) -> None:
            result = Expression([], [], scale)
            for emit in factors:
                factor = self.evaluated(emit, env)
                if result.terms or result.products:
                    limit.use(result.length * factor.length, node)
                result = self._times(result, factor)
            self._add(result, 1.0)

        return multiply

    def evaluated(self, emit: Emit, env: Env) -> Expression:
        """One expression on its own: it is written to the end of the buffer and taken off again."""
        terms = self.terms
        start, products, constant = len(terms.columns), len(terms.products), terms.constant
        terms.constant = 0.0
        try:
            emit(env, 1.0)
            linear = list(zip(terms.columns[start:], terms.weights[start:], strict=True))
            return Expression(linear, terms.products[products:], terms.constant)
        finally:  # a long chain of defined variables is broken off and taken up again
            del terms.columns[start:], terms.weights[start:], terms.products[products:]
            terms.constant = constant

    def _linear(self, expression: Expression) -> Expression:
        """As a factor of a product of higher degree."""
        return Expression(expression.terms + self.as_columns(expression.products), [], expression.constant)

    def _times(self, left: Expression, right: Expression) -> Expression:
        if (left.terms or left.products) and (right.terms or right.products):
            left, right = self._linear(left), self._linear(right)
        terms, products = [], [(i, j, a * b) for i, a in left.terms for j, b in right.terms]
        for one, other in ((left, right), (right, left)):
            if other.constant:
                terms += [(column, weight * other.constant) for column, weight in one.terms]
                products += [(i, j, weight * other.constant) for i, j, weight in one.products]
        return Expression(terms, products, left.constant * right.constant)


def factors_of(node: Node, scope: Scope) -> tuple[list[Node], Node | None]:
    """Those of a product that hold variables, and the product of the others."""
    signs = ["*", *node.value]
    # Up to the last mod or div all is data.
    start = max((at + 1 for at, sign in enumerate(signs) if sign in ("mod", "div")), default=0)
    varying, data, data_signs = [], [], []
    for at, (sign, child) in enumerate(zip(signs, node.children, strict=True)):
        if at >= start and has_variable(child, scope):
            reciprocal = [child, child.derive("constant", -1.0)]
            varying.append(child.derive("power", None, reciprocal) if sign == "/" else child)
        elif start and has_variable(child, scope):
            _refuse(child, scope, advice.REMAINDER)
        else:
            data.append(child)
            data_signs.append(sign)
    if data and data_signs[0] == "/":
        data, data_signs = [node.derive("constant", 1.0), *data], ["*", *data_signs]
    return varying, node.derive("product", data_signs[1:], data) if len(data) > 1 else next(iter(data), None)


def _refuse(node: Node, scope: Scope, why: str) -> None:
    try:
        scope.number(node)
    except VariableAsData as error:
        raise error.because(why) from None


_COMPILERS: dict[str, Callable[[TermCompiler, Node, Scope], Emit]] = {
    "name": TermCompiler._variable,
    "member": TermCompiler._variable,
    "call": TermCompiler._call,
    "piecewise": TermCompiler._piecewise,
    "sum": TermCompiler._sum,
    "prefix": TermCompiler._signed,
    "iterated": TermCompiler._iterated,
    "choice": TermCompiler._choice,
    "product": TermCompiler._product,
    "power": TermCompiler._power,
}
