"""The files that `blc solve -o` saves."""

from collections.abc import Callable

from blc.cli.text import strict_json
from blc.errors import InputError
from blc.files import cells, format_of
from blc.model import Model, Result

FORMAT_VERSION = 1


def json_text(_model: Model, result: Result) -> str:
    return strict_json({"format_version": FORMAT_VERSION} | result.to_dict())


def csv_text(model: Model, result: Result) -> str:
    """A line for each variable. Each carries the status, so that an unproven point never passes for more."""
    lines: list[list[object]] = [["variable", "value", "owner", "status"]]
    for name, owner in zip(model.variables.names, model.variables.owner, strict=True):
        value = result.values[name] + 0.0 if result.values else ""
        lines.append([name, value, model.levels[owner].name, result.status])
    return cells.csv_text(lines)


_WRITERS = {"json": json_text, "csv": csv_text}


def writer_for(path: str) -> Callable[[Model, Result], str]:
    if format_of(path) not in _WRITERS:
        raise InputError("a result is saved as JSON or CSV; end the name in .json or .csv", path)
    return _WRITERS[format_of(path)]
