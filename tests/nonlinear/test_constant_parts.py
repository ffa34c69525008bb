"""Neither an unavoidable cost nor a penalty hides a nonlinear follower's real decisions."""

import random
import re
from pathlib import Path

import pytest

import blc
from blc.model.algebra import as_affine
from blc.passes.nonlinear.flat import flattened
from blc.passes.nonlinear.units import without_penalties
from tests.support.constant_parts import with_unavoidable_cost

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")

# The follower has two valleys, and takes the right one unless x is below 0. The leader wants it left.
VALLEYS = """leader: var x >= -0.5, <= 1; minimize y + 4 (x - 1)^2;
follower: var y >= -2, <= 2; var supply >= 0, <= 5; var short >= 0;
  minimize (y^2 - 1)^2 - x * y + {penalty} short; reach: y <= 1; need: {need};"""
NEEDS = ["short >= 20000", "supply + short >= 20005", "supply + short - y >= 0", "supply + short - y >= 3"]


@pytest.mark.parametrize("name", ["concave-follower", "mirrlees-free", "norm-at-apex", "queue"])
@pytest.mark.parametrize("seed", range(3))
def test_an_unavoidable_cost_changes_no_optimum(name, seed):
    path = Path(__file__).parent / "models" / f"{name}.blv"
    optimum = float(re.search(r"# expect: optimal (\S+)", path.read_text())[1])
    model, offset = with_unavoidable_cost(blc.read(path), random.Random(seed))
    result = blc.solve(model, threads=1)
    assert result.status == "optimal"
    assert result.objective - offset == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("need", NEEDS)
@pytest.mark.parametrize("penalty", [1e3, 1e7])
def test_a_penalty_does_not_let_the_leader_choose_the_valley(need, penalty):
    model = blc.parse(VALLEYS.format(penalty=penalty, need=need))
    result = blc.solve(model, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1, abs=1e-3))
    assert blc.check(model, result)
    assert not blc.check(model, result.values | {"x": 1, "y": -0.837565435})


def test_the_options_hold_beside_an_unavoidable_cost():
    model = blc.parse(VALLEYS.format(penalty=1e6, need=NEEDS[1]).replace("y + 4", "y + short + 4"))
    result = blc.solve(model, duals=True, start={"x": 0.5}, cutoff=20_002)
    assert result.objective == pytest.approx(20_001, abs=1e-3)
    assert result.route[0] == "constant parts removed"
    assert result["dual(reach)"] == pytest.approx(-1, abs=1e-3)
    assert blc.solve(model, cutoff=20_000).reason == "cutoff"
    assert blc.solve(model, fix={"x": 0.5}).objective == pytest.approx(20_002, abs=1e-3)


def test_the_linear_part_of_a_steep_cost_is_no_penalty():
    model = flattened(
        blc.parse("var y >= 0; var short >= 0; minimize 1e6 short + y + 1e-4 y^5; y + short >= 1;")
    )
    rest = without_penalties(model, as_affine(model.objective), [1.0] * len(model.variables))
    assert [model.variables.names[at] for at in rest.terms] == ["y", "y^5"]
