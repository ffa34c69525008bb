"""The size of each variable and term, by which a model is scaled for SCIP."""

import numpy as np

from blc.model import Floats, Model, Operation
from blc.model.atoms import Power
from blc.model.definitions import with_spans
from blc.model.edit import with_bounds
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds

_SMALL = 0.1
_LARGE = 100.0


def known_bounds(model: Model) -> tuple[Floats, Floats]:
    """Of the variables and the terms, from the bounds and from what each row leaves."""
    lower, upper = with_spans(model.definitions, model.variables.lower, model.variables.upper)
    return with_spans(model.definitions, *implied_bounds(relaxation(with_bounds(model, lower, upper))))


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
        parts = [
            max((abs(w) * units[at] for at, w in part.terms.items()), default=0.0) for part in each.arguments
        ]
        if each.operation is Operation.PRODUCT:
            units[each.column] = parts[0] * parts[1]
        elif isinstance(each.atom, Power):
            units[each.column] = float(np.exp(np.clip(each.atom.exponent * np.log(parts[0]), -60.0, 60.0)))
        else:
            units[each.column] = 1.0 if each.atom else max(parts) or 1.0
    return np.array(units)
