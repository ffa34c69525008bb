"""A code page is guessed well, the guess is said, and it can be overruled."""

import warnings

import pytest

import blc
from blc.files import assumed_encoding, read_text
from tests.support.saved_files import AUX, LP, MPS

TOWNS = {
    "cp1252": "Zürich Besançon Århus Málaga £m m³",
    "cp1251": "Москва Казань Пермь",
    "cp1253": "Αθήνα Πάτρα Θεσσαλονίκη",
    "cp932": "東京 大阪 名古屋",
}
MODEL = 'read "t.csv": T <- [town], cost;\nvar x >= 1;\nminimize cost["{town}"] * x;\n'


def table(towns):
    return "town,cost\n" + "".join(f"{town},{cost}\n" for cost, town in enumerate(towns.split(), 3))


@pytest.mark.parametrize("page", TOWNS)
def test_the_guess_is_right_and_is_said(page, save):
    text, first = table(TOWNS[page]), TOWNS[page].split()[0]
    with pytest.warns(blc.BlcWarning, match=f"t.csv:2: .* {page}, .*'{first}'.* --encoding"):
        assert read_text(save("t.csv", text.encode(page))) == text


def test_a_wrong_guess_is_refused_with_a_pointer_to_the_encoding(save, refusal, answer):
    save("t.csv", table("Plzeň").encode("cp1250"))
    model = save("m.blv", MODEL.format(town="Plzeň"))
    assert "--encoding" in refusal("solve", model)
    assert answer("solve", model, "--encoding", "cp1250")[0]["objective"] == 3


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.blv", "var x; # coût\n/* café\n */ minimize x;\n"),
        ("m.lp", LP.replace("coût", "cost")),
        ("m.mps", MPS.replace("coût", "cost")),
    ],
)
def test_a_guess_that_touches_only_comments_is_not_said(name, text, save):
    save("m.aux", AUX.encode("cp1252"))
    with warnings.catch_warnings(action="error"):
        blc.read(save(name, text.encode("cp1252")))


def test_a_hash_in_a_string_begins_no_comment(save):
    with pytest.warns(blc.BlcWarning, match="m.blv:2: .*'café'"):
        blc.read(save("m.blv", '# é\nvar x{{"#1 café"}}; minimize 0;'.encode("cp1252")))


def test_a_named_encoding_is_silent_and_leaves_unicode_alone(save, answer):
    save("t.csv", table("Győr").encode("cp1250"))
    result, said = answer("solve", save("m.blv", MODEL.format(town="Győr")), "--encoding", "cp1250")
    assert (result["objective"], said) == (3, "")
    path = save("n.blv", "var Győr; minimize 0;".encode("cp1250"))
    assert blc.read(path, encoding="cp1250").variables.names == ("Győr",)
    with assumed_encoding("cp1250"):
        assert blc.read(path).variables.names == ("Győr",)


def test_a_wrong_encoding_is_refused(save, refusal):
    path = save("m.blv", "var x;\nvar é;".encode("cp1252"))
    assert "m.blv:2: this is not text in the encoding utf-8" in refusal("info", path, "--encoding", "utf-8")
    for name in ("klingon", "base64", ""):
        with pytest.raises(blc.OptionError, match="unknown encoding"):
            blc.read(path, encoding=name)
