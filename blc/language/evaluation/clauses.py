"""One `pattern in SET` of an indexing expression, and how its members are found.

A component that is fixed, by the pattern or by an equation in the condition, is looked up in an index of
the set, as is an index that the condition puts in a tuple of another set, as in `j in N: (i, j) in ARCS`.
A row for each node of a network therefore costs its own arcs and not a scan of all arcs.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

from blc.errors import InputError
from blc.language.evaluation.comparison_warnings import Comparison
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import is_binding
from blc.language.evaluation.values import HIDDEN, Env, Evaluator, Key, Members, counted, joined, parts
from blc.language.syntax.nodes import Node


class _Match(NamedTuple):
    """Only members for which `of_member` equals `wanted` are needed. `tag` names the index."""

    tag: Hashable
    of_member: Evaluator
    wanted: Evaluator
    comparison: Comparison
    sides: tuple[Node, Node]


class _Slice(NamedTuple):
    """The values at `position` of those members whose other components are `others`."""

    members: Callable[[Env], Members]
    position: int
    others: list[Evaluator]
    comparison: Comparison
    sides: tuple[Node, Node]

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

    def see_miss(self, candidates: Collection[Key], env: Env) -> None:
        """Where the lookup finds nothing, the condition itself is never computed."""
        atoms, members = [other(env) for other in self.others], self.members(env)
        for candidate in candidates:
            if self.comparison.in_doubt:
                key = joined([*atoms[: self.position], candidate, *atoms[self.position :]])
                self.comparison.see_lookup(key, members.keys)


class Clause:
    """One `pattern in SET`, or a set without a pattern."""

    def __init__(self, node: Node, scope: Scope, braces: Node, searching: bool) -> None:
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
        self._braces = braces
        self._is_search = searching
        self._has_missed = False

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
            comparison = scope.shared.comparisons.between(left, right)
            self.matches.append(_Match(tag, scope.key([left]), scope.key([right]), comparison, (left, right)))

    def confine(self, left: Node, right: Node, unset: set[str], scope: Scope) -> None:
        """Use `left in right` as a lookup, if all of it is known but this clause's one index."""
        unknown = [at for at, part in enumerate(left.components) if not unset.isdisjoint(scope.inputs(part))]
        if len(self.pattern) != 1 or len(unknown) != 1 or not unset.isdisjoint(scope.inputs(right)):
            return
        others = list(left.components)
        own = others.pop(unknown[0])
        if own.is_word and own.value in self.positions and (self.slice is None or not self.slice.others):
            keys = [scope.key([part]) for part in others]
            comparison = scope.shared.comparisons.between(left, right)
            self.slice = _Slice(scope.members(right), unknown[0], keys, comparison, (left, right))

    def _keys(self, env: Env) -> Collection[Key]:
        members = self.members(env)
        if self.pattern and members.dimension not in (0, len(self.pattern)):
            size = counted(members.dimension, "component")
            raise self.pattern[0].error(f"the members of this set have {size}, not {len(self.pattern)}")
        keys: Collection[Key] = members.keys
        if keys and (self.fixed or self.matches):
            keys = self._candidates(members, env)
        elif keys and self.slice:
            values = self.slice.values(env)
            if values is not None and len(values) < len(members.keys):
                keys = members.among(values)
                if not keys and not self._has_missed:
                    self._has_missed = True
                    self.slice.see_miss(members.keys, env)
        return keys

    def each(self, env: Env) -> Iterator[None]:
        offered = self._keys(env)
        keys: Iterable[Key] = offered
        if self._is_search:
            keys = self._counted(offered)
        else:
            self.outer.workload.take_steps(len(offered), self._braces)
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

    def _counted(self, keys: Collection[Key]) -> Iterator[Key]:
        """For a loop that may stop early, only the members that it visits are steps."""
        for key in keys:
            self.outer.workload.steps.use(1, self._braces)
            yield key

    def _candidates(self, members: Members, env: Env) -> Collection[Key]:
        fixed = [value(env) for value in self.fixed.values()]
        index = self._index(members, self.matches)
        if index is not None:
            try:
                wanted = (*fixed, *[match.wanted(env) for match in self.matches])
                return index.get(wanted) or self._missed(wanted, index)
            except InputError:
                pass  # An earlier part of the condition may guard this one; the scan will tell.
        return (self._index(members, []) or {}).get(tuple(fixed), ())

    def _missed(self, wanted: tuple[Key, ...], index: dict[Key, list[Key]]) -> list[Key]:
        for position, match in enumerate(self.matches, len(self.fixed)):
            if match.comparison.in_doubt:
                match.comparison.see_lookup(wanted[position], index, itemgetter(position))
        return []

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
