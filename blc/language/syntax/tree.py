"""Builds the syntax tree as the parser reduces, one method a rule of the grammar.

Chains such as `a + b + c` become one flat node, so a long row needs no deep recursion.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from itertools import pairwise
from typing import Any

from lark import Token, Transformer

from blc.language.syntax.nodes import Constraint, Declaration, Goal, Header, Node, Read, Source, Statement

SOURCE: ContextVar[Source] = ContextVar("source")
"""The text being parsed. The parser is shared by all threads, so the builder holds no state."""

Parts = list[Any]
_Ranks = list[tuple[str, set[str]]]

_REVERSED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<"}
_LOGIC: _Ranks = [("or", {"or"}), ("and", {"and"})]
_SET_OPERATORS: _Ranks = [("union", {"union", "diff", "symdiff"}), ("inter", {"inter"}), ("cross", {"cross"})]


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
        left.value.append(" ".join(parts[1].split()))
        left.children.append(parts[2])
        return left

    return extend


def _ranked(parts: Parts, ranks: _Ranks) -> Node:
    """Operands and operators in turn, as a tree: cut at the loosest operators, then rank the pieces."""
    if len(parts) == 1:
        only: Node = parts[0]
        return only
    if not ranks:
        return _range(parts)
    (kind, words), *tighter = ranks
    cuts = [at for at in range(1, len(parts), 2) if parts[at].value in words]
    operands = [_ranked(parts[start + 1 : end], tighter) for start, end in pairwise([-1, *cuts, len(parts)])]
    return operands[0].derive(kind, [parts[at].value for at in cuts], operands) if cuts else operands[0]


def _range(parts: Parts) -> Node:
    first: Node = parts[0]
    if parts[1::2] not in ([".."], ["..", "by"]):
        raise first.error("a range is written `first..last` or `first..last by step`")
    return first.derive("range", None, parts[::2])


class TreeBuilder(Transformer[Token, Any]):
    def start(self, parts: Parts) -> list[Statement]:
        return parts

    def section(self, parts: Parts) -> Header:
        name = _word([part for part in parts if isinstance(part, Token)][-1])
        orders: list[tuple[str, Node]] = [part for part in parts if isinstance(part, tuple)]
        if len(given := dict(orders)) < len(orders):
            raise orders[-1][1].error("this heading says that twice")
        indexing, is_leader = next(iter(_nodes(parts)), None), parts[0].type == "LEADER"
        return Header(name, name.value, indexing, is_leader, given.get("after"), "in" in given)

    def order(self, parts: Parts) -> tuple[str, Node]:
        if parts[0] != "after" and parts != ["in", "equilibrium"]:
            raise _word(parts[0]).error(
                "a follower's heading may go on with `after NAME` or `in equilibrium`"
            )
        return parts[0].value, parts[1] if parts[0] == "after" else _word(parts[0])

    def declaration(self, parts: Parts) -> Declaration:
        keyword, *rest = parts
        if keyword.type == "BOUND_FIRST":
            bound, relation, *rest = rest
            if relation.value not in _REVERSED:
                raise _word(relation).error("a bound before the name is followed by <= or >=")
            rest.append(_node("attribute", _REVERSED[relation.value], [bound], relation))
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
        _, path, word, sheet, name, keys, *params = parts
        if word not in (None, "sheet"):
            raise _word(word).error(f"expected a colon or `sheet` after the file's name, not {word}")
        if not keys.children:
            raise keys.error("name at least one key column between the brackets")
        for key in keys.children:
            if not (key.is_word or (isinstance(key.value, str) and key.kind == "constant")):
                raise key.error("expected the heading of a key column")
        return Read(
            self.text([path]),
            name and _word(name),
            keys.children,
            [(param, heading) for param, heading, _ in params],
            sheet and self.text([sheet]),
            {param.value: default for param, _, default in params if default},
        )

    def column(self, parts: Parts) -> tuple[Node, Node, Node | None]:
        name, heading, word, value = parts
        if word not in (None, "default"):
            raise _word(word).error(f"expected a comma or `default` after the column, not {word}")
        return _word(name), _word(heading or name), value and _node("attribute", "default", [value], word)

    def objective(self, parts: Parts) -> Goal:
        name = _unquoted(parts[1]) if len(parts) > 2 else ""
        return Goal(_word(parts[0]), parts[0].value, name, parts[-1])

    def label(self, parts: Parts) -> tuple[Node, str, Node | None]:
        indexing = next(iter(_nodes(parts)), None)
        if isinstance(parts[0], Node):
            return parts[0], "", indexing
        return _word(parts[0]), _unquoted(parts[0]), indexing

    def constraint(self, parts: Parts) -> Constraint:
        place, name, indexing = parts[0] if isinstance(parts[0], tuple) else (parts[0], "", None)
        sides = _nodes(parts)
        premise = sides.pop(0) if any(isinstance(part, Token) for part in parts) else None
        return Constraint(place, name, indexing, sides, premise)

    comparison = _chain("comparison")
    sum = _chain("sum")
    product = _chain("product")

    def expression(self, parts: Parts) -> Node:
        return _ranked(parts, _LOGIC)

    def set(self, parts: Parts) -> Node:
        return _ranked(parts, _SET_OPERATORS)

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

    def piecewise(self, parts: Parts) -> Node:
        return _node("piecewise", None, parts[1:], parts[0])

    def numbers(self, parts: Parts) -> Any:
        return parts[0].derive("numbers", None, parts)

    def run(self, parts: Parts) -> Any:
        return parts[0].derive("run", None, parts)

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
