"""What a MIP's header says of the changes that a user may make to the file, and of its objective."""

from dataclasses import replace

import numpy as np

from blc.passes.bounds.evidence import constant_part, without_constants
from blc.passes.form import Form, Trust

_KEEPS_CHOICES = (
    "This file keeps every feasible choice of the leader, so rows on the leader's variables may be added."
)
_AS_IT_STANDS = (
    "This file is valid only as it stands, so do not add a row or change a number, a bound or the objective."
)
_DOMINANT = 100.0  # times the largest weight


def with_scope(form: Form, is_compact: bool) -> Form:
    """A user's own constant supports no claim."""
    if is_compact or form.big_m is Trust.CERTIFIED:
        return replace(form, notes=(*form.notes, _AS_IT_STANDS))
    return form if form.big_m is Trust.GIVEN else replace(form, notes=(*form.notes, _KEEPS_CHOICES))


def with_note_on_constant(form: Form) -> Form:
    """No way of writing a constant keeps it out of a solver's relative gap, short of leaving it out."""
    constant = constant_part(form.model)
    weights = np.abs(without_constants(form.model).objective.weights)
    if not weights.size or abs(constant) <= _DOMINANT * weights.max():
        return form
    note = (
        f"Gap: the objective includes the constant {constant:.12g}, which a solver counts in its relative "
        "gap. Set that gap to 0."
    )
    return replace(form, notes=(*form.notes, note))
