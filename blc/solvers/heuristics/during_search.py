"""The heuristics get a share of a long search's work, and a larger one while they succeed."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from blc.engines.clock import Stopped
from blc.model import Feature, Floats, features
from blc.solvers.core.budget import SECOND
from blc.solvers.core.job import Job
from blc.solvers.core.reduced import ReducedJob
from blc.solvers.search.neighbourhoods import Neighbourhoods
from blc.solvers.search.subtrees import Explore
from blc.solvers.search.system_tree import Node, SystemTree

if TYPE_CHECKING:
    from blc.solvers.heuristics.improver import Improver

_WORK_BEFORE_HEURISTICS = 0.3 * SECOND
_WORK_BEFORE_MIPS = 2 * SECOND
_WORK_BEFORE_PRICES = 0.04 * SECOND
_SHARE = 0.1
_SHARE_WHILE_IT_PAYS = 1.0
_WAIT_AFTER_A_FAILURE = 1.3


@dataclass
class _Heuristic:
    run: Callable[[float], float]
    """It is told how much work it may have done in all, and says how much it has."""
    due: float
    is_persistent: bool = False
    paid_at: float = 0.0

    def take_turn(self, tree: SystemTree, searched: float) -> None:
        cost = tree.cost
        allowed = max(
            _SHARE * searched, self.is_persistent * min(_SHARE_WHILE_IT_PAYS * searched, 2 * self.paid_at)
        )
        with contextlib.suppress(Stopped):
            work = self.run(allowed)
            self.paid_at = max(self.paid_at, work * (tree.cost < cost))
            share = _SHARE_WHILE_IT_PAYS if self.is_persistent and work < 2 * self.paid_at else _SHARE
            self.due = max(work / share, searched * (1.0 if tree.cost < cost else _WAIT_AFTER_A_FAILURE))


def with_heuristics(tree: SystemTree, explore: Explore) -> Explore:
    if tree.job.trace:
        return explore
    near, heuristics = Neighbourhoods(tree, explore), _heuristics_of_the_source(tree)
    if near.apply and not any(heuristic.is_persistent for heuristic in heuristics):
        heuristics.append(_Heuristic(near.search, _WORK_BEFORE_HEURISTICS, is_persistent=True))

    def explore_and_improve(node: Node) -> None:
        explore(node)
        for heuristic in heuristics:
            if tree.relaxed is not None and tree.work - near.work >= heuristic.due and tree.goes_on:
                heuristic.take_turn(tree, tree.work - near.work)

    return explore_and_improve if heuristics else explore


def _heuristics_of_the_source(tree: SystemTree) -> list[_Heuristic]:
    """A form has no followers to ask, so its heuristics run on the model that it was made from."""
    forms: list[ReducedJob] = []
    while isinstance(job := forms[-1].source if forms else tree.job, ReducedJob):
        forms.append(job)

    def update_ceilings() -> None:
        for form in reversed(forms):
            form.update_ceiling()

    jobs: list[Job] = [*forms, job]
    if search := next((each.local_search for each in jobs if each.local_search), None):
        before = search.work

        def go_on(work: float) -> float:
            search.improve(before + work)
            update_ceilings()
            return search.work - before

        return [_Heuristic(go_on, _WORK_BEFORE_PRICES, True, before)]
    depth = next((k for k, each in enumerate(jobs) if each.model.followers), None)
    if depth is None or Feature.QUADRATIC_FOLLOWER in features(jobs[depth].model):
        return []

    @cache
    def made() -> "Improver":
        from blc.solvers.heuristics.improver import Improver

        return Improver(jobs[depth])

    def improve(work: float) -> float:
        improver = made()
        relaxed: Floats | None = None if tree.relaxed is None else tree.models_point(tree.relaxed)
        for form in forms[:depth]:
            relaxed = None if relaxed is None else form.in_source(relaxed)
        improver.improve(relaxed, work)
        update_ceilings()
        return improver.work

    is_integer = Feature.INTEGER_FOLLOWER in features(jobs[depth].model)
    return [_Heuristic(improve, _WORK_BEFORE_MIPS if is_integer else _WORK_BEFORE_HEURISTICS)]
