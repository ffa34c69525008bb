"""Expressions with variables, compiled to functions that append their terms to a shared buffer.

No expression object is built: a factor is passed down as a scale, so the work is linear in the terms.
"""

from collections.abc import Callable
from typing import NamedTuple

from blc.language.evaluation.expressions import check_result
from blc.language.evaluation.indexing import bound_names
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.values import Env, error_at, shown
from blc.language.limits.loop_paths import Use
from blc.language.syntax.nodes import Node

Emit = Callable[[Env, float], None]
"""Adds an expression, times a scale, to the buffer."""


class Terms:
    """Linear terms, products of two variables, and a constant. Repeated columns add up later."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.weights: list[float] = []
        self.products: list[tuple[int, int, float]] = []
        self.constant = 0.0


class _Factor(NamedTuple):
    terms: list[tuple[int, float]]
    products: list[tuple[int, int, float]]
    constant: float


def has_variable(node: Node, scope: Scope) -> bool:
    """Looks only where a variable may stand; the compiler of data reports one anywhere else."""
    if node.kind in ("name", "member"):
        return scope.kind_of(node) == "var"
    if node.kind == "call":
        return bool(node.value == "dual")
    if node.kind == "iterated" and node.value == "sum":
        return has_variable(node.children[1], scope.with_indices(bound_names(node.children[0])))
    if node.kind in ("sum", "product", "power", "choice") or (node.kind == "prefix" and node.value != "not"):
        operands = {"choice": node.children[1:], "power": node.children[:1]}.get(node.kind, node.children)
        return any(has_variable(child, scope) for child in operands)
    return False


class TermCompiler:
    """`dual_column` gives the column for the multiplier of a row, by the row's name."""

    def __init__(self, terms: Terms, dual_column: Callable[[str, Node], int], *, quadratic: bool) -> None:
        self.terms = terms
        self.dual_column = dual_column
        self.quadratic = quadratic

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
        scope.expect(scope.workload.terms, node)
        return self._column(scope.reference(node))

    def _dual(self, node: Node, scope: Scope) -> Emit:
        row = node.children[0]
        if len(node.children) != 1 or row.kind not in ("name", "member"):
            raise node.error("dual takes the name of one row, as in dual(balance[n])")
        if not scope.section.is_leader:
            raise node.error("dual() may stand only in the leader's section")
        if scope.symbol(row, row=True).section.is_leader:
            raise row.error("dual() needs a follower's row, but this one is the leader's")
        scope.expect(scope.workload.terms, node)
        name_of = scope.reference(row, row=True)
        return self._column(lambda env: self.dual_column(name_of(env), node))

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
        loop = scope.loop(node.children[0], Use.SUM)
        each, emit = loop.each, self.compile(node.children[1], loop.scope)

        def add_all(env: Env, scale: float) -> None:
            for _ in each(env):
                emit(env, scale)

        return add_all

    def _choice(self, node: Node, scope: Scope) -> Emit:
        holds = scope.condition(node.children[0])
        then, *otherwise = (
            self.compile(child, scope.where(holds, wanted))
            for child, wanted in zip(node.children[1:], (True, False), strict=False)
        )

        def choose(env: Env, scale: float) -> None:
            if holds(env):
                then(env, scale)
            elif otherwise:
                otherwise[0](env, scale)

        return choose

    def _product(self, node: Node, scope: Scope) -> Emit:
        signs = ["*", *node.value]
        # Up to the last mod or div all is data, and a variable is never a divisor.
        start = max((at + 1 for at, sign in enumerate(signs) if sign in ("mod", "div")), default=0)
        factors, varying, data, data_signs = [], [], [], []
        for at, (sign, child) in enumerate(zip(signs, node.children, strict=True)):
            if at >= start and sign != "/" and has_variable(child, scope):
                factors.append(self.compile(child, scope))
                varying.append(child)
            else:
                data.append(child)
                data_signs.append(sign)
        if not factors:
            return self._constant(node, scope)
        if len(factors) > 1 and self.quadratic and all(scope.kind_of(it) == "var" for it in varying):
            scope.expect(scope.workload.products, node)
        emit = factors[0] if len(factors) == 1 else self._multiplied(factors, node, scope)
        if not data:
            return emit
        if data_signs[0] == "/":
            data, data_signs = [node.derive("constant", 1.0), *data], ["*", *data_signs]
        number = scope.number(data[0] if len(data) == 1 else node.derive("product", data_signs[1:], data))
        return lambda env, scale: emit(env, scale * number(env))

    def _power(self, node: Node, scope: Scope) -> Emit:
        base, exponent = self.compile(node.children[0], scope), scope.number(node.children[1])
        one, square = (self._multiplied(factors, node, scope) for factors in ([], [base, base]))
        powers = {0.0: one, 1.0: base, 2.0: square}

        def power(env: Env, scale: float) -> None:
            degree = exponent(env)
            if degree not in powers:
                raise error_at(node, env, f"a variable may be squared, but not raised to {shown(degree)}")
            powers[degree](env, scale)

        return power

    def _multiplied(self, factors: list[Emit], node: Node, scope: Scope) -> Emit:
        terms, limit = self.terms, scope.workload.products

        def multiply(env: Env, scale: float) -> None:
            result = factor = _Factor([], [], scale)
            last = None
            for emit in factors:
                if emit is not last:  # the base of a square is computed once
                    last, factor = emit, self._evaluated(emit, env)
                if result.terms and self.quadratic:
                    limit.use(len(result.terms) * len(factor.terms), node)
                result = self._times(result, factor, node)
            terms.columns.extend(column for column, _ in result.terms)
            terms.weights.extend(weight for _, weight in result.terms)
            terms.products += result.products
            terms.constant += result.constant

        return multiply

    def _evaluated(self, emit: Emit, env: Env) -> _Factor:
        """One factor on its own: it is written to the end of the buffer and taken off again."""
        terms = self.terms
        start, products, constant = len(terms.columns), len(terms.products), terms.constant
        terms.constant = 0.0
        emit(env, 1.0)
        linear = list(zip(terms.columns[start:], terms.weights[start:], strict=True))
        factor = _Factor(linear, terms.products[products:], terms.constant)
        del terms.columns[start:], terms.weights[start:], terms.products[products:]
        terms.constant = constant
        return factor

    def _times(self, left: _Factor, right: _Factor, node: Node) -> _Factor:
        if left.terms and right.terms and not self.quadratic:
            raise node.error(
                "this multiplies variables; rows and pairs must be linear, only objectives quadratic"
            )
        terms, products = [], [(i, j, a * b) for i, a in left.terms for j, b in right.terms]
        for one, other in ((left, right), (right, left)):
            if one.products and (other.terms or other.products):
                raise node.error("this term has degree 3 or more; an objective may be quadratic at most")
            if other.constant:
                terms += [(column, weight * other.constant) for column, weight in one.terms]
                products += [(i, j, weight * other.constant) for i, j, weight in one.products]
        return _Factor(terms, products, left.constant * right.constant)


_COMPILERS: dict[str, Callable[[TermCompiler, Node, Scope], Emit]] = {
    "name": TermCompiler._variable,
    "member": TermCompiler._variable,
    "call": TermCompiler._dual,
    "sum": TermCompiler._sum,
    "prefix": TermCompiler._signed,
    "iterated": TermCompiler._iterated,
    "choice": TermCompiler._choice,
    "product": TermCompiler._product,
    "power": TermCompiler._power,
}
