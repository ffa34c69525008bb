"""Every error that blc raises on purpose. The command line prints these and exits with status 2."""

import sys
import warnings

_SHOWN_WIDTH = 120


class BlcError(Exception):
    """Bad input or usage; the message says where and why."""


class BlcWarning(UserWarning):
    """Something the user should know, though the work went on."""


def warn_caller(message: str) -> None:
    """A warning that names the line of the user's program from which blc was called."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and str(frame.f_globals.get("__name__")).startswith("blc."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, BlcWarning, stacklevel=level)


class InputError(BlcError):
    """A fault in a file or a text. Lines and columns count from 1."""

    def __init__(
        self, message: str, file: str, line: int | None = None, column: int | None = None, text: str = ""
    ) -> None:
        super().__init__(message, file, line, column, text)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.text = text

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        lines = [f"{place}: {self.message}"]
        if self.text.strip():
            offset = (self.column or 1) - 1
            start = max(0, offset - _SHOWN_WIDTH // 2) if len(self.text) > _SHOWN_WIDTH else 0
            shown = self.text[start : start + _SHOWN_WIDTH]
            lines.append("  " + "".join(c if c.isprintable() else " " for c in shown).rstrip())
            if self.column is not None:
                lines.append("  " + " " * (offset - start) + "^")
        return "\n".join(lines)


class ModelError(BlcError):
    """The parts of a model do not fit together."""


class OptionError(BlcError):
    """An option has a value that it cannot take."""


class UnsupportedError(BlcError):
    """A method, a pass or a format does not apply to this model. The message says what does."""
