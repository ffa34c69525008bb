"""Conditions on data, compiled to functions of the indices."""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from blc.language.data.tables import TextCell
from blc.language.evaluation.comparison_warnings import Comparison, warn_of_order
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import is_set
from blc.language.evaluation.values import Env, Evaluator, counted, error_at, shown
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node

Condition = Callable[[Env], bool]

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def compile_condition(node: Node, scope: Scope) -> Condition:
    if node.kind in ("and", "or"):
        return _combined(
            [partial(compile_condition, part) for part in node.children], scope, node.kind == "or"
        )
    if node.kind == "prefix" and node.value == "not":
        operand = scope.condition(node.children[0])
        return lambda env: not operand(env)
    if node.kind == "comparison":
        links = zip(node.children, node.value, node.children[1:], strict=False)
        return _combined([partial(_relation, *link) for link in links], scope, decisive=False)
    if node.kind == "iterated" and node.value in ("exists", "forall"):
        loop, quantifier = scope.loop(node.children[0], Use.SEARCH), any if node.value == "exists" else all
        body = loop.scope.condition(node.children[1])
        return lambda env: quantifier(body(env) for _ in loop.each(env))
    number = scope.number(node)
    return lambda env: number(env) != 0


def _combined(compilers: Iterable[Callable[[Scope], Condition]], scope: Scope, decisive: bool) -> Condition:
    """Stops at the first condition that is `decisive`, so `i > 1 and p[i - 1] > 0` is safe."""
    conditions = [compile_in(scope) for compile_in in compilers]

    def combined(env: Env) -> bool:
        for condition in conditions:
            if condition(env) == decisive:
                return decisive
        return not decisive

    return conditions[0] if len(conditions) == 1 else combined


def _relation(left: Node, sign: str, right: Node, scope: Scope) -> Condition:
    if sign not in RELATIONS:
        return _membership(left, right, scope, wanted=sign == "in")
    if is_set(left, scope) or is_set(right, scope):
        raise left.error("sets cannot be compared; test card(A diff B) = 0, or write `in` for membership")
    if len(left.components) != len(right.components):
        raise left.error("the two sides of this comparison have different numbers of components")
    compare, first, second = RELATIONS[sign], scope.key([left]), scope.key([right])
    if compare in (operator.eq, operator.ne):
        return _equation(compare, first, second, scope.shared.comparisons.between(left, right))

    in_doubt = True

    def relation(env: Env) -> bool:
        nonlocal in_doubt
        one, other = first(env), second(env)
        if in_doubt:
            in_doubt = False
            if isinstance(one, TextCell) and isinstance(other, TextCell) and one.is_amount:
                warn_of_order(left, one)
        try:
            return compare(one, other)
        except TypeError:
            for value in (one, other):
                if isinstance(value, TextCell):
                    raise value.not_a_number() from None
            raise error_at(left, env, f"{shown(one)} and {shown(other)} have no order") from None

    return relation


def _equation(
    compare: Callable[[Any, Any], bool], first: Evaluator, second: Evaluator, comparison: Comparison
) -> Condition:
    def equation(env: Env) -> bool:
        one, other = first(env), second(env)
        if comparison.in_doubt:
            comparison.see(one, other)
        return compare(one, other)

    return equation


def _membership(left: Node, right: Node, scope: Scope, wanted: bool) -> Condition:
    key, members, size = scope.key([left]), scope.members(right), len(left.components)
    comparison = scope.shared.comparisons.between(left, right)

    def membership(env: Env) -> bool:
        found = members(env)
        if found.dimension not in (0, size):
            raise left.error(
                f"the members of this set have {counted(found.dimension, 'component')}, not {size}"
            )
        member = key(env)
        if comparison.in_doubt:
            comparison.see_lookup(member, found.keys)
        return (member in found.keys) == wanted

    return membership
