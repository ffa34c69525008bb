"""Lists, NumPy and SciPy arrays as checked arrays. Every error names the argument and the entry."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blc.errors import ModelError, OptionError
from blc.limits import LARGEST_COEFFICIENT
from blc.model import Flags, Floats, Matrix, entry_rows, matrix_from_entries
from blc.words import counted, listed

_REAL_KINDS = "biuf"
_Meaning = TypeVar("_Meaning")


def require_coefficients(values: Floats, place: Callable[[int], str]) -> None:
    """`place` names an entry for the message."""
    if (bad := ~(np.abs(values) < LARGEST_COEFFICIENT)).any():
        at = int(bad.argmax())
        raise ModelError(
            f"{place(at)} is {values[at]:g}; it must be a number below {LARGEST_COEFFICIENT:g} in size"
        )


def opened_bounds(values: Floats, none: float, place: Callable[[int], str]) -> Floats:
    """Bounds, of which those as large as a solver's infinity become `none`: the infinity of their side."""
    outward = values * np.sign(none)
    if (bad := ~(outward > -LARGEST_COEFFICIENT)).any():
        at = int(bad.argmax())
        raise ModelError(f"{place(at)} is {values[at]:g}; for no bound, give None or {none}")
    return np.where(outward >= LARGEST_COEFFICIENT, none, values)


def as_vector(name: str, given: Any) -> Floats:
    """A row, a column or a single number will do."""
    array = _block(name, given)
    if sum(length != 1 for length in array.shape) > 1:
        raise ModelError(f"{name} must be a vector, but it has the shape {array.shape}")
    vector = (array if isinstance(array, np.ndarray) else array.toarray()).ravel()
    require_coefficients(vector, lambda at: f"{name}[{at}]")
    return np.asarray(vector)


def as_matrix(name: str, given: Any) -> "Matrix | None":
    """None for an empty list, which does not say how many columns there are."""
    array = _block(name, given)
    if array.shape == (0,):
        return None
    if array.ndim != 2:
        advice = "a matrix of one row is written [[1, 2]], and one of one column [[1], [2]]"
        raise ModelError(f"{name} must be a matrix, but it has the shape {array.shape}; {advice}")
    entries = sparse.coo_array(array)
    matrix = matrix_from_entries(entries.row, entries.col, entries.data, array.shape)
    require_coefficients(matrix.data, lambda at: f"{name}[{entry_rows(matrix)[at]}, {matrix.indices[at]}]")
    return matrix


def as_bounds(name: str, given: Any, count: int, none: float) -> Floats:
    """`none` is the infinity that stands for no bound."""
    values = _numbers(name, given, none)
    bounds = _one_each(name, values, count, "variable")
    return opened_bounds(bounds, none, lambda at: f"{name}[{at}]" if values.ndim else name)


def as_flags(name: str, given: Any, count: int) -> Flags:
    values = _numbers(name, given)
    if (bad := (values != 0) & (values != 1)).any():
        place = np.unravel_index(bad.argmax(), values.shape)
        raise OptionError(f"{_entry(name, place)} is {values[place]:g}; it must be True or False, or 1 or 0")
    return _one_each(name, values, count, "variable").astype(bool)


def as_choices(
    name: str, given: Any, count: int, noun: str, meanings: Mapping[str, _Meaning]
) -> list[_Meaning]:
    """One of the words in `meanings` for all, or one for each."""
    words = _array(name, given, object)
    for place, word in np.ndenumerate(words):
        if not isinstance(word, str) or word.lower() not in meanings:
            choices = ", ".join(map(repr, meanings))
            raise OptionError(f"{_entry(name, place)} is {word!r:.60}; it must be one of {choices}")
    return [meanings[word.lower()] for word in _one_each(name, words, count, noun)]


