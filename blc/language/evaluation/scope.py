"""What names mean at one place in a model. The compilers of expressions call each other through it."""

import math
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from blc.errors import InputError
from blc.language.evaluation.advice import SUBSCRIPT, VariableAsData
from blc.language.evaluation.comparison_warnings import Comparisons
from blc.language.evaluation.entries import Pending, Table
from blc.language.evaluation.lookalikes import Lookalikes
from blc.language.evaluation.symbols import Program, Section, Symbol
from blc.language.evaluation.values import LEVEL, Env, Evaluator, Key, Members, counted, error_at, shown
from blc.language.limits.workload import Use, Workload
from blc.language.syntax.nodes import Node
from blc.model.subscripts import subscripted
from blc.words import suggestion

CONSTANTS = {"Infinity": math.inf, "infinity": math.inf, "inf": math.inf}


class Shared:
    """What all scopes of one model have in common."""

    def __init__(self, sections: Iterable[Section]) -> None:
        self.workload = Workload()
        self.pending = Pending()
        self.comparisons = Comparisons()
        self.lookalikes = Lookalikes()
        self.headings = {section.indexing for section in sections}


Each = Callable[[Env], Iterable[object]]


class Loop(NamedTuple):
    """`each` sets the indices in the `Env`, once for each member. `key` then gives that member."""

    scope: "Scope"
    each: Each
    key: Evaluator
    clauses: Sequence[Any] = ()
    condition: Node | None = None

    def keys(self, env: Env) -> Iterator[Key]:
        key = self.key
        return (key(env) for _ in self.each(env))


class Tables(Protocol):
    program: Program

    def levels(self, section: Section) -> dict[Key, Env]: ...
    def scope(self, section: Section) -> "Scope": ...
    def table(self, symbol: Symbol, level: Key, user: Node) -> Table: ...
    def prefix(self, symbol: Symbol, level: Key) -> str: ...


