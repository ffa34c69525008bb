"""A CSV file of finished work, which a benchmark or a sweep fills and resumes from."""

import contextlib
import csv
import io
import os
import time
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

from blc.errors import InputError, OptionError, UnsupportedError
from blc.files import PathLike, format_of, read_text, write_text
from blc.files.cells import csv_text, unguarded
from blc.model import Status

ERROR = "error"
UNSUPPORTED = "unsupported"

# The file is replaced whole, so a long one is not written anew for each record.
_SHORT_FILE = 500
_SECONDS_BETWEEN_SAVES = 2.0


class Keyed(Protocol):
    @property
    def key(self) -> Hashable: ...

    @property
    def status(self) -> str: ...


Record = TypeVar("Record", bound=Keyed)
Work = TypeVar("Work")


def complete(
    wanted: Mapping[Hashable, Work],
    earlier: Iterable[Record],
    back_end: Callable[[Sequence[Work]], Generator[Record, None, None]],
    save: Callable[[Iterable[Record]], None],
    progress: Callable[[int, int], None],
) -> list[Record]:
    """A record for each key. Only work that has no earlier record, or that ended in an error, is done."""
    records = {record.key: record for record in earlier}
    missing = [work for key, work in wanted.items() if key not in records or records[key].status == ERROR]
    if missing:
        save(records.values())  # a file that cannot be written shows before any work
    progress(len(wanted) - len(missing), len(wanted))
    saved_at, unsaved = time.monotonic(), False
    try:
        with contextlib.closing(back_end(missing)) as finished:
            for done, record in enumerate(finished, len(wanted) - len(missing) + 1):
                records[record.key], unsaved = record, True
                if len(records) <= _SHORT_FILE or time.monotonic() - saved_at >= _SECONDS_BETWEEN_SAVES:
                    save(records.values())
                    saved_at, unsaved = time.monotonic(), False
                progress(done, len(wanted))
    finally:
        if unsaved:
            save(records.values())
    return [records[key] for key in wanted]


def check_name(path: PathLike | None) -> None:
    if path is not None and format_of(path) != "csv":
        raise OptionError(f"{os.fspath(path)}: the name of the results must end in .csv")


def read_records(
    path: PathLike, noun: str, reader_for: Callable[[list[str]], Callable[[list[str]], Record]]
) -> list[Record]:
    """Nothing if there is no such file yet. `reader_for` takes the header, and gives what reads a line."""
    if not os.path.isfile(path):
        return []
    lines = csv.reader(io.StringIO(read_text(path)))
    try:
        if (header := next(lines, None)) is None:
            return []
        read = reader_for(list(map(unguarded, header)))
        return [read(list(map(unguarded, cells))) for cells in lines if cells]
    except (ValueError, csv.Error):
        message = f"this is not a {noun}; mend or delete the line"
        raise InputError(message, os.fspath(path), lines.line_num) from None


def write_lines(path: PathLike, lines: Iterable[Iterable[object]]) -> None:
    write_text(path, [csv_text(lines)])


def optional_number(text: str) -> float | None:
    return float(text) if text else None


def status_from(text: str) -> str:
    return text if text in (ERROR, UNSUPPORTED) else Status(text).value


def failure_status(error: Exception) -> str:
    return UNSUPPORTED if isinstance(error, UnsupportedError) else ERROR
