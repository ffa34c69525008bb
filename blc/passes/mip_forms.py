"""The KKT conditions as a MIP that rests on no guessed constant."""

import warnings
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.errors import BlcWarning
from blc.model import Model
from blc.passes.big_m import big_m
from blc.passes.bounds.side_bounds import SideBounds
from blc.passes.form import Form, chained
from blc.passes.kkt import Conditions, kkt
from blc.passes.strong_duality import add_strong_duality
from blc.structure import Declined
from blc.tolerances import LEAST_BIG_M, LP_BOUND_MARGIN

_MODERATE = 1e3  # times the scale factor of a side


def proven_big_m_form(model: Model, clock: Clock) -> Form | Declined:
    """The KKT conditions with big-M rows and strong duality, if every constant is proven and moderate."""
    conditions = Conditions(model)
    bounds = SideBounds(conditions, clock)
    proven, scales = bounds.proven, bounds.scale_factors
    if (proven > _MODERATE * scales).any():
        return Declined("a big-M constant is large or unproven")
    constants = np.where(proven > 0, np.maximum((1 + LP_BOUND_MARGIN) * proven, LEAST_BIG_M * scales), 0.0)
    tightened = partial(add_strong_duality, conditions=conditions, relaxed=bounds.relaxed)
    with warnings.catch_warnings(action="ignore", category=BlcWarning):  # nobody asked for the inequality
        return chained(kkt(conditions), tightened, partial(big_m, constants=constants))
