"""The values that `fix=` gives to variables of the leader."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from blc.api.check import as_listing
from blc.errors import InputError, OptionError, warn_caller
from blc.files import PathLike
from blc.files.typography import legible
from blc.formats.names import written_names
from blc.model import LEADER, Model, Result
from blc.model.classes import is_leaders_decision
from blc.model.families import by_name, family_of
from blc.words import suggestion

Policy: TypeAlias = PathLike | Mapping[Any, Any] | Result

_FILE = "a file of fixed values has the columns variable and value, or is a solution file"


def fixed_values(model: Model, fix: Policy | Sequence[Policy]) -> dict[int, float]:
    """By column. A later policy overrides an earlier one."""
    values: dict[int, float] = {}
    for policy in fix if isinstance(fix, list | tuple) else [fix]:
        values |= _columns(model, policy)
    return values


def _columns(model: Model, policy: Any) -> dict[int, float]:
    variables = model.variables
    is_file = isinstance(policy, str | os.PathLike)
    try:
        listing, label = as_listing(model, dict(policy.items()) if hasattr(policy, "items") else policy)
    except InputError as error:
        if not is_file:
            raise OptionError(f"fix: {error.message}") from None
        if "not a solution file" in error.message:
            raise InputError(_FILE, error.file, error.line) from None
        raise
    place = dict(zip(written_names(model).variables, range(len(variables)), strict=True)) | variables.position
    tight = {_without_spaces(name): name for name in variables.names}
    values = by_name(variables.names, listing.values)
    columns = {}
    for name, value in values.items():
        known = name if name in place else tight.get(_without_spaces(name))
        if known is None:
            shown = [name for name, is_shown in zip(variables.names, model.shown, strict=True) if is_shown]
            advice = suggestion(name, [*shown, *map(family_of, shown)])
            raise OptionError(f"{label if is_file else 'fix'}: the model has no variable {name}{advice}")
        columns[place[known]] = value
    return _of_the_leader(model, columns, is_saved=is_file or isinstance(policy, Result))


def _without_spaces(name: str) -> str:
    return re.sub(r"\s*([\[\],])\s*", r"\1", legible(name).strip())


def _of_the_leader(model: Model, values: dict[int, float], is_saved: bool) -> dict[int, float]:
    """Of a whole solution, the leader's part is meant."""
    is_decided = is_leaders_decision(model)
    others = [column for column in values if not is_decided[column]]
    if others and len(values) < model.shown.sum():
        name, owner = model.variables.names[others[0]], model.variables.owner[others[0]]
        why = (
            f"it is chosen by {model.levels[owner].name}"
            if owner != LEADER
            else "it follows from other values"
        )
        raise OptionError(f"only the leader's variables can be fixed, and not {name}: {why}")
    if others and not is_saved:
        warn_caller("only the leader's part of these values is fixed, and the followers respond to it")
    return {column: value for column, value in values.items() if is_decided[column]}
