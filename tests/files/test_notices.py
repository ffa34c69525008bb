"""What is read, but not without a word."""

import logging
import threading

import pytest

import blc
from blc.files import notice_if_slow, waiting


@pytest.mark.parametrize(
    ("objective", "names", "message"),
    [
        ("e\u0301 + \u00e9", ("\u00e9",), "the two are read as one"),
        ("\ufb01n + fin", ("fin",), "the two are read as one"),
        ("Baden\u2013Ost", ("Baden", "Ost"), "if this is one name, write _"),
    ],
)
def test_lp_names_that_other_programs_read_otherwise(tmp_path, objective, names, message):
    (tmp_path / "m.lp").write_text(f"Minimize\n {objective}\nSubject To\nEnd\n", encoding="utf-8")
    with pytest.warns(blc.BlcWarning, match=f"m.lp:2: .*{message}"):
        assert blc.read(tmp_path / "m.lp").variables.names == names


def test_only_a_slow_read_is_announced(caplog, monkeypatch):
    said = threading.Event()
    caplog.handler.addFilter(lambda record: said.set() or True)
    with caplog.at_level(logging.INFO, "blc"):
        with notice_if_slow("quick.blv"):
            pass
        monkeypatch.setattr(waiting, "_PATIENCE", 0)
        with notice_if_slow("slow.blv"):
            said.wait(60)
    caplog.handler.filters.clear()
    assert [message.partition(";")[0] for message in caplog.messages] == ["slow.blv: still reading"]
