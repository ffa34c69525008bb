import sys

import pytest

from benchmarks.linear import Comparison, family_table, main
from benchmarks.runs import Run, run_scip
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model

pytest.importorskip("pyscipopt")


def test_the_peer_solves_the_same_problem():
    models = [awkward_model(seed) for seed in range(60)]
    optima = {model: value for model in models if (value := enumerate_optimum(model)[1]) is not None}
    assert len(optima) > 20
    for model, optimum in optima.items():
        assert run_scip(model, 60).objective == pytest.approx(optimum, abs=1e-5), model.name


@pytest.mark.parametrize(
    ("ours", "peer", "differs"),
    [
        (("optimal", 5.0), ("optimal", 5.000001), False),
        (("optimal", 5.0), ("optimal", 6.0), True),
        (("optimal", 5.0), ("feasible", 6.0), False),
        (("optimal", 5.0), ("feasible", 4.0), True),
        (("infeasible", None), ("feasible", 4.0), True),
        (("infeasible", None), ("unbounded", None), True),
        (("unknown", None), ("optimal", 4.0), False),
    ],
)
def test_disagreement(ours, peer, differs):
    ours, peer = Run(*ours, 1, 1.0), Run(*peer, 1, 1.0)
    assert Comparison("m", 1, ours, peer).differs == Comparison("m", 1, peer, ours).differs == differs


def test_ratios_are_averaged_by_family():
    peer_seconds = {"pineda_n50_s100_sc0_case1": 2, "pineda_n50_s50_sc0_case2": 8, "dense-45x45-1": 32}
    runs = {name: Run("optimal", 0, 1, seconds) for name, seconds in peer_seconds.items()}
    comparisons = [Comparison(name, 1, Run("optimal", 0, 1, 1), run) for name, run in runs.items()]
    assert list(family_table(comparisons))[1:] == [
        "| pineda_n50 | 2 | 2 | 2 | 0 | 4.0 |",
        "| dense | 1 | 1 | 1 | 0 | 32.0 |",
        "| all | 3 | 3 | 3 | 0 | 8.0 |",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux")
def test_the_table(capsys, monkeypatch):
    monkeypatch.setattr("blc.warm_up", lambda: None)  # a sample needs no compiled search
    assert main([str(SAMPLES), "hjs-*", "--repeat", "2", "--memory"]) == 0
    name, *_, ours, peer, agree, megabytes = capsys.readouterr().out.splitlines()[2].strip("| ").split(" | ")
    assert (name, agree) == ("hjs-example", "yes")
    assert [float(ours), float(peer)] == pytest.approx([18.4, 18.4])
    assert 10 < int(megabytes) < 500
