"""Reads CPLEX LP files."""

import math
import re
from collections.abc import Callable

from blc.formats.draft import Column, Draft, General, Indicator, Row, Sos
from blc.formats.general_constraints import FUNCTIONS, unsupported_function
from blc.formats.lp_pasted import doubt_names
from blc.formats.lp_tokens import COMPARISONS, END, Tokens
from blc.formats.source import SENSE_WORDS, SEVERAL_OBJECTIVES, Source
from blc.model import Affine
from blc.model.naming import NamePool

_SPELLINGS = {
    "rows": ("subject to", "such that", "st", "s.t.", "st."),
    "lazy": ("lazy constraints",),
    "cuts": ("user cuts",),
    "bounds": ("bounds", "bound"),
    "generals": ("general constraints", "general constraint", "gencons", "g.c."),
    "costs": ("pwlobj",),
    "integers": ("generals", "general", "gen"),
    "old integers": ("integers", "integer", "int"),
    "binaries": ("binaries", "binary", "bin"),
    "semicontinuous": ("semi - continuous", "semis", "semi"),
    "sets": ("sos",),
    "end": ("end",),
}
_KEYWORDS = {
    tuple(words.split()): section for section, spellings in _SPELLINGS.items() for words in spellings
}
_LISTS = ("integers", "old integers", "binaries", "semicontinuous")
_REVERSED = {"<=": ">=", ">=": "<=", "=": "="}
_SIDES = {"<=": ("upper",), ">=": ("lower",), "=": ("lower", "upper")}
_NAME_COMMENT = re.compile(r"\\\s*Problem name:(.*)", re.IGNORECASE)
_GLPK_CONSTANT = re.compile(r"\s*\\\* constant term = (\S+) \*\\")
_SEVERAL_OBJECTIVES = re.compile(r"\s*m\w+\s+multi-objectives?\s*", re.IGNORECASE)
_HAS_PIECEWISE_COST = "__pwl("  # how Gurobi marks such a variable in the objective
_GENERAL = re.compile(r"(?:([^\s:=]+)\s*:)?\s*([^\s=]+)\s*=\s*(\w+)\s*\(([^:]*)\)\s*(?::(.*))?")
_ARGUMENT = re.compile(r"(?:[^,\[(]|\[[^\]]*\]|\([^)]*\))+")
_POINT = re.compile(r"\(\s*([^\s,()]+)\s*,\s*([^\s,()]+)\s*\)")


def _continues(text: str, next_token: str) -> bool:
    return (
        next_token.startswith(("(", ":"))
        or not text.rstrip().endswith(")")
        or text.count("(") > text.count(")")
    )


