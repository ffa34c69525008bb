"""The warning for a MIP whose numbers are so far apart that a solver's default tolerances may break it."""

import warnings
from dataclasses import replace

from blc.engines.clock import Clock
from blc.errors import BlcWarning
from blc.model.extreme_numbers import without_extremes
from blc.passes.form import Form
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.presolve_followers.constant_parts import FIXED
from blc.passes.presolve_followers.penalties import REDUCED, with_smaller_penalties
from blc.passes.terms.expansion import expanded
from blc.passes.tightening import tightened
from blc.structure.ranges import Doubt, ranges

# On seeded models, HiGHS and SCIP first give wrong optima at a ratio of about 1e8 in the form.
_WIDEST = 1e7


def with_warning_if_fragile(form: Form) -> Form:
    if form.doubts or not form.model.variables.integer.any():
        return form
    if is_nonlinear(form._source):
        return form
    source = without_extremes(expanded(form._source).model)
    if {REDUCED, FIXED, "high-point relaxation"} & set(form.chain):
        source = with_smaller_penalties(source, Clock()).model
    found = ranges(form.model)
    if (
        ranges(source).doubt is Doubt.SEVERE
        and source.is_plain
        and ranges(source := tightened(source).model).doubt is Doubt.SEVERE
    ):
        found = ranges(source)
    elif max(found.spreads["limits"], found.spreads["coefficients"]) < _WIDEST:
        return form
    doubt = (
        "a solver's default integrality and feasibility tolerances may let a wrong point through. "
        f"Test its solution with `blc check`, use `blc solve`, or rescale {found.culprits()}"
    )
    warnings.warn(doubt, BlcWarning, stacklevel=3)
    return replace(form, doubts=(doubt,), notes=(*form.notes, f"Warning: {doubt}"))
