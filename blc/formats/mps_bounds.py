"""The meaning of the BOUNDS section of an MPS file."""

import math
from collections import defaultdict

from blc.formats.draft import Column, Draft
from blc.formats.mps_lines import keeps_lower_bounds

# The sides that each type sets, and to what; None stands for the line's own value.
_SIDES: dict[str, dict[str, float | None]] = {
    "LO": {"lower": None},
    "LI": {"lower": None},
    "UP": {"upper": None},
    "UI": {"upper": None},
    "SC": {"upper": None},
    "SI": {"upper": None},
    "FX": {"lower": None, "upper": None},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "BV": {"lower": 0.0, "upper": 1.0},
}
_INTEGER_TYPES = ("LI", "UI", "BV", "SI")


class Bounds:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._source = draft.source
        self._types: defaultdict[str, dict[str, int]] = defaultdict(dict)  # the line of each column's types

    def split(self, fields: list[str], line: int) -> tuple[str, str, str, str]:
        """The type, the set's name, the column's name and the value; what the line omits is empty."""
        kind, rest = fields[0].upper(), fields[1:]
        if kind not in _SIDES:
            raise self._source.error(f"unknown bound type '{fields[0]}'; expected {', '.join(_SIDES)}", line)
        known = self._draft.position
        needs_value = None in _SIDES[kind].values()
        ends_in_value = len(rest) == 3 or (len(rest) == 2 and rest[0] in known and rest[1] not in known)
        if not needs_value and not ends_in_value:
            rest = [*rest, ""]
        if len(rest) == 2 and (rest[0] in known or rest[1] not in known):
            rest = ["", *rest]
        if len(rest) != 3:
            raise self._source.error("expected a bound type, a set's name, a column and a value", line)
        return kind, rest[0], rest[1], rest[2]

    def apply(self, kind: str, column: Column, token: str, line: int) -> None:
        value = self._source.limit(token, line) if token else 0.0
        if kind in self._types[column.name]:
            raise self._source.error(f"'{column.name}' has a second {kind} bound", line)
        is_fixed_binary = kind == "BV" and "FX" in self._types[column.name] and column.lower in (0, 1)
        for side, implied in () if is_fixed_binary else _SIDES[kind].items():
            bound = value if implied is None else implied
            if self._line_of(column, side) and getattr(column, side) != bound:
                message = f"this replaces the {side} bound of '{column.name}'; some solvers keep the first"
                self._source.doubt("replaced bound", message, line)
            setattr(column, side, bound)
        column.integer |= kind in _INTEGER_TYPES
        column.semicontinuous |= kind in ("SC", "SI")
        self._types[column.name][kind] = line
        self._draft.check_range(column, line)

    def apply_defaults(self) -> None:
        keeps_zero = keeps_lower_bounds(self._source)
        for column in self._draft.columns:
            if column.integer and column.name not in self._types:
                column.upper = 1.0
            if column.upper < 0 and not (keeps_zero or self._line_of(column, "lower")):
                column.lower = -math.inf
                message = (
                    f"'{column.name}' has a negative upper bound and no lower bound, which is read as minus "
                    "infinity; some solvers keep 0, so add an MI or LO bound"
                )
                self._source.doubt("negative bound", message, self._line_of(column, "upper"))

    def _line_of(self, column: Column, side: str) -> int:
        """The line that gave this bound, or 0."""
        return max((at for kind, at in self._types[column.name].items() if side in _SIDES[kind]), default=0)