def read_lp(source: Source) -> Draft:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft(source)
        self.tokens = Tokens(source, self._column)
        self.row_names: set[str] = set()
        self.bound_lines: dict[tuple[str, str], int] = {}
        self.binaries: list[Column] = []
        self.old_integers: list[tuple[int, Column]] = []
        self.accented_lines: dict[str, int] = {}
        self.list_keyword = ""
        """As it is spelt, while a list of variables is read."""
        self.indents = True
        """Whether the file sets its objective further in than its keywords."""

    def read(self) -> Draft:
        tokens = self.tokens
        readers: dict[str, Callable[[], None]] = {
            "rows": self._row, "bounds": self._bound, "integers": self._integer, "binaries": self._binary,
            "semicontinuous": self._semicontinuous, "sets": self._set, "lazy": self._row, "cuts": self._cut,
            "old integers": self._old_integer, "generals": self._general, "costs": self._piecewise_cost,
        }  # fmt: skip
        self._objective()
        while (section := self._enter_section()) != "end":
            while not self._at_section():
                readers[section]()
        if tokens.peek() != END:
            raise tokens.expected("nothing after End")
        self._finish()
        return self.draft

    def _keyword(self) -> tuple[str, int] | None:
        """The section that begins here, and the number of tokens in its keyword."""
        tokens = self.tokens
        if not tokens.begins_line() or (tokens.is_from_gurobi and self.indents and self._indented()):
            return None
        words = tuple(tokens.peek(ahead).lower() for ahead in range(3))
        for count in (3, 2):
            if words[:count] in _KEYWORDS and not tokens.begins_line(count - 1):
                return _KEYWORDS[words[:count]], count + (tokens.peek(count) == ":")
        if words[:1] not in _KEYWORDS or words[1] == ":" or words[1] in COMPARISONS:
            return None
        if tokens.peek() in self.draft.position and self._is_variable():
            return None
        return _KEYWORDS[words[:1]], 1

    def _is_variable(self) -> bool:
        """Of a word that is both a keyword and the name of a variable."""
        tokens = self.tokens
        if self._indented() or not tokens.begins_line(1):
            return True
        if self.indents or not self.list_keyword or tokens.peek(1) == END or self._indented(1):
            return False
        # PuLP lists variables in the first column, under keywords that begin with a capital.
        if self.list_keyword.istitle() and not tokens.peek().istitle():
            return True
        message = f"'{tokens.peek()}' may be the variable or open a section; rename the variable"
        raise self.source.error(message, tokens.line)

    def _indented(self, ahead: int = 0) -> bool:
        return self.source.lines[self.tokens.line_of(ahead) - 1][:1].isspace()

    def _at_section(self) -> bool:
        return self.tokens.peek() == END or self._keyword() is not None

    def _enter_section(self) -> str:
        keyword = self._keyword()
        if keyword is None:
            raise self.tokens.expected(
                "+, - or a section such as Subject To" if self.tokens.peek() else "End"
            )
        section, count = keyword
        tokens = self.tokens
        word = tokens.take(count)
        self.list_keyword = word if section in _LISTS else ""
        if (
            section == "lazy"
            and tokens.peek().isdigit()
            and not tokens.begins_line()
            and tokens.begins_line(1)
        ):
            tokens.take()  # Gurobi's level of laziness
        return section

    def _objective(self) -> None:
        tokens, draft = self.tokens, self.draft
        if tokens.peek().lower() not in SENSE_WORDS:
            raise tokens.expected("Minimize or Maximize")
        first = tokens.line
        if _SEVERAL_OBJECTIVES.fullmatch(self.source.lines[first - 1]):
            raise self.source.error(SEVERAL_OBJECTIVES, first)
        self.indents = not self._indented() and self._indented(1)
        draft.sense = SENSE_WORDS[tokens.take().lower()]
        tokens.accept(":")
        name = tokens.label()
        expression = tokens.expression(self._at_section)
        draft.objective = Row(name, expression.terms)
        draft.constant, draft.products = expression.constant, expression.products
        for line in range(first, tokens.line):
            if comment := _GLPK_CONSTANT.match(self.source.lines[line - 1]):
                draft.constant += self.source.number(comment[1], line)

    def _row(self) -> None:
        tokens, line = self.tokens, self.tokens.line
        row = Row(tokens.label())
        if row.name in self.row_names:
            self.draft.shared_names.add(row.name)
        if row.name:
            self.row_names.add(row.name)
        if tokens.peek(1) == "=" and tokens.peek(3) == "->":
            column = self._column(tokens.name())
            tokens.take()
            if (value := tokens.limit()) not in (0, 1):
                raise self.source.error("an indicator is compared with 0 or 1", line)
            tokens.take()
            self.draft.indicators.append(Indicator(row, column, int(value), line))
        limits = self._limit_before()
        expression = tokens.expression(lambda: False, in_row=True)
        row.products = expression.products
        limits = self._with_limit_after(limits)
        if not tokens.begins_line() and tokens.peek(1) != ":":
            raise tokens.expected("the row to end after one number on the right")
        row.terms = expression.terms
        for side, value in limits.items():
            setattr(row, side, value - expression.constant)
        self.draft.check_range(row, line)
        self.draft.rows.append(row)

    def _cut(self) -> None:
        """A user cut removes no integer point."""
        self._row()
        self.draft.rows.pop()

    def _limit_before(self) -> dict[str, float]:
        if not self.tokens.at_limit():
            return {}
        value = self.tokens.limit()
        return dict.fromkeys(_SIDES[_REVERSED[self.tokens.comparison()]], value)

    def _with_limit_after(self, before: dict[str, float]) -> dict[str, float]:
        if before and self.tokens.peek() not in COMPARISONS:
            return before
        line, sides = self.tokens.line, _SIDES[self.tokens.comparison()]
        if before.keys() & sides:
            raise self.source.error("the two comparisons of a range must point the same way", line)
        return before | dict.fromkeys(sides, self.tokens.limit())

    def _bound(self) -> None:
        tokens, line = self.tokens, self.tokens.line
        limits = self._limit_before()
        column = self._declared()
        if not limits and tokens.accept("free"):
            limits = {"lower": -math.inf}  # CBC writes `x <= 3` and then `x Free`, and means both
        else:
            limits = self._with_limit_after(limits)
        for side, value in limits.items():
            if (column.name, side) in self.bound_lines and getattr(column, side) != value:
                if tokens.is_from_gurobi:
                    raise tokens.namesakes(column.name, line)
                self.source.doubt(
                    "replaced bound", f"this replaces the {side} bound of '{column.name}'", line
                )
            self.bound_lines[column.name, side] = line
            setattr(column, side, value)
        self.draft.check_range(column, line)

    def _integer(self) -> None:
        self._declared().integer = True

    def _old_integer(self) -> None:
        self.old_integers.append((self.tokens.line, column := self._declared()))
        column.integer = True

    def _binary(self) -> None:
        self.binaries.append(self._declared())

    def _semicontinuous(self) -> None:
        self._declared().semicontinuous = True

    def _general(self) -> None:
        """`name: r = MAX ( x , y , 2.5 )`, or `name: y = PWL ( x ) : (0, 0) (1, 2)`"""
        line, text = self._line_of_points()
        parts = _GENERAL.fullmatch(text)
        if not parts:
            raise self.source.error("expected a general constraint such as `r = MAX ( x , y )`", line)
        name, result, function, inside, points = parts[1], parts[2], parts[3].upper(), parts[4], parts[5]
        if function not in FUNCTIONS:
            raise unsupported_function(self.source, function, line)
        if name in self.row_names:
            self.draft.shared_names.add(name)
        words = [word.strip() for word in _ARGUMENT.findall(inside)]
        arguments = [
            Affine({}, self.source.number(word, line))
            if word[0] in "+-.0123456789"
            else Affine.of(self._column(word))
            for word in words
            if word
        ]
        name = name or f"GC{len(self.draft.generals)}"
        self.row_names.add(name)
        self.draft.generals.append(
            General(name, function, self._column(result), arguments, line, self._points(points or "", line))
        )
        if (function == "PWL") != (points is not None):
            raise self.source.error("points follow a colon after PWL, and after no other function", line)

    def _piecewise_cost(self) -> None:
        """`x: (0, 0) (1, 2)`"""
        line, text = self._line_of_points()
        name, _, points = text.partition(":")
        if name.strip() not in self.draft.position:
            raise self.source.error("expected a variable of the model, a colon and points", line)
        argument = Affine.of(self._column(name.strip()))
        self.draft.generals.append(General("", "PWL", None, [argument], line, self._points(points, line)))

    def _line_of_points(self) -> tuple[int, str]:
        """With the lines that continue it. Parentheses belong to names elsewhere, so this is read as text."""
        tokens, first, text = self.tokens, self.tokens.line, ""
        while not text or (not self._at_section() and _continues(text, tokens.peek())):
            line = tokens.line
            text += " " + self.source.lines[line - 1].partition("\\")[0]
            while tokens.peek() != END and tokens.line == line:
                tokens.take()
        return first, text.strip()

    def _points(self, text: str, line: int) -> list[tuple[float, float]]:
        if _POINT.sub("", text).strip():
            raise self.source.error("expected points such as (0, 0) (1, 2)", line)
        return [
            (self.source.coefficient(x, line), self.source.coefficient(y, line))
            for x, y in _POINT.findall(text)
        ]

    def _set(self) -> None:
        """`name: S1:: x:1 y:2`"""
        tokens, line = self.tokens, self.tokens.line
        sos = Sos(tokens.label() or "sos", {}, line)
        sos.type = 2 if tokens.accept("s2") else 1
        if not ((sos.type == 2 or tokens.accept("s1")) and tokens.accept("::")):
            raise tokens.expected("S1:: or S2::")
        while tokens.peek() and tokens.peek(1) == ":" and tokens.peek(3) != "::":
            line, column = tokens.line, self.draft.position[self._declared().name]
            tokens.take()
            self.draft.add_member(sos, column, tokens.limit(), line)
        self.draft.sets.append(sos)

    def _declared(self) -> Column:
        """The variable named here. One that no row has used is legal, but may be a mistake."""
        tokens, name = self.tokens, self.tokens.peek()
        if tokens.at_name() and name not in self.draft.position:
            if tokens.begins_line() and tokens.begins_line(1) and not self._indented():
                raise self.source.error(f"unknown section or variable '{name}'", tokens.line)
            self.source.doubt(
                "unused", f"'{name}' is in no row and not in the objective; a mistake?", tokens.line
            )
        return self.draft.columns[self._column(tokens.name())]

    def _column(self, name: str) -> int:
        if name.startswith(_HAS_PIECEWISE_COST) and name.endswith(")"):
            name = name[len(_HAS_PIECEWISE_COST) : -1]
        column = self.draft.position.get(name)
        if column is not None:
            return column
        if not name.isascii():
            self.accented_lines[name] = self.tokens.last_line
        return self.draft.add_column(Column(name))

    def _finish(self) -> None:
        draft = self.draft
        for column in self.binaries:
            column.lower, column.upper, column.integer = max(column.lower, 0.0), min(column.upper, 1.0), True
        for column in draft.columns:
            if column.upper < 0 and (column.name, "lower") not in self.bound_lines:
                message = f"'{column.name}' keeps its lower bound 0, so this bound makes the model infeasible"
                self.source.doubt("negative bound", message, self.bound_lines[column.name, "upper"])
        for line, column in self.old_integers:
            if (column.name, "upper") not in self.bound_lines:
                message = f"'{column.name}' has no upper bound here, but CPLEX gives it 1; use Generals"
                self.source.doubt("integers", message, line)
        doubt_names(self.source, self.accented_lines, draft.position)
        names = NamePool(self.row_names)
        taken: set[str] = set()
        for number, row in enumerate(draft.rows, 1):
            if not row.name or row.name in taken:
                row.name = names.fresh(row.name or f"c{number}")
            taken.add(row.name)
        for general in draft.generals:
            if general.name and general.name in taken:
                general.name = names.fresh(general.name)
            taken.add(general.name)
        named = next(filter(None, map(_NAME_COMMENT.match, self.source.lines)), None)
        draft.name = named[1].strip() if named else ""
