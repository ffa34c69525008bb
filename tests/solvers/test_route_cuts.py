"""Benders cuts and shortcuts, against trying every choice.

python -m tests.solvers.test_route_cuts FIRST LAST
"""

import random
import sys
from collections import Counter

import pytest

import blc
from blc.formats.traces import read_trace
from blc.passes.canonical import canonical
from blc.structure.trips import follower_trips
from tests.support import twins
from tests.support.answers import assert_answer, verdict
from tests.support.depth import scaled
from tests.support.every_strategy import solved_with
from tests.support.switched_models import by_the_leaders_choices, options, switched_model
from tests.support.trip_models import trip_model

pytestmark = pytest.mark.usefixtures("kernels")


def methods_met(seeds):
    met = Counter()
    for seed in seeds:
        sites, draw = switched_model(options, seed), random.Random(seed)
        for plain, *answer in (trip_model(seed), (sites, *by_the_leaders_choices(sites))):
            model = twins.permuted(twins.rescaled(plain, draw) if seed % 2 else plain, draw)
            assert bool(follower_trips(canonical(model).model)) >= bool(follower_trips(plain)), seed
            assert bool(follower_trips(model)) == bool(follower_trips(plain)), seed
            for name in ("benders", "shortcuts"):
                if result := solved_with(name, model, fallback="listing"):
                    assert verdict(result, model, *answer) == "right", (seed, name)
                    met[result.method if result.method == name else "handed on"] += 1
    return met


def test_they_agree_with_enumeration():
    met = methods_met(range(scaled(150)))
    assert min(met["benders"], met["shortcuts"]) >= scaled(40)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("a + b = 2; a + b - c = 0; a <= 1 + 4 x;", "capacity"),
        ("a + b = 2; a + 2 b - c = 0;", "gains"),
        ("a + b = 2; a + b - c = 1;", "one trip"),
        ("a + b >= 2; a + b - c = 0;", "balances"),
    ],
)
def test_what_is_nearly_a_trip_is_declined(rows, reason):
    model = blc.parse(f"""leader: var x binary; maximize a;
        follower: var a, b, c >= 0; minimize a + 2 b + c; a <= 5 * (1 - x); {rows}""")
    assert reason in follower_trips(model).reason


@pytest.mark.parametrize(
    ("family", "method"), [("delay", "benders"), ("hazmat", "shortcuts"), ("siting", "shortcuts")]
)
def test_threads_and_traces(family, method, tmp_path):
    model = blc.generate(family, seed=1, towns=12)
    optimum = blc.solve(blc.reformulate(model, "mip").model).objective
    for options_ in ({"threads": 1}, {"threads": 2}, {"trace": tmp_path / "trace.jsonl"}):
        result = blc.solve(model, **options_)
        assert_answer(result, "optimal", optimum)
        assert result.method == method
    assert read_trace(tmp_path / "trace.jsonl").subproblems


if __name__ == "__main__":
    blc.warm_up()
    print(dict(methods_met(range(int(sys.argv[1]), int(sys.argv[2])))))


def test_they_take_the_same_route_without_the_kernels(without_kernels):
    met = methods_met(range(25))
    assert min(met["benders"], met["shortcuts"]) >= 5
