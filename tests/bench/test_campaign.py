import os
import signal

import pytest

import blc
from blc.bench.campaign import run_campaign
from blc.bench.columns import parse_column
from blc.bench.instances import find_instances, fingerprint
from blc.bench.records import read_runs
from blc.bench.task import Task
from blc.cluster.worker import Crashed, Worker


def test_an_interrupted_campaign_resumes(tmp_path):
    output, made = tmp_path / "runs.csv", []
    tasks = [Task(name, parse_column("auto:gap=0,threads=1"), 5.0) for name in "abcd"]

    def back_end(missing):
        for task in missing:
            made.append(task.instance)
            if len(made) == 3:
                raise KeyboardInterrupt
            yield task.record("error" if len(made) == 2 else "optimal", objective=1 / 3)

    with pytest.raises(KeyboardInterrupt):
        run_campaign(tasks, output, lambda *_: None, back_end)
    assert [run.status for run in read_runs(output)] == ["optimal", "error"]
    report = run_campaign(tasks, output, lambda *_: None, back_end)
    assert "".join(made) == "abcbcd" and list(report.runs) == read_runs(output)
    run_campaign([Task("a", tasks[0].column, 9.0)], output, lambda *_: None, back_end)
    assert [run.time_limit for run in read_runs(output)] == [5, 5, 5, 5, 9]


@pytest.mark.filterwarnings("ignore:both levels")
def test_a_pair_is_one_instance_and_its_aux_file_counts(tmp_path):
    mps, aux = (tmp_path / name for name in ("a.mps", "a.aux"))
    blc.write(blc.generate("kernel"), mps)
    assert find_instances([tmp_path, tmp_path / "a.*", mps]) == [mps]
    before = fingerprint(mps)
    aux.write_text("changed")
    assert fingerprint(mps) != before


@pytest.mark.parametrize(
    "files",
    [
        {"a.blv": 'read "data/t.csv": S <- [s], c; var x;', "data/t.csv": "s,c\n1,2"},
        {"a.mps": "", "a.tim": "", "a.sto": ""},
        {"a.mps": "", "a.txt": "N 1\nM 0\nLC 0\nLO 1"},
        {"a.aux": "N 1\nM 0\nLC 0\nLO 1\n@MPS\ndata/b.mps\n#", "data/b.mps": ""},
    ],
)
def test_every_file_of_an_instance_counts(files, tmp_path):
    (tmp_path / "data").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    instance = tmp_path / next(iter(files))
    seen = {fingerprint(instance)}
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
        seen.add(fingerprint(instance))
    assert len(seen) == 1 + len(files)


def test_a_resumed_bench_solves_again_when_a_table_has_changed(tmp_path):
    model = tmp_path / "a.blv"
    model.write_text('read "t.csv": [s], most; var x <= most[1]; maximize x;')
    for most in (2, 3):
        (tmp_path / "t.csv").write_text(f"s,most\n1,{most}")
        [run] = blc.benchmark(model, "highs", output=tmp_path / "runs.csv").runs
        assert run.objective == most


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_worker_that_dies_is_reported():
    worker = Worker()
    try:
        os.kill(worker._process.pid, signal.SIGKILL)
        with pytest.raises(Crashed, match="status -9"):
            worker.call(max, 1, 60, 60)
    finally:
        worker.close()
