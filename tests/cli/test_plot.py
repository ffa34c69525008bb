import json
import sys
from pathlib import Path

import pytest

from tests.support.instances import SAMPLES

LOCAL = SAMPLES / "local-optimum.blv"
SWEEP = "n,status,reason,objective,bound,gap,method,nodes,seconds,message,fingerprint\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def trace(command, example):
    command("solve", example, "--method", "hjs", "--trace", "search.jsonl")
    return Path("search.jsonl")


def test_the_name_follows_the_input_and_the_kind(command, trace):
    assert command("plot", LOCAL).out == "Wrote local-optimum.png\n"
    assert command("plot", trace, "--kind", "bounds", "--json").json == {"output": "search-bounds.png"}
    assert (
        Path("local-optimum.png").read_bytes()[:4] == Path("search-bounds.png").read_bytes()[:4] == b"\x89PNG"
    )


def test_a_model_takes_its_usual_flags(command):
    Path("m.blv").write_text(
        "param top = 1; leader: var x >= 0, <= top; maximize x + y; follower: var y >= 0, <= 2; minimize 0 y;"
    )
    command("plot", "m.blv", "--set", "top=7", "--pessimistic", "-o", "m.svg")
    assert "optimum (7, 0)" in Path("m.svg").read_text()
    command("convert", "m.blv", "-o", "m.mps")
    Path("m.aux").rename("other.aux")
    command("plot", "m.mps", "--aux", "other.aux", "--window", "-1", "2", "-1", "3", "-o", "m.svg")
    assert "optimum (1, 2)" in Path("m.svg").read_text()


def test_an_embedding_is_drawn_from_a_model_or_from_two_traces(command):
    mip = SAMPLES / "audet-mip.blv"
    command("plot", mip, "--kind", "embedding", "-o", "direct.svg")
    command("solve", mip, "--method", "beale-small", "--rule", "BR3", "--trace", "mip.jsonl")
    command("reformulate", mip, "--to", "blp", "-o", "form.blv")
    command("solve", "form.blv", "--method", "hjs", "--rule", "BR3", "--no-heuristic", "--trace", "blp.jsonl")
    assert command("plot", "blp.jsonl", "mip.jsonl", "-o", "saved.svg").status == 0
    assert Path("direct.svg").read_bytes() == Path("saved.svg").read_bytes()


def test_an_input_is_never_replaced(command, trace):
    before = trace.rename("search.svg").read_bytes()
    outcome = command("plot", "search.svg", "-o", "search.svg")
    assert (outcome.status, Path("search.svg").read_bytes()) == (2, before)
    assert "choose another name" in outcome.err


def test_without_matplotlib_the_message_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = command("plot", LOCAL)
    assert outcome.status == 2
    assert "pip install 'blc-bilevel[plot]'" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([SAMPLES / "hjs-example.blv"], "2 of the leader's and 3 of the follower's. To draw its search"),
        ([SAMPLES / "audet-mip.blv"], "--kind embedding"),
        ([LOCAL, "--kind", "tree"], "a model is drawn as region or embedding, not as tree"),
        ([LOCAL, "-o", "region.pdf"], "must end in .png or .svg"),
        ([LOCAL, "-o", "absent/region.png"], "there is no folder absent"),
        ([LOCAL, "region.png"], "name the picture with -o"),
        (["a" * 300, "-o", "a.png"], "cannot read this file"),
        (["absent.jsonl"], "absent.jsonl: cannot read this file"),
        (["search.jsonl", "--set", "a=1"], "--set goes with a model"),
        (["search.jsonl", "--pessimistic"], "goes with the region of a model"),
        (["search.jsonl", "search.jsonl"], "search.jsonl:1: this is a trace of hjs"),
    ],
)
def test_what_cannot_be_drawn_is_refused(command, trace, words, message):
    outcome = command("plot", *words)
    assert (outcome.status, list(Path().iterdir())) == (2, [trace])
    assert message in outcome.err


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("", "in.csv:1: blc plot draws a model"),
        ("tail,head\na,b\n", "in.csv:1: blc plot draws a model"),
        (SWEEP, "in.csv:1: this file holds no results yet"),
        (SWEEP + "1,optimal,,1,1,0,,1,1,,f\n2,optimal,,oops,1,0,,1,1,,f\n", "in.csv:3: this is not a row"),
        (
            SWEEP + "1,optimal,,1,1,0,,1,1,,f\n2,optimal,,1,1,0,,1,1,,g\n",
            "in.csv:3: this is not a row of this sweep",
        ),
        ("n,status,reason,objective,bound,gap,x\n1,2,3,4,5,6,7\n", "in.csv:1: this is not the header"),
        ("instance,column,time_limit,x\n", "in.csv:1: blc plot draws a model"),
        ('{"parameters": ["n"],\n"rows": [\n{"point": {}}]}', "in.csv:3: entry 1 of rows"),
        ('{\n"runs": [,', "in.csv:2:10: this is not valid JSON"),
        ('{"status": "optimal"}', "in.csv:1: blc plot draws a model"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(command, text, start):
    Path("in.csv").write_text(text)
    outcome = command("plot", "in.csv")
    assert outcome.status == 2
    assert outcome.err.startswith(start)


@pytest.mark.parametrize(
    ("line", "change"),
    [(1, {"sense": "up"}), (3, {"parent": 2}), (4, {"bound": 10**400}), (8, {"result": {"bound": "x"}})],
)
def test_a_trace_that_makes_no_sense_is_refused_with_its_line(command, trace, line, change):
    events = [json.loads(each) for each in trace.read_text().splitlines()]
    events[line - 1] |= change
    trace.write_text("\n".join(map(json.dumps, events)))
    outcome = command("plot", trace)
    assert outcome.status == 2
    assert outcome.err.startswith(f"search.jsonl:{line}: ")
