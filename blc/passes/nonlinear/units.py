"""The size of each variable and term, by which a model is scaled for SCIP."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from blc.model import Affine, Floats, Model, Operation
from blc.model.affine import as_matrix, row_of
from blc.model.algebra import as_affine
from blc.model.atoms import Log, Power
from blc.model.definitions import in_terms, is_decision, with_spans
from blc.model.edit import with_bounds
from blc.model.memo import once_per_model
from blc.model.program import INFINITE_FROM
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.tolerances import SUM_ERROR

_SMALL = 0.1
_LARGE = 100.0
_FIRM = 10.0
_WEAK = 0.3
_FAINT = 0.02
_MOST_ITERATIONS = 300
_FAINTEST_TERM = 1e-9  # beside the largest; no scaling lets SCIP see both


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


@once_per_model
def natural_units(model: Model) -> Floats:
    return units_of(model)


def units_of(model: Model, reference: Floats | None = None) -> Floats:
    """A good point may show that a variable is larger than its coefficients suggest."""
    sizes = _natural_sizes(model)
    if reference is not None:
        values = np.nan_to_num(np.abs(reference))
        sizes = np.where(values > _LARGE * sizes, values / 10, sizes)
    return with_terms(model, np.where(model.variables.integer, 1.0, np.exp2(np.round(np.log2(sizes)))))


def with_terms(model: Model, first: Floats) -> Floats:
    """From the units of the first variables. Any other decision has been made to be of size 1."""
    units = np.append(first, np.ones(len(model.variables) - len(first))).tolist()
    for each in model.definitions:
        parts = [max(varying_size(part, units), abs(part.constant)) for part in each.arguments]
        if each.operation is Operation.PRODUCT:
            units[each.column] = parts[0] * parts[1]
        elif isinstance(each.atom, Power):
            units[each.column] = float(np.exp(np.clip(each.atom.exponent * np.log(parts[0]), -60.0, 60.0)))
        else:
            units[each.column] = 1.0 if each.atom else max(parts) or 1.0
    return np.array(units)


@once_per_model
def _natural_sizes(model: Model) -> Floats:
    """Those near 1 count as 1. None is above what the bounds allow, or far below what they demand."""
    lower, upper = known_bounds(model)
    largest, least = np.maximum(np.abs(lower), np.abs(upper)), np.maximum(np.maximum(lower, -upper), 0.0)
    sizes = np.minimum(_balanced(model), np.where(largest > SUM_ERROR, largest, np.inf))
    sizes = np.maximum(sizes, least / 10)
    return np.where((sizes > _SMALL) & (sizes < 1 / _SMALL), 1.0, sizes)


def _balanced(model: Model) -> Floats:
    """The sizes with which the parts of each sum are most alike, by least squares on their logarithms.

    That is Curtis and Reid's scaling, with a term's size following from those of its arguments. A bound may
    be far from any value that matters, so it counts little.
    """
    n, variables, rows = len(model.variables), model.variables, model.rows
    sums = [
        (row_of(rows.matrix, at).terms, {rows.lower.item(at), rows.upper.item(at)}) for at in range(len(rows))
    ]
    sums += [(as_affine(level.objective).terms, set()) for level in model.levels]
    equations: list[Affine] = []
    for each in model.definitions:
        own, scale = Affine.of(each.column), Affine.of(n + len(sums))
        if each.operation is Operation.PRODUCT:
            equations.append(own.minus(Affine.total(each.arguments)).times(_FIRM))
            continue
        for argument in each.arguments:
            sums.append((argument.terms, {argument.constant}))
            size = Affine.of(n + len(sums) - 1).times(
                each.atom.exponent if isinstance(each.atom, Power) else 1.0
            )
            equations.append((own.minus(size) if isinstance(each.atom, Power | None) else own).times(_FIRM))
        equations += [scale] * (not isinstance(each.atom, Power | Log | None))
    for at, (terms, constants) in enumerate(sums, n):
        equations += [
            Affine({column: 1.0, at: -1.0}, math.log(abs(weight))) for column, weight in terms.items()
        ]
        equations += [Affine({at: -1.0}, math.log(abs(it))) for it in constants if _is_ordinary(it)]
    for at in np.flatnonzero(is_decision(model)).tolist():
        equations.append(Affine({at: _FIRM if variables.integer[at] else _FAINT}))
        bounds = {abs(variables.lower.item(at)), abs(variables.upper.item(at))}
        equations += [Affine({at: 1.0}, -math.log(it)).times(_WEAK) for it in bounds if _is_ordinary(it)]
    matrix, offsets = as_matrix(equations, n + len(sums))
    normal = matrix.T @ matrix + sparse.eye_array(matrix.shape[1]) * _FAINT**4
    logs = cg(
        normal,
        -np.asarray(offsets @ matrix),
        rtol=1e-8,
        maxiter=_MOST_ITERATIONS,
        M=sparse.diags_array(1 / normal.diagonal()),
    )[0]
    return np.asarray(np.exp(logs[:n].clip(-30.0, 30.0)))


def _is_ordinary(number: float) -> bool:
    return 0 < abs(number) < INFINITE_FROM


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


def without_penalties(model: Model, cost: Affine, units: Sequence[float]) -> Affine:
    """A penalty is on a variable in no term, and dwarfs all the smaller costs. Scaling by it hides them."""
    sizes = {at: abs(weight) * units[at] for at, weight in cost.terms.items()}
    order = sorted(sizes, key=sizes.__getitem__, reverse=True)
    is_curved = in_terms(model)
    penalties = 0
    for count, (larger, smaller) in enumerate(pairwise(order), start=1):
        if is_curved[larger] or sizes[smaller] < _FAINTEST_TERM * sizes[order[0]]:
            break
        if sizes[larger] > _LARGE * sizes[smaller]:
            penalties = count
    return Affine({at: cost.terms[at] for at in order[penalties:]})
