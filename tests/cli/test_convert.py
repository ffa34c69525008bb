import pytest


@pytest.mark.parametrize(
    ("name", "files", "optimum"),
    [
        ("m.blv", ["m.blv"], 18.4),
        ("m.lp", ["m.lp", "m.aux"], -18.4),
        ("m.mps.gz", ["m.mps.gz", "m.aux"], -18.4),
        ("m.aux", ["m.mps", "m.aux"], -18.4),
    ],
)
def test_each_format_is_written_and_solved(command, example, tmp_path, name, files, optimum):
    outcome = command("convert", example, "-o", tmp_path / name, "--json")
    assert outcome.json["files"] == [str(tmp_path / file) for file in files]
    assert ("negated" in outcome.err) == (optimum < 0)
    assert command("convert", tmp_path / name, "-o", tmp_path / "back.blv").out.startswith("Wrote")
    assert command("solve", tmp_path / "back.blv", "--json").json["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize("name", ["a.mps", "a.aux", "a.lp"])
def test_no_file_of_the_input_is_replaced(command, example, tmp_path, name):
    command("convert", example, "-o", tmp_path / "a.mps")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = command("convert", tmp_path / "a.mps", "-o", tmp_path / name)
    assert outcome.status == 2 and "read from this file" in outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_that_is_only_mentioned_may_be_replaced(command, tmp_path):
    (tmp_path / "m.blv").write_text('var x >= 0; # convert it to "m.lp"')
    (tmp_path / "m.lp").write_text("old")
    assert command("convert", tmp_path / "m.blv", "-o", tmp_path / "m.lp").status == 0


def test_an_unknown_ending_is_refused_before_the_model_is_read(command, tmp_path):
    outcome = command("convert", tmp_path / "missing.blv", "-o", tmp_path / "m.docx")
    assert outcome.status == 2 and "must end in" in outcome.err


def test_a_single_level_model_has_no_aux_file(command, tmp_path):
    (tmp_path / "m.blv").write_text("var x;")
    outcome = command("convert", tmp_path / "m.blv", "-o", tmp_path / "m.aux")
    assert outcome.status == 2 and "has none" in outcome.err
