"""Solves on every kind of route, cut short at chosen looks at the clock.

python -m tests.support.stops STOPS_OF_A_MODEL
"""

import random
import sys
import warnings
from functools import partial
from unittest.mock import patch

import blc
from blc.engines.clock import Clock
from tests.support import constant_parts, real_units
from tests.support.answers import CountingClock
from tests.support.instances import SAMPLES
from tests.support.larger_models import packing

_PLENTY = 10**9


def _generated(family, **sizes):
    return partial(blc.generate, family, seed=1, **sizes), {}


def _sample(name, **options):
    return partial(blc.read, SAMPLES / f"{name}.blv"), options


def _seeded(name, seed, **options):
    return lambda: constant_parts.CLASSES[name](seed).model, options


CASES = {
    "outage": _generated("outage", buses=14, k=2),
    "delay": _generated("delay", towns=30, trips=6, k=3),
    "hazmat": _generated("hazmat", towns=14, trips=8),
    "knockout": _generated("knockout", metabolites=25, k=2),
    "siting": _generated("siting", sites=9, towns=20, k=3),
    "bidding": _generated("bidding", buses=12, hours=2),
    "pricing": _generated("pricing", towns=20, trips=6),
    "tariff": _generated("tariff", households=4, periods=8),
    "hocking": _generated("hocking", leader=12, follower=12, rows=4),
    "linear": _generated("hjs", leader=20, follower=20, rows=16),
    "single level": (partial(packing, 0, 30, 15, 8, bilevel=False), {}),
    **{
        name: _sample(name)
        for name in ("interdiction", "fortification", "robust-siting", "cournot", "subsidy")
    },
    **{name: _sample(name) for name in ("not-attained", "etoa-quadratic-1", "nodal-bidding")},
    **{method: _sample("hjs-example", method=method) for method in ("hjs", "bard-moore", "exact", "sparse")},
    "wen-yang": _sample("hocking-2", method="wen-yang"),
    "regions": (lambda: real_units.drawn(real_units.regions, 1)[0], {}),
    "delays": (lambda: real_units.drawn(real_units.delays, 1)[0], {}),
    "outages": _seeded("outages", 1),
    "three levels": _seeded("general", 1),
    "prices before integers": _seeded("priced_shortage", 2),
    "quadratic": _seeded("quadratic", 3),
    "pessimistic": _seeded("pessimistic_linear", 3, pessimistic=True),
    "worst responses": _seeded("pessimistic_mixed", 2, pessimistic=True),
}


def _solved(model, options, looks):
    """The result, and how many looks it has left."""
    clock = CountingClock(looks)

    def outermost_counts(limit, within):
        return clock if within is None else Clock(limit, within)

    with patch("blc.solvers.core.run.Clock", outermost_counts), warnings.catch_warnings(action="ignore"):
        return blc.solve(model, threads=1, diagnose=False, **options), clock.looks


def false_claims(name, stops):
    """The results that claim more than is true, each with the look at which it was stopped."""
    make, options = CASES[name]
    model = make()
    truth, left = _solved(model, options, _PLENTY)
    assert truth.bound is not None and truth.objective is not None
    sign, allowed = model.objective.sense.sign, 3e-6 * max(1.0, abs(truth.objective))
    looks, draw = _PLENTY - left, random.Random(name)
    # Early looks fall in the passes and the first nodes, where most differs from one look to the next.
    for stop in [*range(min(stops, looks)), *draw.sample(range(looks), min(stops // 2, looks))]:
        result = _solved(model, options, stop)[0]
        is_cut_off = result.bound is not None and sign * (result.bound - truth.objective) > allowed
        is_too_good = result.objective is not None and sign * (truth.bound - result.objective) > allowed
        is_misnamed = result.reason not in ("time_limit", truth.reason)
        if is_cut_off or is_too_good or is_misnamed or result.status in ("infeasible", "unbounded"):
            yield stop, result


if __name__ == "__main__":
    blc.warm_up()
    for case in sys.argv[2:] or CASES:
        found = [f"{stop} {result!r} {result.route}" for stop, result in false_claims(case, int(sys.argv[1]))]
        print(case, len(found), *found[:3], flush=True)
