import pytest

from tests.support.instances import SAMPLES


@pytest.mark.parametrize("name", ["tols.blv", "tolls", "Tolls.BLV", "tolls.blb"])
@pytest.mark.parametrize("words", [["solve"], ["sweep", "--over", "n=1"]])
def test_a_near_miss(command, name, words):
    if (SAMPLES / name).exists():
        pytest.skip("this file system ignores letter case")
    outcome = command(*words, SAMPLES / name)
    assert outcome.status == 2 and outcome.err.startswith(f"{SAMPLES / name}: cannot read")
    assert outcome.err.endswith(f"did you mean {SAMPLES / 'tolls.blv'}?\n")


@pytest.mark.parametrize("name", ["zebra.blv", "absent/tolls.blv"])
def test_nothing_is_near(command, name):
    assert command("info", SAMPLES / name).err.endswith("no such file or directory\n")


def test_a_folder(command):
    assert "this is a folder" in command("solve", SAMPLES).err


def test_the_format_of_the_input_is_taken_for_that_of_the_output(command, example):
    assert "not of the output" in command("convert", example, "-o", "-", "--format", "lp").err
    assert command("convert", example, "-o", "-", "--format", "blv").err == ""


def test_the_solution_before_the_model(command, example):
    assert f"blc check {example} point.json" in command("check", "point.json", example).err
