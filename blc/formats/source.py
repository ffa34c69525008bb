"""The lines of a file being read: its numbers, and messages that point into it."""

import math
import re
import warnings
from dataclasses import dataclass, field

from blc.errors import BlcWarning, InputError
from blc.files import PathLike, name_of, read_text
from blc.files.comments import with_plain_line_ends
from blc.files.typography import legible, plain_number
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Sense
from blc.model.program import INFINITE_FROM

INFINITY_WORDS = frozenset({"inf", "infinity"})
SENSE_WORDS = {
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), Sense.MINIMIZE),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), Sense.MAXIMIZE),
}
SEVERAL_OBJECTIVES = "this file has several objectives; keep one, or write their weighted sum"

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([de][+-]?[0-9]+)?", re.IGNORECASE)
_SIGNED_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)


@dataclass
class Source:
    """Lines count from 1."""

    file: str
    lines: list[str]
    _doubts: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def read(path: PathLike, kind: str) -> "Source":
        text = legible(with_plain_line_ends(read_text(path, kind), kind))
        return Source(name_of(path), text.rstrip("\x1a \t\n").split("\n"))

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error at a line, or at the file's last."""
        line = line or len(self.lines)
        return InputError(message, self.file, line, text=self.lines[line - 1])

    def doubt(self, kind: str, message: str, line: int) -> None:
        """Keep the first warning of each kind until the file is known to be readable."""
        self._doubts.setdefault(kind, f"{self.file}:{line}: {message}")

    def warn(self) -> None:
        for message in self._doubts.values():
            warnings.warn(message, BlcWarning, stacklevel=2)

    def number(self, token: str, line: int) -> float:
        """A finite number."""
        try:
            value = float(token)
        except ValueError:
            value = _unusual_number(token)
        if math.isfinite(value) and "_" not in token:  # Python alone reads 1_0 as ten
            return value
        hint = "; write decimals with a point" if "," in token else ""
        raise self.error(f"expected a finite number, found '{token}'{hint}", line)

    def coefficient(self, token: str, line: int) -> float:
        """A number that multiplies a variable."""
        value = self.number(token, line)
        if -LARGEST_COEFFICIENT < value < LARGEST_COEFFICIENT:
            return value
        raise self.too_large(value, line)

    def too_large(self, coefficient: float, line: int) -> InputError:
        return self.error(
            f"the coefficient {coefficient:g} is too large: solvers take {LARGEST_COEFFICIENT:g} or more "
            "as infinite; change the units",
            line,
        )

    def limit(self, token: str, line: int) -> float:
        """A bound or a right-hand side, which is infinite from 1e20 on, as for HiGHS, SCIP and CPLEX."""
        plain = plain_number(token)
        value = float(plain) if _SIGNED_INFINITY.fullmatch(plain) else self.number(token, line)
        return value if abs(value) < INFINITE_FROM else math.copysign(math.inf, value)


def _unusual_number(token: str) -> float:
    """With a typeset minus sign, or with Fortran's D for E; NaN if it is no number."""
    plain = plain_number(token)
    return float(plain.lower().replace("d", "e")) if _NUMBER.fullmatch(plain) else math.nan
