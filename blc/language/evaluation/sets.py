"""Set expressions, compiled to functions of the indices."""

import itertools
import math
from collections.abc import Callable, Iterable

from blc.language.evaluation.expressions import compile_choice
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.values import Env, Key, Members, error_at, joined, remembered, shown
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node

SetEvaluator = Callable[[Env], Members]

_BATCH = 100_000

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
    return makes_a_set(node) or scope.kind_of(node) == "set"


def makes_a_set(node: Node) -> bool:
    """As opposed to naming or choosing one."""
    return bool(node.value == "setof") if node.kind == "iterated" else node.kind in _COMPILERS


def is_binding(node: Node) -> bool:
    """Whether a node is `pattern in SET`."""
    return node.kind == "comparison" and node.value == ["in"]


def is_literal(braces: Node, scope: Scope) -> bool:
    """Whether braces list members, as opposed to sets to run through."""
    return not any(
        entry.kind == "entry" or is_binding(entry) or is_set(entry, scope) for entry in braces.children[:1]
    )


def compile_set(node: Node, scope: Scope) -> SetEvaluator:
    if makes_a_set(node):
        return _computed(node, scope, _COMPILERS.get(node.kind, _image))
    if node.kind == "choice":
        return compile_choice(node, scope, compile_set)
    if node.kind in ("name", "member") and not scope.is_index(node):
        symbol = scope.symbol(node)
        if symbol.kind == "set":
            return scope.reference(node)
        raise node.error(f"expected a set, but {symbol.name} is a {symbol.kind}; a range is written 1..n")
    raise node.error('expected a set, such as {"a", "b"} or 1..n')


def _computed(node: Node, scope: Scope, compile_in: Callable[[Node, Scope], SetEvaluator]) -> SetEvaluator:
    """The last value is remembered, and counts among the model's entries for as long as it is held."""
    if node.kind == "members":
        return compile_in(node, scope)
    inputs, workload = sorted(scope.inputs(node)), scope.workload
    evaluate, last = compile_in(node, scope), Members(())

    def computed(env: Env) -> Members:
        nonlocal last
        members = evaluate(env)
        released, last = 0 if last.is_named else len(last.keys), members
        workload.entries.use(len(members.keys) - released, node)
        workload.components.check(members.dimension, node)
        return members

    return remembered(computed, inputs)


def _collected(keys: Iterable[Key], place: Node, scope: Scope) -> Members:
    """For keys that may repeat, so that their number does not tell the size of the set."""
    rest = iter(keys)
    members = Members(itertools.islice(rest, _BATCH))
    limit = scope.workload.members
    while len(members.keys) <= limit.most and (batch := dict.fromkeys(itertools.islice(rest, _BATCH))):
        members.keys.update(batch)
    limit.check(len(members.keys), place)
    return members


def range_length(start: float, stop: float, step: float) -> int:
    return math.floor(max((stop - start) / step, -1.0) + 1e-9) + 1


def _range(node: Node, scope: Scope) -> SetEvaluator:
    numbers = [scope.number(child) for child in node.children]

    def layout(env: Env) -> tuple[float, float, float, range]:
        start, stop, step = [*(number(env) for number in numbers), 1.0][:3]
        if step == 0 or not all(map(math.isfinite, (start, stop, step))):
            raise error_at(node, env, "a range needs finite ends and a step that is not zero")
        scope.workload.members.check((stop - start) / step, node)
        return start, stop, step, range(range_length(start, stop, step))

    def steps(env: Env) -> Members:
        start, stop, step, counts = layout(env)
        scope.workload.take_steps(len(counts), node)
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
                scope.workload.members.check(len(left.keys) * len(right.keys), place)
            elif left.keys and right.keys and left.dimension != right.dimension:
                sizes = f"{left.dimension} and {right.dimension}"
                raise place.error(f"{word} needs sets of one dimension, but these have {sizes}")
            scope.workload.take_steps(_steps(word, left, right), node)
            left = _collected(_OPERATIONS[word](left.keys, right.keys), place, scope)
        return left

    return operations


def _steps(word: str, left: Members, right: Members) -> int:
    if word == "cross":
        return len(left.keys) * len(right.keys)
    return len(left.keys) + (len(right.keys) if word in ("union", "symdiff") else 0)


def _braces(node: Node, scope: Scope) -> SetEvaluator:
    if is_literal(node, scope):
        return _literal(node, scope)
    loop = scope.loop(node, Use.SET)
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
    loop = scope.loop(node.children[0], Use.SUM)
    key = loop.scope.key(node.children[1:])
    return lambda env: _collected((key(env) for _ in loop.each(env)), node, scope)


_COMPILERS: dict[str, Callable[[Node, Scope], SetEvaluator]] = {
    "range": _range,
    "union": _operations,
    "inter": _operations,
    "cross": _operations,
    "braces": _braces,
    "members": lambda node, scope: lambda env: node.value,
}
