"""The verdict on a solution that came from outside."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from blc.engines.clock import Clock
from blc.errors import UnsupportedError
from blc.formats.solutions.columns import to_point
from blc.formats.solutions.listing import Document, Listing
from blc.model import LEADER, Floats, Model
from blc.model.definitions import evaluated, resolved, shown_values
from blc.model.display import Displayed, Section, sections_of
from blc.model.extreme_numbers import without_extremes
from blc.passes.completion import Completion
from blc.passes.nonlinear.scope import NOT_PESSIMISTIC, is_nonlinear, obstacle_to_global_search
from blc.passes.pessimistic import require_pessimistic_reading
from blc.passes.terms.expansion import expanded, expansion, require_pessimistic_terms
from blc.tolerances import CHECK
from blc.verify.fault import Checker, Fault
from blc.verify.rounding import rounding_radius, unrounded
from blc.verify.three_levels import LowerGames, obstacle_to_responses
from blc.verify.written import WrittenChecker
from blc.words import counted, number

_LARGEST_VALUE = 1e20  # LP solvers take more for infinite
_SHOWN_FAULTS = 20
_SHOWN_NAMES = 3


@dataclass(frozen=True, repr=False)
class Check(Displayed):
    """The fields are the keys of `blc check --json`."""

    feasible: bool
    objective: float
    faults: tuple[Fault, ...]
    claimed_objective: float | None
    objective_agrees: bool | None
    format: str
    adjusted: bool
    ignored: tuple[str, ...] = field(repr=False)
    values: dict[str, float] = field(repr=False)

    def __bool__(self) -> bool:
        return self.feasible

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return asdict(self) | {"faults": list(map(asdict, self.faults)), "ignored": list(self.ignored)}

    def _headline(self) -> str:
        verdict = "feasible" if self.feasible else f"not feasible, {counted(len(self.faults), 'fault')}"
        return f"{verdict}: objective {number(self.objective)}"


def require_checkable(model: Model, pessimistic: bool = False) -> None:
    if is_nonlinear(model):
        obstacle = NOT_PESSIMISTIC if pessimistic and model.followers else obstacle_to_global_search(model)
        if obstacle:
            raise UnsupportedError(f"blc cannot check points of this model: {obstacle}")
        return
    if pessimistic:
        require_pessimistic_terms(model)
        require_pessimistic_reading(expanded(model).model)
    if obstacle := obstacle_to_responses(expanded(model).model):
        raise UnsupportedError(f"blc cannot check points of this model: {obstacle}")


def check_listing(
    model: Model,
    listing: Listing,
    file: str,
    tolerance: float,
    pessimistic: bool = False,
    games: LowerGames | None = None,
) -> Check:
    document, names = Document(file), model.variables.names
    point, ignored = to_point(model, listing, file)
    if (huge := np.abs(point) >= _LARGEST_VALUE).any():
        raise document.error(
            f"the value of {names[huge.argmax()]} is 1e20 or more, which stands for infinity"
        )
    if np.isnan(point).any():
        point = np.nan_to_num(point) if is_nonlinear(model) else _completed(model, point, listing.digits)
    point = evaluated(model, point)
    radius = rounding_radius(point, listing.digits) if listing.digits else np.zeros(len(point))
    checker, clock = _checker(model, pessimistic, tolerance, games), Clock()
    faults = checker.faults(point, clock)
    meant = _unrounded(model, point, radius, clock) if faults and radius.any() else None
    adjusted = False
    if meant is not None and not np.array_equal(meant, point):
        left = checker.faults(meant, clock)
        if _gravity(left) < _gravity(faults):
            point, faults, adjusted = meant, left, True
    objective, claim = model.objective.value(point), listing.objective
    agrees = None if claim is None else abs(claim - objective) <= _leeway(model, point, radius, tolerance)
    if agrees is False and listing.omits_zeros:
        document.warn(
            "the values do not give the stated objective; is the file cut short, or another model's?"
        )
    values = shown_values(model, point)
    return Check(
        not faults, objective, tuple(faults), claim, agrees, listing.format, adjusted, ignored, values
    )


def _checker(model: Model, pessimistic: bool, tolerance: float, games: LowerGames | None) -> Checker:
    if not is_nonlinear(model):
        return WrittenChecker(model, pessimistic, tolerance, games)
    from blc.verify.nonlinear import NonlinearChecker

    return NonlinearChecker(model, tolerance, games)


def _unrounded(model: Model, point: Floats, radius: Floats, clock: Clock) -> Floats | None:
    if is_nonlinear(model):
        from blc.verify.nonlinear import with_exact_responses

        return with_exact_responses(model, point, radius)
    if model.is_plain:
        return unrounded(model, point, radius, clock)
    found = expansion(model)
    extended = found.extended(point)
    meant = unrounded(resolved(found.model, extended), extended, found.radius(extended, radius), clock)
    return None if meant is None else found.lifted(model, meant)


def _completed(model: Model, point: Floats, digits: int | None) -> Floats:
    """Listed responses may move within their printed digits, so that the equalities can hold."""
    if not model.is_plain:
        found = expansion(model)
        extended = np.where(
            found.model.variables.owner == LEADER, found.extended(np.nan_to_num(point)), np.nan
        )
        extended[: len(found.helpers.decisions)] = found.pieces.extended(point)[found.helpers.decisions]
        return found.lifted(model, _completed(resolved(found.model, extended), extended, digits))
    known, completion = np.nan_to_num(point), Completion(without_extremes(model))
    radius = rounding_radius(known, digits) if digits else np.zeros(len(known))
    for share in (0.0, 1e-3 * CHECK, 0.1 * CHECK):
        if (whole := completion.completed(point, Clock(), radius + share * (1 + np.abs(known)))) is not None:
            return whole
    return known


def _gravity(faults: list[Fault]) -> tuple[bool, bool, int]:
    """Followers are asked only once all else holds, so a point with only their faults got further."""
    kinds = {fault.kind for fault in faults} - {"tie"}
    return bool(kinds - {"follower"}), bool(kinds), len(faults)


def _leeway(model: Model, point: Floats, radius: Floats, tolerance: float) -> float:
    """How far a stated objective may be from the point's: the tolerance, and what rounding explains."""
    objective, sizes = model.objective, np.abs(point)

    def magnitude(at: Floats) -> float:
        products = objective.products
        quadratic = np.abs(products.weights) @ (at[products.first] * at[products.second])
        return float(np.abs(objective.weights) @ at[objective.columns] + quadratic)

    rounding = magnitude(sizes + 2 * radius) - magnitude(sizes)
    return tolerance * max(1.0, magnitude(sizes), abs(objective.constant)) + rounding


