"""Strategies take turns on one job. Each is paused where it spends work, and later goes on from there.

They share the job's incumbent, its bound and its oracle. The one that is likely to close the gap first has
the lead and gets most of the work. The heuristics get as much while they find better points.

Work is only an estimate of time. Once a part of the time limit has passed, turns count by their seconds.
"""

import contextlib
import contextvars
import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from greenlet import greenlet

from blc.engines.clock import Clock, Stopped
from blc.engines.work import SECOND, Budget, Turn, Uninterrupted, current_turn, spend
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome


@dataclass(frozen=True)
class Task:
    run: Callable[[], Outcome]
    delay: float = 0.0
    """The work that the tasks after it may do first."""
    alone_for: float = math.inf
    """The work after which the next task joins it."""
    likely_work: float = math.inf
    """For a search that finishes without first raising its bound."""
    trial: float = tuning.TRIAL
    """The work during which it has the lead once it joins, unless its delay is longer."""
    is_heuristic: bool = False


@dataclass(frozen=True)
class Prospect:
    """What may turn out to be a task, once the tasks after it have done some work."""

    task: Callable[[], Task | None]
    delay: float


def share_work(job: Job, tasks: Iterable[Task | Prospect]) -> Outcome:
    """A task is taken only when it is needed. The first outcome that does not hand on ends them all."""
    with Budget() as budget:
        return _Scheduler(job, tasks, budget).run()


class _Runner:
    def __init__(self, job: Job, task: Task, place_in_line: float) -> None:
        self.task = task
        self.place_in_line = place_in_line
        self.turn = Turn(greenlet.getcurrent().switch)
        self.paid_at = 0.0
        """Its work when it last found a better point."""
        self._job = job
        self._history = [(0.0, -math.inf)]
        self._coroutine = greenlet(self._run)
        self._coroutine.gr_context = contextvars.copy_context()

    @property
    def bound(self) -> float:
        return self._history[-1][1]

    @property
    def remaining_work(self) -> float:
        """If its bound goes on rising as it has over the later half of its work."""
        spent = self.turn.spent
        if self.turn.remaining_work < math.inf:
            return self.turn.remaining_work
        if spent < 3 * self.task.likely_work < math.inf:
            return max(self.task.likely_work - spent, 0.25 * spent)
        if spent < tuning.HOPELESS * self.task.likely_work < math.inf:
            return 2 * spent
        then, earlier = self._halfway
        if not -math.inf < earlier < self.bound:
            return math.inf
        return (spent - then) * (self._job.best_cost - self.bound) / (self.bound - earlier)

    @property
    def has_only_lately_a_bound(self) -> bool:
        """It is then too early to say that the bound stalls."""
        return self._halfway[1] == -math.inf < self.bound

    @property
    def _halfway(self) -> tuple[float, float]:
        return self._history[bisect_right(self._history, (self.turn.spent / 2, math.inf)) - 1]

    def is_on_course(self, more: float = math.inf) -> bool:
        """Whether it should end with less than so much more work, by an estimate that has held so far."""
        return 0 < self.task.likely_work - self.turn.spent < more

    def resume(self, work: float, seconds: float = math.inf) -> Outcome | None:
        """None if it is paused again."""
        job = self._job
        cost = job.incumbent.cost
        job.latest_bound = -math.inf
        self.turn.ends_at = self.turn.spent + work
        self.turn.deadline = time.perf_counter() + seconds
        outcome: Outcome | None = self._coroutine.switch()
        self._history.append((self.turn.spent, max(self.bound, job.latest_bound)))
        if job.incumbent.cost < cost - job.precision.tolerated(cost):
            self.paid_at = self.turn.spent
        return outcome if self._coroutine.dead else None

    def abandon(self) -> None:
        self.turn.ends_at = self.turn.deadline = math.inf
        self._coroutine.throw()

    def _run(self) -> Outcome:
        with self.turn:
            try:
                return self.task.run()
            except Stopped:
                return self._job.cut_short(Outcome("auto"))


