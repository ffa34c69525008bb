"""No name, title or comment becomes syntax in a written model."""

import shutil
from dataclasses import replace

import pytest

import blc
from blc.engines.mibs import solve_with_mibs
from blc.formats.output import exchange_text
from blc.language.writer import blv_text
from tests.support.external_solvers import cbc, glpk, highs

TEXTS = [
    "a\nEnd\n", "a\rENDATA", "\x00\x07\x1b", "a\u2028End", "a\x85b\x0c", "\x1a\ufeff", "\\", "\\* a", "*",
    "$", "$ a", "*/", "/*", "#", "`", '"', ";", "end", "free", "FREE", "inf", "RHS", "e1", "-1", "ENDATA",
    "MAX", "OBJSENSE", "'MARKER'", "@VARSBEGIN", "@VARSEND", "@", "N", "M", "OS", "LC", "IC", "x" * 5000,
    "東京", "é", "e\u0301", "x²", "\uff58", "≤", "\u2212", "“a”", "a\u00a0b", "\udcff", "subject to",
    "s.t.", "read", "dual",
]  # fmt: skip
# The follower answers y = x, so the leader's optimum is -2 + 1; without the follower it would be -4.
BILEVEL = """
var x integer, >= 0, <= 1; minimize -2 x + y - 4 z;
follower: var y integer, >= 0, <= 3; var z binary; minimize y + z; r: y - z >= x;
"""
pytestmark = pytest.mark.filterwarnings("ignore:a .blv file cannot hold")


def named(model, variables, rows, title):
    objective = replace(model.objective, name=title)
    return replace(
        model,
        variables=replace(model.variables, names=variables),
        rows=replace(model.rows, names=rows),
        levels=(replace(model.levels[0], objective=objective), *model.levels[1:]),
        name=title,
    )


def single_level(title):
    """Each variable is worth its place, so none can be lost or taken for another unseen."""
    size = len(TEXTS)
    model = blc.parse(
        f"set I = 1..{size}; var x{{I}} integer; minimize sum{{i in I}} x[i]; {{i in I}}: x[i] >= i;"
    )
    return named(model, TEXTS, TEXTS, title), size * (size + 1) / 2


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("solve", [highs, cbc, glpk, lambda path: blc.read(path).rows.lower.sum()])
def test_solvers_find_the_same_optimum(solve, ending, tmp_path):
    path = tmp_path / f"m.{ending}"
    for title in TEXTS:
        model, optimum = single_level(title)
        path.write_text("".join(exchange_text(model, ending, [title])), encoding="utf-8")
        assert solve(path) == optimum, title


def test_a_blv_file_reads_back(tmp_path):
    path = tmp_path / "m.blv"
    for title in TEXTS:
        model, _ = single_level(title)
        path.write_bytes("".join(blv_text(model, [title])).encode())
        back = blc.read(path)
        assert back.rows.lower.tolist() == model.rows.lower.tolist()
        assert (back.rows.matrix != model.rows.matrix).nnz == 0
        changed = set(TEXTS) - set(back.variables.names)
        assert changed == {"a\nEnd\n", "a\rENDATA", "\x00\x07\x1b", "\x1a\ufeff", "e\u0301", "\udcff"}


def pairs(folder):
    """Each text as the title, as the names and, where it can be one, as a word of the file's name."""
    for text in TEXTS:
        stem = f"a {text} b" if len(text) < 50 and not set(text) & set("/\0\udcff") else "a"
        model = named(blc.parse(BILEVEL), ["x", text, "z"], [text], text)
        files = blc.write(model, folder / f"{stem}.mps")
        yield text, *files
        for file in files:
            file.unlink()


def test_an_aux_file_reads_back(tmp_path):
    for text, _, aux in pairs(tmp_path):
        back = blc.read(aux)
        assert (back.variables.owner.tolist(), back.rows.owner.tolist()) == ([0, 1, 1], [1]), text
        words = aux.read_text(encoding="utf-8").partition("@NAME")[2].split()
        assert {"N", "M", "OS", "LC", "IC", "@VARSBEGIN"}.isdisjoint(words)


@pytest.mark.skipif(not shutil.which("mibs"), reason="MibS is not installed")
def test_mibs_finds_the_same_optimum(tmp_path):
    for text, mps, aux in pairs(tmp_path):
        plain = shutil.copy(mps, tmp_path / "plain.mps"), shutil.copy(aux, tmp_path / "plain.aux")
        assert solve_with_mibs(*plain, 10).objective == -1, text


def test_a_solver_behind_pulp_finds_the_same_optimum():
    model, optimum = single_level("End")
    assert blc.solve(model, method="mip", solver="cbc").objective == optimum
