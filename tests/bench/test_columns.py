import pickle

import pytest

import blc
from blc.bench.columns import parse_column
from blc.bench.task import Task, run_task
from blc.engines.mibs import read_log
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model

EXAMPLE = str(SAMPLES / "hjs-example.blv")


def test_scip_solves_the_same_problem():
    models = [awkward_model(seed) for seed in range(60)]
    optima = {model: value for model in models if (value := enumerate_optimum(model)[1]) is not None}
    assert len(optima) > 20
    for model, optimum in optima.items():
        assert parse_column("scip").solve(model, 60).objective == pytest.approx(optimum, abs=1e-5), model.name


def test_big_m_never_proves():
    wide, narrow = (run_task(Task(EXAMPLE, parse_column(label), 60)) for label in ("big-m", "big-m:M=0.01"))
    assert (wide.status, wide.reason, wide.objective) == ("feasible", "assumed_big_m", pytest.approx(18.4))
    assert narrow.status == "unknown"
    for seed in range(30):
        assert parse_column("big-m").solve(awkward_model(seed), 60).status in ("feasible", "unknown")


def test_a_task_can_be_sent_elsewhere():
    function, task = pickle.loads(pickle.dumps((run_task, Task(EXAMPLE, parse_column("sparse:gap=0"), 60))))
    assert task.column.options == {"gap": 0.0} and function(task).objective == pytest.approx(18.4)


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("bigm", "did you mean big-m"),
        ("auto:gap=wide", "gap must be a number"),
        ("auto:solver=cbc", "belongs to the method mip"),
        ("auto:time_limit=3", "no option 'time_limit'"),
        ("big-m:m=0", "m must be a number"),
        ("mibs", "on the PATH"),
    ],
)
def test_bad_columns(label, message, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(blc.OptionError, match=message):
        parse_column(label)


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        ("Alps0208I Search completed.\nCost = -2.5e+03\nx[0] = 1", ("optimal", -2500)),
        ("Alps0230I Reached time limit.\nAlps0260I Best solution found had quality -7 and", ("feasible", -7)),
        ("Alps0230I Reached time limit.", ("unknown", None)),
        ("Alps0202I Problem is infeasible.", ("infeasible", None)),
        ("Cost = 3", None),
    ],
)
def test_the_log_of_mibs(log, expected):
    answer = read_log(log, 1.0)
    assert (answer and (answer.status, answer.objective)) == expected
