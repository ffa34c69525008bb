"""What a solution file lists, and the pieces from which every reader builds that."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import NamedTuple

from blc.errors import BlcWarning, InputError
from blc.files.nesting import too_deep_line, too_deep_message
from blc.files.typography import legible, plain_number


@dataclass(frozen=True)
class Listing:
    format: str
    values: dict[str, float]
    """By the names that stand in the file."""
    objective: float | None = None
    omits_zeros: bool = False
    digits: int | None = None
    """How many significant digits the format prints, if so few that it matters."""
    may_add: bool = True
    """Whether the file may be that of a reformulation, which has variables of its own."""


class Entry(NamedTuple):
    name: str
    value: object
    line: int | None = None


@dataclass(frozen=True)
class Document:
    """A solution's text. Lines count from 1."""

    file: str
    text: str = ""

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """Those that are not blank, stripped, each after its number."""
        lines = map(str.strip, legible(self.text).split("\n"))
        return [(at, line) for at, line in enumerate(lines, 1) if line]

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, self.file, line, text=self.text.split("\n")[line - 1] if line else "")

    def no_solution(self, status: object, line: int | None = None) -> InputError:
        return self.error(f"there is no point to check: the status is {str(status)!r}", line)

    def cut_short(self, missing: str) -> InputError:
        return self.error(f"this file is cut short: {missing} is missing", self.lines[-1][0])

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.file}: {message}", BlcWarning, stacklevel=2)

    def expect_final_newline(self) -> None:
        """For formats with no end mark, the only sign of a cut in the text itself."""
        if not self.text.endswith("\n"):
            self.warn("the last line has no end, so the file may be cut short")

    def check_nesting(self, text: str, *, xml: bool = False) -> None:
        if line := too_deep_line(text, xml=xml):
            raise self.error(too_deep_message(), line)

    def find(self, start: str) -> int:
        """The place in `lines` of the first that begins so."""
        for place, (_, line) in enumerate(self.lines):
            if line.startswith(start):
                return place
        raise self.cut_short(f"the line {start!r}")

    def number(self, value: object, what: str, line: int | None = None) -> float:
        plain = plain_number(value).replace("_", "?") if isinstance(value, str) else value  # 1_0 is not ten
        try:
            result = float(plain) if isinstance(plain, str | Real) else math.nan
        except (ValueError, OverflowError):
            result = math.nan
        if not math.isfinite(result):
            raise self.error(f"{what} must be a finite number, not {value!r:.40}", line)
        return result

    def objective(self, value: object, line: int | None = None) -> float | None:
        return None if value is None else self.number(value, "the objective", line)

    def values(self, entries: Iterable[Entry]) -> dict[str, float]:
        values: dict[str, float] = {}
        for name, value, line in entries:
            if name in values:
                raise self.error(f"{name} is listed twice", line)
            values[name] = self.number(value, f"the value of {name}", line)
        return values

    def entry(self, at: int, line: str, most_words: int = 2) -> Entry:
        """From a line that begins with a name and its value."""
        words = line.split()
        if not 2 <= len(words) <= most_words:
            raise self.error("expected a name and its value", at)
        return Entry(words[0], words[1], at)

    def members(self, data: object, what: str) -> list[Entry]:
        if not isinstance(data, Mapping):
            raise self.error(f"{what} must map names to numbers")
        return [Entry(str(name), value) for name, value in data.items()]
