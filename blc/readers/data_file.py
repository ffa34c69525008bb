"""What the readers share: a file's text, and its faults."""

import io
import os
import re
from collections.abc import Collection, Sequence
from typing import Any

from blc.errors import InputError, OptionError
from blc.files import PathLike, name_of, peek_text, read_bytes
from blc.words import suggestion_or_all

Data = dict[str, Any]


class DataFile:
    def __init__(self, path: PathLike, ignore: Collection[str] = (), parts: Sequence[str] = ()) -> None:
        """`parts` are what may be ignored."""
        if not isinstance(path, str | os.PathLike):
            raise OptionError(f"expected the path of a file, not a {type(path).__name__}")
        self.path = path
        self.ignore = [ignore] if isinstance(ignore, str) else list(ignore)
        if unknown := [part for part in self.ignore if part not in parts]:
            raise OptionError(
                f"there is no part {unknown[0]!r} to ignore{suggestion_or_all(unknown[0], parts)}"
            )

    def text(self) -> str:
        return peek_text(self.path)

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(message, name_of(self.path), line)

    def refuse(self, part: str, fact: str, line: int | None = None) -> None:
        if part not in self.ignore:
            message = f"{fact}, which the samples cannot model; to leave that out, pass ignore=[{part!r}]"
            raise self.error(message, line)

    def number(self, word: str, line: int | None = None) -> float:
        if not re.fullmatch(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf)", word.strip(), re.IGNORECASE):
            raise self.error(f"expected a number, found '{word.strip():.40}'", line)
        return float(word)

    def label(self, number: float, noun: str, line: int | None = None) -> int:
        if not number.is_integer():
            raise self.error(f"{noun} is numbered {number:g}, which is no whole number", line)
        return int(number)

    def matlab_structs(self) -> list[Data]:
        """Those of a `.mat` file."""
        from scipy.io import loadmat

        contents: Any = io.BytesIO(read_bytes(self.path))
        try:
            found = loadmat(contents, simplify_cells=True)
        except Exception as error:  # a damaged file raises errors of every kind
            raise self.error(f"this is no MATLAB file of version 7 or earlier: {error}") from None
        return [value for value in found.values() if isinstance(value, dict)]


def table(headings: str, rows: list[Any]) -> list[Data]:
    return [dict(zip(headings.split(), row, strict=True)) for row in rows]
