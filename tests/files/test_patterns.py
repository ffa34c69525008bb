"""Python 3.11.0 to 3.11.4 match possessive quantifiers and atomic groups wrongly, so no pattern has one."""

import ast
import re

import pytest

from blc.files.numerals import numeral
from blc.files.typography import plain_json, plain_label
from blc.language.data.tables.headings import loose
from tests.support.instances import ROOT


def test_no_pattern_is_possessive_or_atomic():
    for path in (*(ROOT / "blc").rglob("*.py"), *(ROOT / "samples").glob("*.py")):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for text in (it.value for it in nodes if isinstance(it, ast.Constant) and isinstance(it.value, str)):
            bare = re.sub(r"\\.|\[[^\]]*\]", "x", text)
            assert not re.search(r"[*+?}]\+|\(\?>", bare), (path, text)
    for path in (ROOT / "blc").rglob("*.lark"):
        assert not re.search(r"[*+?}]\+|\(\?>", path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("\u2018well\u2019", "well"),
        ("\u2018l\u2019eau\u2019", "l\u2019eau"),
        ("\u2018l\u2019eau", "\u2018l\u2019eau"),
    ],
)
def test_an_apostrophe_closes_no_quote(text, label):
    assert plain_label(text) == label


def test_long_texts_that_almost_match_are_turned_down():
    many = 200_000
    assert numeral("1" * many + "x") is None
    assert plain_label(unclosed := "\u2018" + "a" * many) == unclosed
    assert plain_json(unclosed := '"\u00e9' + "a\\n" * many) == unclosed
    assert loose("a_ _b__") == "ab__"
