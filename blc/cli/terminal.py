"""Results go to standard output; messages and the status line go to standard error."""

import contextlib
import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TextIO

from blc.cli import colour
from blc.errors import BlcError, BlcWarning
from blc.words import visible

_DEFAULT_COLUMNS = 80
_BAR_WIDTH = 30
_quiet = threading.Event()  # the search's threads must see it too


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


@contextlib.contextmanager
def quiet(wanted: bool) -> Iterator[None]:
    """Inside, if it is wanted, only results and errors are printed."""
    if wanted:
        _quiet.set()
    try:
        yield
    finally:
        _quiet.clear()


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def is_interactive() -> bool:
    """Whether someone watches. With either stream sent elsewhere, progress would only be in the way."""
    return not _quiet.is_set() and is_terminal(sys.stderr) and is_terminal(sys.stdout)


def progress_bar(things: str) -> Callable[[int, int], None] | None:
    """What shows how many things are done, and of how many; None where there is no terminal."""

    def show(done: int, total: int) -> None:
        status_line.show(f"[{'#' * (_BAR_WIDTH * done // total):-<{_BAR_WIDTH}}] {done} of {total} {things}")

    return show if is_interactive() else None


def say(message: str, scheme: colour.Scheme = ()) -> None:
    """A message that the user must get, on standard error."""
    status_line.clear()
    _write_error(f"{_shown(message, scheme, sys.stderr)}\n")


def warn(message: object) -> None:
    if not _quiet.is_set():
        say(f"warning: {message}", colour.WARNING)


def notice(message: str) -> None:
    """A remark for someone who watches."""
    if is_interactive():
        say(message)


def emit(text: str, scheme: colour.Scheme = ()) -> None:
    """A command's result, on standard output."""
    _write_output(_shown(text, scheme, sys.stdout))


def emit_report(text: str) -> None:
    """A result for people to read."""
    emit(text, colour.REPORT)


def emit_file(text: str) -> None:
    """What could have been saved. A pipe gets it as a file would: unchanged, and in UTF-8."""
    if is_terminal(sys.stdout):
        emit(text)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    _write_output(text)


def confirm(text: str) -> None:
    """Say on standard output what has been written."""
    if not _quiet.is_set():
        emit(text)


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
            warnings.showwarning = lambda message, *_, **__: warn(message)
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            warn(record.getMessage())
        elif not _quiet.is_set():  # it says why blc is slow, which the reader of a log needs too
            say(record.getMessage())


def _shown(text: str, scheme: colour.Scheme, stream: TextIO | None) -> str:
    """Names come from files, so the only escape codes to pass are blc's own."""
    return colour.painted(visible(text), scheme if colour.wanted(stream) else ())


def _write_output(text: str) -> None:
    with _output_errors():
        print(text.removesuffix("\n"), flush=True)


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
