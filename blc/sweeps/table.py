"""The results of a sweep, and their CSV file."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from blc.bench.ledger import optional_number, read_records, status_from, write_lines
from blc.errors import InputError
from blc.files import PathLike
from blc.model.display import Displayed, Section
from blc.sweeps.grid import Point, typed
from blc.words import counted, number, percent

_FACTS: dict[str, Callable[[str], Any]] = {
    "status": status_from,
    "reason": str,
    "objective": optional_number,
    "bound": optional_number,
    "gap": optional_number,
    "method": str,
    "nodes": int,
    "seconds": float,
}
_LAST = ["message", "fingerprint"]
_PARAMETER, _VARIABLE = " (param)", " (var)"


@dataclass(frozen=True)
class Row:
    """One point. The status is that of a solve, `error` or `unsupported`; `values` are the chosen ones."""

    parameters: dict[str, str]
    status: str
    reason: str = ""
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    method: str = ""
    nodes: int = 0
    seconds: float = 0.0
    values: dict[str, float] = field(default_factory=dict)
    message: str = ""

    @property
    def key(self) -> Point:
        return tuple(self.parameters.values())

    @property
    def point(self) -> dict[str, int | float | str]:
        """The parameters' values, as numbers where they are numbers."""
        return {name: typed(text) for name, text in self.parameters.items()}


@dataclass(frozen=True, repr=False)
class Sweep(Displayed):
    """The rows are in the order of the grid."""

    parameters: tuple[str, ...]
    rows: tuple[Row, ...]

    @property
    def variables(self) -> list[str]:
        """The chosen variables that have a value at some point."""
        return list(dict.fromkeys(name for row in self.rows for name in row.values))

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `blc sweep --json`."""
        rows = [
            {"point": row.point} | {name: getattr(row, name) for name in (*_FACTS, "values", "message")}
            for row in self.rows
        ]
        return {"parameters": list(self.parameters), "rows": rows}

    def _headline(self) -> str:
        return f"over {', '.join(self.parameters)}: {counted(len(self.rows), 'point')}"

    def _sections(self) -> Iterator[Section]:
        variables = self.variables
        header = [*self.parameters, "status", "objective", "gap", "nodes", "seconds", *variables]
        lines = [_shown_cells(row, variables) for row in self.rows]
        yield Section(rows=lines, header=header, numeric_from=len(self.parameters) + 1)


def _shown_cells(row: Row, variables: list[str]) -> list[str]:
    facts = [row.status, number(row.objective), percent(row.gap), f"{row.nodes:,}", f"{row.seconds:.3f}"]
    return [*row.key, *facts, *(number(row.values.get(name)) for name in variables)]


def write_rows(path: PathLike, sweep: Sweep, fingerprint: str) -> None:
    variables = sweep.variables
    header = [*_headings(sweep.parameters, _PARAMETER), *_FACTS]
    header += [*_headings(variables, _VARIABLE, sweep.parameters), *_LAST]
    lines = (
        [
            *row.key,
            *(getattr(row, name) for name in _FACTS),
            *map(row.values.get, variables),
            row.message,
            fingerprint,
        ]
        for row in sweep.rows
    )
    write_lines(path, [header, *lines])


def read_rows(path: PathLike, parameters: Sequence[str], fingerprint: str) -> list[Row]:
    """Refuses the file of any other sweep, whose rows would be wrong here and must not be lost."""

    def refusal(why: str) -> InputError:
        return InputError(f"{why}; choose another name, or delete the file to start afresh", os.fspath(path))

    def check(found: str) -> None:
        if found != fingerprint:
            raise refusal("the model, its data or the options have changed since these rows were made")

    def reader_for(header: list[str]) -> Callable[[list[str]], Row]:
        if _parameters_in(header) != _headings(parameters, _PARAMETER):
            raise refusal(f"this is not the table of a sweep over {', '.join(parameters)}")
        return partial(_row_from, header, parameters, check)

    return read_records(path, "row of a sweep", reader_for)


def read_sweep(path: PathLike) -> Sweep:
    """Whichever sweep the file holds."""
    parameters: list[str] = []
    fingerprints: set[str] = set()

    def check(found: str) -> None:
        fingerprints.add(found)
        if len(fingerprints) > 1:
            raise ValueError

    def reader_for(header: list[str]) -> Callable[[list[str]], Row]:
        parameters.extend(name.removesuffix(_PARAMETER) for name in _parameters_in(header))
        if not parameters:
            raise InputError("this is not the header that blc sweep writes", os.fspath(path), 1)
        return partial(_row_from, header, parameters, check)

    rows = read_records(path, "row of this sweep", reader_for)
    return Sweep(tuple(parameters), tuple(rows))


def _parameters_in(header: list[str]) -> list[str]:
    """Their headings; none if this is no sweep's header."""
    count = header.index("status") if "status" in header else 0
    fits = header[count : count + len(_FACTS)] == list(_FACTS) and header[-len(_LAST) :] == _LAST
    return header[:count] if fits else []


def _row_from(
    header: list[str], parameters: Sequence[str], check: Callable[[str], None], cells: list[str]
) -> Row:
    named = dict(zip(header, cells, strict=True))
    check(named["fingerprint"])
    shown = header[len(parameters) + len(_FACTS) : -len(_LAST)]
    return Row(
        dict(zip(parameters, cells, strict=False)),
        values={name.removesuffix(_VARIABLE): float(named[name]) for name in shown if named[name]},
        message=named["message"],
        **{name: convert(named[name]) for name, convert in _FACTS.items()},
    )


def _headings(names: Iterable[str], mark: str, others: Iterable[str] = ()) -> list[str]:
    """A model may well have its own `nodes` or `gap`."""
    taken = {*_FACTS, *_LAST, *others}
    return [name + mark if name in taken else name for name in names]
