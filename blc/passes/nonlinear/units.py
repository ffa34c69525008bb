"""The size of each variable and term, by which a model is scaled for SCIP."""

from collections.abc import Sequence

import numpy as np

from blc.model import Affine, Floats, Model, Operation
from blc.model.atoms import Log, Power
from blc.model.definitions import with_spans
from blc.model.edit import with_bounds
from blc.model.memo import once_per_model
from blc.model.program import INFINITE_FROM
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds

_SMALL = 0.1
_LARGE = 100.0


@once_per_model
def known_bounds(model: Model) -> tuple[Floats, Floats]:
    """Of the variables and the terms, from the bounds and from what each row leaves."""
    spanned = _moderate(model, model.variables.lower, model.variables.upper)
    with np.errstate(over="ignore", invalid="ignore"):
        return _moderate(model, *implied_bounds(relaxation(with_bounds(model, *spanned))))


def _moderate(model: Model, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    lower, upper = with_spans(model.definitions, lower, upper)
    return (
        np.where(lower > -INFINITE_FROM, np.minimum(lower, INFINITE_FROM), -np.inf),
        np.where(upper < INFINITE_FROM, np.maximum(upper, -INFINITE_FROM), np.inf),
    )


def units_of(model: Model, reference: Floats | None = None) -> Floats:
    """A wide bound may be far from any value that matters, so only a good point shows that one is large."""
    lower, upper = known_bounds(model)
    largest, least = np.maximum(np.abs(lower), np.abs(upper)), np.maximum(np.maximum(lower, -upper), 0.0)
    if reference is not None:
        least[: len(reference)] = np.fmax(least[: len(reference)], np.abs(reference))
    sizes = np.where(
        least > _LARGE, least / 10, np.where((largest < _SMALL) & (largest > 1e-15), largest, 1.0)
    )
    units = np.where(model.variables.integer, 1.0, np.exp2(np.round(np.log2(sizes)))).tolist()
    for each in model.definitions:
        parts = [max(varying_size(part, units), abs(part.constant)) for part in each.arguments]
        if each.operation is Operation.PRODUCT:
            units[each.column] = parts[0] * parts[1]
        elif isinstance(each.atom, Power):
            units[each.column] = float(np.exp(np.clip(each.atom.exponent * np.log(parts[0]), -60.0, 60.0)))
        else:
            units[each.column] = 1.0 if each.atom else max(parts) or 1.0
    return np.array(units)


def changes_of(model: Model, units: Floats) -> list[float]:
    """About how much each term changes where the decisions change by their units."""
    sizes: list[float] = units.tolist()
    changes = sizes.copy()
    for each in model.definitions:
        first = each.arguments[0]
        shares = [
            varying_size(it, changes) / max(varying_size(it, sizes), abs(it.constant), 1e-300)
            for it in each.arguments
        ]
        is_relative = each.atom is None or isinstance(each.atom, Power | Log)
        changes[each.column] = (
            sizes[each.column] * max(shares) if is_relative else varying_size(first, changes)
        )
    return changes


def varying_size(function: Affine, units: Sequence[float]) -> float:
    return max((abs(weight) * units[at] for at, weight in function.terms.items()), default=0.0)
