"""A reformulated model, with the way back for its solutions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import compress
from typing import Any

import numpy as np

from blc.engines.clock import Clock
from blc.errors import ModelError, OptionError
from blc.model import Flags, Floats, Model, Result, problem_class
from blc.model.definitions import shown_values
from blc.model.display import Displayed, Section
from blc.model.extreme_numbers import without_extremes
from blc.model.model_display import model_sections
from blc.passes.completion import Completion
from blc.tolerances import SOLVER_INTEGRALITY
from blc.words import number

Solver = Callable[[Model], Result]
"""An exact solve with a short time limit, which the caller of a pass provides."""


class Trust(StrEnum):
    """What the big-M constants of a form rest on."""

    PROVEN = "proven"
    CERTIFIED = "certified"
    GIVEN = "given"
    ASSUMED = "assumed"


@dataclass(frozen=True, eq=False, repr=False)
class Form(Displayed):
    model: Model
    chain: tuple[str, ...]
    """The steps that led to it."""
    _source: Model = field(repr=False)
    _back: Callable[[Floats], Floats] = field(repr=False)
    big_m: Trust | None = None
    penalty: float | None = None
    notes: tuple[str, ...] = ()
    """What a reader of the file should know. They go into its header."""
    doubts: tuple[str, ...] = ()
    """Why a solver's optimum of the form may not be the model's."""
    form: str | None = None
    """Which MIP this is, such as `kkt` or `dual`."""
    why: str | None = None
    _rounding: Callable[[Floats], Floats | None] | None = field(default=None, repr=False)
    """From a point of its relaxation to one of the source that is worth a check."""

    def lift(self, values: Mapping[str, float]) -> dict[str, float]:
        """The values of the original model's variables, from those of this form's.

        Responses that the form leaves out are solved for.
        """
        if not hasattr(values, "get"):  # a pandas Series will do, though it is no Mapping
            raise OptionError(
                f"expected values by name, such as result.values, not a {type(values).__name__}"
            )
        held = self.model.variables.position
        own = compress(self._source.variables.names, self._source.shown)
        missing = [name for name in own if name in held and name not in values]
        if missing:
            raise ModelError(f"there is no value for {missing[0]}")
        point = np.array([values.get(name, 0.0) for name in self.model.variables.names], float)
        lifted: Floats | None = self._back(point)
        if lifted is not None and np.isnan(lifted).any():
            is_plain = self._source.is_plain  # any other has been tried as it was expanded
            lifted = (
                Completion(without_extremes(self._source)).responses(lifted, Clock()) if is_plain else None
            )
        if lifted is None:
            raise ModelError("the followers have no optimal response to these values of the leader")
        return shown_values(self._source, lifted)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `blc reformulate --json`."""
        return {
            "class": problem_class(self.model).value,
            "chain": list(self.chain),
            "form": self.form,
            "why": self.why,
            "big_m": self.big_m and self.big_m.value,
            "penalty": self.penalty,
            "variables": len(self.model.variables),
            "rows": len(self.model.rows),
            "pairs": len(self.model.pairs),
            "notes": list(self.notes),
            "doubts": list(self.doubts),
        }

    def _headline(self) -> str:
        return f"of {self._source.name or 'an unnamed model'}: {self.model._sizes()}"

    def _sections(self) -> Iterator[Section]:
        rows = [("Chain", " -> ".join(self.chain) or "none; the model has this form already")]
        rows += [("Big-M", self.big_m)] if self.big_m else []
        rows += [("Penalty", number(self.penalty))] if self.penalty else []
        rows += [("Doubt", doubt) for doubt in self.doubts]
        rows += [("" if at else "Notes", note) for at, note in enumerate(self.notes)]
        yield Section(rows=rows)
        yield from model_sections(self.model)


def unchanged(model: Model) -> Form:
    return Form(model, (), model, lambda point: point)


def extension(source: Model, model: Model, step: str, *notes: str) -> Form:
    """The form of a pass that keeps the source's variables as its first ones."""
    integer = source.variables.integer

    def back(point: Floats) -> Floats:
        own = point[: len(integer)]
        return (
            np.where(integer & (np.abs(own - np.round(own)) <= SOLVER_INTEGRALITY), np.round(own), own) + 0.0
        )

    return Form(model, (step,), source, back, notes=notes)


def leaving_out(source: Model, model: Model, step: str, kept: Flags) -> Form:
    """A form whose first variables are the `kept` ones of the source. Lifting leaves NaN for the others."""

    def back(point: Floats) -> Floats:
        lifted = np.full(len(kept), np.nan)
        lifted[kept] = point[: kept.sum()]
        return lifted

    return Form(model, (step,), source, back)


def chained(form: Form, *passes: Callable[[Model], Form]) -> Form:
    """Apply the passes, one after the other, to a form's model."""
    for apply in passes:
        form = _composed(form, apply(form.model))
    return form


def _composed(first: Form, second: Form) -> Form:
    return replace(
        first,
        model=second.model,
        chain=first.chain + second.chain,
        _back=lambda point: first._back(second._back(point)),
        big_m=second.big_m or first.big_m,
        penalty=first.penalty if second.penalty is None else second.penalty,
        notes=first.notes + second.notes,
        doubts=first.doubts + second.doubts,
        form=second.form or first.form,
        why=second.why or first.why,
    )
