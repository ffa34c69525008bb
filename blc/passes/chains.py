"""Which passes lead from a model to the form that was asked for."""

from dataclasses import dataclass, replace

import numpy as np

from blc.engines.clock import Clock
from blc.errors import OptionError, UnsupportedError
from blc.model import Feature, Floats, Model, features
from blc.passes.big_m import big_m
from blc.passes.constants import Solver, derive_constants, given_constants
from blc.passes.form import Form, Trust, chained, unchanged
from blc.passes.kkt import Conditions, kkt
from blc.passes.row_scaling import scale_rows
from blc.passes.side_bounds import SideBounds

_LINEAR = frozenset({Feature.FOLLOWER, Feature.SEVERAL_FOLLOWERS, Feature.PAIRS, Feature.INTEGER_LEADER})


@dataclass(frozen=True)
class Request:
    to: str
    big_m: float | None = None


def reformulate(model: Model, request: Request, solve: Solver, clock: Clock) -> Form:
    if request.to != "mip":
        raise OptionError(f"the form must be mip, not {request.to!r}")
    if request.big_m is not None and not 0 < request.big_m < np.inf:
        raise OptionError(f"big-M must be a positive number, not {request.big_m!r}")
    if beyond := sorted(features(model) - _LINEAR):
        raise UnsupportedError(
            f"blc cannot reformulate this class of model yet: it has {' and '.join(beyond)}"
        )
    if not (model.followers or len(model.pairs)):
        return replace(unchanged(model), big_m=Trust.PROVEN)
    conditions = Conditions(model)
    form, bounds = kkt(conditions) if model.followers else unchanged(model), SideBounds(conditions, clock)
    if request.big_m is None:
        constants = derive_constants(model, form.model, bounds, solve, False)
    else:
        constants = given_constants(
            model, form.model, bounds, solve, _in_form_units(request.big_m, conditions)
        )
    form = chained(form, lambda glcp: big_m(glcp, constants.values), scale_rows)
    return replace(form, big_m=constants.trust, notes=constants.notes + form.notes)


def _in_form_units(constant: float, conditions: Conditions) -> Floats:
    """A user's constant is meant for the multipliers as they are, not as the form scales them."""
    values = np.full((len(conditions.model.pairs) + len(conditions.sources), 2), float(constant))
    values[len(conditions.model.pairs) :, 1] /= conditions.multiplier_units
    return values
