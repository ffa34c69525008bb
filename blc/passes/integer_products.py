"""Products with a bounded integer factor in the leader's objective, made linear exactly.

The integer is written in the leader's binaries, and each binary b times a variable v gets a leader's variable
t. Where v has bounds l and u, McCormick's rows `l b <= t <= u b` and `l (1 - b) <= v - t <= u (1 - b)` force
t = b v. Where it has not, pairs do so without a constant: t and v - t are each a difference of two
nonnegative parts, whose sum is complementary to 1 - b and to b.
"""

from dataclasses import replace

import numpy as np

from blc.model import Flags, Floats, Ints, Model, Objective, matrix_from_entries
from blc.model.edit import selection, stacked, with_objective, with_pairs, with_rows, with_variables
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form, extension, unchanged
from blc.tolerances import INTEGER_BOUND_SLACK

LARGEST_FACTOR = 1e6


def bounded_integers(model: Model) -> Flags:
    if not model.variables.integer.any():
        return model.variables.integer
    return np.asarray(model.variables.integer & np.isfinite(implied_bounds(relaxation(model))).all(axis=0))


def linear_integer_products(source: Model) -> Form:
    model, (objective,) = with_linear_products(source, [source.objective])
    if objective is source.objective:
        return unchanged(source)
    return extension(source, with_objective(model, objective), "products with integers made linear")


def with_linear_products(source: Model, objectives: list[Objective]) -> tuple[Model, list[Objective]]:
    """The objectives share the variable of each product."""
    usable, n = bounded_integers(source), len(source.variables)
    chosen = [usable[each.products.first] | usable[each.products.second] for each in objectives]
    codes = [
        (each.products.first * n + each.products.second)[at]
        for each, at in zip(objectives, chosen, strict=True)
    ]
    if not (monomials := np.unique(np.concatenate(codes))).size:
        return source, objectives
    lower, upper = implied_bounds(relaxation(source))
    span, (first, second) = np.where(usable, upper - lower, np.inf), np.divmod(monomials, n)
    integral = np.where(span[first] <= span[second], first, second)
    other, least = first + second - integral, np.ceil(lower - INTEGER_BOUND_SLACK)
    model, bits = with_bits(source, np.unique(integral), least, np.floor(upper + INTEGER_BOUND_SLACK))
    terms = [(k, bit, worth) for k, u in enumerate(integral.tolist()) for bit, worth in bits[u]]
    monomial, switches = (np.array([term[part] for term in terms], np.int64) for part in (0, 1))
    factors, shape = other[monomial], (len(monomials), len(model.variables) + len(terms))
    model, columns = with_switched(model, switches, factors, lower[factors], upper[factors])
    spelt = matrix_from_entries(monomial, columns, [term[2] for term in terms], shape)
    spelt, linear = spelt + selection(other, shape[1], least[integral]), []
    for objective, at, own in zip(objectives, chosen, codes, strict=True):
        added = spelt[np.searchsorted(monomials, own)].T @ objective.products.weights[at]
        weights, products = objective.dense(shape[1]) + added, objective.products.only(~at)
        linear.append(replace(objective, columns=np.arange(shape[1]), weights=weights, products=products))
    return model, linear


def with_bits(
    model: Model, integers: Ints, least: Floats, most: Floats
) -> tuple[Model, dict[int, list[tuple[int, float]]]]:
    """For each integer, the binaries and their worths that add up to its distance from its least value."""
    names = model.variables.names
    bits: dict[int, list[tuple[int, float]]] = {column: [] for column in integers.tolist()}
    plain = model.variables.binary[integers] & (least[integers] == 0)
    for column in integers[plain].tolist():
        bits[column] = [(column, 1.0)]
    wide = integers[~plain]
    places = [
        (k, bit) for k, j in enumerate(wide) for bit in range(int(max(most[j] - least[j], 0)).bit_length())
    ]
    model, added = with_variables(
        model, [f"{names[wide[k]]}_bit{bit}" for k, bit in places], 0, 1, integer=True
    )
    for (k, bit), column in zip(places, added.tolist(), strict=True):
        bits[int(wide[k])].append((column, 2.0**bit))
    shape = len(wide), len(model.variables)
    digits = matrix_from_entries([k for k, _ in places], added, [2.0**bit for _, bit in places], shape)
    matrix = selection(wide, shape[1]) - digits
    return with_rows(model, [f"{names[j]}_bits" for j in wide], matrix, least[wide], least[wide]), bits


def with_switched(
    model: Model,
    switches: np.ndarray,
    factors: Ints,
    lower: Floats,
    upper: Floats,
    largest: float = LARGEST_FACTOR,
) -> tuple[Model, Ints]:
    """A variable for each binary times its factor."""
    names = [
        f"{model.variables.names[b]}_times_{model.variables.names[v]}"
        for b, v in zip(switches, factors, strict=True)
    ]
    model, columns = with_variables(model, names, np.minimum(lower, 0), np.maximum(upper, 0))
    boxed = np.maximum(np.abs(lower), np.abs(upper)) <= largest
    at, width = np.flatnonzero(boxed), len(model.variables)
    t, rest = selection(columns[at], width), selection(factors[at], width) - selection(columns[at], width)
    low, high = selection(switches[at], width, lower[at]), selection(switches[at], width, upper[at])
    row_names = [
        f"{names[k]}_{side}" for side in ("on_upper", "on_lower", "off_upper", "off_lower") for k in at
    ]
    limits = np.concatenate([np.zeros(2 * len(at)), upper[at], -lower[at]])
    model = with_rows(
        model, row_names, stacked(t - high, low - t, rest + high, -rest - low), -np.inf, limits + 0.0
    )
    at = np.flatnonzero(~boxed)
    return _with_switching_pairs(
        model, [names[k] for k in at], switches[at], factors[at], columns[at]
    ), columns


def _with_switching_pairs(
    model: Model, names: list[str], switches: Ints, factors: Ints, columns: Ints
) -> Model:
    labels = [f"{name}_{state}" for state in ("on", "off") for name in names]
    model, parts = with_variables(
        model, [f"{label}_{sign}" for sign in ("plus", "minus") for label in labels], 0, np.inf
    )
    width = len(model.variables)
    plus, minus = (selection(part, width) for part in parts.reshape(2, len(labels)))
    t, b = selection(columns, width), selection(switches, width)
    model = with_rows(model, labels, stacked(t, selection(factors, width) - t) - plus + minus, 0.0, 0.0)
    return with_pairs(model, labels, (stacked(-b, b), np.repeat([1.0, 0.0], len(names))), (plus + minus, 0.0))
