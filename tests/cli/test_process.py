"""The command starts without a cache, and without imports that it does not need."""

import json

import pytest

from tests.support.instances import SAMPLES


def test_a_cache_that_cannot_be_written_is_no_error(program, example, tmp_path):
    (tmp_path / "file").touch()
    outcome = program("solve", example, "--json", BLC_CACHE_DIR=str(tmp_path / "file" / "cache"))
    assert (outcome.json["status"], outcome.err) == ("optimal", "")


@pytest.mark.parametrize("name", ["tolls", "market", "cournot", "quadratic-follower"])
def test_a_small_model_does_without_the_slow_imports(program, name):
    listed = "import json; print(json.dumps(list(sys.modules)), file=sys.stderr)"
    outcome = program("solve", SAMPLES / f"{name}.blv", "--json", after=listed)
    loaded = set(json.loads(outcome.err))
    assert outcome.json["status"] == "optimal" and "highspy" in loaded
    assert not loaded & {"scipy.linalg", "scipy.sparse.csgraph", "llvmlite"}
