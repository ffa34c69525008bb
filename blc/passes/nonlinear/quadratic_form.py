"""A single-level nonlinear model with quadratic rows alone, as LP and MPS files can hold them.

Each term within another gets a variable and a row. A whole power is a chain of products, a quotient r of u
has r u = 1, and a square root s of u has s^2 = u. A norm that is only kept small has s^2 >= u, which is a
cone. A maximum and a nonlinear side of a pair get variables too.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from blc.errors import UnsupportedError
from blc.model import Affine, Definition, Model, Operation
from blc.model.algebra import Algebra, Images
from blc.model.atoms import SQRT, Power
from blc.model.definitions import is_decision
from blc.model.substitution import rebuilt, without_idle_terms
from blc.model.text import sum_text
from blc.model.views import pair_sides
from blc.passes.nonlinear.flat import flattened


def as_quadratic_model(source: Model) -> Model:
    """Raises `UnsupportedError` if it has another function."""
    model = rebuilt(_Quadratic(Algebra(), flattened(source)))
    return replace(without_idle_terms(model), name=source.name)


class _Quadratic(Images):
    def __init__(self, algebra: Algebra, model: Model) -> None:
        super().__init__(
            algebra, model, algebra.copies(model, np.flatnonzero(is_decision(model)).tolist(), True)
        )
        self._variables: dict[Hashable, Affine] = {}

    def side(self, function: Affine) -> Affine:
        return self._linear(super().side(function))

    def _new(self, name: str, lower: float = -math.inf) -> Affine:
        if self.source.followers:
            raise UnsupportedError(f"an LP or MPS file with an aux file cannot hold the term {name}")
        return self.algebra.variable("term", lower)

    def _linear(self, function: Affine) -> Affine:
        pool = self.algebra.pool
        if pool.defined.keys().isdisjoint(function.terms):
            return function
        if function.key not in self._variables:
            name = sum_text(function, lambda at: self.algebra.columns[at].name)
            self._variables[function.key] = self._new(name)
            self.algebra.row("term", self._variables[function.key].minus(function), 0.0, 0.0)
        return self._variables[function.key]

    def _times(self, left: Affine, right: Affine) -> Affine:
        return self.algebra.pool.times(self._linear(left), self._linear(right))

    def _term(self, definition: Definition) -> Affine:
        algebra, atom, arguments = self.algebra, definition.atom, self._arguments(definition)
        name = self.source.variables.names[definition.column]
        if definition.operation is Operation.PRODUCT:
            return self._times(*arguments)
        if atom is None:
            return reduce(partial(self._larger, name), arguments)
        if not isinstance(atom, Power) or not atom.is_algebraic:
            raise UnsupportedError(f"an LP or MPS file cannot hold the term {name}")
        base, exponent = arguments[0], atom.exponent
        if exponent % 1:
            root = self._new(name, 0.0)
            most = math.inf if atom == SQRT and self._is_kept_small(definition.column) else 0.0
            algebra.row("root", self._times(root, root).minus(base), 0.0, most)
            base, exponent = root, 2 * exponent
        power = self._whole_power(base, int(abs(exponent)))
        if exponent > 0:
            return power
        reciprocal = self._new(name)
        algebra.row("reciprocal", self._times(reciprocal, power), 1.0, 1.0)
        return reciprocal

    def _whole_power(self, base: Affine, exponent: int) -> Affine:
        if exponent == 1:
            return base
        half = self._whole_power(base, exponent // 2)
        square = self._times(half, half)
        return self._times(square, base) if exponent % 2 else square

    def _larger(self, name: str, first: Affine, second: Affine) -> Affine:
        top = self._new(name)
        self.algebra.pair("largest", top.minus(self._linear(first)), top.minus(self._linear(second)))
        return top

    def _is_kept_small(self, column: int) -> bool:
        """Whether no row and no objective gains from a larger value."""
        model = self.source
        weights = model.rows.matrix[:, [column]].toarray().ravel()
        is_loosened = np.where(weights > 0, model.rows.lower, -model.rows.upper)[weights != 0] > -np.inf
        cost = model.objective.sense.sign * model.objective.dense(len(model.variables))[column]
        is_nested = (
            any(column in each.inputs for each in model.definitions) or pair_sides(model)[0][:, [column]].nnz
        )
        return not (is_loosened.any() or cost < 0 or is_nested)
