"""MIPs whose bound is valid for a bilevel model, and which rest on no guessed constant."""

import warnings
from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.errors import BlcWarning
from blc.model import LEADER, Flags, Model, Program, coupling_rows
from blc.model.views import follower_costs, relaxation
from blc.passes.duality import follower_dual
from blc.passes.network import network_bounds

_PROPORTIONAL = 1e-14
_ENTRIES_OF_A_NETWORK_LINE = 4
# In natural units of a side.
_MODERATE = 1e3
_LEAST_CONSTANT = 1e-2
_MARGIN = 1 + 1e-6


@dataclass(frozen=True, eq=False)
class MipForm:
    name: str
    program: Program
    integer: Flags
    constant: float
    """With it, the cost is the leader's objective as one to minimise."""
    has_answers: bool
    """Whether its first columns are all the model's variables, and not just the leader's."""


def shared_interest(model: Model) -> float:
    """The k, or else 0, for which the leader pays k times the cost of a lone continuous follower.

    It counts only if no row or pair of the leader cares which of its optimal answers the follower gives.
    """
    theirs = model.variables.owner != LEADER
    if len(model.followers) != 1 or len(model.pairs) or model.variables.integer[theirs].any():
        return 0.0
    ours, costs = relaxation(model).cost[theirs], follower_costs(model)[theirs]
    if not costs.any():
        return 0.0
    at = int(np.abs(costs).argmax())
    rate = float(ours[at] / costs[at])
    proportional = (np.abs(ours - rate * costs) <= _PROPORTIONAL * np.abs(ours)).all()
    return rate if proportional and not len(coupling_rows(model)) else 0.0


def aligned_form(model: Model) -> MipForm | None:
    """The relaxation, which is exact if the leader wants what the follower wants."""
    return _form_of("highs", model) if shared_interest(model) > 0 else None


def has_network_followers(model: Model) -> bool:
    """Whether all followers are continuous, and their matrices those of networks."""
    if not model.followers or model.variables.integer[model.variables.owner != LEADER].any():
        return False
    entries = np.diff(model.rows.matrix.indptr)[model.rows.owner != LEADER].sum()
    if entries > _ENTRIES_OF_A_NETWORK_LINE * (len(model.variables) + len(model.rows)):
        return False
    dual = follower_dual(model).program
    return bool(dual.matrix.nnz and np.isfinite(network_bounds(dual)).all())


def proven_big_m_form(model: Model, clock: Clock) -> MipForm | None:
    """The KKT conditions with big-M rows and strong duality, if every constant is proven and moderate."""
    from blc.passes.big_m import big_m
    from blc.passes.kkt import Conditions, kkt
    from blc.passes.side_bounds import SideBounds
    from blc.passes.strong_duality import add_strong_duality

    conditions = Conditions(model)
    bounds = SideBounds(conditions, clock)
    proven, units = bounds.proven, bounds.units
    if (proven > _MODERATE * units).any():
        return None
    constants = np.where(proven > 0, np.maximum(_MARGIN * proven, _LEAST_CONSTANT * units), 0.0)
    with warnings.catch_warnings(action="ignore", category=BlcWarning):  # nobody asked for the inequality
        glcp = add_strong_duality(kkt(conditions).model, conditions, bounds.relaxed).model
    return _form_of("big-m", big_m(glcp, constants).model)


def _form_of(name: str, model: Model) -> MipForm:
    constant = model.objective.sense.sign * model.objective.constant
    return MipForm(name, relaxation(model), model.variables.integer, constant, has_answers=True)
