"""The entries of every symbol, computed when they are first needed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from blc.language.evaluation import conditions, expressions, indexing, sets
from blc.language.evaluation.advice import CONDITION, VariableAsData
from blc.language.evaluation.definitions import Definition
from blc.language.evaluation.entries import Table
from blc.language.evaluation.scope import Loop, Scope, Shared
from blc.language.evaluation.symbols import Program, Section, Symbol
from blc.language.evaluation.values import LEVEL, Env, Evaluator, Key, Members
from blc.language.limits.workload import Use
from blc.language.syntax.nodes import Node
from blc.model.subscripts import subscripted


class CompilingScope(Scope):
    def value(self, node: Node) -> Evaluator:
        return expressions.compile_value(node, self)

    def number(self, node: Node) -> Callable[[Env], float]:
        return expressions.compile_number(node, self)

    def key(self, nodes: list[Node]) -> Evaluator:
        return expressions.compile_key(nodes, self)

    def condition(self, node: Node) -> Callable[[Env], bool]:
        try:
            return conditions.compile_condition(node, self)
        except VariableAsData as error:
            raise error.because(CONDITION) from None

    def members(self, node: Node) -> Callable[[Env], Members]:
        return sets.compile_set(node, self)

    def loop(self, braces: Node | None, use: Use = Use.DECLARATION) -> Loop:
        if braces is None:
            return Loop(self, lambda env: (None,), lambda env: ())
        # A lookup compiles parts of a condition again, which would double with each level of nesting.
        if braces not in self._loops or use is Use.DECLARATION:
            self._loops[braces] = indexing.compile_loop(braces, self, use)
        return self._loops[braces]


class Store:
    """Holds a table for each symbol, and in an indexed follower for each of its members."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.shared = Shared(program.sections.values())
        self._tables: dict[tuple[Symbol, Key], Table] = {}
        self._levels: dict[Section, dict[Key, Env]] = {}
        self._loops: dict[Symbol | Section, Loop] = {}
        self._definitions: dict[Symbol, Definition] = {}
        self._open: list[Symbol | Section] = []
        self._makers: dict[Symbol, Callable[[int], Table]] = {}
        self._level_names: dict[Section, list[str]] = {}
        self._level_numbers: dict[Section, dict[Key, int]] = {}
        self.arrays: dict[Symbol, Any] = {}
        """The entries of all members of an indexed follower, as `bulk` holds them."""

    def scope(self, section: Section) -> Scope:
        self.levels(section)
        return self._loops[section].scope

    def levels(self, section: Section) -> dict[Key, Env]:
        """The members of a section, each with the values of the section's indices."""
        if section not in self._levels:
            self._enter(section, section.place)
            # The section's own names do not exist yet in its heading.
            loop = CompilingScope(self.shared, self, self.program.leader).loop(section.indexing)
            self._loops[section] = loop._replace(
                scope=CompilingScope(self.shared, self, section).with_indices(loop.scope.indices)
            )
            env: Env = {}
            levels = {key: env | {LEVEL: key} for key in loop.keys(env)}
            self._levels[section] = levels
            self._open.pop()
        return self._levels[section]

    def loop(self, symbol: Symbol) -> Loop:
        if symbol not in self._loops:
            self._loops[symbol] = self.scope(symbol.section).loop(symbol.indexing)
        return self._loops[symbol]

    def entries(self, symbol: Symbol, level: Key) -> Iterator[tuple[Key, Env]]:
        """Each key of a symbol, with one `Env` that is updated as the loop goes on."""
        env = dict(self.levels(symbol.section)[level])
        _, each, key, *_ = self.loop(symbol)
        return ((key(env), env) for _ in each(env))

    def level_names(self, section: Section) -> list[str]:
        if section not in self._level_names:
            self._level_names[section] = [subscripted(section.name, level) for level in self.levels(section)]
        return self._level_names[section]

    def level_number(self, section: Section, level: Key) -> int:
        if section not in self._level_numbers:
            self._level_numbers[section] = {key: number for number, key in enumerate(self.levels(section))}
        return self._level_numbers[section][level]

    def prefix(self, symbol: Symbol, level: Key) -> str:
        """The name of a variable or a row in results, without its subscripts."""
        section = symbol.section
        return f"{subscripted(section.name, level)}.{symbol.name}" if section.indexing else symbol.label

    def prefixes(self, symbol: Symbol, levels: Sequence[Key]) -> list[str]:
        """For one member of its section, or for all."""
        if len(levels) == 1:
            return [self.prefix(symbol, levels[0])]
        return [f"{name}.{symbol.name}" for name in self.level_names(symbol.section)]

    def table(self, symbol: Symbol, level: Key, user: Node) -> Table:
        return (
            self._tables[symbol, level]
            if (symbol, level) in self._tables
            else self._fill(symbol, level, user)
        )

    def has_table(self, symbol: Symbol, levels: Sequence[Key]) -> bool:
        """For any of these members."""
        return symbol in self._makers or any((symbol, level) in self._tables for level in levels)

    def set_entries(self, symbol: Symbol, level: Key, entries: dict[Key, Any]) -> None:
        """All of them: the columns of a variable, or a set that was computed in bulk."""
        self.set_table(symbol, level, table := Table(symbol, entries))
        table.update(entries)

    def set_table(self, symbol: Symbol, level: Key, table: Table) -> None:
        self._tables[symbol, level] = table

    def set_tables(self, symbol: Symbol, make: Callable[[int], Table], arrays: Any) -> None:
        """For all members of its section. `make` is given a member's number when its table is needed."""
        self._makers[symbol], self.arrays[symbol] = make, arrays

    def set_expressions(
        self, symbol: Symbol, level: Key, domain: dict[Key, Env], compute: Callable[[Key], object]
    ) -> None:
        """Of a defined variable. They are computed on demand, so one may rest on others."""
        self._tables[symbol, level] = Table(symbol, domain)
        self._tables[symbol, level].compute = compute

    def _fill(self, symbol: Symbol, level: Key, user: Node) -> Table:
        if make := self._makers.get(symbol):
            self.set_table(symbol, level, make(self.level_number(symbol.section, level)))
            return self._tables[symbol, level]
        depth = len(self._open)
        try:
            self._enter(symbol, user)
            domain = {key: dict(env) for key, env in self.entries(symbol, level)}
            table = self._tables[symbol, level] = Table(symbol, domain)
        finally:
            del self._open[depth:]
        if symbol.sides:
            table.update({key: subscripted(self.prefix(symbol, level), key) for key in domain})
            return table
        if symbol not in self._definitions:
            if (value := symbol.operand("=")) and value.kind == "frame":
                symbol.define(value.value.node(domain))
            self._definitions[symbol] = Definition(symbol, self.loop(symbol).scope)
        table.compute = self._definitions[symbol].over(domain, self.levels(symbol.section)[level])
        return table

    def _enter(self, item: Symbol | Section, user: Node) -> None:
        if item in self._open:
            cycle = " -> ".join(other.name for other in [*self._open[self._open.index(item) :], item])
            raise user.error(f"{item.name} is defined in terms of itself: {cycle}")
        self._open.append(item)
