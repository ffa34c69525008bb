"""One run as a record, and the CSV file of many."""

import csv
import io
import os
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, fields
from typing import Any

from blc.errors import InputError
from blc.files import PathLike, read_text, write_text
from blc.model import Sense, Status

ERROR = "error"
UNSUPPORTED = "unsupported"
_PROOFS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

Key = tuple[str, str, float, str]


@dataclass(frozen=True)
class Run:
    """The fields are the columns of the CSV file. The objective and the bound are in the model's `sense`."""

    instance: str
    column: str
    time_limit: float
    status: str
    reason: str = ""
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    seconds: float = 0.0
    sense: str = Sense.MINIMIZE.value
    message: str = ""
    fingerprint: str = ""

    @property
    def proven(self) -> bool:
        return self.status in _PROOFS

    @property
    def key(self) -> Key:
        """Equal for two runs of which one can stand for the other."""
        return os.path.realpath(self.instance), self.column, self.time_limit, self.fingerprint


def _optional_number(text: str) -> float | None:
    return float(text) if text else None


_HEADER = [field.name for field in fields(Run)]
_READERS: dict[str, Callable[[str], Any]] = {
    "time_limit": float,
    "status": lambda text: text if text in (ERROR, UNSUPPORTED) else Status(text).value,
    "objective": _optional_number,
    "bound": _optional_number,
    "nodes": int,
    "seconds": float,
    "sense": lambda text: Sense(text).value,
}


def read_runs(path: PathLike) -> list[Run]:
    """Nothing if there is no such file yet."""
    if not os.path.isfile(path):
        return []
    lines = csv.reader(io.StringIO(read_text(path)))
    try:
        if next(lines, _HEADER) != _HEADER:
            raise InputError("blc bench did not write this file; choose another name", os.fspath(path), 1)
        return [_run_of(cells) for cells in lines if cells]
    except (ValueError, csv.Error):
        raise InputError(
            "this is not a run; mend or delete the line", os.fspath(path), lines.line_num
        ) from None


def _run_of(cells: list[str]) -> Run:
    values: list[Any] = [_READERS.get(name, str)(cell) for name, cell in zip(_HEADER, cells, strict=True)]
    return Run(*values)


def write_runs(path: PathLike, runs: Iterable[Run]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *map(astuple, runs)])
    write_text(path, [text.getvalue()])
