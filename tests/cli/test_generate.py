import blc


def test_the_text_is_that_of_the_python_call(command):
    words = ("generate", "hjs", "--leader", 3, "--antagonism", -4, "--seed", 5)
    text = blc.to_text(blc.generate("hjs", leader=3, antagonism=-4, seed=5), "blv")
    assert command(*words).out == command(*words, "--json").json["text"] == text


def test_a_written_pair_is_solved(command, tmp_path):
    written = command("generate", "kernel", "--vertices", 5, "-o", tmp_path / "k.mps", "--json").json
    assert len(written["files"]) == 2
    assert command("solve", tmp_path / "k.mps", "--json").json["objective"] == 0
