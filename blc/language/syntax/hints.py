"""The likely cause of a syntax error."""

import unicodedata
from collections.abc import Collection

from lark import Token

from blc.errors import InputError
from blc.files.typography import DOUBLE_QUOTES, SINGLE_QUOTES
from blc.language.syntax.nodes import Source
from blc.words import suggestion

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPENING_WORDS = ("var", "set", "param", "minimize", "maximize", "read", "leader", "follower", "subject to")
_OTHER_DIALECTS = {"min": "minimize", "max": "maximize", "st": "s.t.", "let": "param", "table": "read"}
_OPERAND_ENDS = frozenset({"NAME", "NUMBER", "STRING", "RPAR", "RSQB", "RBRACE", "FLAG"})
_WAYS_FOR_DATA = (
    'give the values in the declarations, as in `set S = {"a", "b"}; param c{S} = {"a": 1, "b": 2};`, or '
    'replace those by a table, as in `read "costs.csv": S <- [item], c;`'
)
_REPLACEMENTS = {
    "\N{LEFTWARDS ARROW}": "= to give a value",
    "\N{FOR ALL}": "the indexing before the row, as in name{i in I}: ...",
    "\N{SUPERSCRIPT MINUS}": "a power with ^",
    "&": "and",
    "|": "or",
    "!": "not",
    "%": "mod",
}


def character_error(source: Source, offset: int) -> InputError:
    character = source.text[offset]
    if character in f"\"'`{DOUBLE_QUOTES}{SINGLE_QUOTES}":
        return source.error(f"this {character} is not closed on its line", offset)
    if source.text.startswith("/*", offset):
        return source.error("this comment is never closed with */", offset)
    shown = character if character.isprintable() else unicodedata.name(character, ascii(character))
    advice = f"; write {_REPLACEMENTS[character]}" if character in _REPLACEMENTS else ""
    return source.error(f"unexpected character {shown}{advice}", offset)


def data_section_error(source: Source, word: Token) -> InputError:
    return source.error(f"blc has no data section; {_WAYS_FOR_DATA}", word.start_pos or 0)


def token_error(source: Source, token: Token, before: list[Token], expected: Collection[str]) -> InputError:
    """`before` holds the tokens since the last semicolon."""
    if before and before[-1].type == "SEMICOLON":
        before = []
    message, offset = (
        _bracket_fault(token, before)
        or _other_heading(token, before)
        or _data_of_ampl(token, before)
        or _misspelt_opening(token, before)
        or _missing_semicolon(token, before)
        or (_unexpected(token, before, expected), token.start_pos)
    )
    return source.error(message, offset or 0)


_Fault = tuple[str, int | None] | None


def _open_brackets(tokens: list[Token]) -> list[Token]:
    stack = []
    for token in tokens:
        if token.value in _CLOSERS:
            stack.append(token)
        elif token.value in _CLOSERS.values():
            del stack[-1:]
    return stack


def _bracket_fault(token: Token, before: list[Token]) -> _Fault:
    stack = _open_brackets(before)
    closes = token.value in _CLOSERS.values()
    if closes and not stack:
        return f"this {token} closes nothing", token.start_pos
    if stack and (token.type in ("SEMICOLON", "$END") or (closes and token != _CLOSERS[stack[-1]])):
        return f"this {stack[-1]} is never closed with {_CLOSERS[stack[-1]]}", stack[-1].start_pos
    return None


def _other_heading(token: Token, before: list[Token]) -> _Fault:
    """A word with a colon is a row's name, so a wrong heading shows only at the statement after it."""
    if before and before[-1].type == "_SUBJECT_TO" and token.type == "COLON":
        return f"{before[-1]} takes no colon; it may be left out", token.start_pos
    if len(before) < 2 or before[-1].type != "COLON" or token.type not in ("DECLARE", "SENSE"):
        return None
    word = before[-2]
    if word.type != "NAME" or (len(before) > 2 and before[-3].type != "COLON"):
        return None
    near = suggestion(word, ("leader", "follower")) or "; write leader: or follower:"
    return f"no section begins with {word}{near}", word.start_pos


