"""Every format gives the same point, and a damaged file never passes in silence."""

import json
import random
import warnings

import pytest

import blc
from tests.support.external_solvers import cbc, glpk, highs, solution_of

MODEL = blc.parse("""
leader:
  var x{{"a"}} >= 0, <= 4;
  var idle >= 0;
  maximize x["a"] + 2 inflow - idle + 1;
follower:
  var inflow >= 0;
  minimize inflow;
  need: 2 inflow >= x["a"] + 1;
""")
POINT = {"x[a]": 4, "idle": 0, "inflow": 2.5}
CPLEX = """<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header solutionName="incumbent" objectiveValue="10" writeLevel="1"/>
 <linearConstraints><constraint name="idle" index="0" slack="7"/></linearConstraints>
 <variables>
  <variable name="x_a" index="0" value="4"/>
  <variable name="idle" index="1" value="-0"/>
  <variable name="_inflow" index="2" value="2.5"/>
 </variables>
</CPLEXSolution>
"""
GUROBI_VARIABLES = [{"VarName": "x_a", "X": "4"}, {"VarName": "_inflow", "X": 2.5}]
LEVELS = {"upper_level_decisions": {"x_a": 4}, "lower_level_decisions": {"_inflow": 2.5}}
TEXTS = {
    "CPLEX": CPLEX,
    "Gurobi": "# Solution for model m\n# Objective value = 1e+01\nx_a 4\nidle 0\n_inflow 2.5\ndual_need 1\n",
    "Gurobi JSON": json.dumps({"SolutionInfo": {"Status": 2, "ObjVal": "10"}, "Vars": GUROBI_VARIABLES}),
    "BOBILib": json.dumps({"status": "optimal", "objective_value": 10, **LEVELS}),
    "SCIP": "solution status: optimal\nobjective value:  10\nx_a  4 \t(obj:1)\n_inflow  2.5 \t(obj:2)\n",
    "CBC": "Stopped on time - objective value 10.0\n      0 x_a 4 0\n**       2 _inflow 2.5 0\n",
    "blc JSON": json.dumps({"objective": 10, "values": POINT}),
    "blc CSV": "variable,value,owner,status\nx[a],4,l,optimal\nidle,0,l,optimal\ninflow,2.5,f,optimal\n",
}
SOLVERS = {
    "raw": highs,
    "pretty": lambda path: highs(path, style=1),
    "sparse": lambda path: highs(path, style=4),
    "cbc": cbc,
    "cbc with rows": lambda path: cbc(path, "-printingOptions", "all"),
    "glpk": glpk,
}


@pytest.fixture(params=[*TEXTS, *SOLVERS])
def text(request, tmp_path):
    if request.param in TEXTS:
        return TEXTS[request.param]
    blc.write(blc.reformulate(MODEL), path := tmp_path / "form.lp")
    SOLVERS[request.param](path)
    return solution_of(path).read_text()


@pytest.fixture
def check(tmp_path):
    def run(text, model=MODEL):
        (tmp_path / "given").write_text(text, encoding="utf-8")
        return blc.check(model, tmp_path / "given")

    return run


@pytest.mark.filterwarnings("error")
def test_every_format_gives_the_point(text, check):
    found = check(text)
    assert found.values == pytest.approx(POINT)
    assert (found.feasible, found.objective) == (True, pytest.approx(10))
    assert found.objective_agrees is (None if found.format == "blc CSV" else True)


@pytest.mark.parametrize("name", TEXTS)
def test_the_format_is_named(name, check):
    assert check(TEXTS[name]).format == name


def test_a_file_cut_short_never_gives_another_point_in_silence(text, check):
    for length in range(0, len(text), 1 + len(text) // 150):
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            try:
                found = check(text[:length])
            except blc.InputError:
                continue
        assert warned or found.values == pytest.approx(POINT), text[:length]


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_mutations_give_a_verdict_or_an_error(text, check):
    generator, refused = random.Random(1), 0
    pieces = ["", "\n", " ", "nan", "1e999", "1e300", "-", '"', "{", "[]", "null", "²", ",", "<", "9" * 30]
    for _ in range(100):
        start = generator.randrange(len(text))
        end = start + generator.choice([0, 1, 3, 30])
        try:
            found = check(text[:start] + generator.choice(pieces) + text[end:])
        except blc.InputError as error:
            refused += "given" in str(error)
        else:
            assert found.feasible == (not found.faults)
    assert refused


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("\n", "empty"),
        ("Dear reader,\n", "given:1: this is not a solution file"),
        ("x_a 4\n_inflow 2.5\n", "no value for idle"),
        ("x_a 4\nx_a 3\n", "given:2: x_a is listed twice"),
        ("x_a 4\nidle nan\n", "given:2: the value of idle must be a finite number"),
        ("x_a 4\nidle 1e30\n_inflow 1\n", "stands for infinity"),
        ("x_a 4\nx_a_2 1\nidle 0\n_inflow 1\n", "may be x_a or x_a_2"),
        ("objective value: 1\nother 3\n", "no name here, such as other"),
        ("solution status: infeasible\nno solution available\n", "status is 'infeasible'"),
        ("Integer infeasible - objective value 0\n 0 x_a 0 0\n", "no point to check"),
        ("Stopped on time (no integer solution - continuous used) - objective value 3\n", "no point"),
        ("c Problem: \ns mip 2 4 o 4\n", "use -o"),
        ('{"status": "infeasible", "values": {}}', "status is 'infeasible'"),
        ('{"values": {"idle": 1, "idle": 2}}', "listed twice"),
        ('{"SolutionInfo": {"Status": 3, "SolCount": 0}}', "status is '3'"),
        ('{"upper_level_decisions": {"x_a": 1, "typo": 1}, "lower_level_decisions": {}}', "no variable typo"),
        ("variable,value,owner,status\nidle,,leader,infeasible\n", "status is 'infeasible'"),
        ("<a/>", "no CPLEXSolution"),
    ],
)
def test_errors_say_why(given, message, check):
    with pytest.raises(blc.InputError, match=message):
        check(given)


@pytest.mark.parametrize("given", ["objective value: 1\n", "objective value: 1\nblc_constant 1 (obj:1)\n"])
def test_the_zero_point_is_announced(given, check):
    with pytest.warns(blc.BlcWarning, match="taken to be 0"):
        assert set(check(given).values.values()) == {0}
