"""What a terminal shows and a pipe gets: colour, progress, and the characters of names."""

import json
import re

import pytest

from blc.cli import colour
from blc.words import table, visible

SOLVE = "blc solve samples/hjs-example.blv"
SWEEP = "blc sweep samples/market.blv --over demand=120"
STYLE = re.compile(r"\x1b\[\d+m")
GREEN, RED, YELLOW, BOLD, END = (f"\x1b[{code}m" for code in (32, 31, 33, 1, 0))


def test_colour_adds_nothing_but_colour(screen, shell):
    line = "blc info samples/ties.blv"
    shown = screen(line)
    assert f"{BOLD}Methods{END}" in shown
    assert STYLE.sub("", shown) == shell(line).out


def test_a_report_on_a_terminal(screen):
    shown = screen(SOLVE)
    assert f"{GREEN}optimal{END} (proven" in shown and f"{BOLD}Values of leader{END}" in shown


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("Status  infeasible (the model has no feasible point)", [f"{RED}infeasible"]),
        ("Status  feasible (not proven optimal)", [f"{YELLOW}feasible"]),
        ("Point  bilevel feasible", [f"{GREEN}bilevel feasible"]),
        ("Point  feasible", [f"{GREEN}feasible"]),
        ("Point  not bilevel feasible", [f"{RED}not bilevel feasible"]),
        ("m.blv  auto  optimal  -3\nm.blv  hjs   error     -", [f"{GREEN}optimal", f"{RED}error"]),
        ("column  proven  feasible  unknown  unsupported", []),
        ("Values\n  optimal  1\n  error    2", []),
    ],
)
def test_only_statuses_get_their_colours(text, marked):
    assert re.findall(r"\x1b\[[1-9]\d*m[^\x1b]*", colour.painted(text, colour.REPORT)) == marked


def test_an_error_still_begins_with_its_place(screen, tmp_path):
    (tmp_path / "bad.blv").write_text("var x;\nminimize x + z;\n")
    shown = screen("blc solve bad.blv")
    assert shown.startswith(f"bad.blv:2:14: {RED}") and f"{RED}^{END}" in shown


def test_warnings_and_slips_are_marked(screen):
    assert f"{YELLOW}warning{END}: " in screen("blc convert samples/hjs-example.blv -o m.mps")
    assert f"blc: {RED}error{END}: " in screen("blc slove")


@pytest.mark.parametrize(
    ("line", "coloured"),
    [
        ("blc --help", True),
        ("NO_COLOR= blc --help", True),
        ("NO_COLOR=1 blc --help", False),
        ("TERM=dumb blc --help", False),
        ("blc --help | cat", False),
        ("blc slove 2>log; cat log", False),
        ("FORCE_COLOR=1 blc --help | cat", True),
        ("FORCE_COLOR=0 blc --help | cat", False),
        ("FORCE_COLOR=1 NO_COLOR=1 blc --help", False),
        (f"FORCE_COLOR=1 {SOLVE} --json", False),
        ("FORCE_COLOR=1 blc reformulate samples/hjs-example.blv", False),
    ],
)
def test_when_there_is_colour(screen, line, coloured):
    shown = screen(line)
    assert len(shown) > 50 and ("\x1b" in shown) == coloured


@pytest.mark.parametrize(
    ("line", "watched"),
    [(SWEEP, True), (f"{SWEEP} | cat", False), (f"{SWEEP} 2>log; cat log", False), (f"{SWEEP} -q", False)],
)
def test_progress_is_for_someone_who_watches(screen, line, watched):
    shown = screen(line)
    assert "optimal" in shown and ("\r" in shown) == ("of 1 points" in shown) == watched


def test_so_are_notices(screen):
    line = "blc reformulate samples/hjs-example.blv"
    assert "Chain: " in screen(line) and "Chain: " not in screen(f"{line} > out.lp")


@pytest.mark.parametrize("words", ["-q convert {} -o {}", "convert {} -o {} --quiet"])
def test_quiet_leaves_results_and_errors(command, example, tmp_path, words):
    def run(model):
        names = iter([model, tmp_path / "m.mps"])
        return command(*(next(names) if word == "{}" else word for word in words.split()))

    outcome = run(example)
    assert (outcome.status, outcome.out, outcome.err) == (0, "", "") and (tmp_path / "m.aux").exists()
    assert "cannot read" in run(tmp_path / "absent.blv").err
    assert "Objective 18.4 (maximize)" in command("solve", example, "-q").lines
    assert "warning: " in command("convert", example, "-o", tmp_path / "m.mps").err


def test_head_ends_a_long_output_in_silence(shell):
    outcome = shell("blc generate hjs --leader 300 --follower 300 --rows 300 --density 0.3 | head -1")
    assert (outcome.status, outcome.err, len(outcome.lines)) == (141, "", 1)


def test_a_name_cannot_steer_the_terminal(screen, shell, tmp_path):
    name = "\x1b[2Jx\x07"
    (tmp_path / "m.mps").write_text(f"NAME m\nROWS\n N cost\nCOLUMNS\n {name} cost 1\nENDATA\n")
    (tmp_path / "bad.mps").write_text(f"NAME m\nROWS\n N cost\nCOLUMNS\n x {name} 1\nENDATA\n")
    for line in ("blc solve m.mps", "blc solve m.mps --output-format csv", "blc solve bad.mps"):
        shown = STYLE.sub("", screen(line))
        assert r"\x1b[2Jx\x07" in shown and not {"\x1b", "\x07"} & set(shown)
    assert list(json.loads(shell("blc solve m.mps --json").out)["values"]) == [name]


def test_controls_are_spelt_out_and_tables_stay_aligned():
    assert visible("é\r\x9b\u202e\tb\n") == "é\\r\\x9b\\u202e\tb\n"
    assert table([("a\nb", "1"), ("c", "2")]) == "a\\nb  1\nc     2"