class _Scheduler:
    def __init__(self, job: Job, tasks: Iterable[Task | Prospect], budget: Budget) -> None:
        self._job = job
        self._tasks = iter(tasks)
        self._budget = budget
        self._goes_by_seconds = False
        self._detection = 0.0
        """The work of detectors and passes, which is no sign that a search is slow."""
        self._waiting: list[Task | Prospect] = []
        self._running: list[_Runner] = []
        self._outcome = Outcome("auto", hands_on=True)

    @property
    def _provers(self) -> list[_Runner]:
        return [runner for runner in self._running if not runner.task.is_heuristic]

    def run(self) -> Outcome:
        job = self._job
        try:
            while self._outcome.hands_on and not job.must_stop and self._start_tasks():
                self._give_turn()
                if turn := current_turn():
                    turn.remaining_work = min(
                        (each.remaining_work for each in self._provers), default=math.inf
                    )
                spend(0.0)  # the scheduler's own turn may be over
            if job.must_stop and not job.is_settled(self._outcome):
                self._wind_up()
        finally:
            for runner in self._running:
                runner.abandon()
        if job.must_stop and self._outcome.hands_on:
            return job.cut_short(self._outcome)
        return self._outcome

    def _start_tasks(self) -> bool:
        """False if no task is left that could prove something."""
        while not any(self._holds_the_rest_back(runner) for runner in self._provers):
            before = self._budget.headway
            try:
                task = next(self._tasks)
            except (StopIteration, Stopped):
                break
            self._detection += self._budget.headway - before
            if isinstance(task, Prospect) or task.delay or task.is_heuristic:
                self._waiting.append(task)
            else:
                self._start(task)
        for waiting in self._waiting[::-1]:
            if isinstance(waiting, Prospect) and self._is_due(waiting):
                self._look_into(waiting)
        for waiting in self._waiting[::-1]:
            if isinstance(waiting, Task) and self._is_due(waiting):
                self._waiting.remove(waiting)
                self._start(waiting)
        return bool(self._provers)

    def _look_into(self, prospect: Prospect) -> None:
        at = self._waiting.index(prospect)
        del self._waiting[at]
        with contextlib.suppress(Stopped), Uninterrupted():
            if task := prospect.task():
                self._waiting.insert(at, replace(task, delay=max(task.delay, prospect.delay)))

    @staticmethod
    def _holds_the_rest_back(runner: _Runner) -> bool:
        spent = runner.turn.spent
        return not runner.task.delay and (spent < runner.task.alone_for or runner.remaining_work < spent)

    def _is_due(self, task: Task | Prospect) -> bool:
        is_heuristic = isinstance(task, Task) and task.is_heuristic
        done = self._budget.spent if is_heuristic else self._budget.headway - self._detection
        is_nearly_done = any(
            runner.remaining_work < 0.5 * done or runner.is_on_course(done + tuning.TRIAL)
            for runner in self._provers
        )
        if not self._provers:
            return not is_heuristic
        is_late = is_heuristic and self._goes_by_seconds and self._job.best_cost == math.inf
        return is_late or (done >= task.delay and not is_nearly_done)

    def _start(self, task: Task) -> None:
        first = min((runner.place_in_line for runner in self._running), default=0.0)
        self._running.insert(0, _Runner(self._job, task, first))

    def _give_turn(self) -> None:
        seconds = self._job.clock.seconds_until(tuning.SHARE_OF_THE_LIMIT_BY_WORK)
        if seconds <= 0 and not self._goes_by_seconds:
            self._goes_by_seconds = True
            for each in self._running:
                each.place_in_line = 0.0
        runner = min(self._running, key=lambda each: each.place_in_line)
        share = self._share(runner)
        before = runner.turn.spent
        waits = [task.delay - self._budget.spent for task in self._waiting]
        work = min([tuning.TURN * min(share, 1.0), *(wait for wait in waits if wait > 0)])
        began = time.perf_counter()
        outcome = runner.resume(work, max(seconds, work / tuning.WORK_OF_A_SLOW_SECOND))
        work = runner.turn.spent - before
        if self._goes_by_seconds:
            timed = (time.perf_counter() - began) * tuning.WORK_OF_A_SLOW_SECOND
            for budget in (runner.turn, self._budget):
                budget.spent += max(timed - work, 0.0)
                budget.headway += max(timed - work, 0.0)
            work = timed
        runner.place_in_line += work / share
        if outcome is not None:
            self._take(runner, outcome)

    def _share(self, runner: _Runner) -> float:
        lead = self._lead()
        if runner.task.is_heuristic:
            return self._share_of_heuristics(runner, lead)
        if runner is lead:
            return 1.0
        is_setting_up = (
            not runner.task.delay and runner.bound == -math.inf and runner.turn.spent < tuning.LONG_SEARCH
        )
        is_slow = lead.turn.spent > lead.task.trial and lead.remaining_work > 3 * self._budget.spent
        if is_setting_up and is_slow:
            return 1.0
        return tuning.SIDE_SHARE * (0.25 if lead.is_on_course() else 1.0)

    def _share_of_heuristics(self, runner: _Runner, lead: _Runner) -> float:
        """It grows with the time that a proof is likely to take."""
        if self._job.best_cost == math.inf:
            return 1.0
        done = self._budget.spent
        if lead.remaining_work < done:
            return 0.5 * tuning.SIDE_SHARE
        if self._runs_out_of_time(lead) and runner.turn.spent < 3 * runner.paid_at + tuning.SHORT_SEARCH:
            return tuning.LARGEST_SHARE
        is_due = done > tuning.LONG_SEARCH or (self._goes_by_seconds and self._job.reported_bound > -math.inf)
        is_in_sight = lead.remaining_work <= tuning.HOPELESS * done
        is_far = is_due and not (is_in_sight or lead.has_only_lately_a_bound)
        if runner.turn.spent >= 3 * runner.paid_at + SECOND * is_far:
            most = tuning.MIDDLE_SHARE if is_far else tuning.SIDE_SHARE
        elif is_in_sight:
            most = tuning.MIDDLE_SHARE
        else:
            is_long = sum(each.turn.spent for each in self._provers) >= tuning.LONG_SEARCH
            most = tuning.LARGEST_SHARE if is_far and is_long else 1.0
        return min(max(done / tuning.LONG_SEARCH, tuning.SIDE_SHARE) * (1 + 2 * is_far), most)

    def _runs_out_of_time(self, lead: _Runner) -> bool:
        """Whether the limit is near, and a proof is unlikely before it. The point is then all that counts."""
        clock = self._job.clock
        is_near = self._goes_by_seconds and clock.seconds_until(tuning.SHARE_OF_THE_LIMIT_FOR_PROOFS) <= 0
        return is_near and lead.remaining_work > 3 * clock.remaining * tuning.WORK_OF_A_SLOW_SECOND

    def _lead(self) -> _Runner:
        """Where none is near its end, the best bound decides."""
        provers = self._provers
        if provers[0].turn.spent < max(provers[0].task.delay, provers[0].task.trial):
            return provers[0]

        def prospect(runner: _Runner) -> tuple[float, float]:
            work = runner.remaining_work
            is_known = work < tuning.HOPELESS * self._budget.spent or runner.task.likely_work < math.inf
            return work if is_known else math.inf, -runner.bound

        return min(provers, key=prospect)

    def _wind_up(self) -> None:
        """Each sees that it must stop, and says what it has. The one with the best bound names the method."""
        for runner in sorted(self._running, key=lambda each: (not each.task.is_heuristic, each.bound)):
            if runner.turn.spent and not self._job.is_settled(self._outcome):
                self._take(runner, runner.resume(math.inf) or Outcome("auto", hands_on=True))

    def _take(self, runner: _Runner, outcome: Outcome) -> None:
        job = self._job
        self._running.remove(runner)
        if runner.task.is_heuristic:
            self._outcome = job.merge(Outcome("auto"), self._outcome)
            return
        if outcome.method == "auto":
            outcome = replace(outcome, method=self._outcome.method)
        self._outcome = job.merge(self._outcome, outcome)
        if self._outcome.hands_on:
            job.bound = max(job.bound, self._outcome.bound)
            if self._outcome.point is not None:
                job.incumbent.offer(self._outcome.point, Clock())
