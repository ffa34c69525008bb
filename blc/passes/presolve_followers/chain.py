"""The reductions in their order."""

from blc.engines.clock import Clock
from blc.model import Model
from blc.passes.form import Form, chained, unchanged
from blc.passes.presolve_followers.dominated_options import with_dominated_options_fixed
from blc.passes.presolve_followers.equal_followers import with_equal_parts_merged
from blc.passes.presolve_followers.free_variables import without_free_variables
from blc.passes.presolve_followers.idle_limits import Minimiser, by_highs, without_idle_limits
from blc.passes.presolve_followers.twin_switches import without_twin_switches
from blc.structure.ranges import Doubt, ranges


def with_fewer_options(model: Model, compact: bool, keeps_choices: bool = False) -> Form:
    """What helps every form. Only a compact one may lose variables.

    Fixing twin switches keeps an optimum, but not every feasible choice of the leader.
    """
    form = chained(
        with_equal_parts_merged(model) if compact else unchanged(model), with_dominated_options_fixed
    )
    return form if keeps_choices else chained(form, without_twin_switches)


def with_fewer_pairs(model: Model, compact: bool, clock: Clock, minimiser: Minimiser = by_highs) -> Form:
    """What helps the KKT conditions. It rests on floating point, so a doubtful model stays as it is."""
    if ranges(model).doubt is Doubt.SEVERE:
        return unchanged(model)
    return chained(without_idle_limits(model, clock, minimiser), *[without_free_variables] * compact)


def would_lose_variables(model: Model) -> bool:
    return bool(with_equal_parts_merged(model).chain or without_free_variables(model).chain)