class Scope(ABC):
    def __init__(self, shared: Shared, store: Tables, section: Section) -> None:
        self.shared = shared
        self.workload = shared.workload
        self.store = store
        self.section = section
        self.indices: frozenset[str] = frozenset()
        self._loops: dict[Node, Loop] = {}

    def _copy(self) -> "Scope":
        scope = object.__new__(type(self))
        vars(scope).update(vars(self))
        return scope

    def with_indices(self, names: Iterable[str]) -> "Scope":
        scope = self._copy()
        scope.indices, scope._loops = self.indices.union(names), {}
        return scope

    @abstractmethod
    def value(self, node: Node) -> Evaluator:
        """A number or a string."""

    @abstractmethod
    def number(self, node: Node) -> Callable[[Env], float]: ...
    @abstractmethod
    def key(self, nodes: list[Node]) -> Evaluator: ...
    @abstractmethod
    def condition(self, node: Node) -> Callable[[Env], bool]: ...
    @abstractmethod
    def members(self, node: Node) -> Callable[[Env], Members]: ...
    @abstractmethod
    def loop(self, braces: Node | None, use: Use = Use.DECLARATION) -> Loop: ...

    def is_index(self, node: Node) -> bool:
        return node.kind == "name" and node.value in self.indices

    def inputs(self, node: Node) -> set[str]:
        """The entries of an `Env` on which an expression may depend."""
        names = node.names()
        local = self.section.indexing and not names.isdisjoint(self.section.symbols)
        return (names & self.indices) | ({LEVEL} if local else set())

    def kind_of(self, node: Node) -> str | None:
        """Whether a node names a set, a param or a var."""
        if node.kind == "member":
            return self.symbol(node).kind
        if node.kind != "name" or node.value in self.indices:
            return None
        return self.symbol(node).kind if self.store.program.named(node.value) else None

    def constant(self, node: Node) -> float | None:
        """The value of a built-in name that the model does not declare itself."""
        return CONSTANTS.get(node.value) if node.is_word and self.kind_of(node) is None else None

    def symbol(self, node: Node, *, row: bool = False) -> Symbol:
        if node.kind == "member":
            return self._member(node, row)
        own = (self.section.rows if row else self.section.symbols).get(node.value)
        if own and not row:
            return own
        namesakes = self.store.program.named(node.value, row=row)
        if not namesakes:
            raise self._unknown(node, row)
        plain = [symbol for symbol in namesakes if not symbol.section.indexing]
        if len(plain) == 1:
            return plain[0]
        section = next((s.section for s in namesakes if not s.section.is_leader), namesakes[0].section)
        if plain:
            raise node.error(
                f"several sections have {node.value}; say whose, as in {section.name}.{node.value}"
            )
        raise node.error(
            f"each {section.name} has its own {node.value}; write {section.name}[...].{node.value}"
        )

    def _member(self, node: Node, row: bool) -> Symbol:
        owner, name = node.children
        sections = self.store.program.sections
        if owner.value not in sections:
            raise owner.error(f"there is no follower {owner.value}{suggestion(owner.value, sections)}")
        known = sections[owner.value].rows if row else sections[owner.value].symbols
        if name.value not in known:
            what = f"row {name.value}" if row else name.value
            raise name.error(f"{owner.value} has no {what}{suggestion(name.value, known)}")
        return known[name.value]

    def _unknown(self, node: Node, row: bool) -> InputError:
        program, name = self.store.program, node.value
        known = [symbol.name for symbol in program.symbols if bool(symbol.sides) == row]
        if row:
            return node.error(f"no row is named {name}{suggestion(name, known)}")
        if program.named(name, row=True):
            return node.error(f"{name} is a row, not a value; its multiplier is dual({name})")
        hint = _raised_or_lowered(name) or suggestion(name, [*known, *sorted(self.indices)])
        return node.error(
            f"{name} is not declared{hint or '; declare it, or put it in quotes if it is text'}"
        )

    def reference(self, node: Node, *, row: bool = False) -> Evaluator:
        """The entry that a name with its subscripts stands for: a value, a set, a column or a row's name."""
        symbol = self.symbol(node, row=row)
        name = node.children[1] if node.kind == "member" else node
        try:
            key_of, level_of = self.key(name.children), self.level(node, symbol.section)
        except VariableAsData as error:
            raise error.because(SUBSCRIPT) from None
        compute = self.shared.pending.compute
        if level_of is None:
            table = self.store.table(symbol, (), name)
            _check_subscripts(name, table.dimension)
            known = table.get

            def entry(env: Env) -> object:
                try:
                    value = known(key := key_of(env))
                    return compute(table, key) if value is None else value
                except KeyError:
                    raise _no_entry(name, table, key_of(env), env) from None

            return entry

        def entry_of_level(env: Env) -> object:
            table, key = self.store.table(symbol, level_of(env), name), key_of(env)
            try:
                return table[key] if key in table else compute(table, key)
            except KeyError:
                raise _no_entry(name, table, key, env) from None

        return entry_of_level

    def level(self, node: Node, section: Section) -> Evaluator | None:
        """Which member of an indexed follower a reference means."""
        if node.kind != "member":
            return (lambda env: env[LEVEL]) if section.indexing else None
        owner = node.children[0]
        if not section.indexing:
            _check_subscripts(owner, 0)
            return None
        levels, key_of = self.store.levels(section), self.key(owner.children)

        def level(env: Env) -> object:
            key = key_of(env)
            if key not in levels:
                _check_subscripts(owner, Members(levels).dimension or None)
                raise error_at(owner, env, f"there is no follower {subscripted(section.name, key)}")
            return key

        return level


def _check_subscripts(name: Node, dimension: int | None) -> None:
    given = sum(len(child.components) for child in name.children)
    if dimension is not None and given != dimension:
        raise name.error(f"{name.value} takes {counted(dimension, 'subscript')}, but has {given or 'none'}")


def _no_entry(name: Node, table: Table, key: object, env: Env) -> InputError:
    _check_subscripts(name, table.dimension)
    entry = subscripted(name.value, key)
    if key in table.domain:
        return error_at(name, env, f"{entry} has no value; give it one, or give {name.value} a default")
    near = suggestion(shown(key), map(shown, list(table.domain)[:2000])) if isinstance(key, str) else ""
    return error_at(
        name, env, f"{entry} does not exist: {shown(key)} is outside the set of {name.value}{near}"
    )


def _raised_or_lowered(name: str) -> str:
    """How to write the power or the subscript that a pasted name ends in."""
    for digits, layout in (("⁰¹²³⁴⁵⁶⁷⁸⁹", "{}^{}"), ("₀₁₂₃₄₅₆₇₈₉", "{}[{}]")):
        if (stem := name.rstrip(digits)) != name:
            return f"; write {layout.format(stem, unicodedata.normalize('NFKC', name[len(stem) :]))}"
    return ""
