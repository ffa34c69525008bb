"""The choice of big-M constants, and what can be said for them."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from blc.engines.clock import Clock
from blc.errors import BlcWarning, UnsupportedError
from blc.model import Flags, Floats, Model, Reason, Result, Status
from blc.model.definitions import as_point
from blc.passes.bounds.evidence import evidence
from blc.passes.form import Solver, Trust
from blc.structure.ranges import ranges
from blc.tolerances import CHECK, LEAST_BIG_M, VERTEX_FEASIBILITY
from blc.words import counted, listed

# In natural units of a side. With an integrality tolerance of 1e-5, a constant of 1e4 lets a tenth through.
HUGE = 1e4
LARGE = 1e3
BLURRED = "a follower's costs lie too far apart for a bound on its multipliers"
_WIDEST_COSTS = 1e7  # after scaling; on seeded models the first false bounds come at 1e8
_MARGIN = 2.0
_ROOM = 0.05  # that a certified constant leaves beyond its margin
_WITHOUT_CONSTANTS = "`blc solve`, `--to glcp` and `--pairs indicator` need no constant"

_NOTES = {
    Trust.PROVEN: "No constant cuts off a choice of the leader.",
    Trust.CERTIFIED: "Some constants come from a checked point, and keep an optimum of the model.",
    Trust.GIVEN: "The constant was given by the user. If it is too small, the optimum of this file is wrong.",
    Trust.ASSUMED: "Some constants are guesses, so only a checked point counts.",
}
_ON_SETS = (
    "SCIP, Gurobi and CPLEX read such sets. HiGHS and GLPK do not, and CBC may miss the optimum with them. "
    "`--big-m M` would write a plain MIP with your constant, whose optimum is wrong if M is too small."
)


class Fallback(Enum):
    """What becomes of a pair that has no usable constant."""

    SET = auto()
    REFUSAL = auto()
    GUESS = auto()
    """Only for a solve, which checks the point and then claims no bound."""


@dataclass(frozen=True, eq=False)
class Demand:
    """What needs constants. Each array has a line for each pair, and a column for each such side."""

    kind: str
    names: Sequence[str]
    proven: Floats
    scales: Floats
    at: Callable[[Floats], Floats | None]
    """The sides at a bilevel feasible point."""
    no_worse_than: Callable[[float, Flags], Floats] | None = None
    """Bounds on some sides at the points that reach an objective, which is without its constant part."""

    def beyond(self, values: Floats, units: float) -> Flags:
        """The sides above so many natural units. Where the other side is zero, no constant is written."""
        return np.asarray((values > units * self.scales) & (values > 0).all(axis=1, keepdims=True))

    def named(self, sides: Flags) -> str:
        lines = np.flatnonzero(sides.any(axis=1)).tolist()
        return f"{self.kind} {listed([self.names[line] for line in lines])}"


@dataclass(frozen=True, eq=False)
class Constants:
    values: Floats
    """Shaped as the demand. A pair with an infinite one stays a pair."""
    trust: Trust
    doubts: tuple[str, ...] = ()
    lack: str | None = None
    """Why some pairs stay pairs."""

    @property
    def notes(self) -> tuple[str, ...]:
        stays = np.isinf(self.values).any(axis=1) & (self.values > 0).all(axis=1)
        written = self.values[np.isfinite(self.values).all(axis=1) & (self.values > 0).all(axis=1)]
        largest = f" The largest is {written.max():g}." if written.size else ""
        sets = f"SOS1: sets stand in for the constants of {counted(int(stays.sum()), 'pair')}. {_ON_SETS}"
        return (
            f"big-M: {self.trust}. {_NOTES[self.trust]}{largest}",
            *([sets] if self.lack else []),
            *(f"Warning: {doubt}" for doubt in self.doubts),
        )

    def warn(self) -> None:
        if self.lack:
            warnings.warn(f"{self.lack}. They are written as SOS1 sets", BlcWarning, stacklevel=2)
        for doubt in self.doubts:
            warnings.warn(doubt, BlcWarning, stacklevel=2)


def moderate_constants(demand: Demand) -> Constants | None:
    """The proven constants, unless one is large."""
    is_moderate = not demand.beyond(demand.proven, LARGE).any()
    return _finished(Constants(demand.proven, Trust.PROVEN), demand) if is_moderate else None


def derive_constants(
    model: Model, demand: Demand, solve: Solver, fallback: Fallback, clock: Clock
) -> Constants:
    """The first that will do: moderate proven ones, those of an optimum, large ones, those of a cutoff."""
    if moderate := moderate_constants(demand):
        return moderate
    proven = demand.proven
    result = evidence(model, solve, clock)
    needed = _sides_at(model, result, demand)
    enough = demand.scales if needed is None else _with_room(needed, demand)

    def will_do(values: Floats) -> bool:
        return not _lacking(demand, values, fallback).any()

    if needed is not None and result.status in (Status.OPTIMAL, Status.INFEASIBLE) and will_do(enough):
        trust = Trust.CERTIFIED if (enough < proven).any() else Trust.PROVEN
        return _finished(Constants(enough, trust), demand)
    if will_do(proven):
        return _finished(Constants(proven, Trust.PROVEN), demand)
    lacking = _lacking(demand, proven, fallback)
    if result.objective is not None and demand.no_worse_than:
        tighter = np.minimum(proven, demand.no_worse_than(result.objective, lacking))
        if will_do(tighter):
            return _finished(Constants(tighter, Trust.CERTIFIED), demand)
    lack = f"no big-M constant could be shown for {demand.named(lacking)}, {_cause(result)}"
    if fallback is not Fallback.GUESS:
        return _finished(_with_sets(np.where(lacking, np.inf, proven), lack, fallback), demand)
    guessed = np.where(lacking, np.maximum(enough, LARGE * demand.scales), proven)
    doubt = f"{lack}. They are assumed, so the method mip proves nothing; the method auto needs no constant"
    return _finished(Constants(guessed, Trust.ASSUMED, (doubt,)), demand)


def has_blurred_multipliers(model: Model) -> bool:
    """Whether a follower's costs lie so far apart that an LP may misjudge a bound on its multipliers."""
    return ranges(model).spreads["followers' costs"] > _WIDEST_COSTS


