"""Traces of the searches, in files and on the screen."""

import json

import pytest

import blc
from blc.cli.main import main
from blc.formats.traces import read_trace
from tests.support.instances import SAMPLES

EXAMPLE = SAMPLES / "hjs-example.blv"


@pytest.mark.parametrize("method", ["compiled", "sparse", "bard-moore"])
@pytest.mark.parametrize("name", ["hjs-example", "interdiction"])
def test_a_trace_is_the_tree_of_the_untraced_search(method, name, tmp_path, kernels):
    model, seen = blc.read(SAMPLES / f"{name}.blv", set={"budget": 2} if name == "interdiction" else None), []
    result = blc.solve(model, method, trace=tmp_path / "t.jsonl.gz", explain=seen.append)
    trace = read_trace(tmp_path / "t.jsonl.gz")
    assert trace.subproblems == seen
    assert (trace.method, trace.result["objective"]) == (method, result.objective)
    assert [event.number for event in seen] == list(range(1, blc.solve(model, method).nodes + 1))
    assert seen[-1].incumbent == pytest.approx(result.objective)
    for event in seen[1:]:
        parent = seen[event.parent - 1]
        assert parent.decision == "branched"
        assert parent.fixings.keys() < event.fixings.keys()


def test_bard_and_moore_fix_the_multiplier_first():
    seen = []
    blc.solve(blc.read(EXAMPLE), "bard-moore", explain=seen.append)
    assert seen[0].bound == pytest.approx(58)
    first, second = (next(iter(event.fixings)) for event in seen if event.parent == 1)
    assert first.startswith("dual(") and second == first.replace("dual", "slack")


def test_explain_keeps_out_of_the_json(capsys):
    assert main(["solve", str(EXAMPLE), "--method", "sparse", "--explain", "--json"]) == 0
    shown = capsys.readouterr()
    assert len(shown.err.splitlines()) == json.loads(shown.out)["nodes"] + 1
    assert shown.err.splitlines()[1].split()[:4] == ["1", "-", "-", "58"]


def test_a_trace_does_not_replace_the_model(tmp_path):
    path = tmp_path / "m.blv"
    path.write_text(EXAMPLE.read_text())
    assert main(["solve", str(path), "--trace", str(path)]) == 2
    assert path.read_text() == EXAMPLE.read_text()


def test_a_method_without_a_search_has_no_trace(tmp_path):
    with pytest.raises(blc.OptionError, match="no search to show"):
        blc.solve(blc.read(EXAMPLE), "mip", trace=tmp_path / "t.jsonl")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: text.rindex('{"event": "end"')], "cut short"),
        (lambda text: text.replace('"version": 1', '"version": 2'), ":1: this trace has version 2"),
        (lambda text: text.replace('"number": 2,', '"number": "two",'), ":3: the key number"),
        (lambda text: "", "not a whole trace"),
    ],
)
def test_a_damaged_trace(damage, words, tmp_path):
    path = tmp_path / "t.jsonl"
    blc.solve(blc.read(EXAMPLE), "sparse", trace=path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(blc.InputError, match=words):
        read_trace(path)
