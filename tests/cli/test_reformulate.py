import highspy
import pytest

MATRIX = (
    "NAME m\nROWS\n N cost\n G r\nCOLUMNS\n x cost 1 r -1\n y cost 1 r 1\nRHS\nBOUNDS\n UP b x 1\nENDATA\n"
)
AUX = "N 1\nM 1\nLC 1\nLR 0\nLO 1\nOS 1\n"


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("name", ["out.lp", "out.mps"])
def test_another_solver_finds_the_optimum(command, example, tmp_path, name):
    outcome = command("reformulate", example, "--to", "mip", "-o", tmp_path / name)
    assert outcome.status == 0 and outcome.out.startswith(f"Wrote {tmp_path / name}")
    assert highs_optimum(tmp_path / name) == pytest.approx(18.4)


def test_without_a_file_the_form_is_printed(command, example, tmp_path):
    text = command("reformulate", example, "--to", "mip").out
    (tmp_path / "out.lp").write_text(text)
    assert highs_optimum(tmp_path / "out.lp") == pytest.approx(18.4)
    assert command("reformulate", example, "--to", "mip", "--json").json["text"] == text


def test_json_says_where_the_constant_came_from(command, example, tmp_path):
    facts = command("reformulate", example, "--big-m", "1000", "-o", tmp_path / "out.lp", "--json").json
    assert (facts["big_m"], facts["output"]) == ("given", str(tmp_path / "out.lp"))


@pytest.mark.parametrize("words", [["--to", "nonsense"], ["--big-m", "-1"], ["-o", "out.docx"]])
def test_bad_options_write_nothing(command, example, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    outcome = command("reformulate", example, *words)
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])


@pytest.mark.parametrize("given", ["m.mps", "m.aux"])
def test_the_matrix_file_is_never_overwritten(command, tmp_path, given):
    (tmp_path / "m.mps").write_text(MATRIX)
    (tmp_path / "m.aux").write_text(AUX)
    outcome = command("reformulate", tmp_path / given, "-o", tmp_path / "m.mps")
    assert outcome.status == 2 and "read from this file" in outcome.err
    assert (tmp_path / "m.mps").read_text() == MATRIX