def without_any_constant(pairs: int, fallback: Fallback) -> Constants:
    return _with_sets(
        np.full((pairs, 2), np.inf), f"no big-M constant could be shown for the pairs, as {BLURRED}", fallback
    )


def _with_sets(values: Floats, lack: str, fallback: Fallback) -> Constants:
    if fallback is Fallback.REFUSAL:
        raise UnsupportedError(f"{lack}. Without --strict they become SOS1 sets; {_WITHOUT_CONSTANTS}")
    return Constants(values, Trust.PROVEN, lack=lack)


def _with_room(needed: Floats, demand: Demand) -> Floats:
    """A proven bound holds for some optimal multipliers, which need not be those that were found."""
    roomy = _MARGIN * needed + _ROOM * demand.scales
    exceeds = needed > (1 + CHECK) * demand.proven + VERTEX_FEASIBILITY * demand.scales
    return np.where(exceeds, roomy, np.minimum(roomy, demand.proven))


def _lacking(demand: Demand, values: Floats, fallback: Fallback) -> Flags:
    """A solve checks its point, so it can try a huge constant. A file has no such guard."""
    huge = demand.beyond(values, HUGE)
    return huge & np.isinf(values) if fallback is Fallback.GUESS else huge


def _cause(result: Result) -> str:
    if result.status is Status.UNBOUNDED:
        return "and the model is unbounded"
    if result.status is Status.OPTIMAL or result.reason is Reason.SOLVED:
        return "or only one so large that a solver's integrality tolerance would let a wrong point through"
    return "and no optimum was proven in time"


def _sides_at(model: Model, result: Result, demand: Demand) -> Floats | None:
    if result.status is Status.INFEASIBLE:  # no constant can then cut a point off
        return np.zeros_like(demand.proven)
    return None if result.objective is None else demand.at(as_point(model, result.values))


def _finished(constants: Constants, demand: Demand) -> Constants:
    values = constants.values.copy()
    is_number = (values > 0) & np.isfinite(values)
    values[is_number] = rounded_up(np.maximum(values, LEAST_BIG_M * demand.scales)[is_number])
    doubts = doubts_of_huge(demand, np.where(np.isinf(constants.values), demand.scales, constants.values))
    return replace(constants, values=values, doubts=constants.doubts + doubts)


def rounded_up(values: Floats) -> Floats:
    """To three digits."""
    exponents = np.floor(np.log10(values)).astype(int) - 2
    digits = np.ceil(values / 10.0**exponents - 1e-7).astype(int)
    return np.array([float(f"{d}e{e}") for d, e in zip(digits, exponents, strict=True)])


def doubts_of_huge(demand: Demand, values: Floats) -> tuple[str, ...]:
    if not (huge := demand.beyond(values, HUGE)).any():
        return ()
    return (
        f"the big-M constants of {demand.named(huge)} are so large that a solver's integrality tolerance "
        f"may let a wrong point through. Test its solution with `blc check`; {_WITHOUT_CONSTANTS}",
    )
