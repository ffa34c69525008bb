"""The enumeration of a binary leader's choices, on both engines, against exact LPs for every choice."""

import random
from collections import Counter

import pytest

import blc
from blc.engines.clock import Clock
from blc.kernels.runtime.builds import FLIPS
from blc.passes.systems.flip_system import flip_system
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.enumeration import search
from tests.support import real_units as units
from tests.support.answers import CountingClock, assert_answer
from tests.support.random_models import awkward_model
from tests.support.switched_models import by_the_leaders_choices, grids, options, routes, switched_model

pytestmark = pytest.mark.usefixtures("kernels")


def enumerated(model, system, compiled, clock=None):
    job = Job(model, settle_options("auto", {}), clock or Clock())
    outcome = search._Enumeration(job, system, 1.0).run(
        compiled and FLIPS.loaded and bool(system.program.matrix.nnz)
    )
    return outcome, conclude(job, outcome)


def kinds_met(seeds):
    met = Counter()
    for seed in seeds:
        for plain in [
            *(switched_model(shape, seed) for shape in (options, routes, grids)),
            awkward_model(seed, "binary-leader"),
        ]:
            model = units.permuted(plain, random.Random(seed))
            if not (system := flip_system(model)):
                continue
            status, value = by_the_leaders_choices(plain)
            for compiled in (False, True):
                outcome, result = enumerated(model, system, compiled)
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


def test_it_agrees_with_exact_enumeration():
    met = kinds_met(range(70))
    assert min(met[kind] for kind in ("optimal", "infeasible", "opposed", "other", "cutting")) >= 10


def knockouts(size=30):
    return blc.parse(f"""set I = 1..{size};
        leader: var x{{I}} binary; sum{{i in I}} x[i] <= 3; maximize sum{{i in I}} (7 i mod 11) * y[i];
        follower: var y{{I}} >= 0; maximize sum{{i in I}} (50 + i) * y[i];
          sum{{i in I}} (1 + i mod 3 / 7) * y[i] <= 2.5; {{i in I}}: y[i] + x[i] <= 1;""")


def test_it_branches_only_on_what_the_response_uses():
    model = knockouts()
    result = enumerated(model, flip_system(model), True)[1]
    assert_answer(result, "optimal", blc.solve(model, "compiled").objective)
    assert result.nodes < 60  # of 4,526 choices


def test_a_stop_leaves_a_valid_bound():
    model = knockouts()
    optimum = blc.solve(model).objective
    for looks in range(0, 90, 9):
        result = enumerated(model, flip_system(model), False, CountingClock(looks))[1]
        assert result.bound is None or result.bound >= optimum - 1e-6
        assert result.status != "optimal" or result.objective == pytest.approx(optimum)
