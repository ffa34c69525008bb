"""Bounds on the multipliers that the leader's binaries switch or multiply.

For every choice of the leader some optimal multipliers are a basic solution of the dual, and each proven
bound holds there. The sources are a network matrix, the vertices of a small dual, and the dual's own rows, in
which the cost of a slack variable caps a price. With the least cost of any response as a floor under the dual
objective, those rows also bound the multipliers of limits that some response keeps clear of.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Matrix, Model, Program, entry_rows, matrix_from_entries, scale
from blc.model.edit import rows_times, selection
from blc.model.views import add_rows
from blc.passes.bounds.differences import difference_bounds
from blc.passes.bounds.extremes import Extremes, implied_bounds, interval_maxima
from blc.passes.bounds.vertices import vertex_bounds
from blc.passes.duality.multipliers import Multipliers
from blc.structure.networks import network_bounds
from blc.structure.objectives import Parts
from blc.structure.switches import Switches
from blc.tolerances import CHECK, LP_BOUND_MARGIN

_FIRST_TRIED = 4


class MultiplierBounds:
    def __init__(
        self, model: Model, parts: Parts, switches: Switches, dual: Multipliers, clock: Clock
    ) -> None:
        self._model, self._parts, self._switches, self._dual, self._clock = (
            model,
            parts,
            switches,
            dual,
            clock,
        )
        self._least, self._most = (costs[dual.responses] for costs in parts.cost_range(model))
        program, width = dual.program, len(dual)
        at_any_price = np.append(
            program.lower[:width], np.where(np.isinf(program.lower[width:]), -np.inf, self._least)
        )
        self._relaxed = replace(
            program, lower=at_any_price, upper=np.append(program.upper[:width], self._most)
        )

    @cached_property
    def scale_factors(self) -> Floats:
        """The natural size of each multiplier."""
        return scale(self._relaxed).scale_factors[: len(self._dual)]

    @cached_property
    def proven(self) -> Floats:
        """Infinite where no bound was found, and 0 where none is needed."""
        dual, width = self._dual, len(self._dual)
        if not (dual.need_bounds.any() and dual.responses.size):
            return np.zeros(width)
        sizes = np.append(np.zeros(width), np.maximum(np.abs(self._least), np.abs(self._most)))
        bounds = network_bounds(replace(dual.program, lower=sizes, upper=sizes))[:width]
        if not self._parts.slopes.nnz:
            bounds = np.minimum(bounds, vertex_bounds(dual.program)[:width] * (1 + LP_BOUND_MARGIN))
            bounds = np.minimum(bounds, self._by_differences())
        box = implied_bounds(self._relaxed)
        bounds = np.minimum(
            bounds, np.minimum(self._just_enough(box), interval_maxima(self._net[0], *box) + self._net[1])
        )
        wanted = np.flatnonzero(dual.need_bounds & np.isinf(bounds))
        if wanted.size:
            region = Extremes(self._with_floor(), self._clock)
            for tried in np.split(wanted, [_FIRST_TRIED]):
                largest = region.maxima(self._net[0][tried]) + self._net[1][tried]
                bounds[tried] = largest * (1 + LP_BOUND_MARGIN)
                if np.isinf(bounds[tried]).any():
                    break
        bounds[np.isnan(bounds)] = np.inf
        return np.where(dual.need_bounds, np.maximum(bounds, 0.0), 0.0)

    def _by_differences(self) -> Floats:
        """The multipliers of one side of a line count as one."""
        dual, program = self._dual, self._dual.program
        _, first, same = np.unique(
            2 * dual.variable + (dual.sign > 0), return_index=True, return_inverse=True
        )
        kept = np.append(first, np.arange(len(dual), program.size))
        merged = Program(
            program.matrix[:, first], program.cost[first], program.lower[kept], program.upper[kept]
        )
        return difference_bounds(merged)[same]

    def at(self, point: Floats) -> Floats | None:
        """Small optimal multipliers at a bilevel feasible point. They may exceed the proven bounds."""
        dual, program, width = self._dual, self._dual.program, len(self._dual)
        primal = self._switches.program
        values, sizes = primal.with_rows(point), np.append(np.abs(point), abs(primal.matrix) @ np.abs(point))
        sizes += scale(primal).scale_factors
        is_slack = dual.sign * values[dual.variable] - dual.worth > 0.1 * CHECK * sizes[dual.variable]
        is_off = (dual.switch >= 0) & (np.round(point[dual.switch]) != dual.state)
        costs = (self._parts.costs + self._parts.slopes @ point)[dual.responses]
        may_differ = np.isinf(program.lower[width:]) & (
            point[dual.responses] <= 0.1 * CHECK * sizes[dual.responses]
        )
        lower = np.append(program.lower[:width], np.where(may_differ, -np.inf, costs))
        upper = np.append(np.where((is_slack & (lower[:width] == 0)) | is_off, 0.0, np.inf), costs)
        cost = dual.need_bounds / self.scale_factors
        return Extremes(replace(program, lower=lower, upper=upper), self._clock).least_point(
            cost, lower, upper
        )

    @cached_property
    def _net(self) -> tuple[Matrix, Floats]:
        """Each multiplier as it is when the other limits of its column or line have none."""
        dual, n, width = self._dual, len(self._model.variables), len(self._dual)
        of_line = dual.variable >= n
        by_variable = matrix_from_entries(
            dual.variable, np.arange(width), dual.sign * of_line, (self._switches.program.size, width)
        )
        of_lines = rows_times(dual.program.matrix.T.tocsr(), 1.0 * of_line).T.tocsr()
        spread = selection(dual.responses, self._switches.program.size).T.tocsr()
        matrix = rows_times((by_variable - spread @ of_lines).tocsr()[dual.variable], dual.sign)
        matrix.eliminate_zeros()
        place = np.searchsorted(dual.responses, np.where(of_line, dual.responses[0], dual.variable))
        return matrix, np.where(of_line, 0.0, np.where(dual.sign > 0, self._most[place], -self._least[place]))

    def _just_enough(self, box: tuple[Floats, Floats]) -> Floats:
        """A multiplier that only loosens inequalities, at no gain, is as small as they allow."""
        dual, width = self._dual, len(self._dual)
        matrix = dual.program.matrix
        rows, columns = entry_rows(matrix), matrix.indices
        loosens = dual.only_loosen(self._largest_worth())
        asked = interval_maxima(matrix, np.where(loosens, 0.0, box[0]), box[1]) - self._least
        bounds = np.zeros(width)
        np.maximum.at(bounds, columns, asked[rows] / np.abs(matrix.data))
        return np.where(loosens, bounds, np.inf)

    def _largest_worth(self) -> Floats:
        variables = self._model.variables
        return self._dual.worth + interval_maxima(self._dual.moved, variables.lower, variables.upper)

    def _with_floor(self) -> Program:
        dual, parts = self._dual, self._parts
        lower, upper = (bounds[dual.responses] for bounds in implied_bounds(self._switches.program))
        with np.errstate(invalid="ignore"):
            ends = np.array(
                [costs * bounds for costs in (self._least, self._most) for bounds in (lower, upper)]
            )
        least = np.where(np.isnan(ends), 0.0, ends).min(axis=0)
        floor = np.bincount(parts.of_variable[dual.responses], least, len(parts))
        worth = dual.by_part(self._largest_worth(), len(parts))
        return add_rows(
            self._relaxed, worth, floor - LP_BOUND_MARGIN * np.abs(floor), np.full(len(parts), np.inf)
        )
