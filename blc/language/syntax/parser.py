"""Text to statements, with the grammar in blv.lark."""

import contextlib
import re
import sys
from collections.abc import Callable, Container
from functools import cache
from typing import Any

import lark
from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from blc import limits, user_cache
from blc.files.lines import tidied
from blc.files.nesting import too_deep_message
from blc.files.paths import bundled
from blc.language.syntax.hints import character_error, data_section_error, token_error
from blc.language.syntax.nodes import Node, Source, Statement
from blc.language.syntax.pasted import PlainText
from blc.language.syntax.short_orders import name_the_sets
from blc.language.syntax.tree import SOURCE, TreeBuilder

_SET_WORDS = frozenset({"union", "diff", "symdiff", "inter", "cross", "by"})
_UNRESERVED = _SET_WORDS | {
    "leader",
    "follower",
    "integer",
    "binary",
    "symbolic",
    "ordered",
    "circular",
    "default",
    "within",
}
_RESERVED = "and complements div else if in maximize minimize mod not or param set then var"
KEYWORDS = _UNRESERVED.union(_RESERVED.split())
"""The words that are safe as names only in backticks."""
_NO_OPERAND = re.compile(r"\s*[-+*/^;,<>=)\]\[]")
OPENERS = frozenset({"LPAR", "LSQB", "LBRACE"})
BRACKETS = OPENERS | {"RPAR", "RSQB", "RBRACE"}
_BOUND_FIRST = re.compile(
    r"""\s*(?!\s)(?:[-+.0-9(][^;]*?[<>]=
    | (?:`[^`]*`|\[[^\]]*\]|\([^)]*\)|[^;,{<>=\#`\[(/]|/(?!\*))*
      ([<>]=)\s*(?:[^\W\d]\w*|`[^`]*`)\s*(?:\{[^;]*?\})?\s*\1)""",
    re.VERBOSE,
)
_NAME_FOLLOWS = re.compile(r"\s*(?!in\b)[\w`]")
_MORE_TERMS = re.compile(r"\s*[-+]")


class Nesting:
    """Programs write a long sum as `(((a + b) + c) + d)`. It is as flat as `a + b + c + d`, and counts so."""

    def __init__(self, source: Source, plain_text: str) -> None:
        self._source = source
        self._text = plain_text
        self._heights = [0]  # for each open bracket, of the highest group that has closed inside it
        self._leading: list[bool] = []  # whether it follows another parenthesis at once

    @property
    def depth(self) -> int:
        return len(self._leading)

    def see(self, bracket: Token, before: list[Token], plain_end: int) -> None:
        if bracket.type in OPENERS:
            self._heights.append(0)
            self._leading.append(bool(before) and before[-1].type == bracket.type == "LPAR")
        elif self._leading:
            continues_sum = self._leading.pop() and _MORE_TERMS.match(self._text, plain_end)
            height = self._heights.pop() + (not continues_sum)
            if height > limits.DEEPEST_NESTING:
                raise self._source.error(too_deep_message(), bracket.start_pos or 0)
            if height > self._heights[-1]:
                self._heights[-1] = height


def parse_statements(source: Source) -> list[Statement]:
    statements = _parse(source, prefix=[], suffix=[])
    name_the_sets(source, statements)
    return statements


def parse_expression(source: Source) -> Node:
    """A text that is one expression. It is read as an objective, so that one parse table serves."""
    source = source._replace(text=tidied(source.text))
    statements: list[Any] = _parse(
        source, [Token("SENSE", "minimize", 0)], [Token("SEMICOLON", ";", len(source.text))]
    )
    if len(statements) > 1 or statements[0].name:
        raise source.error("expected one value", 0)
    body: Node = statements[0].body
    return body


@cache
def _parser() -> Lark:
    grammar = bundled("grammar", "blv.lark").read_text(encoding="utf-8")
    tables: str | bool = False
    with contextlib.suppress(OSError):  # lark itself gets over a file that is damaged or cannot be written
        user_cache.root().mkdir(parents=True, exist_ok=True)
        tables = str(
            user_cache.root() / f"parser-{user_cache.key_of(grammar, lark.__version__, sys.version)}"
        )
    return Lark(grammar, parser="lalr", lexer="basic", transformer=TreeBuilder(), cache=tables)


def _parse(source: Source, prefix: list[Token], suffix: list[Token]) -> list[Statement]:
    reset = SOURCE.set(source)
    try:
        return _statements(source, PlainText(source), prefix, suffix)
    finally:
        SOURCE.reset(reset)


def _statements(
    source: Source, plain: PlainText, prefix: list[Token], suffix: list[Token]
) -> list[Statement]:
    parser = _parser().parse_interactive(plain.text)
    nesting = Nesting(source, plain.text)
    acceptable: Callable[[], Container[str]] = parser.choices
    seen: list[Token] = []  # the statement so far, for the hints
    in_heading = False
    try:
        for token in prefix:
            parser.feed_token(token)
        for token in parser.iter_parse():
            after_number = bool(seen) and seen[-1].type == "NUMBER"
            if token.value in _UNRESERVED and (
                token.type not in acceptable()
                or (after_number and not _fits_as_keyword(token, seen, plain.text))
            ):
                token.type = "NAME"
            end = token.end_pos or 0
            if token.type == "FOLLOWER" or (token.type == "COLON" and not nesting.depth):
                in_heading = token.type == "FOLLOWER"
            if (
                in_heading
                and token.value == "after"
                and not nesting.depth
                and _NAME_FOLLOWS.match(plain.text, end)
            ):
                token.type = "AFTER"
            if token.value == "var" and _BOUND_FIRST.match(plain.text, end) and token.type in acceptable():
                token.type = "BOUND_FIRST"
            if plain.is_shifted:
                token.start_pos, token.end_pos = plain.place(token.start_pos or 0), plain.place(end)
            if token.type in BRACKETS:
                nesting.see(token, seen, end)
            if after_number and token.type in ("NAME", "LPAR", "BREAKPOINTS"):
                parser.feed_token(Token("TIMES", "", token.start_pos))
            if seen and seen[-1].type == "SEMICOLON" and "DECLARE" in acceptable():
                seen.clear()
            if seen == ["data"] and token.type in ("SEMICOLON", "NAME", "STRING") and not prefix:
                raise data_section_error(source, seen[0])
            seen.append(token)
        for token in suffix:
            parser.feed_token(token)
        statements: list[Statement] = parser.feed_token(Token("$END", "", len(source.text)))
    except UnexpectedCharacters as error:
        raise character_error(source, plain.place(error.pos_in_stream or 0)) from None
    except UnexpectedToken as error:
        before = [token for token in seen if token is not error.token]
        raise token_error(source, error.token, before, error.expected) from None
    return statements


def _fits_as_keyword(token: Token, seen: list[Token], text: str) -> bool:
    """After a number the parse table allows both readings, as in `>= 0 integer` and `3 diff + x`."""
    if token.value == "by":
        return any(earlier.value == ".." for earlier in seen)
    if token.value in _SET_WORDS:
        return _NO_OPERAND.match(text, token.end_pos or 0) is None
    return any(earlier.type in ("DECLARE", "BOUND_FIRST") for earlier in seen)