@sections_of.register(Check)
def check_sections(
    check: Check, model: Model | None = None, pessimistic: bool = False, advice: str = ".faults lists all"
) -> Iterator[Section]:
    """`advice` says how the reader gets the faults that are not shown."""
    quality = "bilevel feasible" if model and model.followers and not model.is_ordered else "feasible"
    quality += " in the pessimistic reading" if pessimistic else ""
    objective = number(check.objective) + (f" ({model.objective.sense})" if model else "")
    if check.objective_agrees is False:
        objective += f", but the file claims {number(check.claimed_objective)}"
    rows = [
        ("Point", quality if check.feasible else f"not {quality}"),
        ("Objective", objective),
        ("Read as", check.format + (", adjusted within its printed digits" if check.adjusted else "")),
    ]
    if check.ignored:
        names = ", ".join(check.ignored[:_SHOWN_NAMES]) + (", ..." if check.ignored[_SHOWN_NAMES:] else "")
        rows.append(("Ignored", f"{counted(len(check.ignored), 'name')} not in the model: {names}"))
    yield Section(rows=rows)
    faults = [(fault.message,) for fault in check.faults[:_SHOWN_FAULTS]]
    if hidden := len(check.faults) - len(faults):
        faults.append((f"and {hidden:,} more; {advice}",))
    if faults:
        yield Section("Faults", faults)
