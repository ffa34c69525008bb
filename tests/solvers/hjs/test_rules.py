from dataclasses import replace

import numpy as np
import pytest

from blc.solvers.papers.hjs.rules import RULES, Evidence

EVIDENCE = Evidence(
    relations=(frozenset({0, 1}), frozenset({2, 3}), frozenset({4, 5}), frozenset({1, 2, 6})),
    slack=np.array([False, True, True, True, True, True, True]),
    penalties=np.array([0.0, 9, 1, 2, 5, 0, 3]),
    products=np.array([0.0, 0, 2, 1, 0.5, 4, 6]),
)


@pytest.mark.parametrize(
    ("rule", "with_relations", "without"),
    [
        ("BR1", [3, 2], [1]),
        ("BR2", [2, 3], [6]),
        ("BR3", [1], [1]),
        ("BR4", [6], [6]),
        ("BR5", [5, 4], [6]),
        ("BR6", [5, 4], [4]),
        ("BR7", [5, 4], [4]),
    ],
)
def test_each_rule_chooses_as_section_6_says(rule, with_relations, without):
    assert RULES[rule](EVIDENCE) == with_relations
    assert RULES[rule](replace(EVIDENCE, relations=())) == without


def test_br6_and_br7_differ():
    evidence = replace(EVIDENCE, relations=(), penalties=np.arange(7.0))
    assert (RULES["BR6"](evidence), RULES["BR7"](evidence)) == ([6], [4])
