"""Every format keeps a model, or its optimum where the format forces a change."""

import gzip
import warnings
from dataclasses import replace

import numpy as np
import pytest

import blc
from blc.model import Feature, Level, Sense, features
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model, rescaled

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")

HOSTILE = [
    *("a b", "`", "x`y", "#", "/*", "@MPS", "a.b", 'x["a,b"]', " ", ";", "x" * 300, "東京", "x²", "2nd"),
    *("var", "leader", "follower", "integer", "by", "sum", "read", "subject", "to", "then", "complements"),
    *("Infinity", "inf", "infinity", "e1", "dual", "dual(r0)", "N", "line3", "blc_constant", "cross"),
]
PLAIN = "var x >= 0, <= 4; minimize x - 3y; follower: var y >= 0; minimize y; low: y >= x;"
NOT_IN_AUX = {
    Feature.FOLLOWER_GAME,
    Feature.PRICES,
    Feature.QUADRATIC_FOLLOWER,
    Feature.DUALS,
    Feature.THREE_LEVELS,
    Feature.EQUILIBRIUM,
    Feature.FUNCTIONS,
}
ALL_SAMPLES = pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)


def contents(part):
    """Every name and number of a model, comparable with ==."""
    if hasattr(part, "__dataclass_fields__"):
        names = set(part.__dataclass_fields__) - ({"name"} if isinstance(part, blc.Model) else set())
        return {name: contents(getattr(part, name)) for name in names}
    if isinstance(part, tuple):
        return [contents(item) for item in part]
    part = part.toarray() if hasattr(part, "toarray") else part
    return part.tolist() if isinstance(part, np.ndarray) else part


def through(model, path):
    blc.write(model, path)
    return blc.read(path)


def with_hostile_names(model, seed):
    generator = np.random.default_rng(seed)

    def renamed(part):
        return replace(part, names=generator.permutation(HOSTILE)[: len(part)].tolist())

    names = generator.permutation([name for name in HOSTILE if name != "leader"]).tolist()
    levels = [
        Level(names[at] if at else "leader", replace(level.objective, name=names[-at]))
        for at, level in enumerate(model.levels)
    ]
    parts = {name: renamed(getattr(model, name)) for name in ("variables", "rows", "pairs")}
    return replace(model, levels=levels, name=names[5], **parts)


def in_own_sense(optimum, written, original):
    status, value = optimum
    return status, value and value * written.objective.sense.sign * original.objective.sense.sign


@pytest.mark.parametrize("seed", range(150))
def test_blv_keeps_a_random_model(seed):
    model = rescaled(awkward_model(seed), seed)
    for variant in (model, with_hostile_names(model, seed)):
        assert contents(blc.parse(blc.to_text(variant, "blv"))) == contents(variant)


@ALL_SAMPLES
def test_blv_keeps_a_sample(sample, tmp_path):
    model = blc.read(sample)
    back = through(model, tmp_path / "m.blv.gz")
    assert contents(back) == contents(model)
    assert blc.to_text(back, "blv") == blc.to_text(model, "blv")


@pytest.mark.parametrize(
    "text",
    [
        "var inf, infinity, Infinity; free: inf <= 2 * 1e308;",
        "var x; 0 dual(b) + x >= dual(a); follower: var y; a: y >= x; b: y <= 1;",
        "var `dual(a)`, x; maximize x * dual(a); follower: var y; a: y >= x;",
        "var x, y; same: x <= 1; same: 0 <= x complements y >= 0; minimize -x^2 - x * y - 1e-300;",
        "var x; minimize dual(p[2].c); follower p{k in 1..2}: var y; c: y >= k * x; follower idle:",
    ],
)
def test_blv_keeps_the_corners_of_the_language(text):
    model = blc.parse(text)
    assert contents(blc.parse(blc.to_text(model, "blv"))) == contents(model)


@pytest.mark.parametrize(
    ("declaration", "row", "message"), [(">= 0", "x", "free variable"), ("", "`dual(a)`", "leader's section")]
)
def test_a_declared_multiplier_keeps_the_rules_of_a_multiplier(declaration, row, message):
    with pytest.raises(blc.InputError, match=message):
        blc.parse(f"var x; var `dual(a)` {declaration}; minimize dual(a); follower: var y; a: y >= {row};")


def test_blv_is_readable():
    assert blc.to_text(blc.parse(PLAIN), "blv") == (
        "leader:\n  var x >= 0, <= 4;\n  minimize x - 3 y;\n\n"
        "follower:\n  var y >= 0;\n  minimize y;\n  low: -x + y >= 0;\n"
    )


def test_a_name_that_fits_on_no_line_is_changed_with_a_warning():
    model = blc.parse(PLAIN)
    model = replace(model, variables=replace(model.variables, names=["a\nb", "a_b"]))
    with pytest.warns(blc.BlcWarning, match="cannot hold the name"):
        assert blc.parse(blc.to_text(model, "blv")).variables.names == ("a_b_2", "a_b")


@pytest.mark.parametrize("seed", range(120))
def test_lp_mps_and_aux_keep_the_optimum_of_a_random_model(seed, tmp_path):
    model = with_hostile_names(awkward_model(seed), seed)
    expected = enumerate_optimum(model)
    for name in ("a.lp", "b.mps.gz", *["#c d.aux"] * bool(model.followers)):
        back = through(model, tmp_path / name)
        assert in_own_sense(enumerate_optimum(back), back, model) == expected


