"""The choice of big-M constants, and what can be said for them."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from blc.errors import BlcWarning, UnsupportedError
from blc.model import Flags, Floats, Model, Result, Status
from blc.model.definitions import as_point
from blc.model.edit import with_rows
from blc.model.views import pair_sides
from blc.passes.bounds.side_bounds import SideBounds
from blc.passes.form import Solver, Trust
from blc.tolerances import CHECK, LEAST_BIG_M
from blc.words import listed

# In natural units of a side. With an integrality tolerance of 1e-5, a constant of 1e4 lets a tenth through.
HUGE = 1e4
LARGE = 1e3
MARGIN = 2.0
ROOM = 0.05  # that a certified constant leaves beyond its margin
WITHOUT_CONSTANTS = "`blc solve`, `--to glcp` and `--pairs indicator` need no constant"

_NOTES = {
    Trust.PROVEN: "Every constant holds at every feasible point of the model.",
    Trust.CERTIFIED: "Some constants come from a checked point, and hold for this data and objective only.",
    Trust.GIVEN: "The constant was given by the user. If it is too small, the optimum of this file is wrong.",
    Trust.ASSUMED: "Some constants are guesses. The optimum of this file may be wrong.",
}


@dataclass(frozen=True, eq=False)
class Constants:
    values: Floats
    """A line for each pair, a column for each side."""
    trust: Trust
    doubts: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        largest = f" The largest is {self.values.max():g}." if self.values.size else ""
        return (
            f"big-M: {self.trust}. {_NOTES[self.trust]}{largest}",
            *(f"Warning: {doubt}" for doubt in self.doubts),
        )


def derive_constants(model: Model, glcp: Model, bounds: SideBounds, solve: Solver, strict: bool) -> Constants:
    """`glcp` is the KKT form of `model`."""
    proven, scales = bounds.proven, bounds.scale_factors
    wanting = proven > LARGE * scales
    if not wanting.any():
        return _finished(Constants(proven, Trust.PROVEN), glcp, scales)
    result = solve(model)
    # Where no point is feasible, no constant can cut one off.
    needed = (
        np.zeros_like(proven)
        if result.status is Status.INFEASIBLE
        else _sides_at(model, result, bounds, proven)
    )
    enough = scales if needed is None else MARGIN * needed + ROOM * scales
    if needed is not None and result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        values = np.minimum(proven, enough)
        return _finished(
            Constants(values, Trust.CERTIFIED if (values < proven).any() else Trust.PROVEN), glcp, scales
        )
    unknown = np.isinf(proven)
    if not unknown.any():
        return _finished(Constants(proven, Trust.PROVEN), glcp, scales)
    if result.objective is not None and not len(glcp.objective.products):
        proven = np.minimum(proven, bounds.no_worse_than(glcp, result.objective, unknown))
        if not (unknown := np.isinf(proven)).any():
            return _finished(Constants(proven, Trust.CERTIFIED), glcp, scales)
    cause = "the model is unbounded" if result.status is Status.UNBOUNDED else "no optimum was proven in time"
    doubt = f"no big-M constant could be shown for the pairs {_named(glcp, unknown)}, and {cause}"
    if strict:
        raise UnsupportedError(f"{doubt}. {WITHOUT_CONSTANTS}")
    guessed = np.where(unknown, np.maximum(enough, LARGE * scales), proven)
    doubt += f". They are assumed, so the file's optimum may be wrong. {WITHOUT_CONSTANTS}"
    return _finished(Constants(guessed, Trust.ASSUMED, (doubt,)), glcp, scales)


def given_constants(
    model: Model, glcp: Model, bounds: SideBounds, solve: Solver, values: Floats
) -> Constants:
    doubts = () if (values >= bounds.proven).all() else _cut_off(model, glcp, bounds, solve, values)
    return _warned(Constants(values, Trust.GIVEN, doubts), glcp, bounds.scale_factors)


def _cut_off(model: Model, glcp: Model, bounds: SideBounds, solve: Solver, values: Floats) -> tuple[str, ...]:
    best = solve(model)
    if best.status is Status.UNBOUNDED:
        truth = "the model is unbounded"
    elif best.objective is None:
        return ()
    else:
        needed = _sides_at(model, best, bounds, values)
        if needed is not None and (needed <= values).all():
            return ()
        truth = f"the model reaches {best.objective:.10g}"
    matrix, constants = pair_sides(glcp)
    capped = solve(with_rows(glcp, ["cap"] * len(constants), matrix, -np.inf, values.T.ravel() - constants))
    if capped.status is Status.INFEASIBLE:
        return (f"the given big-M cuts off the optimum: {truth}, but the file is infeasible",)
    if capped.bound is None:
        return ()
    loss = np.inf if best.objective is None else model.objective.sense.sign * (capped.bound - best.objective)
    if loss <= CHECK * max(abs(capped.bound), 1e-3):
        return ()
    return (f"the given big-M cuts off the optimum: {truth}, but the file at best {capped.bound:.10g}",)


def _sides_at(model: Model, result: Result, bounds: SideBounds, caps: Floats) -> Floats | None:
    return None if result.objective is None else bounds.at(as_point(model, result.values), caps)


def _finished(constants: Constants, glcp: Model, scales: Floats) -> Constants:
    values = np.where(
        constants.values > 0, rounded_up(np.maximum(constants.values, LEAST_BIG_M * scales)), 0.0
    )
    return _warned(replace(constants, values=values), glcp, scales)


def rounded_up(values: Floats) -> Floats:
    """To three digits."""
    exponents = np.floor(np.log10(values)).astype(int) - 2
    digits = np.ceil(values / 10.0**exponents - 1e-7).astype(int)
    return np.reshape(
        [float(f"{d}e{e}") for d, e in zip(digits.flat, exponents.flat, strict=True)], values.shape
    )


def _warned(constants: Constants, glcp: Model, scales: Floats) -> Constants:
    huge = (constants.values > HUGE * scales) & (constants.values > 0).all(axis=1, keepdims=True)
    if huge.any():
        doubt = (
            f"the big-M constants of the pairs {_named(glcp, huge)} are so large that a solver's integrality "
            f"tolerance may let a wrong point through. Test its solution with `blc check`; "
            f"{WITHOUT_CONSTANTS}"
        )
        constants = replace(constants, doubts=(*constants.doubts, doubt))
    for doubt in constants.doubts:
        warnings.warn(doubt, BlcWarning, stacklevel=2)
    return constants


def _named(glcp: Model, sides: Flags) -> str:
    return listed([glcp.pairs.names[pair] for pair in np.flatnonzero(sides.any(axis=1))])
