import sys

import pytest

from benchmarks.linear import Comparison, family_table, main
from blc.bench.records import Run
from tests.support.instances import SAMPLES

pytest.importorskip("pyscipopt")


def test_ratios_are_averaged_by_family():
    peer_seconds = {"pineda_n50_s100_sc0_case1": 2, "pineda_n50_s50_sc0_case2": 8, "dense-45x45-1": 32}
    runs = {name: Run(name, "scip", 60, "optimal", seconds=seconds) for name, seconds in peer_seconds.items()}
    comparisons = [
        Comparison(name, Run(name, "auto", 60, "optimal", seconds=1), run) for name, run in runs.items()
    ]
    assert list(family_table(comparisons))[1:] == [
        "| pineda_n50 | 2 | 2 | 2 | 0 | 4.0 |",
        "| dense | 1 | 1 | 1 | 0 | 32.0 |",
        "| all | 3 | 3 | 3 | 0 | 8.0 |",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux")
def test_the_table(capsys, monkeypatch):
    monkeypatch.setattr("benchmarks.linear.warm_up", lambda column: None)  # a sample needs no compiled search
    assert main([str(SAMPLES), "hjs-*", "--repeat", "2", "--memory"]) == 0
    name, *_, ours, peer, agree, megabytes = capsys.readouterr().out.splitlines()[2].strip("| ").split(" | ")
    assert (name, agree) == ("hjs-example", "yes")
    assert [float(ours), float(peer)] == pytest.approx([18.4, 18.4])
    assert 10 < int(megabytes) < 500
