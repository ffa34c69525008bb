"""What the declaration of a set or a param says about its entries: data, formula, default and checks."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import Any

from blc.language.evaluation.conditions import RELATIONS
from blc.language.evaluation.entries import is_left_out
from blc.language.evaluation.lookalikes import Likeness, by_likeness, likeness
from blc.language.evaluation.scope import Scope
from blc.language.evaluation.sets import is_binding, is_set
from blc.language.evaluation.symbols import Symbol
from blc.language.evaluation.values import Env, Evaluator, Key, Members, counted, joined, parts, shown
from blc.language.syntax.nodes import Node
from blc.model.subscripts import subscripted
from blc.words import suggestion

Check = Callable[[Any, Env], bool]


class Definition:
    """Formulas are compiled on first use, when the symbol's own table exists for them to refer to."""

    def __init__(self, symbol: Symbol, scope: Scope) -> None:
        self.symbol = symbol
        self.scope = scope
        self.node = symbol.operand("=")
        if not (self.node or symbol.operand("default") or symbol.changes):
            raise symbol.place.error(
                f"{symbol.name} has no value; write = ..., or pass --set {symbol.name}=..."
            )
        self.is_data = self.node is not None and self._is_data(self.node)
        if self.node and self.is_data and not symbol.indexing:
            example = "{1, 2}" if symbol.kind == "set" else f"param {symbol.name}{{SET}} = ..."
            raise self.node.error(f"{symbol.name} is not indexed, so it takes one value; write {example}")

    def over(self, domain: dict[Key, Env], outer: Env) -> Callable[[Key], Any]:
        """The function that gives the entry for a key of the domain, or None where there is none."""
        symbol = self.symbol
        column = self.node.value if self.node and self.node.kind == "column" else {}
        written: dict[Key, Node] = {}
        self.scope.workload.entries.use(len(domain), symbol.place)

        lookalikes = self.scope.shared.lookalikes

        @cache
        def given() -> dict[Likeness, list[Key]]:
            return by_likeness([*(key for key, value in column.items() if value is not None), *written])

        def compute(key: Key) -> Any:
            env, node = domain[key] if key in domain else dict(outer), written.get(key)
            if node:
                value = (
                    node.value
                    if node.kind == "constant" and symbol.kind == "param"
                    else self._compile(node, self.scope)(env)
                )
            elif column.get(key) is not None:
                value = column[key]
            elif self.formula:
                if symbol.is_sparse:
                    for other in given().get(likeness(key), ()):
                        lookalikes.suspect(symbol, key, other)
                value = self.formula(env)
            else:
                return None
            if type(value) is Members:
                value.is_named = True
            for attribute, holds in self.checks:
                if not holds(value, env):
                    found = "has a member that" if symbol.kind == "set" else f"is {shown(value)}, which"
                    raise attribute.error(f"{subscripted(symbol.name, key)} {found} breaks this condition")
            return value

        if self.node and self.is_data and self.node.kind != "column":
            for key, place, node in self._written(self.node, list(domain), (), outer):
                self._check_key(key, place, domain)
                if written.setdefault(key, node) is not node:
                    raise place.error(f"{subscripted(symbol.name, key)} is given twice")
        for key, node in symbol.changes.items():
            self._check_key(key, node, domain)
            written[key] = node
        if symbol.is_sparse and (new := [key for key in symbol.changes if key not in domain]):
            known = by_likeness(domain)
            for key in new:
                for other in known.get(likeness(key), ()):
                    lookalikes.suspect(symbol, other, key)
        return compute

    @cached_property
    def formula(self) -> Evaluator | None:
        """Gives the entries that are not written out."""
        node = self.node if self.node and not self.is_data else self.symbol.operand("default")
        return self._compile(node, self.scope) if node else None

    @cached_property
    def checks(self) -> list[tuple[Node, Check]]:
        attributes = self.symbol.attributes.items()
        return [(node, self._check(word, node)) for word, node in attributes if word not in _NO_CHECKS]

    def _compile(self, node: Node, scope: Scope) -> Evaluator:
        return scope.members(node) if self.symbol.kind == "set" else scope.value(node)

    def _check(self, word: str, attribute: Node) -> Check:
        if word == "integer":
            return lambda value, env: isinstance(value, float) and value.is_integer()
        if word == "binary":
            return lambda value, env: value in (0, 1)
        if word in ("in", "within"):
            members = self.scope.members(attribute.children[0])
            if word == "in":
                return lambda value, env: value in members(env).keys
            return lambda value, env: value.keys.keys() <= members(env).keys.keys()
        limit, compare = self.scope.value(attribute.children[0]), RELATIONS[word]
        return lambda value, env: (
            isinstance(value, str) == isinstance(limit(env), str) and compare(value, limit(env))
        )

    def _is_data(self, node: Node) -> bool:
        """Whether a node writes entries out, as a list, a dictionary or a column of a table."""
        if node.kind != "braces":
            return node.kind in ("list", "column")
        if self.symbol.kind == "param":
            return True
        first = next(iter(node.children), node)
        return first.kind == "entry" and not (
            is_binding(first.children[0]) or is_set(first.children[0], self.scope)
        )

    def _written(self, node: Node, keys: list[Key], head: Key, env: Env) -> Iterator[tuple[Key, Node, Node]]:
        """Each key with its place and its value. `keys` are those of the domain that begin with `head`."""
        if not self._is_data(node):
            yield head, node, node
        elif node.kind == "braces":
            groups = _grouped(keys, len(parts(head)))
            for entry in node.children:
                if entry.kind != "entry":
                    raise entry.error("expected `key: value`; values in the set's order go in [brackets]")
                label, value = entry.children
                key = joined([head, self.scope.store.scope(self.symbol.section).key([label])(env)])
                if self._is_data(value):
                    group = groups.get(parts(key)[len(parts(head))], [])
                    yield from self._written(value, [k for k in group if _begins(k, key)], key, env)
                else:
                    yield key, label, value
        elif any(map(self._is_data, node.children)):
            groups = _grouped(keys, len(parts(head)))
            self._check_length(node, len(groups))
            for (atom, group), child in zip(groups.items(), node.children, strict=True):
                yield from self._written(child, group, joined([head, atom]), env)
        else:
            self._check_length(node, len(keys))
            yield from zip(keys, node.children, node.children, strict=True)

    def _check_length(self, node: Node, size: int) -> None:
        if len(node.children) != size:
            given = counted(len(node.children), "value")
            raise node.error(f"this list has {given}, but {self.symbol.name} needs {size} here")

    def _check_key(self, key: Key, place: Node, domain: dict[Key, Env]) -> None:
        if key not in domain and not (self.symbol.is_sparse and is_left_out(key, domain)):
            near = suggestion(shown(key), map(shown, list(domain)[:2000])) if isinstance(key, str) else ""
            if alike := by_likeness(domain).get(likeness(key)):
                near = f"; did you mean {shown(alike[0])}?"
            raise place.error(f"{shown(key)} is outside the set of {self.symbol.name}{near}")


_NO_CHECKS = ("ordered", "=", "default", "symbolic")


def _grouped(keys: list[Key], position: int) -> dict[Key, list[Key]]:
    groups: dict[Key, list[Key]] = {}
    for key in keys:
        for atom in parts(key)[position : position + 1]:
            groups.setdefault(atom, []).append(key)
    return groups


def _begins(key: Key, head: Key) -> bool:
    return parts(key)[: len(parts(head))] == parts(head)
