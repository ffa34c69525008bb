"""Indexing expressions such as `{i in I, (i, j) in ARCS: j != n}`, compiled to loops.

A component that is fixed, by the pattern or by an equation in the condition, is looked up in an index of
the set, as is an index that the condition puts in a tuple of another set, as in `j in N: (i, j) in ARCS`.
A row for each node of a network therefore costs its own arcs and not a scan of all arcs.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from blc.errors import InputError
from blc.language.sets import check_size, is_binding, is_literal
from blc.language.syntax import Node
from blc.language.values import HIDDEN, Env, Evaluator, Key, Members, counted, joined, parts

if TYPE_CHECKING:
    from blc.language.scope import Scope

Each = Callable[[Env], Iterable[object]]


class Loop(NamedTuple):
    """`each` sets the indices in the `Env`, once for each member. `key` then gives that member."""

    scope: Scope
    each: Each
    key: Evaluator

    def keys(self, env: Env) -> Iterator[Key]:
        key = self.key
        return (key(env) for _ in self.each(env))


def compile_loop(braces: Node | None, scope: Scope) -> Loop:
    if braces is None:
        return Loop(scope, lambda env: (None,), lambda env: ())
    entries, condition = _split(braces, scope)
    clauses: list[_Clause] = []
    for entry in entries:
        clauses.append(_Clause(entry, scope))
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
    if holds:
        each = _filtered(each, holds)
    elif len(clauses) > 1:
        each = _size_checked(each, clauses, braces)
    names = [name for clause in clauses for name in clause.names]
    key = itemgetter(*names)
    if len(names) > 1 and any(name.startswith(HIDDEN) for name in names):
        return Loop(scope, each, lambda env: joined(key(env)))
    return Loop(scope, each, key)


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


def _size_checked(each: Each, clauses: list[_Clause], braces: Node) -> Each:
    """Refuses a plain product of sets that is too large."""
    own = {name for clause in clauses for name in clause.names}
    if any(clause.fixed or own & clause.outer.inputs(clause.set_node) for clause in clauses):
        return each

    def checked(env: Env) -> Iterable[object]:
        size = 1
        for clause in clauses:
            size = size and size * len(clause.members(env).keys)
        check_size(size, braces)
        return each(env)

    return checked


class _Match(NamedTuple):
    """Only members for which `of_member` equals `wanted` are needed. `tag` names the index."""

    tag: Hashable
    of_member: Evaluator
    wanted: Evaluator


class _Slice(NamedTuple):
    """The values at `position` of those members whose other components are `others`."""

    members: Callable[[Env], Members]
    position: int
    others: list[Evaluator]

    def values(self, env: Env) -> list[Key] | None:
        """None if the condition is faulty or guarded here; a scan will tell which."""
        try:
            members, others = self.members(env), tuple([other(env) for other in self.others])
        except InputError:
            return None
        if members.dimension not in (0, len(others) + 1):
            return None
        at, tag = self.position, ("slice", self.position)
        if (index := members.indexes.get(tag)) is None:
            index = members.indexes[tag] = {}
            for atoms in map(parts, members.keys):
                index.setdefault(atoms[:at] + atoms[at + 1 :], []).append(atoms[at])
        return index.get(others, [])


class _Clause:
    """One `pattern in SET`, or a set without a pattern."""

    def __init__(self, node: Node, scope: Scope) -> None:
        self.outer = scope
        self.pattern = node.children[0].components if is_binding(node) else []
        self.set_node = node.children[1] if self.pattern else node
        self.members = scope.members(self.set_node)
        self.positions: dict[str, int] = {}
        self.fixed: dict[int, Evaluator] = {}
        self.matches: list[_Match] = []
        self.slice: _Slice | None = None
        for position, part in enumerate(self.pattern):
            if not self._introduces(part):
                self.fixed[position] = scope.value(part)
            elif self.positions.setdefault(part.value, position) != position:
                raise part.error(f"the index {part.value} stands twice in this pattern")
        if self.pattern and not self.positions:
            raise node.error("this pattern has no new index; use a name that is not already in use here")
        self.names = list(self.positions) or [f"{HIDDEN}{id(self)}"]
        self.inner = scope.with_indices(self.positions)

    def _introduces(self, part: Node) -> bool:
        """As in AMPL, an index that is in use or a plain param fixes its component of a tuple."""
        if not part.is_word or self.outer.is_index(part):
            return False
        namesakes = self.outer.store.program.named(part.value) if len(self.pattern) > 1 else []
        visible = [s for s in namesakes if s.section is self.outer.section or not s.section.indexing]
        return not any(symbol.kind == "param" and not symbol.indexing for symbol in visible)

    def narrow(self, left: Node, right: Node, unset: set[str], scope: Scope) -> None:
        """Use `left = right` as a lookup, if the left rests on this clause alone and the right is known."""
        inputs = scope.inputs(left)
        if inputs and inputs <= self.positions.keys() and unset.isdisjoint(scope.inputs(right)):
            tag = self.positions[left.value] if left.is_word else left
            self.matches.append(_Match(tag, scope.key([left]), scope.key([right])))

    def confine(self, left: Node, right: Node, unset: set[str], scope: Scope) -> None:
        """Use `left in right` as a lookup, if all of it is known but this clause's one index."""
        unknown = [at for at, part in enumerate(left.components) if not unset.isdisjoint(scope.inputs(part))]
        if len(self.pattern) != 1 or len(unknown) != 1 or not unset.isdisjoint(scope.inputs(right)):
            return
        others = list(left.components)
        own = others.pop(unknown[0])
        if own.is_word and own.value in self.positions and (self.slice is None or not self.slice.others):
            self.slice = _Slice(scope.members(right), unknown[0], [scope.key([part]) for part in others])

    def each(self, env: Env) -> Iterator[None]:
        members = self.members(env)
        if self.pattern and members.dimension not in (0, len(self.pattern)):
            size = counted(members.dimension, "component")
            raise self.pattern[0].error(f"the members of this set have {size}, not {len(self.pattern)}")
        keys: Iterable[Key] = members.keys
        if keys and (self.fixed or self.matches):
            keys = self._candidates(members, env)
        elif keys and self.slice:
            values = self.slice.values(env)
            if values is not None and len(values) < len(members.keys):
                keys = members.among(values)
        if len(self.pattern) <= 1:
            name = self.names[0]
            for env[name] in keys:
                yield None
        else:
            positions = self.positions.items()
            for key in keys:
                for name, position in positions:
                    env[name] = key[position]
                yield None

    def _candidates(self, members: Members, env: Env) -> Iterable[Key]:
        fixed = [value(env) for value in self.fixed.values()]
        index = self._index(members, self.matches)
        if index is not None:
            try:
                return index.get((*fixed, *[match.wanted(env) for match in self.matches]), ())
            except InputError:
                pass  # An earlier part of the condition may guard this one; the scan will tell.
        return (self._index(members, []) or {}).get(tuple(fixed), ())

    def _index(self, members: Members, matches: list[_Match]) -> dict[Key, list[Key]] | None:
        """The members by their fixed and matched values; None if one of those cannot be computed."""
        tag = (*self.fixed, *[match.tag for match in matches])
        if tag not in members.indexes:
            index: dict[Key, list[Key]] = {}
            try:
                for key in members.keys:
                    atoms = parts(key)
                    env = {name: atoms[position] for name, position in self.positions.items()}
                    values = [atoms[position] for position in self.fixed]
                    values += [match.of_member(env) for match in matches]
                    index.setdefault(tuple(values), []).append(key)
                members.indexes[tag] = index
            except InputError:
                members.indexes[tag] = None
        return members.indexes[tag]
