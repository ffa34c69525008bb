"""The lines of a file being read: its numbers, and messages that point into it."""

import math
import os
import re
import warnings
from dataclasses import dataclass, field

from blc.errors import BlcWarning, InputError
from blc.files import PathLike, read_text
from blc.model import Sense
from blc.model.program import INFINITE_FROM

"""A bound or a right-hand side of this size or more is infinite, as it is for HiGHS, SCIP and CPLEX."""

INFINITY_WORDS = frozenset({"inf", "infinity"})
SENSE_WORDS = {
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), Sense.MINIMIZE),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), Sense.MAXIMIZE),
}

_FORTRAN_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)d[+-]?[0-9]+", re.IGNORECASE)
_SIGNED_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


@dataclass
class Source:
    """Lines count from 1."""

    file: str
    lines: list[str]
    _doubts: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def read(path: PathLike) -> "Source":
        # DOS programs end a file with Ctrl-Z.
        return Source(os.fspath(path), read_text(path).rstrip("\x1a \t\n").split("\n"))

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
            value = float(token.lower().replace("d", "e")) if _FORTRAN_NUMBER.fullmatch(token) else math.nan
        if math.isfinite(value) and "_" not in token:  # Python alone reads 1_0 as ten
            return value
        hint = "; write decimals with a point" if "," in token else ""
        raise self.error(f"expected a finite number, found '{token}'{hint}", line)

    def limit(self, token: str, line: int) -> float:
        """A bound or a right-hand side, which may be infinite."""
        value = (
            float(token)
            if token.isascii() and _SIGNED_INFINITY.fullmatch(token)
            else self.number(token, line)
        )
        return value if abs(value) < INFINITE_FROM else math.copysign(math.inf, value)
