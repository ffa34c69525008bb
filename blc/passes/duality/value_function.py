"""Followers whose optimality takes no multiplier at all.

If the leader pays a positive multiple of a part's cost, it picks an optimal response by itself: the
high-point relaxation is exact. If a part spreads one demand over options that the leader opens or closes, it
uses only the cheapest open ones. For each option a value-function row then says that, while it is open, no
dearer one is used. These are the closest-assignment rows of Wagner and Falkson (1975).
"""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, recession_cone
from blc.model import LEADER, Flags, Model, Program, matrix_from_entries, scale
from blc.model.edit import with_owners, with_rows
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import Parts, follower_parts
from blc.structure.options import Options, best_open_options
from blc.structure.switches import Switches, switched_limits
from blc.tolerances import LEAST_DESCENT

_MOST_ENTRIES = 3_000_000


def without_agreeing_parts(source: Model, clock: Clock) -> Form:
    if not (parts := follower_parts(source)) or not (parts.rates > 0).any():
        return unchanged(source)
    # A continuous price would leave a product, and a ray would make the relaxation unbounded.
    has_continuous_price = abs(parts.slopes) @ (1.0 * ~source.variables.integer) > 0
    agreeing, switches = (parts.rates > 0) & ~parts.with_any(has_continuous_price), switched_limits(source)
    in_doubt = agreeing & ~bounded_parts(source, parts, switches)
    if in_doubt.any() and _may_fall_for_ever(parts, switches, in_doubt, clock):
        agreeing &= ~in_doubt
    if not agreeing.any():
        return unchanged(source)
    return extension(source, _given_to_the_leader(source, parts, agreeing), "high-point relaxation")


def bounded_parts(model: Model, parts: Parts, switches: Switches) -> Flags:
    """Those whose cost cannot fall without limit."""
    (lower, upper), (least, most) = implied_bounds(switches.program), parts.cost_range(model)
    return ~parts.with_any(((least < 0) & np.isinf(upper)) | ((most > 0) & np.isinf(lower)))


def _may_fall_for_ever(parts: Parts, switches: Switches, chosen: Flags, clock: Clock) -> bool:
    """False if an LP shows that no direction that these parts can always take lowers their cost."""
    program, columns = switches.program, np.flatnonzero(parts.variables_in(chosen))
    if parts.slopes[columns].nnz:
        return True
    kept = np.append(columns, np.arange(program.columns, program.size))
    own = Program(program.matrix[:, columns], parts.costs[columns], program.lower[kept], program.upper[kept])
    ray = Lp(recession_cone(scale(own).program), clock).solve()
    return ray.verdict is not Verdict.OPTIMAL or ray.objective < -LEAST_DESCENT


def with_value_function_rows(source: Model) -> Form:
    if not (parts := follower_parts(source)):
        return unchanged(source)
    found = best_open_options(parts, switched_limits(source))
    if not found or sum(len(options.columns) ** 2 for options in found) > _MOST_ENTRIES:
        return unchanged(source)
    chosen = np.isin(np.arange(len(parts)), [options.part for options in found])
    rules = [rule for options in found for rule in _rules(source, options)]
    lines = np.repeat(np.arange(len(rules)), [len(columns) for _, columns, _, _ in rules])
    columns, weights = [j for rule in rules for j in rule[1]], [a for rule in rules for a in rule[2]]
    matrix = matrix_from_entries(lines, columns, weights, (len(rules), len(source.variables)))
    model = with_rows(
        _given_to_the_leader(source, parts, chosen),
        [rule[0] for rule in rules],
        matrix,
        -np.inf,
        [rule[3] for rule in rules],
    )
    return extension(source, model, "value-function rows")


def _rules(model: Model, options: Options) -> list[tuple[str, list[int], list[float], float]]:
    """`shares of the dearer options + open <= 1`. Demand that is declined counts as an option."""
    rules = []
    for k, cost in enumerate([*options.costs.tolist(), *[0.0] * options.may_decline]):
        dearer, declining_is_dearer = options.costs > cost, options.may_decline and cost < 0
        counted = ~dearer if declining_is_dearer else dearer
        if not counted.any():
            continue
        columns = options.columns[counted].tolist()
        weights = (options.shares[counted] * (-1 if declining_is_dearer else 1)).tolist()
        limit = -1.0 * declining_is_dearer
        if k < len(options.costs) and options.switches[k] >= 0:
            opens_at_one = options.closed_at[k] == 0
            columns, weights = [*columns, int(options.switches[k])], [*weights, 1.0 if opens_at_one else -1.0]
            limit += opens_at_one
        subject = model.variables.names[options.columns[k]] if k < len(options.costs) else "nothing"
        rules.append((f"no_worse_than_{subject}", columns, weights, limit + 0.0))
    return rules


def _given_to_the_leader(model: Model, parts: Parts, chosen: Flags) -> Model:
    owners = np.where(parts.variables_in(chosen), LEADER, model.variables.owner)
    return with_owners(model, owners, np.where(parts.rows_in(chosen), LEADER, model.rows.owner))
