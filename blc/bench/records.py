"""One run as a record, and the CSV file of many."""

import os
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, fields
from typing import Any

from blc.bench.ledger import ERROR, UNSUPPORTED, optional_number, read_records, status_from, write_lines
from blc.errors import InputError
from blc.files import PathLike
from blc.model import Sense, Status

__all__ = ["ERROR", "UNSUPPORTED", "Run", "read_runs", "write_runs"]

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


_HEADER = [field.name for field in fields(Run)]
_READERS: dict[str, Callable[[str], Any]] = {
    "time_limit": float,
    "status": status_from,
    "objective": optional_number,
    "bound": optional_number,
    "nodes": int,
    "seconds": float,
    "sense": lambda text: Sense(text).value,
}


def read_runs(path: PathLike) -> list[Run]:
    """Nothing if there is no such file yet."""

    def reader_for(header: list[str]) -> Callable[[list[str]], Run]:
        if header != _HEADER:
            raise InputError("blc bench did not write this file; choose another name", os.fspath(path), 1)
        return _run_of

    return read_records(path, "run", reader_for)


def _run_of(cells: list[str]) -> Run:
    values: list[Any] = [_READERS.get(name, str)(cell) for name, cell in zip(_HEADER, cells, strict=True)]
    return Run(*values)


def write_runs(path: PathLike, runs: Iterable[Run]) -> None:
    write_lines(path, [_HEADER, *map(astuple, runs)])
