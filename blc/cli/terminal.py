"""Results go to standard output; messages and the status line go to standard error."""

import contextlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import TextIO

from blc.errors import BlcError, BlcWarning

_DEFAULT_COLUMNS = 80
_BAR_WIDTH = 30


class _StatusLine:
    """One line of a terminal that is rewritten in place. It needs no escape codes."""

    def __init__(self) -> None:
        self._width = 0

    def show(self, text: str) -> None:
        # A line that wraps cannot be rewritten.
        text = text[: _columns() - 1]
        _write_error(f"\r{text.ljust(self._width)}")
        self._width = len(text)

    def clear(self) -> None:
        if self._width:
            _write_error(f"\r{' ' * self._width}\r")
            self._width = 0


status_line = _StatusLine()


def is_interactive() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def progress_bar(things: str) -> Callable[[int, int], None] | None:
    """What shows how many things are done, and of how many; None where there is no terminal."""

    def show(done: int, total: int) -> None:
        status_line.show(f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] {done} of {total} {things}")

    return show if is_interactive() else None


def say(message: str) -> None:
    """A message for the user, on standard error."""
    status_line.clear()
    _write_error(f"{message}\n")


def emit(text: str) -> None:
    """A command's result, on standard output."""
    with _output_errors():
        print(text.removesuffix("\n"), flush=True)


def flush() -> None:
    with _output_errors():
        print(end="", flush=True)


@contextlib.contextmanager
def messages_shown() -> Iterator[None]:
    """Show the library's notices and warnings as plain lines, in whatever encoding the streams have."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, handler = logging.getLogger("blc"), _NoticeHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", BlcWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def _output_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise BlcError(f"cannot write to standard output: {error.strerror or error}") from None


def _write_error(text: str) -> None:
    # A message that nobody can receive must not cost the user a solve.
    if sys.stderr is not None:
        try:
            print(text, end="", file=sys.stderr, flush=True)
        except OSError:
            _abandon(sys.stderr)


def _abandon(stream: TextIO) -> None:
    """Point a broken stream at the null device, or Python's flush at exit would fail on it again."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as null:
        os.dup2(null.fileno(), stream.fileno())


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or _DEFAULT_COLUMNS
    except OSError:
        return _DEFAULT_COLUMNS
