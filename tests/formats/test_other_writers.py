"""Files that PuLP, GLPK and CBC have written mean what their writers meant."""

import shutil
import subprocess

import pulp
import pytest

import blc

pytestmark = pytest.mark.filterwarnings("error::blc.BlcWarning")


@pytest.mark.parametrize("name", ["x", "gen", "bin", "sos", "end", "semi"])
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_pulp(name, ending, tmp_path):
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    first = pulp.LpVariable(name, 0, cat="Integer")
    second = pulp.LpVariable("y", 0, cat="Integer")
    problem += 3 * first + second
    problem += 2 * first <= 5
    problem += 2 * second <= 7
    path = tmp_path / f"plan.{ending}"
    (problem.writeLP if ending == "lp" else problem.writeMPS)(str(path))
    assert blc.solve(blc.read(path)).objective == 9


def written(folder, program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    subprocess.run([program, *arguments], cwd=folder, check=True, capture_output=True)
    return blc.read(folder / "out.lp")


def test_glpk_writes_the_constant_as_a_comment(tmp_path):
    (tmp_path / "in.mod").write_text("var x >= 0; maximize z: 3 * x - 7.5; r: 1 <= x <= 4; end;")
    model = written(tmp_path, "glpsol", "--check", "-m", "in.mod", "--wlp", "out.lp")
    assert blc.solve(model).objective == 4.5


def test_cbc_calls_a_variable_with_only_an_upper_bound_free(tmp_path):
    blc.write(blc.parse("var x <= -2; minimize -x; x >= -9;"), tmp_path / "in.mps")
    model = written(tmp_path, "cbc", "in.mps", "-presolve", "off", "-export", "out.lp")
    assert blc.solve(model).objective == 2
