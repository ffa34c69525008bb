"""The enumeration of a binary leader's choices, on both engines, against exact LPs for every choice."""

import contextlib
import random
import sys
from collections import Counter
from unittest.mock import patch

import pytest

import blc
from blc.engines.clock import Clock
from blc.formats.traces import read_trace
from blc.passes.systems.flip_system import flip_system
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.handlers.enumeration import search
from tests.support import twins
from tests.support.answers import CountingClock, assert_answer
from tests.support.depth import scaled
from tests.support.pessimism import pessimistic_optimum
from tests.support.random_models import awkward_model
from tests.support.switched_models import by_the_leaders_choices, grids, options, routes, switched_model

pytestmark = pytest.mark.usefixtures("kernels")


def enumerated(model, system, compiled, clock=None, **options):
    job = Job(model, settle_options("auto", {"threads": 1} | options), clock or Clock())
    with pytest.MonkeyPatch.context() as patch:
        if not compiled:
            patch.setattr("blc.solvers.search.driver.has_kernels", lambda *_: False)
            patch.setattr("blc.solvers.core.kernel_loading.has_kernels", lambda *_: False)
        outcome = search.solve(job, system)
    return outcome, conclude(job, outcome)


@contextlib.contextmanager
def variant(number):
    """The usual search, or one with sparse LPs, with a group for each part, and with many short plunges."""
    changes = {
        "blc.structure.tableau_size._CELLS_OF_A_DENSE_TABLEAU": -1e9,
        "blc.passes.systems.groups._SMALLEST_GROUP": 1,
        "blc.solvers.tuning.MOMENT": 0,
        "blc.solvers.tuning.TURN": 1,
        "blc.solvers.tuning.MOST_FLIPS": 1,
    }
    with contextlib.ExitStack() as patches:
        for bit, (name, value) in enumerate(changes.items()):
            if number >> bit & 1:
                patches.enter_context(patch(name, value))
        yield


def kinds_met(seeds, pessimistic=False):
    met = Counter()
    for seed in seeds:
        shaped = [switched_model(shape, seed) for shape in (options, routes, grids)]
        for plain in [*shaped, awkward_model(seed, "binary-leader")]:
            model = twins.permuted(plain, random.Random(seed))
            if not (system := flip_system(model)):
                continue
            status, value = (pessimistic_optimum if pessimistic else by_the_leaders_choices)(plain)
            for compiled in (False, True):
                with variant(seed):
                    outcome, result = enumerated(model, system, compiled, pessimistic=pessimistic)
                assert outcome.hands_on == (status == "unbounded"), (seed, compiled)
                if not outcome.hands_on:
                    assert_answer(result, status, value, label=(seed, compiled))
            met.update(
                [
                    status,
                    "opposed" if system.rate else "other",
                    "cutting" * bool(system.only_if_cutting.any()),
                ]
            )
    return met


@pytest.mark.parametrize("pessimistic", [False, True])
def test_it_agrees_with_exact_enumeration(pessimistic):
    met = kinds_met(range(scaled(64)), pessimistic)
    assert min(met[kind] for kind in ("optimal", "infeasible", "opposed", "other", "cutting")) >= scaled(10)


def test_a_pessimistic_solve_takes_it_and_agrees_with_the_adversaries():
    model = knockouts(33, gain="(50 + 10 * (i mod 3)) * (1 + i mod 3 / 7)")
    result = blc.solve(model, pessimistic=True)
    assert result.route == ["enumeration"]
    assert_answer(result, "optimal", blc.solve(model, "compiled", pessimistic=True).objective)
    assert result.objective < blc.solve(model).objective - 0.01


def test_threads_and_a_trace_give_the_same_optimum(tmp_path):
    model = blc.generate("outage", seed=1, buses=30, k=3)
    alone, shared = (enumerated(model, flip_system(model), True, threads=count)[1] for count in (1, 2))
    assert_answer(shared, "optimal", alone.objective)
    model = blc.generate("outage", seed=1, buses=9, k=1)
    traced = blc.solve(model, trace=tmp_path / "trace.jsonl")
    assert_answer(traced, "optimal", blc.solve(model, "compiled").objective)
    subproblems = read_trace(tmp_path / "trace.jsonl").subproblems
    assert traced.method == "enumeration" and len(subproblems) == traced.nodes
    assert all(name.startswith("out[") for each in subproblems for name in each.fixings)


def knockouts(size=30, gain="(50 + i)"):
    return blc.parse(f"""set I = 1..{size};
        leader: var x{{I}} binary; sum{{i in I}} x[i] <= 3; maximize sum{{i in I}} (7 i mod 11) * y[i];
        follower: var y{{I}} >= 0; maximize sum{{i in I}} {gain} * y[i];
          sum{{i in I}} (1 + i mod 3 / 7) * y[i] <= 2.5; {{i in I}}: y[i] + x[i] <= 1;""")


def test_it_branches_only_on_what_the_response_uses():
    model = knockouts()
    result = enumerated(model, flip_system(model), True)[1]
    assert_answer(result, "optimal", blc.solve(model, "compiled").objective)
    assert result.nodes < 80  # of 4,526 choices


def test_a_stop_leaves_a_valid_bound():
    model = knockouts()
    optimum = blc.solve(model).objective
    for looks in range(0, 90, 9):
        result = enumerated(model, flip_system(model), False, CountingClock(looks))[1]
        assert result.bound is None or result.bound >= optimum - 1e-6
        assert result.status != "optimal" or result.objective == pytest.approx(optimum)


if __name__ == "__main__":  # python -m tests.solvers.test_enumeration_search FIRST LAST
    blc.warm_up()
    for is_pessimistic in (False, True):
        print(dict(kinds_met(range(int(sys.argv[1]), int(sys.argv[2])), is_pessimistic)))
