import importlib

import pytest

from blc.cli import commands, generate
from blc.cli.commands import ALL_COMMANDS
from blc.generators.table import FAMILIES
from tests.support.examples import enter_newcomers_folder, run_line

EXAMPLES = {
    "": commands.EXAMPLES,
    **{name: importlib.import_module(f"blc.cli.{name.replace('-', '_')}").EXAMPLES for name in ALL_COMMANDS},
    **{f"generate {name}": generate.family_examples(name) for name in FAMILIES},
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_help_ends_with_examples(command, name):
    outcome = command(*name.split(), "--help")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.lines[-2:] == [f"# {EXAMPLES[name][-1][0]}", EXAMPLES[name][-1][1]]
    assert outcome.lines[0].startswith(f"usage: blc {name}") and outcome.lines[1] == ""
    assert command("help", *name.split()).out == outcome.out


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    if name == "plot":
        pytest.importorskip("matplotlib")
    enter_newcomers_folder(tmp_path, monkeypatch)
    for _, line in EXAMPLES[name]:
        status, printed = run_line(line)
        assert status == 0, f"{line}\n{printed}"


@pytest.mark.parametrize("words", [["--help"], ["help"], ["slove"]])
def test_the_first_help_loads_nothing_heavy(program, words):
    assert "Error" not in program(*words, after="assert 'numpy' not in sys.modules").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slove m.blv", "there is no command 'slove'; did you mean solve?"),
        ("verify m.blv", "did you mean verify-embedding?"),
        ("run m.blv", "did you mean solve?"),
        ("xyzzy", "there are solve, info,"),
        ("help slove", "did you mean solve?"),
        ("m.blv", "did you mean blc solve m.blv?"),
        ("m.mps.gz --json", "did you mean blc solve m.mps.gz?"),
        ("version", "did you mean --version?"),
        ("--verison", "there is no option --verison; did you mean --version?"),
        ("-v", "did you mean --version?"),
        ("--json solve m.blv", "a command's options go after its name"),
        ("solve", "missing MODEL: a .blv, .mps"),
        ("generate", "missing FAMILY: one of hjs,"),
        ("convert m.blv m.lp", "missing -o/--output: the .blv"),
        ("bench --methods auto m.blv", "before --methods"),
        ("solve m.blv \N{EM DASH}json", "did you mean --json?"),
        ("solve m.blv --format json", "did you mean --json?"),
        ("solve m.blv r.json", "did you mean --output r.json?"),
        ("solve --time 1 m.blv", "did you mean --time-limit?"),
        ("solve m.blv --time_limit=1", "there is no option --time_limit; did you mean --time-limit?"),
        ("solve m.blv --timeout 1", "did you mean --time-limit?"),
        ("solve m.blv -output r.json", "did you mean --output?"),
        ("solve m.blv --time-limit 10s", "--time-limit: expected a number, not '10s'"),
        ("solve m.blv --threads 1.5", "--threads: expected a whole number, not '1.5'"),
        ("solve m.blv --gap", "--gap: expected a value"),
        ("solve m.blv --method bardmoore", "--method: there is no 'bardmoore'; did you mean bard-moore?"),
        ("solve m.blv --format xlsx", "there are blv, lp, mps, aux"),
        ("solve m.blv budget=7", "did you mean --set budget=7?"),
        ("solve m.mps m.aux", "did you mean --aux m.aux?"),
        ("solve a.blv b.blv", "unexpected 'b.blv'"),
        ("sweep m.blv --ovr n=1..2", "did you mean --over?"),
        ("reformulate m.blv --to milp", "did you mean mip?"),
        ("generate hoking", "there is no family 'hoking'; did you mean hocking?"),
        ("generate hjs --leaders 3", "did you mean --leader?"),
        ("generate --seed 1 hjs", "a family's options go after its name"),
        ("completion bsh", "did you mean bash?"),
    ],
)
def test_a_slip_gets_three_lines(command, line, message):
    outcome = command(*line.split())
    assert (outcome.status, outcome.out) == (2, "")
    _, error, pointer = outcome.err.splitlines()
    assert message in error
    assert pointer.endswith(f"{error.partition(':')[0]} --help")


def test_a_fault_that_the_solver_finds_names_the_flag(command, example):
    assert command("solve", example, "--time-limit", "-1").err.startswith("--time-limit must be")
    assert command("solve", example, "--no-penalties").err.startswith("--no-penalties belongs to")


def test_choices_take_either_letter_case(command, example):
    assert command("solve", example, "--method", "HJS", "--rule", "br3", "--json").json["method"] == "hjs"


def test_a_file_may_be_named_like_a_flag(command, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "--m.blv").write_text(example.read_text())
    assert command("info", "--", "--m.blv").status == 0
