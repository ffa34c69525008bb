"""Expressions on data, compiled to functions of the indices. None of them returns NaN."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import itemgetter

from blc.errors import InputError
from blc.language.data.tables import TextCell
from blc.language.evaluation import advice, orders
from blc.language.evaluation.advice import VariableAsData
from blc.language.evaluation.functions import FUNCTIONS, INFINITE_PRODUCT, OPERATORS, REDUCTIONS
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.values import Env, Evaluator, counted, error_at, remembered, shown
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node
from blc.words import suggestion

Number = Callable[[Env], float]

_UNDEFINED = "the result is not a number, as with Infinity - Infinity or 0 * Infinity"
_OVERFLOW = "the result is too large for a number; write Infinity for no bound"


def compile_value(node: Node, scope: Scope) -> Evaluator:
    if node.kind == "constant":
        constant = node.value
        return lambda env: constant
    if node.kind in ("name", "member"):
        return _named(node, scope)
    if node.kind == "choice":
        return compile_choice(node, scope, compile_value)
    if _is_order(node):
        return orders.compile_order(node, scope)
    if node.kind in _ARITHMETIC and node.value != "not":
        return _ARITHMETIC[node.kind](node, scope)
    raise _not_a_value(node)


def compile_number(node: Node, scope: Scope) -> Number:
    value = compile_value(node, scope)
    if (node.kind in _ARITHMETIC and not _is_order(node)) or type(node.value) is float:
        return value

    def number(env: Env) -> float:
        result = value(env)
        if type(result) is float:
            return result
        if isinstance(result, TextCell):
            raise result.not_a_number()
        raise error_at(node, env, f"expected a number, but this is the text {shown(result)}")

    return number


def _is_order(node: Node) -> bool:
    return node.kind == "call" and node.value in orders.NAMES


def compile_key(nodes: list[Node], scope: Scope) -> Evaluator:
    nodes = [part for node in nodes for part in node.components]
    if not nodes:
        return lambda env: ()
    if all(node.is_word and scope.is_index(node) for node in nodes):
        return itemgetter(*(node.value for node in nodes))
    values = [scope.value(node) for node in nodes]
    return values[0] if len(values) == 1 else lambda env: tuple([value(env) for value in values])


def compile_choice(node: Node, scope: Scope, compile_branch: Callable[[Node, Scope], Evaluator]) -> Evaluator:
    """`if c then a else b`, where a missing `else` gives 0."""
    condition, then, *rest = node.children
    holds = scope.condition(condition)
    first = compile_branch(then, scope)
    second = compile_branch(rest[0] if rest else node.derive("constant", 0.0), scope)
    return lambda env: first(env) if holds(env) else second(env)


def _named(node: Node, scope: Scope) -> Evaluator:
    if scope.is_index(node):
        if node.children:
            raise node.error(f"{node.value} is an index and takes no subscripts")
        return itemgetter(node.value)
    constant = scope.constant(node)
    if constant is not None:
        return lambda env: constant
    symbol = scope.symbol(node)
    if symbol.kind == "var":
        raise VariableAsData(node, symbol.name)
    if symbol.kind == "set":
        raise node.error(f"{symbol.name} is a set, not a value; its size is card({symbol.name})")
    return scope.reference(node)


def _not_a_value(node: Node) -> InputError:
    if node.kind in ("comparison", "and", "or", "prefix"):
        return node.error(
            "a condition is not a value; write `if ... then 1 else 0`, or add a missing semicolon"
        )
    found = {"tuple": "a tuple", "list": "a list", "entry": "followed by a colon"}.get(node.kind, "a set")
    return node.error(f"expected a single value, but this is {found}")


def _chain(node: Node, scope: Scope) -> Number:
    if node.value == ["*"] and tuple(child.value for child in node.children) == INFINITE_PRODUCT:
        return lambda env: math.inf
    first = scope.number(node.children[0])
    steps = [
        (OPERATORS[sign], scope.number(child), child)
        for sign, child in zip(node.value, node.children[1:], strict=True)
    ]

    def chain(env: Env) -> float:
        result = first(env)
        for apply, operand, place in steps:
            left, right = result, operand(env)
            try:
                result = apply(left, right)
            except ZeroDivisionError:
                raise error_at(place, env, "division by zero") from None
            except (OverflowError, ValueError):
                result = math.nan
            if result - result:  # the quickest test for infinite or not a number
                check_result(result, (left, right), node, env)
        return result

    return chain


def check_result(result: float, operands: Iterable[float], place: Node, env: Env) -> None:
    """For a result that is not finite. Only an infinite operand may lead to an infinite one."""
    if all(map(math.isfinite, operands)):
        raise error_at(place, env, _OVERFLOW)
    if math.isnan(result):
        raise error_at(place, env, _UNDEFINED)


def _signed(node: Node, scope: Scope) -> Number:
    operand = scope.number(node.children[0])
    return operand if node.value == "+" else lambda env: 0.0 - operand(env)


def _applied(node: Node, scope: Scope, apply: Callable[..., float], spell: Callable[..., str]) -> Number:
    arguments = [scope.number(child) for child in node.children]

    def applied(env: Env) -> float:
        values = [argument(env) for argument in arguments]
        try:
            return float(apply(*values))
        except (ArithmeticError, ValueError) as error:
            fault = "too large" if isinstance(error, OverflowError) else "not defined"
            raise error_at(node, env, f"{spell(list(map(shown, values)))} is {fault}") from None

    return applied


def _power(node: Node, scope: Scope) -> Number:
    return _applied(node, scope, math.pow, " to the power ".join)


def _call(node: Node, scope: Scope) -> Number:
    name, given = node.value, len(node.children)
    if name == "dual":
        raise VariableAsData(node, "dual()")
    if name == "card":
        if given != 1:
            raise node.error("card takes one set")
        members = scope.members(node.children[0])
        return lambda env: float(len(members(env).keys))
    if name not in FUNCTIONS:
        raise node.error(f"{name} is not a function{_function_hint(name, scope)}")
    function = FUNCTIONS[name]
    if not function.fewest <= given <= function.most:
        raise node.error(f"{name} cannot take {counted(given, 'argument')}")
    try:
        return _applied(node, scope, function.apply, lambda values: f"{name}({', '.join(values)})")
    except VariableAsData as error:
        raise error.because(advice.for_function(name)) from None


def _function_hint(name: str, scope: Scope) -> str:
    if name in scope.indices or scope.store.program.named(name):
        return f"; write {name}[...] for a subscript or {name} * (...) for a product"
    if name in REDUCTIONS:
        return f"; write {name}{{i in I}} ..."
    return suggestion(name, [*FUNCTIONS, *orders.NAMES, "card", "dual"])


def _reduction(node: Node, scope: Scope) -> Number:
    if node.value in ("exists", "forall"):
        raise node.error(f"put the condition in parentheses, as in {node.value}{{i in I}} (p[i] > 0)")
    if node.value not in REDUCTIONS:
        hint = (
            suggestion(node.value, REDUCTIONS) or "; if it names a row, a colon is missing after the braces"
        )
        raise node.error(f"{node.value}{{...}} is not sum, prod, min or max{hint}")
    inputs = sorted(scope.inputs(node))
    reduce, loop = REDUCTIONS[node.value], scope.loop(node.children[0], Use.SUM)
    try:
        body = loop.scope.number(node.children[1])
    except VariableAsData as error:
        raise error.because(advice.for_function(node.value)) from None

    def reduction(env: Env) -> float:
        try:
            return reduce(body(env) for _ in loop.each(env))
        except (OverflowError, ValueError) as error:
            raise error_at(node, env, _OVERFLOW if isinstance(error, OverflowError) else _UNDEFINED) from None

    return remembered(reduction, inputs)


def compile_pieces(node: Node, scope: Scope) -> Callable[[Env], tuple[list[float], list[float]]]:
    """The breakpoints and the slopes of a piecewise-linear term."""
    try:
        lists = [[_run(part, scope) for part in numbers.children] for numbers in node.children[:2]]
    except VariableAsData as error:
        raise error.because(advice.PIECES) from None

    def pieces(env: Env) -> tuple[list[float], list[float]]:
        breakpoints, slopes = ([number for run in runs for number in run(env)] for runs in lists)
        if len(slopes) != len(breakpoints) + 1:
            given = f"{counted(len(breakpoints), 'breakpoint')} and {counted(len(slopes), 'slope')}"
            raise error_at(node, env, f"this has {given}, but needs one more slope than breakpoints")
        if not all(map(math.isfinite, breakpoints + slopes)):
            raise error_at(
                node, env, "a breakpoint or a slope is infinite; give the variable a bound instead"
            )
        if breakpoints != sorted(breakpoints):
            raise error_at(node, env, "the breakpoints must be in increasing order")
        return breakpoints, slopes

    return pieces


def piecewise_parts(node: Node) -> tuple[Node, Node]:
    """The argument, and where the term is zero."""
    argument, *rest = node.children[2].components
    if len(rest) > 1:
        raise rest[1].error("a piecewise-linear term takes its argument, and at most the place of its zero")
    return argument, rest[0] if rest else node.derive("constant", 0.0)


def _run(node: Node, scope: Scope) -> Callable[[Env], list[float]]:
    loop = scope.loop(node.children[0] if node.kind == "run" else None, Use.SUM)
    number = loop.scope.number(node.children[1] if node.kind == "run" else node)
    return lambda env: [number(env) for _ in loop.each(env)]


def _piecewise(node: Node, scope: Scope) -> Number:
    pieces, (argument, origin) = compile_pieces(node, scope), map(scope.number, piecewise_parts(node))

    def piecewise(env: Env) -> float:
        (breakpoints, slopes), here, start = pieces(env), argument(env), origin(env)
        ends = pairwise([-math.inf, *breakpoints, math.inf])
        lengths = (min(max(here, low), high) - min(max(start, low), high) for low, high in ends)
        result = sum(slope * length for slope, length in zip(slopes, lengths, strict=True) if slope) + 0.0
        if result - result:
            check_result(result, (here, start), node, env)
        return result

    return piecewise


_ARITHMETIC: dict[str, Callable[[Node, Scope], Number]] = {
    "sum": _chain,
    "product": _chain,
    "prefix": _signed,
    "power": _power,
    "call": _call,
    "iterated": _reduction,
    "piecewise": _piecewise,
}
