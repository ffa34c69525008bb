"""The branch and cut for integer followers as a method: which search gets the model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from blc.kernels.cache import INTEGER_SEARCH, KNAPSACK, Build
from blc.model import Model, Reason
from blc.passes.answer_system import AnswerSystem, answer_system
from blc.passes.follower_bounds import with_settled_variables
from blc.passes.pair_system import restricted
from blc.solvers.integer.highs_search import search_on_highs
from blc.solvers.integer.knapsack import knapsack_interdiction, solve_knapsack
from blc.solvers.job import Job, Outcome
from blc.solvers.kernel_loading import either_way, when_loaded
from blc.solvers.search.driver import Explore, search_on_kernels
from blc.solvers.search.size import unfit_for_kernels
from blc.solvers.search.tree import Node, Tree

# A node on HiGHS is a MIP or two, so only a model with few integers is tried there first.
_NODES_OF_A_SMALL_MODEL = 30
_INTEGERS_OF_A_SMALL_MODEL = 12


def solve_sparse(job: Job) -> Outcome:
    return search_on_highs(job)


def solve_compiled(job: Job) -> Outcome:
    return when_loaded(job, INTEGER_SEARCH, "compiled", partial(_on_kernels, job))


def solve_as_knapsack(job: Job) -> Outcome:
    problem = knapsack_interdiction(job.model)
    assert problem is not None
    return when_loaded(job, KNAPSACK, "knapsack", partial(solve_knapsack, job, problem))


def solve_either_way(job: Job) -> Outcome:
    problem = knapsack_interdiction(job.model)
    if problem is None:
        return _branch_and_cut(job)
    outcome = _either_way(job, KNAPSACK, partial(solve_knapsack, job, problem))
    return job.merge(outcome, _branch_and_cut(job)) if outcome.reason is Reason.HEURISTIC else outcome


def _branch_and_cut(job: Job) -> Outcome:
    if unfit_for_kernels(job.model):
        return search_on_highs(job)
    return _either_way(job, INTEGER_SEARCH, partial(_on_kernels, job))


def _either_way(job: Job, build: Build, on_kernels: Callable[[], Outcome]) -> Outcome:
    small = job.model.variables.integer.sum() <= _INTEGERS_OF_A_SMALL_MODEL
    few_nodes = _NODES_OF_A_SMALL_MODEL if small or not build.cached else 0
    return either_way(job, build, few_nodes, lambda enough: search_on_highs(job, enough=enough), on_kernels)


def _on_kernels(job: Job) -> Outcome:
    from blc.solvers.integer.compiled import IntegerExplorer

    system = answer_system(with_settled_variables(job.model))

    def explorers(tree: Tree) -> tuple[Explore, Explore]:
        tree.row_names = system.relaxed.rows.names
        return IntegerExplorer(tree, system).explore, partial(_hand_to_highs, tree, system)

    return search_on_kernels(job, system.leader, explorers)


def _hand_to_highs(tree: Tree, system: AnswerSystem, node: Node) -> None:
    outcome = search_on_highs(tree.job, _confined(system, node), tree.unscaled(tree.cutoff))
    tree.nodes += outcome.nodes
    tree.unbounded |= outcome.unbounded
    if outcome.point is not None:
        tree.offer(outcome.point / tree.system.units, check=True)
    bound = max(node.bound, tree.scaled(outcome.bound))
    if outcome.reason in (Reason.TIME_LIMIT, Reason.INTERRUPTED):
        tree.push(replace(node, bound=bound))
    else:
        tree.pruned(bound)


def _confined(system: AnswerSystem, node: Node) -> Model:
    """The relaxation within a node."""
    leader, model = system.leader, system.relaxed
    n, size = len(model.variables), len(model.variables) + len(model.rows)
    bounds = restricted(np.array([leader.primal.lower, leader.primal.upper]), node.keys, node.values)
    lower, upper = (bounds * np.concatenate([leader.units, leader.row_units]))[:, :size]
    variables = replace(model.variables, lower=lower[:n], upper=upper[:n])
    return replace(model, variables=variables, rows=replace(model.rows, lower=lower[n:], upper=upper[n:]))
