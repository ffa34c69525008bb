"""What a MIP's header says of the changes that a user may make to the file, and of its objective."""

from dataclasses import replace

import numpy as np

from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form, Trust

_KEEPS_CHOICES = (
    "This file keeps every feasible choice of the leader, so rows on the leader's variables may be added."
)
_AS_IT_STANDS = (
    "This file is valid only as it stands, so do not add a row or change a number, a bound or the objective."
)
_DOMINANT = 1e3  # times the largest weight of the rest


def with_scope(form: Form, is_compact: bool) -> Form:
    """A user's own constant supports no claim."""
    if is_compact or form.big_m is Trust.CERTIFIED:
        return replace(form, notes=(*form.notes, _AS_IT_STANDS))
    return form if form.big_m is Trust.GIVEN else replace(form, notes=(*form.notes, _KEEPS_CHOICES))


def with_note_on_constant(form: Form) -> Form:
    """No way of writing a constant keeps it out of a solver's relative gap, short of leaving it out."""
    objective = form.model.objective
    lower, upper = (bounds[objective.columns] for bounds in implied_bounds(relaxation(form.model)))
    forced = np.clip(0.0, lower, upper)
    constant = objective.constant + float(objective.weights @ forced)
    others = np.abs(objective.weights[forced == 0])
    if not others.size or abs(constant) <= _DOMINANT * others.max():
        return form
    note = (
        f"Gap: about {constant:.3g} of the objective is the same at every point, and a solver counts it in "
        "its relative gap. Set that gap to 0."
    )
    return replace(form, notes=(*form.notes, note))
