"""What a model declares and in which section. Nothing is evaluated here, so order does not matter."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from blc.language.data.tables import Grid, read_grid
from blc.language.evaluation.values import Key, Members
from blc.language.syntax.nodes import Constraint, Declaration, Goal, Header, Node, Read, Source
from blc.language.syntax.parser import parse_statements

SUFFIXES = {">=": "_lower", "<=": "_upper"}
"""Of the row that a bound, or an end of a range, becomes if it holds variables."""

_ATTRIBUTES = {
    "var": {"integer", "binary", ">=", "<=", "="},
    "param": {"integer", "binary", "symbolic", ">=", "<=", ">", "<", "!=", "=", "default", "in"},
    "set": {"=", "default", "within", "ordered"},
}
_SYNONYMS = {"==": "=", ":=": "=", "<>": "!="}


class Section:
    """The leader, a follower, or a family of followers. Rows have a name space of their own."""

    def __init__(self, name: str, place: Node, indexing: Node | None = None) -> None:
        self.name = name
        self.place = place
        self.indexing = indexing
        self.after: Node | None = None
        self.in_equilibrium = False
        self.goal: Goal | None = None
        self.symbols: dict[str, Symbol] = {}
        self.rows: dict[str, Symbol] = {}

    @property
    def is_leader(self) -> bool:
        return self.name == "leader"


class Symbol:
    """A set, param, var, row or pair. `label` is its name in results, if its section is not indexed."""

    def __init__(self, kind: str, place: Node, indexing: Node | None, section: Section) -> None:
        self.kind = kind
        self.place = place
        self.name: str = place.value
        self.label = self.name
        self.indexing = indexing
        self.section = section
        self.attributes: dict[str, Node] = {}
        self.sides: list[Node] = []
        self.premise: Node | None = None
        self.suffixes: tuple[str, ...] = ("",)
        """Of the names of a row's parts. A range with variable ends has two."""
        self.bound_rows: list[str] = []
        """The relations of a variable's bounds that are rows."""
        self.is_defined = False
        """Of a variable that is a name for an expression."""
        self.is_sparse = False
        """Of a param from a table, whose default holds for every key that the table leaves out."""
        self.changes: dict[Key, Node] = {}
        """Single entries that an override replaces."""

    def operand(self, attribute: str) -> Node | None:
        return self.attributes[attribute].children[0] if attribute in self.attributes else None

    def fixed_bounds(self, side: str) -> list[Node]:
        """Of a variable, those on this side that hold only data."""
        return [node for word in (side, "=") if word not in self.bound_rows and (node := self.operand(word))]

    def define(self, value: Node) -> None:
        self.attributes["="] = value.derive("attribute", "=", [value])


