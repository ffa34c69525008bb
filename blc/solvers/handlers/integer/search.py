"""The branch and cut for integer followers, on HiGHS or on the kernels."""

from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.kernels.runtime.builds import INTEGER_SEARCH
from blc.model import Model
from blc.model.result import STOPS
from blc.passes.bounds.follower_bounds import with_settled_variables
from blc.passes.systems.pair_system import with_bound_changes
from blc.passes.systems.response_system import ResponseSystem, response_system
from blc.solvers.core.job import Job, Outcome
from blc.solvers.exact import method as exact
from blc.solvers.handlers.integer.highs_search import on_highs
from blc.solvers.search.driver import Handler, on_either_engine, search
from blc.solvers.search.system_tree import Explore, Node, SystemTree
from blc.structure.ranges import Doubt, ranges
from blc.structure.tableau_size import unfit_for_kernels


def solve(job: Job) -> Outcome:
    if unfit_for_kernels(job.model):
        return uncompiled(job)
    return on_either_engine(job, INTEGER_SEARCH, uncompiled, on_kernels)


def _has_fine_steps(model: Model) -> bool:
    """Whether tolerances could decide its rows wrongly, though counting in steps decides them exactly."""
    found = ranges(model)
    return found.doubt is not Doubt.NONE and found.is_counted_in_steps


def uncompiled(job: Job) -> Outcome:
    needs_exact = _has_fine_steps(job.model) and ranges(job.model).doubt is Doubt.SEVERE
    return (
        exact.solve(job) if needs_exact and not (job.trace or unfit_for_kernels(job.model)) else on_highs(job)
    )


def on_kernels(job: Job) -> Outcome:
    system = response_system(with_settled_variables(job.model), _has_fine_steps(job.model))
    handler = Handler(partial(_compiled, system), lambda tree: partial(_hand_over, tree, system))
    return replace(search(job, system.leader, INTEGER_SEARCH, handler), is_exact=system.exact)


def _compiled(system: ResponseSystem, tree: SystemTree) -> Explore:
    from blc.solvers.handlers.integer.compiled import IntegerExplorer

    tree.row_names = system.relaxed.rows.names
    return IntegerExplorer(tree, system).explore


def _hand_over(tree: SystemTree, system: ResponseSystem, node: Node) -> None:
    """Settle a node that the kernels could not."""
    job, within, cutoff = tree.job, _confined(system, node), tree.cutoff * tree.system.cost_scale
    if system.exact:
        from blc.solvers.exact import search as exact_search

        outcome = exact_search.solve(
            job, list(job.model.followers), replace(within, pairs=job.model.pairs), cutoff
        )
        if outcome.point is not None:
            job.incumbent.offer(outcome.point, Clock())
    else:
        outcome = on_highs(job, within, cutoff)
    tree.nodes += outcome.nodes
    tree.unbounded |= outcome.unbounded
    bound = max(node.bound, tree.scaled(outcome.bound))
    if outcome.hands_on or outcome.reason in STOPS:
        tree.push(replace(node, bound=bound))
    else:
        tree.close(bound)


def _confined(system: ResponseSystem, node: Node) -> Model:
    """The relaxation within a node."""
    leader, model = system.leader, system.relaxed
    n, size = len(model.variables), len(model.variables) + len(model.rows)
    bounds = with_bound_changes(
        np.array([leader.primal.lower, leader.primal.upper]), node.changes, node.values
    )
    lower, upper = (bounds * np.concatenate([leader.scale_factors, leader.row_scales]))[:, :size]
    if system.exact:  # the limits are multiples of the steps, but rounded
        room = 0.25 * system.structure["steps"][n:size] * leader.row_scales[: size - n]
        lower[n:], upper[n:] = lower[n:] - room, upper[n:] + room
    variables = replace(model.variables, lower=lower[:n], upper=upper[:n])
    return replace(model, variables=variables, rows=replace(model.rows, lower=lower[n:], upper=upper[n:]))
