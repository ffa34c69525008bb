"""Rows and objectives as text, and where along its line a row's label is least in the way."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from blc.model import Floats
from blc.plots.region.sets import Plane, Side
from blc.plots.style import figure_text, shortened

_GIVEN_BY_BLC = re.compile(r"line\d+(_\d+)?")
_NAME_WIDTH = 18
# In inches.
_LETTER = 0.066
_OFFSET = 0.115
_ROOMY = 0.3
_INSET = 0.07


def row_text(plane: Plane, side: Side) -> str:
    """Such as `cap: 2x + y ≤ 12`."""
    assert side.row is not None
    rows, half = plane.model.rows, side.half.mirrored if side.is_lower else side.half
    relation = "=" if rows.lower[side.row] == rows.upper[side.row] else "≥" if side.is_lower else "≤"
    if half.a <= 0 and half.b <= 0:
        half, relation = half.mirrored, {"≥": "≤", "≤": "≥"}.get(relation, relation)
    name = rows.names[side.row]
    prefix = "" if _GIVEN_BY_BLC.fullmatch(name) else f"{shortened(name, _NAME_WIDTH)}: "
    terms = zip((half.a, half.b), _names(plane), strict=True)
    return f"{prefix}{_sum(terms)} {relation} {figure_text(float(half.c))}"


def objective_text(plane: Plane, owner: int) -> str:
    objective, cost = plane.model.levels[owner].objective, (plane.leader, plane.follower)[owner]
    (x, y), sign = _names(plane), int(objective.sense.sign)
    terms = [(cost.xx, f"{x}²"), (cost.xy, f"{x}·{y}"), (cost.yy, f"{y}²"), (cost.x, x), (cost.y, y)]
    signed = [*((sign * weight, name) for weight, name in terms), (Fraction(objective.constant), "")]
    return f"{objective.sense[:3]} {_sum(signed)}"


def _names(plane: Plane) -> list[str]:
    return [shortened(name, _NAME_WIDTH) for name in plane.names]


def _sum(terms: Iterable[tuple[Fraction, str]]) -> str:
    text = ""
    for weight, name in terms:
        if weight:
            factor = "" if abs(weight) == 1 and name else figure_text(float(abs(weight)))
            space = " " if factor and name and (len(name.strip("²")) > 1 or "e" in factor) else ""
            sign = (" \N{MINUS SIGN} " if weight < 0 else " + ") if text else "\N{MINUS SIGN}" * (weight < 0)
            text += f"{sign}{factor}{space}{name}"
    return text or "0"


def points_along(ends: Floats) -> Floats:
    return np.linspace(ends[0], ends[1], 120)


@dataclass(frozen=True)
class Place:
    centre: Floats
    degrees: float


class Page:
    """The axes, measured in inches, with what has been drawn on them."""

    def __init__(self, size: Floats, lines: Sequence[Floats], marks: Sequence[Floats]) -> None:
        self._size = size
        self._ink = np.vstack([np.zeros((0, 2)), *marks, *(points_along(line) for line in lines)])

    def place(self, text: str, line: Floats, outward: Floats) -> Place | None:
        """Beside the line, by choice on its `outward` side. None if the text fits nowhere."""
        along = (line[1] - line[0]) / np.linalg.norm(line[1] - line[0])
        along *= -1 if (round(along[0], 9), along[1]) < (0, 0) else 1
        stroke = np.outer(np.linspace(-0.5, 0.5, 15) * _LETTER * len(text), along)
        ink = self._ink[np.abs((self._ink - line[0]) @ outward) > 1e-6]
        best, best_score = None, -math.inf
        for side in (1, -1):
            for share in np.linspace(0.04, 0.96, 47):
                covered = line[0] + share * (line[1] - line[0]) + side * _OFFSET * outward + stroke
                if (covered < _INSET).any() or (covered > self._size - _INSET).any():
                    continue
                room = np.linalg.norm(covered[:, None] - ink, axis=2).min(initial=_ROOMY)
                score = room * (1 if side > 0 else 0.4) - 0.05 * abs(share - 0.5)
                if score > best_score:
                    best, best_score = covered, score
        if best is None:
            return None
        self._ink = np.vstack([self._ink, best + 0.05 * outward, best - 0.05 * outward])
        return Place(best.mean(axis=0), math.degrees(math.atan2(along[1], along[0])))
