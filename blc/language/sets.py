"""Set expressions, compiled to functions of the indices."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from blc.language.expressions import compile_choice
from blc.language.syntax import Node
from blc.language.values import Env, Key, Members, error_at, joined, remembered, shown

if TYPE_CHECKING:
    from blc.language.scope import Scope

SetEvaluator = Callable[[Env], Members]

LARGEST_SET = 10_000_000
"""Beyond this a set is taken for a typing error, before it fills the memory."""

_OPERATIONS: dict[str, Callable[[dict[Key, None], dict[Key, None]], Iterable[Key]]] = {
    "union": itertools.chain,
    "inter": lambda left, right: (key for key in left if key in right),
    "diff": lambda left, right: (key for key in left if key not in right),
    "symdiff": lambda left, right: (key for key in left | right if (key in left) != (key in right)),
    "cross": lambda left, right: map(joined, itertools.product(left, right)),
}


def is_set(node: Node, scope: Scope) -> bool:
    if node.kind == "choice":
        return is_set(node.children[1], scope)
    if node.kind == "iterated":
        return bool(node.value == "setof")
    return node.kind in _COMPILERS or scope.kind_of(node) == "set"


def is_binding(node: Node) -> bool:
    """Whether a node is `pattern in SET`."""
    return node.kind == "comparison" and node.value == ["in"]


def is_literal(braces: Node, scope: Scope) -> bool:
    """Whether braces list members, as opposed to sets to run through."""
    return not any(
        entry.kind == "entry" or is_binding(entry) or is_set(entry, scope) for entry in braces.children[:1]
    )


def check_size(size: float, node: Node) -> None:
    if size > LARGEST_SET:
        raise node.error(f"this set would have more than {LARGEST_SET:,} members")


def compile_set(node: Node, scope: Scope) -> SetEvaluator:
    if node.kind in _COMPILERS:
        return remembered(_COMPILERS[node.kind](node, scope), sorted(scope.inputs(node)))
    if node.kind == "choice":
        return compile_choice(node, scope, scope.members)
    if node.kind == "iterated" and node.value == "setof":
        return remembered(_image(node, scope), sorted(scope.inputs(node)))
    if node.kind in ("name", "member") and not scope.is_index(node):
        symbol = scope.symbol(node)
        if symbol.kind == "set":
            return scope.reference(node)
        raise node.error(f"expected a set, but {symbol.name} is a {symbol.kind}; a range is written 1..n")
    raise node.error('expected a set, such as {"a", "b"} or 1..n')


def _range(node: Node, scope: Scope) -> SetEvaluator:
    numbers = [scope.number(child) for child in node.children]

    def steps(env: Env) -> Members:
        start, stop, step = [*(number(env) for number in numbers), 1.0][:3]
        if step == 0 or not all(map(math.isfinite, (start, stop, step))):
            raise error_at(node, env, "a range needs finite ends and a step that is not zero")
        span = max((stop - start) / step, -1.0)
        check_size(span, node)
        counts = range(math.floor(span + 1e-9) + 1)
        if start.is_integer() and step.is_integer():
            return Members(start + count * step for count in counts)
        # Rounded, so that 0..1 by 0.1 holds the number that is written 0.3.
        digits = 14 - math.floor(math.log10(max(abs(start), abs(stop), abs(step))))
        return Members(round(start + count * step, digits) for count in counts)

    return steps


def _operations(node: Node, scope: Scope) -> SetEvaluator:
    first, *rest = map(scope.members, node.children)

    def operations(env: Env) -> Members:
        left = first(env)
        for word, operand, place in zip(node.value, rest, node.children[1:], strict=True):
            right = operand(env)
            if word == "cross":
                check_size(len(left.keys) * len(right.keys), place)
            elif left.keys and right.keys and left.dimension != right.dimension:
                sizes = f"{left.dimension} and {right.dimension}"
                raise place.error(f"{word} needs sets of one dimension, but these have {sizes}")
            left = Members(_OPERATIONS[word](left.keys, right.keys))
        return left

    return operations


def _braces(node: Node, scope: Scope) -> SetEvaluator:
    if is_literal(node, scope):
        return _literal(node, scope)
    loop = scope.loop(node)
    return lambda env: Members(loop.keys(env))


def _literal(node: Node, scope: Scope) -> SetEvaluator:
    for entry in node.children:
        if len(entry.components) != len(node.children[0].components):
            raise entry.error("the members of a set must all have the same number of components")
    keys = [scope.key([entry]) for entry in node.children]

    def literal(env: Env) -> Members:
        found: dict[Key, None] = {}
        for entry, key_of in zip(node.children, keys, strict=True):
            key = key_of(env)
            # Computed members, as in {i, j}, may well coincide.
            if key in found and not entry.names():
                raise entry.error(f"{shown(key)} is in this set twice")
            found[key] = None
        return Members(found)

    return literal


def _image(node: Node, scope: Scope) -> SetEvaluator:
    loop = scope.loop(node.children[0])
    key = loop.scope.key(node.children[1:])
    return lambda env: Members(key(env) for _ in loop.each(env))


_COMPILERS: dict[str, Callable[[Node, Scope], SetEvaluator]] = {
    "range": _range,
    "union": _operations,
    "inter": _operations,
    "cross": _operations,
    "braces": _braces,
    "members": lambda node, scope: lambda env: node.value,
}
