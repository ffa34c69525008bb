"""Builds the syntax tree as the parser reduces, one method a rule of the grammar.

Chains such as `a + b + c` become one flat node, so a long row needs no deep recursion.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from lark import Token, Transformer

from blc.language.syntax import Constraint, Declaration, Goal, Header, Node, Read, Source, Statement

SOURCE: ContextVar[Source] = ContextVar("source")
"""The text being parsed. The parser is shared by all threads, so the builder holds no state."""

Parts = list[Any]


def _node(kind: str, value: Any, children: list[Node], token: Token) -> Node:
    return Node(kind, value, children, SOURCE.get(), token.start_pos or 0)


def _unquoted(token: Token) -> str:
    text: str = token.value
    quote = text[0]
    return text[1:-1].replace(quote * 2, quote) if quote in "`'\"" else text


def _word(token: Token) -> Node:
    return _node("name", _unquoted(token), [], token)


def _nodes(parts: Parts) -> list[Node]:
    return [part for part in parts if isinstance(part, Node)]


def _chain(kind: str) -> Callable[[Any, Parts], Node]:
    def extend(_: Any, parts: Parts) -> Node:
        left: Node = parts[0]
        if left.kind != kind:
            left = left.derive(kind, [], [left])
        left.value.append("not in" if parts[1].type == "NOT_IN" else parts[1].value)
        left.children.append(parts[2])
        return left

    return extend


class TreeBuilder(Transformer[Token, Any]):
    def start(self, parts: Parts) -> list[Statement]:
        return parts

    def section(self, parts: Parts) -> Header:
        name = _word([part for part in parts if isinstance(part, Token)][-1])
        return Header(name, name.value, next(iter(_nodes(parts)), None), parts[0].type == "LEADER")

    def declaration(self, parts: Parts) -> Declaration:
        keyword, *rest = parts
        attributes = _nodes(rest)
        items = rest[: len(rest) - len(attributes)]
        if _nodes(items):
            late = [part for part in rest if not isinstance(part, Node)][-1][0]
            raise late.error(
                f"the names come before the attributes; give {late.value} a `{keyword}` statement of its own"
            )
        return Declaration(_word(keyword), keyword.value, items, attributes)

    def item(self, parts: Parts) -> tuple[Node, Node | None]:
        return _word(parts[0]), parts[1] if len(parts) > 1 else None

    def attribute(self, parts: Parts) -> Node:
        return _node("attribute", parts[0].value, parts[1:], parts[0])

    def table(self, parts: Parts) -> Read:
        _, path, name, keys, *params = parts
        if not keys.children:
            raise keys.error("name at least one key column between the brackets")
        for key in keys.children:
            if not (key.is_word or (isinstance(key.value, str) and key.kind == "constant")):
                raise key.error("expected the heading of a key column")
        return Read(self.text([path]), name and _word(name), keys.children, params)

    def column(self, parts: Parts) -> tuple[Node, Node]:
        return _word(parts[0]), _word(parts[-1])

    def objective(self, parts: Parts) -> Goal:
        name = _unquoted(parts[1]) if len(parts) > 2 else ""
        return Goal(_word(parts[0]), parts[0].value, name, parts[-1])

    def constraint(self, parts: Parts) -> Any:
        return parts[0]

    def row(self, parts: Parts) -> Constraint:
        is_pair = len(parts) > 2 and isinstance(parts[-2], Token) and parts[-2].type == "COMPLEMENTS"
        label, sides = (parts[:-3], parts[-3::2]) if is_pair else (parts[:-1], parts[-1:])
        indexing = next(iter(_nodes(label)), None)
        if label and isinstance(label[0], Token):
            return Constraint(_word(label[0]), _unquoted(label[0]), indexing, sides)
        return Constraint(parts[0], "", indexing, sides)

    comparison = _chain("comparison")
    union = _chain("union")
    inter = _chain("inter")
    cross = _chain("cross")
    sum = _chain("sum")
    product = _chain("product")
    disjunction = _chain("or")
    conjunction = _chain("and")

    def range(self, parts: Parts) -> Any:
        return parts[0].derive("range", None, _nodes(parts))

    def power(self, parts: Parts) -> Any:
        return parts[0].derive("power", None, parts)

    def entry(self, parts: Parts) -> Any:
        return parts[0].derive("entry", None, parts)

    def member(self, parts: Parts) -> Any:
        return parts[0].derive("member", None, parts)

    def prefix(self, parts: Parts) -> Node:
        return _node("prefix", parts[0].value, parts[1:], parts[0])

    def iterated(self, parts: Parts) -> Node:
        return _node("iterated", _unquoted(parts[0]), parts[1:], parts[0])

    def choice(self, parts: Parts) -> Node:
        return _node("choice", None, _nodes(parts), parts[0])

    def number(self, parts: Parts) -> Node:
        node = _node("constant", float(parts[0]), [], parts[0])
        if math.isinf(node.value):
            raise node.error("this number is too large; write Infinity for no bound")
        return node

    def text(self, parts: Parts) -> Node:
        return _node("constant", _unquoted(parts[0]), [], parts[0])

    def name(self, parts: Parts) -> Node:
        node = _word(parts[0])
        if len(parts) > 1:
            node.children = parts[1].children
            if not node.children:
                raise parts[1].error("a subscript is missing between the brackets")
        return node

    def call(self, parts: Parts) -> Node:
        return _node("call", _unquoted(parts[0]), parts[1].children, parts[0])

    def parentheses(self, parts: Parts) -> Node:
        group: Node = parts[0]
        if len(group.children) > 1:
            return group
        inner = group.children[0]
        # `(a < b) < c` must not become the chain `a < b < c`.
        return group.derive("and", [], [inner]) if inner.kind == "comparison" else inner

    def group(self, parts: Parts) -> Node:
        return _node("tuple", None, parts[1:], parts[0])

    def brackets(self, parts: Parts) -> Node:
        return _node("list", None, parts[1:], parts[0])

    def braces(self, parts: Parts) -> Node:
        return _node("braces", None, parts[1:], parts[0])
