"""Reads MPS files, free and fixed."""

import math
from collections.abc import Callable, Iterator

from blc.errors import InputError
from blc.files.typography import DOUBLE_QUOTES, SINGLE_QUOTES
from blc.formats.draft import Column, Draft, General, Indicator, Row, Sos
from blc.formats.general_constraints import FUNCTIONS, unsupported_function
from blc.formats.mps_bounds import Bounds
from blc.formats.mps_lines import Section, is_from_scip, pulp_maximises, sections
from blc.formats.source import SENSE_WORDS, SEVERAL_OBJECTIVES, Source
from blc.model import Affine, Sense

_MARKERS = {"INTORG": True, "INTEND": False}
_REPEATED = ("LAZYCONS", "QCMATRIX", "QSECTION")  # one for each level or row
_QUOTES = f"'\"{SINGLE_QUOTES}{DOUBLE_QUOTES}"


def read_mps(source: Source) -> Draft:
    """The free form is tried first: it also reads every fixed file whose names hold no spaces."""
    errors = []
    for fixed in (False, True):
        try:
            return _Reader(Source(source.file, source.lines)).read(fixed)
        except InputError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.line or 0)  # the form that got further is the file's


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft(source)
        self.bounds = Bounds(self.draft)
        self.is_from_scip = is_from_scip(source)
        self.seen: dict[str, int] = {}
        self.rows: dict[str, Row] = {}
        self.kinds: dict[str, str] = {}
        self.first_sets: dict[str, str] = {}
        self.values: dict[str, dict[str, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}

    def read(self, fixed: bool) -> Draft:
        readers: dict[str, Callable[[Section], None]] = {
            "NAME": self._name, "OBJSENSE": self._sense, "OBJNAME": self._objective_name, "ROWS": self._rows,
            "LAZYCONS": self._rows, "COLUMNS": self._columns, "RHS": self._values, "RANGES": self._values,
            "BOUNDS": self._bounds, "SOS": self._sets, "QUADOBJ": self._products, "QMATRIX": self._products,
            "QSECTION": self._products, "INDICATORS": self._indicators, "USERCUTS": self._rows,
            "QCMATRIX": self._row_products, "GENCONS": self._generals, "PWLOBJ": self._piecewise_costs,
        }  # fmt: skip
        for section in sections(self.source, fixed):
            if section.name in self.seen and section.name not in _REPEATED:
                raise self.source.error(f"a second {section.name} section", section.line)
            self.seen[section.name] = section.line
            readers[section.name](section)
        for required in ("ROWS", "COLUMNS"):
            if required not in self.seen:
                raise self.source.error(f"the file has no {required} section")
        if pulp_maximises(self.source) and "OBJSENSE" not in self.seen:
            self.draft.sense = Sense.MAXIMIZE
        self.draft.set_names = self.first_sets
        self.bounds.apply_defaults()
        self._finish_rows()
        return self.draft

    def _name(self, section: Section) -> None:
        if section.cards:
            raise self.source.error("expected a section such as ROWS", section.cards[0][0])
        self.draft.name = section.argument

    def _only_value(self, section: Section) -> tuple[str, int]:
        """The value that stands on the section's own line or on the next."""
        values = [(section.argument, section.line)] if section.argument else []
        values += [(" ".join(fields), line) for line, fields in section.cards]
        if len(values) != 1:
            raise self.source.error(
                f"{section.name} takes one value", values[1][1] if values else section.line
            )
        return values[0]

    def _sense(self, section: Section) -> None:
        word, line = self._only_value(section)
        if word.lower() not in SENSE_WORDS:
            raise self.source.error(f"expected MIN or MAX, found '{word}'", line)
        self.draft.sense = SENSE_WORDS[word.lower()]

    def _objective_name(self, section: Section) -> None:
        self.draft.objective = Row(self._only_value(section)[0])

    def _rows(self, section: Section) -> None:
        for line, fields in section.cards:
            if len(fields) == 6 and fields[0].upper() == "N" and not fields[2].startswith("$"):
                raise self.source.error(SEVERAL_OBJECTIVES, line)
            if len(fields) < 2 or (len(fields) > 2 and not fields[2].startswith("$")):
                raise self.source.error("expected a row's type and its name", line)
            kind, name = fields[0].upper(), fields[1]
            if kind not in ("N", "L", "G", "E"):
                raise self.source.error(f"unknown row type '{fields[0]}'; expected N, L, G or E", line)
            if name in self.rows:
                raise self.source.error(f"a second row is named '{name}'", line)
            self.rows[name], self.kinds[name] = Row(name), kind
            if section.name == "USERCUTS":  # they remove no integer point
                self.draft.dropped_rows.add(name)

    def _columns(self, section: Section) -> None:
        draft, rows, number = self.draft, self.rows, self.source.coefficient
        integer, name, column = False, None, -1
        for line, fields in section.cards:
            if len(fields) != 3 or fields[1] not in rows or fields[2][0] == "'":
                if (
                    len(fields) > 2
                    and fields[-2].strip(_QUOTES).upper() == "MARKER"
                    and fields[-2] not in rows
                ):
                    integer, name = self._marker(fields[-1], integer, line), None
                    continue
                fields = self._without_comment(fields)
                if len(fields) not in (3, 5):
                    raise self.source.error(
                        "expected a column, then one or two rows, each with a value", line
                    )
            if fields[0] != name:
                name = fields[0]
                if name in draft.position:
                    raise self.source.error(
                        f"column '{name}' came before; its lines must stand together", line
                    )
                column = draft.add_column(Column(name, integer=integer))
            for at in range(1, len(fields), 2):
                terms = self._row(fields[at], line).terms
                value = number(fields[at + 1], line)
                if column in terms:
                    value = self._repeated(terms[column], value, f"'{name}' in row '{fields[at]}'", line)
                terms[column] = value
        if integer:
            self.source.doubt(
                "marker", "no INTEND marker: all columns after INTORG are integer", section.line
            )

    def _repeated(self, earlier: float, value: float, entry: str, line: int) -> float:
        """SCIP repeats entries and means their sum. Other solvers keep one of them, or refuse."""
        if earlier and value and not self.is_from_scip:
            raise self.source.error(f"a second entry for {entry}; solvers differ on it, so write one", line)
        return self.source.coefficient(repr(earlier + value), line)

    def _marker(self, word: str, integer: bool, line: int) -> bool:
        if _MARKERS.get(word.strip(_QUOTES).upper(), integer) == integer:
            raise self.source.error(f"expected the marker '{'INTEND' if integer else 'INTORG'}'", line)
        return not integer

    def _values(self, section: Section) -> None:
        values = self.values[section.name]
        for line, card in section.cards:
            fields = self._without_comment(card)
            if not 2 <= len(fields) <= 5:
                raise self.source.error(
                    "expected a set's name, then one or two rows, each with a value", line
                )
            named = len(fields) % 2
            for name, token in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
                self._row(name, line)
                value = self.source.limit(token, line)
                if self._in_first_set(section, fields[0] if named else "", line):
                    if name in values:
                        raise self.source.error(f"a second {section.name} entry for row '{name}'", line)
                    values[name] = value, line

    def _bounds(self, section: Section) -> None:
        for line, fields in section.cards:
            kind, set_name, name, token = self.bounds.split(self._without_comment(fields), line)
            column = self.draft.columns[self._column(name, line)]
            if self._in_first_set(section, set_name, line):
                self.bounds.apply(kind, column, token, line)

    def _in_first_set(self, section: Section, name: str, line: int) -> bool:
        if not name or self.first_sets.setdefault(section.name, name) == name:
            return True
        message = (
            f"only the first {section.name} set, '{self.first_sets[section.name]}', is used, not '{name}'"
        )
        self.source.doubt(section.name, message, line)
        return False

    def _sets(self, section: Section) -> None:
        sets = self.draft.sets
        for line, fields in section.cards:
            if self._opens_set(fields, line):
                names = fields[2:] if fields[1:2] == ["SOS"] else fields[1:]
                sets.append(Sos(names[0] if names else "sos", {}, line, int(fields[0][1])))
                continue
            if len(fields) == 1 and fields[0] not in self.draft.position:
                fields = fields[0].rsplit(":", 1)
            if sets and len(fields) == 3 and fields[0] == sets[-1].name:
                fields = fields[1:]
            if not sets or len(fields) > 2:
                raise self.source.error("expected S1 and a set's name, or a column and its weight", line)
            weight = self.source.number(fields[1], line) if len(fields) == 2 else 0.0
            self.draft.add_member(sets[-1], self._column(fields[0], line), weight, line)

    def _opens_set(self, fields: list[str], line: int) -> bool:
        # A column or a set may itself be named S1; a member's line is indented further than a set's.
        deep = self.source.lines[line - 1].startswith("   ")
        member = fields[0] in self.draft.position or (len(fields) == 3 and fields[1] in self.draft.position)
        return fields[0].upper() in ("S1", "S2") and not (deep and member and self.draft.sets)

    def _products(self, section: Section) -> None:
        """The objective holds x'Qx / 2. QMATRIX lists all of Q; the others list one triangle."""
        if section.argument and self.kinds.get(section.argument) != "N":
            raise self.source.error(
                "solvers differ on the factor of QSECTION in a row; write QCMATRIX", section.line
            )
        if self.draft.products or section.argument not in ("", self._objective_row()):
            raise self.source.error("a second quadratic objective", section.line)
        whole = section.name == "QMATRIX"
        entries: dict[tuple[int, int], tuple[float, int]] = {}
        for first, second, value, line in self._quadratic_entries(section):
            if (first, second) in entries or (not whole and (second, first) in entries):
                raise self.source.error(f"a second {section.name} entry for these two columns", line)
            entries[first, second] = value, line
        for (first, second), (value, line) in entries.items():
            if whole and entries.get((second, first), (0.0,))[0] != value:
                raise self.source.error("QMATRIX must be symmetric; QUADOBJ takes one triangle", line)
            self.draft.products.append((first, second, value / 2 if whole or first == second else value))

    def _row_products(self, section: Section) -> None:
        """The row holds x'Qx, and the section lists all of Q."""
        row = self._row(section.argument, section.line)
        if self.kinds[row.name] == "N" or row.products:
            raise self.source.error(f"'{row.name}' is an N row or has products already", section.line)
        row.products = [entry[:3] for entry in self._quadratic_entries(section)]

    def _generals(self, section: Section) -> None:
        """A line with the function and the name, then the result, then the arguments or the points."""
        general = None
        for line, fields in section.cards:
            is_open = general is not None and general.result is None
            if not is_open and self._opens_general(fields, line):
                if fields[0].upper() not in FUNCTIONS:
                    raise unsupported_function(self.source, fields[0], line)
                name = fields[1] if len(fields) > 1 else f"GC{len(self.draft.generals)}"
                self.draft.generals.append(general := General(name, fields[0].upper(), None, [], line))
            elif general is None or len(fields) != 1 + (general.function == "PWL"):
                raise self.source.error(
                    "expected a function and a name, a column, a number, or a point of PWL", line
                )
            elif is_open:
                *inputs, general.result = (self._column(name, line) for name in fields)
                general.arguments += map(Affine.of, inputs)
            elif general.function == "PWL":
                general.points.append(self._point(fields, line))
            elif fields[0] in self.draft.position or fields[0][0] not in "+-.0123456789":
                general.arguments.append(Affine.of(self._column(fields[0], line)))
            else:
                general.arguments.append(Affine({}, self.source.number(fields[0], line)))

    def _opens_general(self, fields: list[str], line: int) -> bool:
        is_deep = self.source.lines[line - 1].startswith("   ")
        return fields[0][0].isalpha() and (
            len(fields) > 1 or not (is_deep or fields[0] in self.draft.position)
        )

    def _piecewise_costs(self, section: Section) -> None:
        costs: dict[int, General] = {}
        for line, fields in section.cards:
            if len(fields) != 3:
                raise self.source.error("expected a column and the two numbers of a point", line)
            column = self._column(fields[0], line)
            cost = costs.setdefault(column, General("", "PWL", None, [Affine.of(column)], line))
            cost.points.append(self._point(fields[1:], line))
        self.draft.generals += costs.values()

    def _point(self, fields: list[str], line: int) -> tuple[float, float]:
        return self.source.coefficient(fields[0], line), self.source.coefficient(fields[1], line)

    def _quadratic_entries(self, section: Section) -> Iterator[tuple[int, int, float, int]]:
        for line, fields in section.cards:
            if len(fields) not in (3, 5):
                raise self.source.error("expected two columns and a value", line)
            for name, token in zip(fields[1::2], fields[2::2], strict=True):
                yield (
                    self._column(fields[0], line),
                    self._column(name, line),
                    self.source.coefficient(token, line),
                    line,
                )

    def _indicators(self, section: Section) -> None:
        conditional = set()
        for line, fields in section.cards:
            if (
                len(fields) != 4
                or fields[0].upper() != "IF"
                or self.source.number(fields[3], line) not in (0, 1)
            ):
                raise self.source.error("expected IF, a row, a binary column, and 0 or 1", line)
            row, column = self._row(fields[1], line), self._column(fields[2], line)
            if self.kinds[row.name] == "N" or row.name in conditional:
                raise self.source.error(f"'{row.name}' is an N row or has an indicator already", line)
            conditional.add(row.name)
            self.draft.indicators.append(
                Indicator(row, column, int(self.source.number(fields[3], line)), line)
            )

    def _objective_row(self) -> str:
        name = self.draft.objective.name
        if name and self.kinds.get(name) != "N":
            raise self.source.error(f"OBJNAME names '{name}', which is not an N row", self.seen["OBJNAME"])
        return name or next((name for name, kind in self.kinds.items() if kind == "N"), "")

    def _finish_rows(self) -> None:
        draft, objective = self.draft, self._objective_row()
        for name, row in self.rows.items():
            side, side_line = self.values["RHS"].get(name, (0.0, 0))
            width, width_line = self.values["RANGES"].get(name, (None, 0))
            if name == objective:
                if width_line or math.isinf(side):
                    message = "the objective takes no range and no infinite constant"
                    raise self.source.error(message, width_line or side_line)
                draft.objective, draft.constant = row, 0.0 - side
            elif self.kinds[name] == "N" or name in draft.dropped_rows:
                draft.dropped_rows.add(name)
            else:
                row.lower, row.upper = _limits(self.kinds[name], side, width)
                draft.check_range(row, side_line)
                draft.rows.append(row)

    def _without_comment(self, fields: list[str]) -> list[str]:
        """From the third field on, one that begins with `$` and is not a name opens a comment."""
        for at in range(2, len(fields)):
            if fields[at][0] == "$" and fields[at] not in self.rows and fields[at] not in self.draft.position:
                return fields[:at]
        return fields

    def _row(self, name: str, line: int) -> Row:
        if name not in self.rows:
            raise self.source.error(f"no row named '{name}' is declared under ROWS", line)
        return self.rows[name]

    def _column(self, name: str, line: int) -> int:
        if name not in self.draft.position:
            raise self.source.error(f"no column named '{name}' is declared under COLUMNS", line)
        return self.draft.position[name]


def _limits(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        width = 0.0 if kind == "E" else math.inf
    downwards = kind == "L" or (kind == "E" and width < 0)
    if math.isinf(width):
        return (-math.inf, side) if downwards else (side, math.inf)
    return (side - abs(width), side) if downwards else (side, side + abs(width))
