"""A column of a benchmark: a method or another solver, with options, as in `hjs:rule=BR5,no_penalties`."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from blc.bench.peers import PEERS
from blc.engines.peer import PeerResult
from blc.errors import OptionError
from blc.model import Model, Result
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import OPTIONS, Option, settle_options
from blc.solvers.core.run import run
from blc.words import suggestion_or_all

_NOT_FOR_A_COLUMN = ("time_limit", "trace", "cluster")
_TRUTH = {"": True, "true": True, "false": False}


@dataclass(frozen=True)
class Column:
    label: str
    solver: str
    options: dict[str, Any]

    def solve(self, model: Model, time_limit: float) -> Result | PeerResult:
        if self.solver in PEERS:
            return PEERS[self.solver].solve(model, time_limit, **self.options)
        return run(model, self.solver, {"threads": 1} | self.options | {"time_limit": time_limit})


def parse_column(label: str) -> Column:
    """Refuses whatever would make every run of the column fail."""
    solver, _, settings = label.partition(":")
    if solver in PEERS:
        known = {option.name: option for option in PEERS[solver].options}
        given = _given(label, settings, known)
        PEERS[solver].require()
        return Column(label, solver, {key: option.validate(given.get(key)) for key, option in known.items()})
    if solver not in METHODS:
        raise OptionError(f"there is no method {solver!r}{suggestion_or_all(solver, {**METHODS, **PEERS})}")
    given = _given(label, settings, {key: OPTIONS[key] for key in OPTIONS if key not in _NOT_FOR_A_COLUMN})
    settle_options(solver, given)
    return Column(label, solver, given)


def _given(label: str, settings: str, known: Mapping[str, Option]) -> dict[str, Any]:
    given = {}
    for setting in filter(None, settings.split(",")):
        name, _, text = setting.partition("=")
        name = name.strip().lower().replace("-", "_")
        if name not in known:
            offer = suggestion_or_all(name, known) if known else ""
            raise OptionError(f"{label}: this column has no option {name!r}{offer}")
        given[name] = _value(known[name], text.strip())
    return given


def _value(option: Option, text: str) -> object:
    """Text that does not fit stays text, for the option's own check to refuse."""
    if option.kind is bool:
        return _TRUTH.get(text.lower(), text)
    with contextlib.suppress(ValueError):
        return option.kind(text)
    return text
