"""The limit on the nesting of brackets in a .blv text."""

import re

from lark import Token

from blc import limits
from blc.files.nesting import too_deep_message
from blc.language.syntax import Source

OPENERS = frozenset({"LPAR", "LSQB", "LBRACE"})
BRACKETS = OPENERS | {"RPAR", "RSQB", "RBRACE"}
_MORE_TERMS = re.compile(r"\s*[-+]")


class Nesting:
    """Programs write a long sum as `(((a + b) + c) + d)`. It is as flat as `a + b + c + d`, and counts so."""

    def __init__(self, source: Source, plain_text: str) -> None:
        self._source = source
        self._text = plain_text
        self._heights = [0]  # for each open bracket, of the highest group that has closed inside it
        self._leading: list[bool] = []  # whether it follows another parenthesis at once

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
