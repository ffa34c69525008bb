"""A model from the blocks of Hansen, Jaumard and Savard (1992) and of Audet et al. (1997).

leader:    c1 x + d1 y  subject to  A1 x + B1 y <= b1
follower:  c2 x + d2 y  subject to  A2 x + B2 y <= b2
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from blc.builders import arguments
from blc.errors import ModelError, OptionError
from blc.model import Floats, Level, Matrix, Model, Objective, Pairs, Rows, Sense, Variables
from blc.model.rounding import uncrossed, without_residues
from blc.words import counted

_AXES: dict[str, tuple[str, ...]] = {
    "c1": ("x",),
    "d1": ("y",),
    "A1": ("1", "x"),
    "B1": ("1", "y"),
    "b1": ("1",),
    "c2": ("x",),
    "d2": ("y",),
    "A2": ("2", "x"),
    "B2": ("2", "y"),
    "b2": ("2",),
}
"""What each block runs over: the variables x or y, and the rows of level 1 or 2."""
_AXES_OF_LISTS = {f"{of}_{what}": (of,) for of in "xy" for what in ("lower", "upper", "integer", "names")}
_AXES_OF_LISTS |= {f"{what}{level}": (level,) for level in "12" for what in ("relations", "row_names")}
_COUNTED = {"x": "variable of x", "y": "variable of y", "1": "row of the leader", "2": "row of the follower"}
_SENSES = {"min": Sense.MINIMIZE, "max": Sense.MAXIMIZE} | {sense.value: sense for sense in Sense}
_LIMITED_BELOW_AND_ABOVE = {"<=": (False, True), ">=": (True, False), "=": (True, True), "==": (True, True)}


def model_from_blocks(given: Mapping[str, Any]) -> Model:
    """`given` holds the arguments of `blc.from_arrays`."""
    if not isinstance(given["name"], str):
        raise OptionError(f"name must be text, not {given['name']!r:.60}")
    blocks = _Blocks(given)
    arguments.require_same_order(given, _AXES | _AXES_OF_LISTS)
    size = blocks.sizes["x"] + blocks.sizes["y"]
    if not size:
        raise ModelError("the model has no variables; give some of c1, d1, A1, B1, c2, d2, A2 and B2")
    if not blocks.sizes["y"] and (blocks.sizes["2"] or given["c2"] is not None):
        raise ModelError("the follower has no variables; give d2, or leave out c2, A2 and b2")
    costs = (np.append(blocks.vector(f"c{level}"), blocks.vector(f"d{level}")) for level in "12")
    levels = [
        Level(name, Objective(sense, np.arange(size), weights))
        for name, sense, weights in zip(("leader", "follower"), _senses(given["sense"]), costs, strict=True)
    ]
    return Model(
        uncrossed(_variables(given, blocks.sizes)),
        _rows(given, blocks),
        tuple(levels if blocks.sizes["y"] else levels[:1]),
        Pairs.none(size),
        name=given["name"],
    )


class _Blocks:
    """The blocks that were given, found to fit together. The others are zero."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._blocks: dict[str, Any] = {}
        self._sized_by: dict[str, str] = {}
        self.sizes = dict.fromkeys(_COUNTED, 0)
        for name, axes in _AXES.items():
            convert = arguments.as_vector if len(axes) == 1 else arguments.as_matrix
            if given[name] is not None and (block := convert(name, given[name])) is not None:
                self._add(name, block)

    def vector(self, name: str) -> Floats:
        return np.asarray(self._blocks.get(name, np.zeros(self.sizes[_AXES[name][0]])))

    def matrix(self, name: str) -> Matrix:
        rows, columns = (self.sizes[axis] for axis in _AXES[name])
        return sparse.csr_array(self._blocks.get(name, (rows, columns)), dtype=np.float64)

    def _add(self, name: str, block: Any) -> None:
        self._blocks[name] = block
        for axis, length in zip(_AXES[name], block.shape, strict=True):
            first = self._sized_by.setdefault(axis, name)
            if first != name and length != self.sizes[axis]:
                raise ModelError(
                    f"{_extent(name, axis, length)}, but {_extent(first, axis, self.sizes[axis])}; "
                    f"both need one for each {_COUNTED[axis]}"
                )
            self.sizes[axis] = length


def _extent(name: str, axis: str, length: int) -> str:
    noun = "number" if len(_AXES[name]) == 1 else ("row", "column")[_AXES[name].index(axis)]
    return f"{name} has {counted(length, noun)}"


def _senses(given: object) -> list[Sense]:
    if given is None:
        raise OptionError(
            "give sense='max' or sense='min' for both levels, or a pair such as ('min', 'max'); "
            "there is no default, since the papers maximise and linprog minimises"
        )
    return arguments.as_choices("sense", given, 2, "level", _SENSES)


def _variables(given: Mapping[str, Any], sizes: Mapping[str, int]) -> Variables:
    def of_both(convert: Any, attribute: str, *more: object) -> Any:
        return [convert(f"{of}_{attribute}", given[f"{of}_{attribute}"], sizes[of], *more) for of in "xy"]

    of_x, of_y = of_both(arguments.as_names, "names", "variable")
    arguments.require_distinct(of_x + of_y, "x_names and y_names")
    return Variables(
        (*of_x, *of_y),
        np.repeat([0, 1], [sizes["x"], sizes["y"]]),
        np.concatenate(of_both(arguments.as_bounds, "lower", -np.inf)),
        np.concatenate(of_both(arguments.as_bounds, "upper", np.inf)),
        np.concatenate(of_both(arguments.as_flags, "integer")),
    )


def _rows(given: Mapping[str, Any], blocks: _Blocks) -> Rows:
    names: list[str] = []
    limited: list[tuple[bool, bool]] = []
    for level in "12":
        count, naming, relations = blocks.sizes[level], f"row_names{level}", f"relations{level}"
        names += arguments.as_names(naming, given[naming], count, "row")
        limited += arguments.as_choices(relations, given[relations], count, "row", _LIMITED_BELOW_AND_ABOVE)
    arguments.require_distinct(names, "row_names1 and row_names2")
    below, above = np.array(limited, bool).reshape(-1, 2).T
    matrices = [[blocks.matrix(f"A{level}"), blocks.matrix(f"B{level}")] for level in "12"]
    matrix = sparse.block_array(matrices, format="csr")
    sides = without_residues(np.append(blocks.vector("b1"), blocks.vector("b2")), matrix)
    return Rows(
        tuple(names),
        np.repeat([0, 1], [blocks.sizes["1"], blocks.sizes["2"]]),
        matrix,
        np.where(below, sides, -np.inf),
        np.where(above, sides, np.inf),
    )
