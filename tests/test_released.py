"""What a release offered still works, and the files that it wrote still open. They are in tests/released."""

import shutil
from pathlib import Path

import pytest

import blc
from tests.support.instances import ROOT
from tests.support.surface import offered

RELEASES = [ROOT / "tests" / "released", *sorted((ROOT / "tests" / "released").glob("*/"))]
OPTIMUM = pytest.approx(16)


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def in_a_copy(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "released"))


def test_every_name_argument_flag_and_key_is_still_offered():
    assert set(Path("offered.txt").read_text().splitlines()) - offered() == set()


@pytest.mark.parametrize("model", ["interdiction.blv", "written.blv", "pair.mps", "pair.aux", "form.lp"])
def test_models(model):
    assert blc.solve(blc.read(model)).objective == OPTIMUM


@pytest.mark.parametrize("solution", ["result.json", "result.csv"])
def test_results(solution):
    check = blc.check(blc.read("interdiction.blv"), solution)
    assert check.feasible and check.objective == OPTIMUM


def test_traces():
    assert blc.compare_traces("mip.jsonl", "blp.jsonl").embedded


def test_a_sweep_and_a_bench_resume_and_keep_their_rows():
    saved = {name: Path(name).read_bytes() for name in ("sweep.csv", "bench.csv")}
    rows = blc.sweep("interdiction.blv", {"budget": range(1, 4)}, show="cut", output="sweep.csv").rows
    runs = blc.benchmark("interdiction.blv", "sparse", output="bench.csv").runs
    assert [each.status for each in (*rows, *runs)] == ["optimal"] * 4
    assert Path("sweep.csv").read_bytes() == saved["sweep.csv"]
    assert Path("bench.csv").read_bytes().startswith(saved["bench.csv"])
