import io
import json
import sys

import pytest

from blc.cli.main import main


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def save(tmp_path):
    def save_file(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return save_file


@pytest.fixture
def pipe(monkeypatch):
    """Puts these bytes on standard input."""
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.fixture
def answer(capsys):
    """The JSON that a command prints, and its warnings."""

    def run(*words):
        status, (out, err) = main([*words, "--json"]), capsys.readouterr()
        assert status == 0, err
        return json.loads(out), err

    return run


@pytest.fixture
def refusal(capsys):
    """The message of a command that must end with status 2."""

    def run(*words):
        status, (out, err) = main(list(words)), capsys.readouterr()
        assert (status, out) == (2, "")
        return err

    return run
