"""A model in which every objective and row is a sum of variables and terms, and every row always holds.

A product in an objective becomes a term. A row under a binary s holds `s * body + (1 - s) * c`, with a number
c inside its limits. Where the bounds do not keep the argument of a root or a logarithm at 0 or more, each
level that uses the term gets a row that does. The source's variables and rows keep their places.
"""

import math
from dataclasses import replace

import numpy as np

from blc.model import LEADER, Affine, Floats, Indicators, Model, Objective, Operation
from blc.model.affine import as_matrix, row_of
from blc.model.algebra import as_affine, as_objective
from blc.model.definitions import evaluated, used_by, with_owned_terms, with_spans
from blc.model.edit import rows_times, selection, with_rows, with_variables
from blc.model.extreme_numbers import without_extremes
from blc.model.ir import Definition
from blc.passes.nonlinear.squares import as_quadratic, squares_of

DOMAIN = "domain of "
"""The names of the added rows begin with it."""


def flattened(source: Model) -> Model:
    model = _Products(without_extremes(source)).model()
    return with_owned_terms(_with_domains(model))


def padded(model: Model, point: Floats) -> Floats:
    """A point of the source as one of its flat model."""
    return evaluated(model, np.append(point, np.zeros(len(model.variables) - len(point))))


class _Products:
    def __init__(self, source: Model) -> None:
        self._source = source
        self._columns = {
            tuple(sorted(each.inputs)): each.column
            for each in source.definitions
            if each.operation is Operation.PRODUCT
        }
        self._added: list[Definition] = []

    def model(self) -> Model:
        source = self._source
        levels = tuple(replace(level, objective=self._objective(level.objective)) for level in source.levels)
        switched = {row: self._switched(row, column, value) for row, column, value in source.indicators}
        idle_duals = self._idle_duals()
        names = source.variables.names
        labels = [" * ".join(names[at] for at in each.inputs) for each in self._added]
        model, _ = with_variables(source, labels, -np.inf, np.inf)
        width, rows = len(model.variables), model.rows
        if switched:
            matrix, constants = as_matrix(list(switched.values()), width)
            places = selection(np.array(list(switched)), len(rows)).T
            stays = 1.0 - np.isin(np.arange(len(rows)), list(switched))
            shift = places @ constants
            matrix = rows_times(rows.matrix, stays) + places @ matrix
            rows = replace(rows, matrix=matrix, lower=rows.lower - shift, upper=rows.upper - shift)
        definitions = (*source.definitions, *self._added)
        model = replace(model, rows=rows, levels=levels, indicators=Indicators(), definitions=definitions)
        return with_rows(model, list(idle_duals), as_matrix(list(idle_duals.values()), width)[0], 0.0, 0.0)

    def _product(self, first: int, second: int) -> int:
        key = min(first, second), max(first, second)
        if key not in self._columns:
            self._columns[key] = len(self._source.variables) + len(self._added)
            self._added.append(Definition(self._columns[key], Operation.PRODUCT, tuple(map(Affine.of, key))))
        return self._columns[key]

    def _objective(self, objective: Objective) -> Objective:
        products = objective.products
        columns = map(self._product, products.first.tolist(), products.second.tolist())
        terms = Affine(dict(zip(columns, products.weights.tolist(), strict=True)))
        return as_objective(as_affine(objective).plus(terms), objective)

    def _where(self, column: int, value: int, function: Affine) -> Affine:
        """The function where the binary has this value, and else 0."""
        terms = [(self._product(column, at), weight) for at, weight in function.terms.items()]
        product = Affine.summed([*terms, (column, function.constant)])
        return product if value else function.minus(product)

    def _switched(self, row: int, column: int, value: int) -> Affine:
        rows = self._source.rows
        lower, upper = rows.lower.item(row), rows.upper.item(row)
        inside = (lower + upper) / 2 if upper - lower < math.inf else min(max(0.0, lower + 1), upper - 1)
        return self._where(column, value, row_of(rows.matrix, row).shifted(-inside)).shifted(inside)

    def _idle_duals(self) -> dict[str, Affine]:
        """A row that is switched off has the multiplier 0."""
        source = self._source
        duals = dict(zip(source.duals.rows.tolist(), source.duals.columns.tolist(), strict=True))
        return {
            f"{source.rows.names[row]} is off": self._where(column, 1 - value, Affine.of(duals[row]))
            for row, column, value in source.indicators
            if row in duals
        }


def _with_domains(model: Model) -> Model:
    lower, upper = with_spans(model.definitions, model.variables.lower, model.variables.upper)

    def may_be_negative(argument: Affine) -> bool:
        if argument.span(lambda at: (lower[at], upper[at]))[0] >= 0:
            return False
        form = as_quadratic(argument, model.defined)
        return form is None or squares_of(form) is None

    signed = (each for each in model.definitions if each.atom and each.atom.domain.has_sign)
    exposed = [each for each in signed if may_be_negative(each.arguments[0])]
    if not exposed:
        return model
    uses = [(level, used_by(model, [level])) for level in (LEADER, *model.followers)]
    found = [(level, each) for level, is_used in uses for each in exposed if is_used[each.column]]
    matrix, constants = as_matrix([each.arguments[0] for _, each in found], len(model.variables))
    names = [DOMAIN + model.variables.names[each.column] for _, each in found]
    return with_rows(model, names, matrix, 0.0 - constants, np.inf, [level for level, _ in found])
