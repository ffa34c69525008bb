"""The tokens of a CPLEX LP file, and the expressions that they form."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from blc.errors import InputError
from blc.formats.draft import Terms
from blc.formats.lp_pasted import plain_line
from blc.formats.source import INFINITY_WORDS, Source
from blc.limits import LARGEST_COEFFICIENT

COMPARISONS = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
END = ""
"""The token after the last."""

_SIGNS = {"+": 1.0, "-": -1.0}
_NUMBER_STARTS = frozenset("0123456789.")
_NOT_NAME_STARTS = frozenset([*"+-*^<>=:[]/,", END]) | _NUMBER_STARTS
_NOT_NAMES = INFINITY_WORDS | {"nan"}
_TOKEN = re.compile(
    r"""(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?
    | [^-+*^<>=:\[\]/,.\s]                          # a name,
      (?:[^-+*^<>=:\[\]\s]+ | \[[^\[\]\s]*\])*     # which for Gurobi may hold [subscripts]
    | <?-> | [<>=]= | =[<>] | <> | :: | \S""",
    re.VERBOSE,
)
# Gurobi sets every operator between spaces, and lets a name hold them.
_GUROBI_HEADER = re.compile(r"\\ LP format . for model browsing")
_GUROBI_WORD = re.compile(r"(?:(?<=\s)|^)[^-+*^<>=:\[\]/,.\s0-9][^\s<>=:]*(?=[\s:]|$)")
_HALF_NUMBER = re.compile(r"(?<!\S)(?!-?inf)(?:[-+]|[0-9.]+[-+])[^\W\d]\S*", re.IGNORECASE)
_JOINED = re.compile(r"(?<!\S)[^\W\d][^\s<>=:+\[-]*[-+]\w[^\s<>=:]*(?!\S)")
_BLOCK_COMMENT = re.compile(r"^([^\\]*)\\\*.*?\*\\")
_LOOKAHEAD = 8


@dataclass
class Expression:
    terms: Terms = field(default_factory=dict)
    constant: float = 0.0
    products: list[tuple[int, int, float]] = field(default_factory=list)


class Tokens:
    """A cursor. `column` gives the position of a variable, which an LP file declares by using it."""

    def __init__(self, source: Source, column: Callable[[str], int]) -> None:
        self._source = source
        self._column = column
        self._texts: list[str] = []
        self._lines: list[int] = []
        self._at = 0
        is_gurobi = any(_GUROBI_HEADER.match(text) for text in source.lines[:4])
        self.is_from_gurobi = is_gurobi
        joined: dict[str, int] = {}
        has_spaced_signs = False
        for line, text in enumerate(source.lines, 1):
            if "\\" in text:
                text = _BLOCK_COMMENT.sub(r"\1 ", text).partition("\\")[0]
            text = text if text.isascii() else plain_line(source, text, line)
            found = _gurobi_tokens(source, text, line) if is_gurobi else _TOKEN.findall(text)
            spaced = text.count(" + ") + text.count(" - ")
            has_spaced_signs |= spaced > 0
            if not is_gurobi and text.count("+") + text.count("-") > spaced:
                for word in _JOINED.findall(text):
                    joined.setdefault(word, line)
            self._texts += found
            self._lines += [line] * len(found)
        for word, line in joined.items():
            if has_spaced_signs and word.lower() != "semi-continuous":
                message = (
                    f"'{word}' is read as a sum, but Gurobi would read one name; put spaces round the sign"
                )
                source.doubt("joined", message, line)
        self._texts += [END] * _LOOKAHEAD
        self._lines += [len(source.lines)] * _LOOKAHEAD

    @property
    def line(self) -> int:
        return self._lines[self._at]

    def line_of(self, ahead: int) -> int:
        return self._lines[self._at + ahead]

    @property
    def last_line(self) -> int:
        """That of the token taken last."""
        return self._lines[self._at - 1]

    def peek(self, ahead: int = 0) -> str:
        return self._texts[self._at + ahead]

    def begins_line(self, ahead: int = 0) -> bool:
        at = self._at + ahead
        return at == 0 or self._lines[at - 1] != self._lines[at] or self._texts[at] == END

    def take(self, count: int = 1) -> str:
        """Move on, and return the first token passed."""
        self._at += count
        return self._texts[self._at - count]

    def accept(self, text: str) -> bool:
        found = self.peek().lower() == text
        self._at += found
        return found

    def expected(self, what: str) -> InputError:
        found = f"found '{self.peek()}'" if self.peek() else "but the file ends; is it cut short?"
        return self._source.error(f"expected {what}, {found}", self.line)

    def label(self) -> str:
        return self.take(2) if self.peek() and self.peek(1) == ":" else ""

    def at_name(self) -> bool:
        text = self._texts[self._at]
        return text[:1] not in _NOT_NAME_STARTS and text.lower() not in _NOT_NAMES

    def name(self) -> str:
        if not self.at_name():
            raise self.expected("a variable")
        return self.take()

    def comparison(self) -> str:
        if self.peek() not in COMPARISONS:
            raise self.expected("+, -, <=, >= or =")
        return COMPARISONS[self.take()]

    def at_limit(self) -> bool:
        """Whether a number and a comparison come next."""
        ahead = int(self.peek() in _SIGNS)
        return _is_limit(self.peek(ahead)) and self.peek(ahead + 1) in COMPARISONS

    def limit(self) -> float:
        sign = self._sign()
        if not _is_limit(self.peek()):
            raise self.expected("a number")
        line = self.line
        return sign * self._source.limit(self.take(), line) + 0.0

    def expression(self, at_section: Callable[[], bool], in_row: bool = False) -> Expression:
        """Terms, for as long as a sign joins them."""
        result, texts = Expression(), self._texts
        terms = result.terms
        used: set[str] = set()
        if self.peek() in COMPARISONS or at_section():
            return result
        while True:
            weight = self._sign()
            if texts[self._at] == "[":
                result.products += self._products(weight, in_row)
            else:
                counted = texts[self._at][:1] in _NUMBER_STARTS
                if counted:
                    weight *= self._number()
                ends = counted and not self.accept("*") and (not self.at_name() or at_section())
                if ends:
                    result.constant += weight
                else:
                    column = self._column(self.name())
                    if self.is_from_gurobi:
                        self._check_first_use(used)
                    terms[column] = total = terms.get(column, 0.0) + weight
                    if not -LARGEST_COEFFICIENT < total < LARGEST_COEFFICIENT:
                        raise self._source.too_large(total, self.last_line)
            if texts[self._at] not in _SIGNS:
                break
        if not math.isfinite(result.constant):
            raise self._source.error("the constants add up to an infinite one", self.line)
        return result

    def _check_first_use(self, used: set[str]) -> None:
        name = self._texts[self._at - 1]
        if name in used:
            raise self.namesakes(name, self.last_line)
        used.add(name)

    def namesakes(self, name: str, line: int) -> InputError:
        """Gurobi writes each term and each bound once, but lets variables share a name."""
        message = f"Gurobi has written several variables as '{name}'; give each a name of its own"
        return self._source.error(message, line)

    def _sign(self) -> float:
        sign = 1.0
        while self._texts[self._at] in _SIGNS:
            sign *= _SIGNS[self._texts[self._at]]
            self._at += 1
        return sign

    def _number(self) -> float:
        self._at += 1
        return self._source.number(self._texts[self._at - 1], self._lines[self._at - 1])

    def _products(self, factor: float, in_row: bool) -> list[tuple[int, int, float]]:
        """`[ 2 x ^ 2 + 4 x * y ] / 2`. In a row it is not halved."""
        line = self.line
        products: list[tuple[int, int, float]] = []
        self.take()
        while not self.accept("]"):
            if products and self.peek() not in _SIGNS:
                raise self.expected("+, - or ]")
            weight = factor * self._sign() * (self._number() if self.peek()[:1] in _NUMBER_STARTS else 1.0)
            if abs(weight) >= LARGEST_COEFFICIENT:
                raise self._source.too_large(weight, self.line)
            first = second = self._column(self.name())
            if self.accept("*"):
                second = self._column(self.name())
            elif not (self.accept("^") and self.accept("2")):
                raise self.expected("'^ 2', or * and a variable")
            products.append((first, second, weight))
        if self.accept("/") and self.accept("2"):
            return [(first, second, weight / 2) for first, second, weight in products]
        if not in_row:
            raise self._source.error("the objective may be quadratic only in the form [ ... ] / 2", line)
        return products


def _gurobi_tokens(source: Source, text: str, line: int) -> list[str]:
    if unclear := _HALF_NUMBER.search(text):
        source.doubt("joined", f"'{unclear[0]}' is not read as one name; have Gurobi write MPS instead", line)
    tokens, done = [], 0
    for word in _GUROBI_WORD.finditer(text):
        is_keyword = word[0].lower() == "semi-continuous"
        tokens += [
            *_TOKEN.findall(text, done, word.start()),
            *(_TOKEN.findall(word[0]) if is_keyword else [word[0]]),
        ]
        done = word.end()
    return tokens + _TOKEN.findall(text, done)


def _is_limit(text: str) -> bool:
    return text[:1] in _NUMBER_STARTS or text.lower() in INFINITY_WORDS
