"""Every sample gives its `# expect:` line on each method that applies to it."""

import re

import pytest

import blc
from tests.support.answers import assert_answer, assert_heuristic_answer
from tests.support.instances import SAMPLES


@pytest.mark.filterwarnings("ignore:no big-M constant")
@pytest.mark.parametrize("method", blc.METHODS)
@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)
def test_sample(path, method, kernels, pulp_in_this_process):
    model = blc.read(path)
    status, *value = re.search(r"^# expect: (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)[1].split()
    if blc.METHODS[method].obstacle(model):
        with pytest.raises(blc.UnsupportedError, match=r"cannot solve this class .*: .+|These do: .+"):
            blc.solve(model, method)
        return
    result = blc.solve(model, method)
    if result.reason == "epsilon":
        result = blc.solve(model, method, gap=0)
    if result.reason == "assumed_big_m":  # no constant is valid for an unbounded model
        assert (status, result.bound) == ("unbounded", None)
        assert result.status in ("feasible", "unknown")
    elif result.reason == "heuristic":
        assert_heuristic_answer(model, result, status, *map(float, value))
    elif status == "infimum":
        assert (result.status, result.reason) == ("feasible", "not_attained")
        assert result.bound == pytest.approx(float(*value), rel=1e-6)
    else:
        assert_answer(result, status, *map(float, value))


@pytest.mark.parametrize("name", blc.__all__)
def test_public_name_resolves(name):
    assert getattr(blc, name) is not None
