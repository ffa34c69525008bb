"""What a result must look like, and a clock that makes a stop repeatable."""

import math

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock

EXACT_METHODS = ("compiled", "sparse", "highs")
HEURISTICS = ("eslp",)


def applicable(model, methods=EXACT_METHODS):
    return [method for method in methods if blc.METHODS[method].obstacle(model) is None]


def assert_answer(result, status, value=None, unit=1.0, label=""):
    label = f"{label} on {result.method}"
    assert (result.status, result.reason) == (status, "solved"), label
    assert result.verified == bool(result.values) == (status == "optimal"), label
    expected = None if value is None else pytest.approx(value, rel=1e-6, abs=1e-6 * unit)
    assert (result.objective, result.bound) == (expected, expected), label


def assert_heuristic_answer(model, result, status, value=None):
    """A heuristic claims nothing but a checked point, which cannot beat the true answer."""
    assert result.method in HEURISTICS
    assert (result.reason, result.bound, result.gap) == ("heuristic", None, None), model.name
    assert result.status == ("feasible" if result.values else "unknown"), model.name
    if result.values:
        assert result.verified and status != "infeasible", model.name
    if result.values and value is not None:
        assert model.objective.sense.sign * (result.objective - value) >= -1e-6 * max(1, abs(value)), (
            model.name
        )


def verdict(result, model, status, value):
    """`right`, `no claim`, or what is wrong. Floats cannot hold a value to more than 1e-14 of its terms."""
    point = np.array([result.values.get(name, 0.0) for name in model.variables.names])
    objective, sign = model.objective, model.objective.sense.sign
    allowed = (
        2e-6 * abs(value or 0) + 1e-14 * (objective.size_of_terms(point) + abs(objective.constant)) + 1e-9
    )
    if result.status not in (status, "feasible", "unknown") or (result.values and status == "infeasible"):
        return "wrong status"
    has_bound = result.bound is not None and status != "infeasible"
    if has_bound and (value is None or sign * (result.bound - value) > allowed):
        return "wrong bound"
    if result.objective is not None and value is not None:
        excess = sign * (result.objective - value)
        if excess < -allowed or (excess > allowed and result.status == "optimal"):
            return "wrong value"
    return "right" if result.status == status else "no claim"


class CountingClock(Clock):
    """Runs out once it has been looked at so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return math.inf if self.looks >= 0 else 0.0