def as_names(name: str, given: Any, count: int, noun: str) -> list[str]:
    """One name for each, or one that takes the subscripts from 0."""
    words = _array(name, given, object)
    for place, word in np.ndenumerate(words):
        if not isinstance(word, str) or not word:
            raise OptionError(f"{_entry(name, place)} is {word!r:.60}; a name is text, and not empty")
    if not words.ndim:
        return [f"{given}[{at}]" for at in range(count)]
    return list(map(str, _one_each(name, words, count, noun)))


def require_distinct(names: list[str], source: str) -> None:
    if len(set(names)) != len(names):
        repeated = [name for name, uses in Counter(names).items() if uses > 1]
        raise ModelError(f"names must differ, but {source} repeat {listed(repeated)}")


def require_same_order(given: Mapping[str, Any], axes: Mapping[str, tuple[str, ...]]) -> None:
    """Entries are matched by place, so the labels of pandas must not say otherwise."""
    first: dict[tuple[str, frozenset[Any]], tuple[str, list[Any]]] = {}
    for name, own_axes in axes.items():
        indexes = list(getattr(given[name], "axes", ()))
        if len(indexes) > len(own_axes):  # a frame of one row or one column serves as a vector
            indexes = [max(indexes, key=len)]
        if "names" in name and not indexes and isinstance(given[name], list | tuple):
            indexes = [list(map(str, given[name]))]
        for axis, index in zip(own_axes, indexes, strict=False):
            labels = list(index)
            other, order = first.setdefault((axis, frozenset(labels)), (name, labels))
            if labels != order:
                raise ModelError(
                    f"{name} has the labels of {other} in another order, but entries are matched by place; "
                    "put them in one order, as with reindex"
                )


def _one_each(name: str, values: NDArray[Any], count: int, noun: str) -> NDArray[Any]:
    if values.ndim and values.shape != (count,):
        found = f"the length {len(values)}" if values.ndim == 1 else f"the shape {values.shape}"
        raise ModelError(f"{name} has {found}; give one value for all, or a list for {counted(count, noun)}")
    return np.broadcast_to(values, count)


def _block(name: str, given: Any) -> Any:
    """A dense or a sparse array of floats."""
    if not sparse.issparse(given):
        return _numbers(name, given)
    entries = cast(Any, given).tocoo()
    if entries.dtype.kind not in _REAL_KINDS:
        raise OptionError(f"{name} must hold real numbers, not {entries.dtype}")
    # Repeated entries must add up as floats, and not in the caller's own arrays.
    return sparse.coo_array((entries.data.astype(float), entries.coords), shape=entries.shape, copy=True)


def _numbers(name: str, given: Any, none: float | None = None) -> Floats:
    """`none` is what None stands for, if it may appear."""
    if np.ma.is_masked(given):
        place = tuple(np.argwhere(np.ma.getmaskarray(given))[0])
        raise ModelError(f"{_entry(name, place)} is masked; it must be a number")
    array = _array(name, given)
    if array.dtype.kind in _REAL_KINDS:
        return array.astype(float, copy=False)
    entries = _array(name, given, object)
    values = [_number(entry, none, name, place) for place, entry in np.ndenumerate(entries)]
    return np.array(values, float).reshape(entries.shape)


def _number(entry: object, none: float | None, name: str, place: tuple[Any, ...]) -> float:
    if entry is None and none is not None:
        return none
    if not isinstance(entry, Real | Decimal | np.bool_):
        wanted = "a real number" if place else "a number, a list or an array"
        raise OptionError(f"{_entry(name, place)} is {entry!r:.60}; it must be {wanted}")
    try:
        return float(entry)
    except OverflowError:
        return -math.inf if entry < 0 else math.inf
    except ValueError:  # a signalling NaN
        return math.nan


def _array(name: str, given: Any, kind: type | None = None) -> NDArray[Any]:
    try:
        return np.asarray(given, dtype=kind)
    except (TypeError, ValueError):
        raise ModelError(f"{name} is not an array: its rows differ in length") from None


def _entry(name: str, place: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, place))}]" if place else name