@ALL_SAMPLES
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_lp_and_mps_keep_a_sample_or_refuse_it(sample, ending, tmp_path):
    model = blc.read(sample)
    if features(model) & NOT_IN_AUX:
        with pytest.raises(blc.UnsupportedError, match="aux file cannot hold"):
            blc.write(model, tmp_path / f"m.{ending}")
        assert not list(tmp_path.iterdir())
        return
    back, size = through(model, tmp_path / f"m.{ending}"), len(model.variables)
    assert back.variables.owner[:size].tolist() == np.minimum(model.variables.owner, 1).tolist()
    assert (back.rows.matrix[: len(model.rows), :size] != model.rows.matrix).nnz == 0
    point = np.arange(len(back.variables)) + 1.0
    signs = back.objective.sense.sign * model.objective.sense.sign
    assert signs * back.objective.value(point) == pytest.approx(model.objective.value(point))


@pytest.mark.parametrize(
    "options", [{"to": "mip"}, {"to": "glcp"}, {"to": "blp"}, {"pairs": "indicator"}], ids=str
)
@pytest.mark.parametrize("name", ["hjs-example", "audet-mip", "audet-glcp", "two-followers"])
def test_every_form_is_read_back_from_every_format(name, options, tmp_path):
    model = blc.read(SAMPLES / f"{name}.blv")
    form = blc.reformulate(model, **options)
    assert contents(through(form, tmp_path / "m.blv")) == contents(form.model)
    for ending in ("blv", "lp", "mps"):
        back = through(form, tmp_path / f"m.{ending}")
        assert "Written by blc" in (tmp_path / f"m.{ending}").read_text()
        result = blc.solve(back)
        found = in_own_sense((result.status, result.objective), back, model)
        assert found == ("optimal", pytest.approx(enumerate_optimum(model)[1], abs=1e-5))


def test_the_aux_file_is_in_the_current_dialect(tmp_path):
    model = blc.parse("var x; follower: var y; maximize 2y; r: 1 <= x + y <= 3; free: y <= Infinity;")
    assert blc.write(model, tmp_path / "m.aux.gz") == [tmp_path / "m.mps.gz", tmp_path / "m.aux.gz"]
    assert gzip.decompress((tmp_path / "m.aux.gz").read_bytes()).decode().split("\n") == [
        *("@NUMVARS", "1", "@NUMCONSTRS", "2", "@VARSBEGIN", "y -2", "@VARSEND"),
        *("@CONSTRSBEGIN", "r", "r_upper", "@CONSTRSEND", "@NAME", "unnamed", "@MPS", "m.mps.gz", ""),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("minimize x", "maximize x"), "negated"),
        (PLAIN.replace("minimize y", "minimize y + x"), "left out"),
        (PLAIN + "follower other: var z >= 0; minimize z;", "2 followers become one"),
        ("0 <= x complements y >= 0;" + PLAIN, "SOS1"),
        ("var x <= 1; maximize x;", "CBC and GLPK"),
    ],
)
def test_a_forced_change_is_announced(text, message, tmp_path):
    with pytest.warns(blc.BlcWarning, match=message):
        blc.write(blc.parse(text), tmp_path / "m.mps")


def test_a_plain_pair_is_written_in_silence_and_always_alike(tmp_path):
    with warnings.catch_warnings(action="error"):
        first = [path.read_bytes() for path in blc.write(blc.parse(PLAIN), tmp_path / "m.lp.gz")]
        assert [path.read_bytes() for path in blc.write(blc.parse(PLAIN), tmp_path / "m.lp.gz")] == first
        assert blc.read(tmp_path / "m.aux").objective.sense is Sense.MINIMIZE


def test_a_failed_write_leaves_the_old_files(tmp_path):
    (tmp_path / "m.mps").write_text("old")
    (tmp_path / "m.aux").mkdir()
    with pytest.raises(blc.InputError, match="cannot write"):
        blc.write(blc.parse(PLAIN), tmp_path / "m.mps")
    assert (tmp_path / "m.mps").read_text() == "old" and len(list(tmp_path.iterdir())) == 2


def test_a_single_level_file_is_not_read_with_a_stale_aux_file(tmp_path):
    model = blc.parse(PLAIN)
    blc.write(model, tmp_path / "m.mps")
    with pytest.warns(blc.BlcWarning, match="does not belong"):
        assert not through(blc.reformulate(model), tmp_path / "m.lp").followers
    assert blc.read(tmp_path / "m.aux").followers
    assert not through(blc.reformulate(model), tmp_path / "m.mps").followers
    with pytest.raises(blc.InputError, match="replaced by a single-level"):
        blc.read(tmp_path / "m.aux")


@pytest.mark.parametrize("name", ["m.lp", "m.aux.gz"])
def test_another_models_aux_file_is_kept(tmp_path, name):
    blc.write(blc.parse(PLAIN), tmp_path / "m.mps")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(blc.InputError, match="another stem"):
        blc.write(blc.parse(PLAIN.replace("minimize y", "maximize y")), tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_that_gains_an_aux_file_is_named(tmp_path):
    blc.write(blc.parse("var x;"), tmp_path / "m.lp")
    with pytest.warns(blc.BlcWarning, match="m.lp shares its stem"):
        blc.write(blc.parse(PLAIN), tmp_path / "m.mps")


def test_what_is_no_model_or_no_format_is_refused():
    for model, ending in (("m.blv", "lp"), (blc.parse(PLAIN), "aux")):
        with pytest.raises(blc.OptionError):
            blc.to_text(model, ending)
