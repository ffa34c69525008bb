"""Each shell, on a terminal, is given the start of a line and the Tab key."""

import shutil

import pytest

from tests.support.terminals import Terminal

# How to start the shell, load the script, and turn `blc` into a command that shows its words.
SHELLS = {
    "bash": ("bash --norc -i", ". ./script; blc() { printf '%s|' got \"$@\" end; }"),
    "zsh": (
        "zsh -f -i",
        "mkdir f; cp script f/_blc; fpath+=$PWD/f; autoload compinit; compinit -u; "
        "blc() { printf '%s|' got \"$@\" end; }",
    ),
    "fish": ("fish --no-config -i", "source script; function blc; printf '%s|' got $argv end; end"),
}
COMPLETIONS = {
    "ref\t": "reformulate",
    "help sw\t": "help|sweep",
    "solve --time\t": "solve|--time-limit",
    "solve --method bard\t": "solve|--method|bard-moore",
    "solve --solver gl\t": "solve|--solver|glpk",
    "solve samples/interd\t": "solve|samples/interdiction.blv",
    "solve --json my\t": "solve|--json|my model.blv",
    "check samples/ties.blv samples/pip\t": "check|samples/ties.blv|samples/pipes.csv",
    "solve samples/ties.blv -o samples/pip\t": "solve|samples/ties.blv|-o|samples/pipes.csv",
    "reformulate samples/ties.blv --to gl\t": "reformulate|samples/ties.blv|--to|glcp",
    "bench samples --methods mib\t": "bench|samples|--methods|mibs",
    "generate ker\t--answer ra\t": "generate|kernel|--answer|random",
}


@pytest.mark.parametrize("name", SHELLS)
def test_the_tab_key(command, tmp_path, environment, name):
    if not shutil.which(name):
        pytest.skip(f"there is no {name}")
    (tmp_path / "script").write_text(command("completion", name).out, encoding="utf-8")
    (tmp_path / "my model.blv").touch()
    start, setup = SHELLS[name]
    completed = {}
    with Terminal(start.split(), tmp_path, environment | {"TERM": "dumb"}) as terminal:
        terminal.type(f"{setup}; blc\n")
        terminal.read(until="got|end|")
        for keys in COMPLETIONS:
            terminal.type(f"blc {keys}\n")
            completed[keys] = terminal.read(until="|end|").partition("got|")[2].partition("|end|")[0]
    assert completed == COMPLETIONS
