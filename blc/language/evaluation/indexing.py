"""Indexing expressions such as `{i in I, (i, j) in ARCS: j != n}`, compiled to loops."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter

from blc.language.evaluation.clauses import Clause
from blc.language.evaluation.scope import Each, Loop, Scope
from blc.language.evaluation.sets import is_binding, is_literal
from blc.language.evaluation.values import HIDDEN, Env, joined
from blc.language.limits.workload import Limit, Use
from blc.language.syntax.nodes import Node


def compile_loop(braces: Node, outer: Scope, use: Use) -> Loop:
    scope = outer
    entries, condition = _split(braces, scope)
    scope.workload.components.check(len(entries), braces)
    clauses: list[Clause] = []
    for entry in entries:
        clauses.append(Clause(entry, scope, braces, use is Use.SEARCH))
        scope = clauses[-1].inner
    holds = scope.condition(condition) if condition else None
    for position, clause in enumerate(clauses):
        later = {name for other in clauses[position:] for name in other.names}
        for sign, left, right in _requirements(condition):
            if sign == "in":
                clause.confine(left, right, later, scope)
            elif sign in ("=", "=="):
                clause.narrow(left, right, later, scope)
                clause.narrow(right, left, later, scope)
    each: Each = clauses[0].each
    for clause in clauses[1:]:
        each = _nested(each, clause.each)
    if len(clauses) > 1 and use is not Use.SEARCH:
        each = _size_checked(each, clauses, scope.workload.steps if holds else scope.workload.members, braces)
    if holds:
        each = _filtered(each, holds)
    if braces in scope.shared.headings:
        each = _limited(each, scope.workload.followers, braces)
    elif use in (Use.DECLARATION, Use.SET) and (len(clauses) > 1 or scope.section.indexing):
        each = _limited(each, scope.workload.members, braces)
    names = [name for clause in clauses for name in clause.names]
    key = itemgetter(*names)
    if len(names) > 1 and any(name.startswith(HIDDEN) for name in names):
        return Loop(scope, each, lambda env: joined(key(env)), clauses, condition)
    return Loop(scope, each, key, clauses, condition)


def bound_names(braces: Node) -> list[str]:
    """The names that stand in the patterns of an indexing expression."""
    entries = [entry.children[0] if entry.kind == "entry" else entry for entry in braces.children]
    patterns = [entry.children[0] for entry in entries if is_binding(entry)]
    return [part.value for pattern in patterns for part in pattern.components if part.is_word]


def _split(braces: Node, scope: Scope) -> tuple[list[Node], Node | None]:
    if is_literal(braces, scope):
        if len(braces.children) == 1 and scope.kind_of(braces.children[0]) == "param":
            name = scope.symbol(braces.children[0]).name
            raise braces.children[0].error(f"expected a set, but {name} is a param; did you mean 1..{name}?")
        return [braces], None
    *entries, last = braces.children
    for entry in entries:
        if entry.kind == "entry":
            raise entry.children[1].error("the condition comes last; join several conditions with `and`")
    return (
        ([*entries, last.children[0]], last.children[1]) if last.kind == "entry" else (braces.children, None)
    )


def _requirements(condition: Node | None) -> Iterator[tuple[str, Node, Node]]:
    """The comparisons that must all hold, each as its sign and its two sides."""
    if condition and condition.kind == "and":
        for child in condition.children:
            yield from _requirements(child)
    elif condition and condition.kind == "comparison" and len(condition.value) == 1:
        yield condition.value[0], condition.children[0], condition.children[1]


def _nested(outer: Each, inner: Each) -> Each:
    def nested(env: Env) -> Iterator[object]:
        for _ in outer(env):
            yield from inner(env)

    return nested


def _filtered(each: Each, holds: Callable[[Env], bool]) -> Each:
    return lambda env: (None for _ in each(env) if holds(env))


def _limited(each: Each, limit: Limit, braces: Node) -> Each:
    """For a loop whose members are kept."""

    def refused(rest: Iterator[object]) -> Iterator[object]:
        for _ in rest:
            raise limit.refusal(braces)
        yield from ()

    def limited(env: Env) -> Iterable[object]:
        members = iter(each(env))
        return chain(islice(members, limit.most), refused(members))

    return limited


def _size_checked(each: Each, clauses: list[Clause], limit: Limit, braces: Node) -> Each:
    """Refuses a plain product of sets that is too large."""
    own = {name for clause in clauses for name in clause.names}
    if any(
        clause.fixed or clause.matches or clause.slice or own & clause.outer.inputs(clause.set_node)
        for clause in clauses
    ):
        return each

    def checked(env: Env) -> Iterable[object]:
        size = 1
        for clause in clauses:
            size = size and size * len(clause.members(env).keys)
        limit.check(size, braces)
        return each(env)

    return checked
