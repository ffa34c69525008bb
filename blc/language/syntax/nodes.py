"""The syntax tree. Every node knows its place, so any later step can point at it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from blc.errors import InputError

_STRING_OR_COMMENT = re.compile(r"""\"[^"\n]*"|'[^'\n]*'|#.*""")


class Source(NamedTuple):
    file: str
    text: str

    def error(self, message: str, offset: int) -> InputError:
        start = self.text.rfind("\n", 0, offset) + 1
        line = self.text[start:].partition("\n")[0]
        return InputError(message, self.file, self.line_of(offset), offset - start + 1, line)

    def line_of(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def strings(self) -> set[str]:
        """All that the text has in quotes."""
        return {found[1:-1] for found in _STRING_OR_COMMENT.findall(self.text) if found[0] != "#"}


class Node:
    """A piece of an expression.

    | kind | value | children |
    |---|---|---|
    | constant | a float or a string | |
    | name | the name | subscripts |
    | member | | follower, name |
    | call | the function | arguments |
    | iterated | sum, min, ... | braces, body |
    | prefix | the operator | operand |
    | or, and, comparison, union, inter, cross, sum, product | the operators between | operands |
    | piecewise | | breakpoints, slopes, argument |
    | numbers | | single ones, and runs |
    | run | | braces, body |
    | power, range, choice, tuple, list, braces | | parts |
    | members, column, frame | data from a table or from Python | |
    | entry | | what stands before and after a colon |
    """

    __slots__ = ("children", "kind", "offset", "source", "value")

    def __init__(self, kind: str, value: Any, children: "list[Node]", source: Source, offset: int) -> None:
        self.kind = kind
        self.value = value
        self.children = children
        self.source = source
        self.offset = offset

    def error(self, message: str) -> InputError:
        return self.source.error(message, self.offset)

    def derive(self, kind: str, value: Any = None, children: "Iterable[Node]" = ()) -> "Node":
        """Another node at the same place."""
        return Node(kind, value, list(children), self.source, self.offset)

    @property
    def line(self) -> int:
        return self.source.line_of(self.offset)

    @property
    def is_word(self) -> bool:
        """A name without subscripts."""
        return self.kind == "name" and not self.children

    @property
    def components(self) -> "list[Node]":
        """The parts of a tuple; anything else is its own only part."""
        return self.children if self.kind == "tuple" else [self]

    def walk(self) -> "Iterator[Node]":
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.children

    def names(self) -> set[str]:
        return {node.value for node in self.walk() if node.kind == "name"}


class Header(NamedTuple):
    """The line that opens a section."""

    place: Node
    name: str
    indexing: Node | None
    is_leader: bool
    after: Node | None = None
    in_equilibrium: bool = False


class Declaration(NamedTuple):
    """Each item is a name with its indexing; each attribute is a word or operator with its operand."""

    place: Node
    kind: str
    items: list[tuple[Node, Node | None]]
    attributes: list[Node]


class Read(NamedTuple):
    """`place` holds the path. Each param comes with the heading of its column."""

    place: Node
    set_name: Node | None
    keys: list[Node]
    params: list[tuple[Node, Node]]
    sheet: Node | None
    defaults: dict[str, Node]
    """By param, the value of the entries that the table leaves out."""

    @property
    def headings(self) -> list[str]:
        return [node.value for node in self.keys] + [heading.value for _, heading in self.params]


class Goal(NamedTuple):
    place: Node
    sense: str
    name: str
    body: Node


class Constraint(NamedTuple):
    """A row has one side and a complementarity pair has two. A `premise` stands before `==>`."""

    place: Node
    name: str
    indexing: Node | None
    sides: list[Node]
    premise: Node | None = None


Statement = Header | Declaration | Read | Goal | Constraint


@contextmanager
def within_limits(place: Node) -> Iterator[None]:
    """Blame a statement that exhausts the stack or the memory."""
    try:
        yield
    except RecursionError:
        raise place.error("this is nested too deeply, or rests on too long a chain of definitions") from None
    except MemoryError:
        raise place.error("this is too large for the memory") from None
