"""A follower's variable whose reduced cost is always positive is zero in every optimal response."""

from dataclasses import replace

import numpy as np

from blc.model import Model
from blc.model.edit import with_bounds
from blc.passes.bounds.extremes import implied_bounds, interval_maxima
from blc.passes.duality.multipliers import multipliers_of
from blc.passes.duality.value_function import bounded_parts
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import follower_parts
from blc.structure.switches import switched_limits
from blc.structure.tolls import priced_routes
from blc.tolerances import LP_BOUND_MARGIN


def with_dominated_options_fixed(source: Model) -> Form:
    if not (parts := follower_parts(source)):
        return unchanged(source)
    switches, variables = switched_limits(source), source.variables
    program = switches.program
    # An upper bound that the rows imply needs no multiplier, which would make its option look limited.
    unlimited = np.append(
        np.where(parts.of_variable >= 0, np.inf, variables.upper), program.upper[program.columns :]
    )
    dual = multipliers_of(source, parts, switches, implied_bounds(replace(program, upper=unlimited))[1])
    (least, most), width = (costs[dual.responses] for costs in parts.cost_range(source)), len(dual)
    has_slack = np.isinf(dual.program.lower[width:])
    lower = np.append(dual.program.lower[:width], np.where(has_slack, -np.inf, least))
    box = implied_bounds(
        replace(dual.program, lower=lower, upper=np.append(dual.program.upper[:width], most))
    )
    worth = interval_maxima(dual.program.matrix, *box)
    is_dominated = np.zeros(len(variables), bool)
    is_dominated[dual.responses] = has_slack & (worth + LP_BOUND_MARGIN * np.abs(worth.clip(-1e300)) < least)
    is_dominated &= (variables.lower == 0) & parts.variables_in(bounded_parts(source, parts, switches))
    if routes := priced_routes(source):  # shortest paths see further than propagation
        is_dominated[routes.trips.column[routes.margin < 0]] = True
    if not is_dominated.any():
        return unchanged(source)
    upper = np.where(is_dominated, np.minimum(variables.upper, 0.0), variables.upper)
    return extension(source, with_bounds(source, variables.lower, upper), "dominated options fixed")
