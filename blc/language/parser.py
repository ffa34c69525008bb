"""Text to statements, with the grammar in blv.lark."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from blc.language.hints import character_error, token_error
from blc.language.syntax import Node, Source, Statement
from blc.language.tree import SOURCE, TreeBuilder

_NAMES_ELSEWHERE = frozenset(
    {"LEADER", "FOLLOWER", "INTEGER", "BINARY", "SYMBOLIC", "DEFAULT", "WITHIN", "BY"}
    | {"UNION", "DIFF", "SYMDIFF", "INTER", "CROSS"}
)
_SET_OPERATORS = frozenset({"UNION", "DIFF", "SYMDIFF", "INTER", "CROSS", "BY"})
_NO_OPERAND = re.compile(r"\s*[-+*/^;,<>=)\]\[]")
_NEGATIVE_STEP = re.compile(r"by\s*-")


def parse_statements(source: Source) -> list[Statement]:
    reset = SOURCE.set(source)
    try:
        return _parse(source, prefix=[], suffix=[])
    finally:
        SOURCE.reset(reset)


def parse_expression(source: Source) -> Node:
    """A text that is one expression. It is read as an objective, so that one parse table serves."""
    reset = SOURCE.set(source)
    try:
        statements: list[Any] = _parse(
            source, [Token("MINIMIZE", "minimize", 0)], [Token("SEMICOLON", ";", len(source.text))]
        )
    finally:
        SOURCE.reset(reset)
    if len(statements) > 1 or statements[0].name:
        raise source.error("expected one value", 0)
    body: Node = statements[0].body
    return body


@cache
def _parser() -> Lark:
    package = Path(__file__).parent.parent
    installed = package / "grammar" / "blv.lark"
    path = installed if installed.exists() else package.parent / "grammar" / "blv.lark"
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", lexer="basic", transformer=TreeBuilder())


def _parse(source: Source, prefix: list[Token], suffix: list[Token]) -> list[Statement]:
    parser = _parser().parse_interactive(source.text)
    seen: list[Token] = []  # the statement so far, for the hints
    try:
        for token in prefix:
            parser.feed_token(token)
        for token in parser.iter_parse():
            after_number = bool(seen) and seen[-1].type == "NUMBER"
            if token.type in _NAMES_ELSEWHERE and (
                token.type not in parser.choices() or (after_number and _lacks_operand(token, source.text))
            ):
                token.type = "NAME"
            if after_number and token.type in ("NAME", "LPAR"):
                parser.feed_token(Token("TIMES", "", token.start_pos))
            if seen and seen[-1].type == "SEMICOLON":
                seen.clear()
            seen.append(token)
        for token in suffix:
            parser.feed_token(token)
        statements: list[Statement] = parser.feed_token(Token("$END", "", len(source.text)))
    except UnexpectedCharacters as error:
        raise character_error(source, error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        before = [token for token in seen if token is not error.token]
        raise token_error(source, error.token, before, error.expected) from None
    return statements


def _lacks_operand(token: Token, text: str) -> bool:
    """Whether a word such as `diff` in `3 diff + x` cannot be the operator of that name."""
    if token.type not in _SET_OPERATORS or _NEGATIVE_STEP.match(text, token.start_pos or 0):
        return False
    return _NO_OPERAND.match(text, token.end_pos or 0) is not None
