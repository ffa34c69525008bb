"""Warnings of the usual slips."""

from pathlib import Path

import pytest

import blc

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
SAMPLES_WITH_SLIPS = {
    "coupling-infeasible": ["misplaced_row"],
    "disconnected": ["misplaced_row"],
    "knockout": ["misplaced_row"],
    "follower-unbounded": ["unbounded_level"],
}


def slips(text):
    return [(slip.cause, slip.rows or slip.variables) for slip in blc.review(blc.parse(text))]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)
def test_sound_samples_get_no_warning(path):
    assert [slip.cause for slip in blc.review(blc.read(path))] == SAMPLES_WITH_SLIPS.get(path.stem, [])


@pytest.mark.parametrize(
    ("row", "follower", "expected"),
    [
        ("y <= 4", "minimize y; y >= x", [("misplaced_row", ["r"])]),
        ("y >= x", "minimize y; y <= 9", [("misplaced_row", ["r"])]),
        ("y <= 2 x", "maximize y; y >= x", [("misplaced_row", ["r"]), ("unbounded_level", ["y"])]),
        ("y >= 2 x", "maximize y; y >= x", [("unbounded_level", ["y"])]),
        ("x + y <= 4", "minimize y; y >= x", []),
        ("x + y <= 4", "minimize x * y; y <= 3", []),
    ],
)
def test_a_leaders_row_needs_a_sign_to_be_doubted(row, follower, expected):
    leader = f"leader: var x >= 0, <= 5; minimize x; r: {row};"
    assert slips(f"{leader} follower: var y >= 0; {follower};") == expected


def test_a_row_over_several_followers_is_the_leaders():
    assert not slips("""
        leader: var x >= 0, <= 5; minimize x; sum{k in 1..2} plant[k].y <= 4;
        follower plant{k in 1..2}: var y >= 0; minimize y; y >= x;
    """)


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("var x; minimize x;", ["x"]),
        ("var x, t; var u >= 0; minimize t + u; t >= x;", ["x", "t"]),
        ("leader: var x >= 0; var t; minimize t; t <= y; follower: var y; minimize y; y >= x;", ["t"]),
        ("leader: var x >= 0; minimize x; follower: var y; minimize y; y <= x;", ["y"]),
    ],
)
def test_a_free_variable_that_makes_a_level_unbounded(text, variables):
    (slip,) = blc.review(blc.parse(text))
    assert (slip.cause, slip.variables) == ("unbounded_level", variables)
    assert "is free" in slip.message


@pytest.mark.parametrize(
    "text",
    [
        "var x, t; minimize t; t >= x; t >= -x;",
        "var x; minimize x^2 + x;",
        "leader: var x; minimize x; follower: var y >= 0; minimize y; y <= x;",
        "leader: var p >= 1; minimize p; follower: var y >= 0; minimize p * y - y;",
        "leader: var x >= 0; minimize x; follower: var y; minimize y^2 - y; y >= x;",
    ],
)
def test_a_free_variable_that_something_holds_is_no_slip(text):
    assert not slips(text)


def test_unused_variables_are_named_by_family():
    text = """
        leader: var x{1..3, 1..3} >= 0; var spare{1..4}; var lone; minimize x[1, 2];
        follower plant{k in 1..2}: var y{1..2} >= 0; var idle{1..2}; minimize y[1]; y[1] >= x[k, 3];
    """
    assert slips(text) == [("unused_variable", ["spare", "lone", "plant.idle"])]


@pytest.mark.parametrize(
    ("leader", "warned"),
    [
        ("minimize y + 3 x; r: y <= 9 (1 - x);", True),
        ("minimize y; x + z = 1; r: y <= 9 (1 - x);", True),
        ("minimize 3 x - y; r: y <= 9 x;", False),
        ("minimize y - 3 x; r: y <= 9 (1 - x);", False),
        ("minimize y; x + z >= 1; r: y <= 9 (1 - x);", False),
    ],
)
def test_interdiction_in_the_leaders_section_beside_another_link(leader, warned):
    text = f"leader: var x, z binary; {leader} follower: var y >= 0; maximize y; y <= 7 (1 - z);"
    assert slips(text) == [("misplaced_row", ["r"])] * warned


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var y >= 0; follower: minimize y; y >= x;", "has no variables"),
        ("follower: var y >= 0; y >= x;", "has no objective"),
        ("follower: var y >= 0; minimize x; y >= x;", "has no objective"),
        ("follower: var y >= 0; minimize y + x; y >= 1;", "ignores the leader"),
        ("follower car{k in 1..3}: var y >= k; minimize y;", "each follower car ignores the leader"),
    ],
)
def test_a_follower_that_plays_no_part(text, words):
    (slip,) = blc.review(blc.parse(f"leader: var x >= 0, <= 5; minimize x; {text}"))
    assert slip.cause == "idle_follower" and words in slip.message


def test_one_idle_follower_of_a_family_is_no_slip():
    assert not slips("var x >= 0; minimize x; follower car{k in 0..2}: var y >= 0; minimize y; y >= k * x;")


@pytest.mark.parametrize(
    ("follower", "variables"),
    [
        ("var y; minimize p * y; y <= 4;", ["y"]),
        ("var y; minimize (p - 2) * y; y <= 4;", None),
        ("var y, z; minimize p * y + 9 z; y + z >= 4;", ["y", "z"]),
        ("var y, z; minimize p * y + 3 z; y + z >= 4;", None),
        ("var y, z; minimize (y - z)^2 + p * y;", ["y", "z"]),
        ("var y, z; minimize (y - z)^2 + p * y - p * z;", None),
    ],
)
def test_a_priced_follower_is_unbounded_only_if_it_is_at_all_prices(follower, variables):
    found = slips(f"leader: var p >= 1, <= 5; minimize p; follower: {follower}")
    assert found == [("unbounded_level", variables)] * bool(variables)