class Program:
    """The sections and symbols of a model, each in the order of the text."""

    def __init__(self, source: Source, grid_of: Callable[[Read], Grid]) -> None:
        self.leader = Section("leader", Node("name", "leader", [], source, 0))
        self.sections = {"leader": self.leader}
        self.symbols: list[Symbol] = []
        self._first_plain: dict[tuple[bool, str], Symbol] = {}
        self._shared: dict[tuple[bool, str], list[Symbol]] = {}
        self._pairs: dict[str, Symbol] = {}
        section = self.leader
        for statement in parse_statements(source):
            match statement:
                case Header():
                    section = self._open(statement)
                case Declaration():
                    self._declare(statement, section)
                case Read():
                    self._read(statement, section, grid_of(statement))
                case Goal():
                    self._set_goal(statement, section)
                case Constraint():
                    self._constrain(statement, section)
        self._name_rows()

    def named(self, name: str, *, row: bool = False) -> list[Symbol]:
        """The symbols of this name in all sections."""
        return self._shared.get((row, name), [])

    def _open(self, header: Header) -> Section:
        if header.is_leader:
            return self.leader
        section = self.sections.setdefault(header.name, Section(header.name, header.place, header.indexing))
        if section.is_leader:
            raise header.place.error("a follower cannot be named leader")
        if section.place is not header.place and (section.indexing or header.indexing):
            raise header.place.error(f"there is already a follower named {header.name}")
        if header.after and section.after and header.after.value != section.after.value:
            raise header.after.error(f"{header.name} already moves after {section.after.value}")
        section.after = section.after or header.after
        section.in_equilibrium |= header.in_equilibrium
        return section

    def _add(self, symbol: Symbol) -> Symbol:
        is_row = bool(symbol.sides)
        namesakes = self._shared.setdefault((is_row, symbol.name), [])
        own = symbol.section.rows if is_row else symbol.section.symbols
        # Thousands of followers may share a name, and each can clash only with itself or the leader.
        near = (
            table[symbol.name]
            for table in (own, {} if is_row else self.leader.symbols)
            if symbol.name in table
        )
        for other in namesakes if symbol.section.is_leader else near:
            if other.section is symbol.section or (not is_row and _clash(symbol, other)):
                raise symbol.place.error(f"{symbol.name} is already declared on line {other.place.line}")
        namesakes.append(symbol)
        own[symbol.name] = symbol
        if not symbol.section.indexing:
            first = self._first_plain.setdefault((is_row, symbol.name), symbol)
            for other in () if first is symbol else (first, symbol):
                other.label = other.name if other.section.is_leader else f"{other.section.name}.{other.name}"
        return symbol

    def _declare(self, statement: Declaration, section: Section) -> None:
        attributes = _attributes(statement)
        for name, indexing in statement.items:
            symbol = self._add(Symbol(statement.kind, name, indexing, section))
            symbol.attributes = dict(attributes)
            self.symbols.append(symbol)

    def _read(self, statement: Read, section: Section, grid: Grid) -> None:
        keys, columns = read_grid(grid, statement)
        members = statement.place.derive("members", Members(keys))

        def declare(kind: str, name: Node, indexing: Node | None, value: Node) -> None:
            self.symbols.append(self._add(Symbol(kind, name, indexing, section)))
            self.symbols[-1].define(value)

        if statement.set_name:
            declare("set", statement.set_name, None, members)
        for (name, _), values in zip(statement.params, columns, strict=True):
            data: dict[Key, Any] = dict(zip(keys, values, strict=True))
            declare("param", name, name.derive("braces", None, [members]), name.derive("column", data))
            if default := statement.defaults.get(name.value):
                self.symbols[-1].attributes["default"], self.symbols[-1].is_sparse = default, True

    def _set_goal(self, goal: Goal, section: Section) -> None:
        if section.goal:
            raise goal.place.error(
                f"{section.name} already has an objective on line {section.goal.place.line}; "
                "each follower needs a section with a name of its own, as in `follower second:`"
            )
        section.goal = goal

    def _constrain(self, statement: Constraint, section: Section) -> None:
        kind = "row" if len(statement.sides) == 1 else "pair"
        symbol = Symbol(kind, statement.place.derive("name", statement.name), statement.indexing, section)
        symbol.sides, symbol.premise = statement.sides, statement.premise
        self.symbols.append(symbol)
        if statement.name and kind == "row":
            self._add(symbol)
        elif statement.name and (other := self._pairs.setdefault(symbol.name, symbol)) is not symbol:
            raise symbol.place.error(f"{symbol.name} is already declared on line {other.place.line}")

    def _name_rows(self) -> None:
        """An unnamed row is called after its line: `line12`, then `line12_2`."""
        uses: Counter[int] = Counter()
        line, offset = 1, 0
        for symbol in self.symbols:
            if symbol.name:
                continue
            line += symbol.place.source.text.count("\n", offset, symbol.place.offset)
            offset = symbol.place.offset
            while not symbol.name or self.named(symbol.name, row=True) or symbol.name in self._pairs:
                uses[line] += 1
                symbol.name = symbol.label = f"line{line}" + (f"_{uses[line]}" if uses[line] > 1 else "")


def _clash(first: Symbol, second: Symbol) -> bool:
    """Followers may share a name. One that the leader has too is more likely declared twice by mistake."""
    sections = first.section, second.section
    return any(section.is_leader for section in sections) and not any(s.indexing for s in sections)


def _attributes(statement: Declaration) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for node in statement.attributes:
        word = _SYNONYMS.get(node.value, node.value)
        if statement.kind == "var" and node.value == ":=":
            raise node.error("a variable takes no starting value; to fix it, write = in place of :=")
        if statement.kind == "var" and word in ("<", ">"):
            raise node.error(f"a bound cannot be strict; write {word}=")
        if word == "circular" and statement.kind == "set":
            raise node.error(
                "no set is circular; leave the word out, and write prevw and nextw to wrap round"
            )
        if word not in _ATTRIBUTES[statement.kind]:
            raise node.error(f"a {statement.kind} cannot have the attribute {word}")
        if word in found:
            raise node.error(f"this declaration has {word} twice; is a semicolon missing?")
        found[word] = node
    return found