def _data_of_ampl(token: Token, before: list[Token]) -> _Fault:
    """Values without commas, as in `set S := a b c;`, or a table, as in `param c: x y := ...`."""
    if not before or before[0].value not in ("set", "param") or _open_brackets(before):
        return None
    is_table = token.type == "COLON" and len(before) <= 2
    is_list = {token.type, before[-1].type} <= {"NAME", "NUMBER", "STRING"} and token.line == before[-1].line
    if is_table or (is_list and any(earlier.value == ":=" for earlier in before[-4:])):
        return f"blc does not read AMPL's lists of data; {_WAYS_FOR_DATA}", token.start_pos
    return None


def _misspelt_opening(token: Token, before: list[Token]) -> _Fault:
    if any(earlier.type == "FOLLOWER" for earlier in before[-2:]) and before[-1].type != "COLON":
        return "a colon is missing after the follower's heading", before[-1].end_pos
    if not before or before[-1].type != "NAME" or (len(before) > 1 and before[-2].type != "COLON"):
        return None
    word = before[-1]
    if word in ("leader", "follower"):
        return f"a colon is missing after {word}", word.end_pos
    if word in ("solve", "end", "display", "option", "printf", "model"):
        return f"a model holds declarations only; remove `{word}`", word.start_pos
    if word == "data" or token.type not in ("NAME", "NUMBER", "STRING"):
        return None
    near = f"; did you mean {_OTHER_DIALECTS[word]}?" if word in _OTHER_DIALECTS else ""
    near = near or suggestion(word, _OPENING_WORDS)
    return (f"no statement begins with {word}{near}", word.start_pos) if near else None


def _missing_semicolon(token: Token, before: list[Token]) -> _Fault:
    if not before or before[-1].type not in _OPERAND_ENDS or _open_brackets(before):
        return None
    last = before[-1]
    if token.type == "$END" or token.value in _OPENING_WORDS or (token.line or 0) > (last.line or 0):
        return "a semicolon is missing at the end of this statement", last.end_pos
    # After a number, the first word of the next statement was taken for a factor.
    for number, word in zip(reversed(before[:-1]), reversed(before), strict=False):
        if number.type == "NUMBER" and word.type == "NAME" and word.line != number.line:
            return "a semicolon is missing at the end of this statement", number.end_pos
    return None


def _unexpected(token: Token, before: list[Token], expected: Collection[str]) -> str:
    last = before[-1] if before else Token("", "")
    if token.type == "$END":
        return "the text ends in the middle of a statement"
    if token == ".." and last == ",":
        return "a range is written `first..last` or `first..last by step`"
    if token == "," and last.type == "NAME" and not _open_brackets(before):
        return "unexpected comma: a row has one left side, and variables share a bound as in var x, y >= 0"
    if last == "=" and token.value in ("<", ">"):
        return f"write {token}= in place of ={token}"
    if (token == "/" and last == "/") or (token == "/" and not before):
        return "unexpected /; a comment begins with #"
    if token.type == "NAME" and (near := suggestion(token, ("integer", "binary", "default", "complements"))):
        return f"unexpected {token}{near}"
    if last.type in _OPERAND_ENDS and token.type in ("NAME", "NUMBER", "LPAR"):
        return f"an operator or a comma is missing before {token}; only a number multiplies without *"
    if "NAME" in expected and token.type != "NAME" and token.value.isalpha():
        return f"{token} is a reserved word; to use it as a name, write `{token}` in backticks"
    if "NUMBER" in expected and before:
        return f"expected a value after {last}, not {token}"
    return f"expected a name, not {token}" if "NAME" in expected and before else f"unexpected {token}"
