"""What blc needs of NumPy's, pandas' and polars' types, told by their attributes alone."""

import math
from collections.abc import Iterable, Sized
from itertools import islice
from typing import Any, SupportsFloat

from blc.errors import OptionError
from blc.limits import LARGEST_SET

Column = tuple[Any, list[Any]]
"""A name with its values."""


def plain(value: Any) -> Any:
    """An array as nested lists, and a NumPy scalar as Python's own."""
    if not hasattr(value, "tolist"):
        return value
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("M", "m") and hasattr(value, "flat"):  # in nanoseconds, `tolist` would give integers
        value = value.astype(f"{kind}8[us]")
    return value.tolist()


def as_number(value: object) -> float | None:
    """None for NaN, and for all that is no number."""
    try:
        number = float(value) if isinstance(value, SupportsFloat) else math.nan
    except (ArithmeticError, TypeError, ValueError):
        return None
    return None if math.isnan(number) else number


def as_list(values: Iterable[Any], name: str) -> list[Any]:
    """An iterable may be endless, so no more is taken than a set can hold."""
    too_long = (
        bool(values[LARGEST_SET:])
        if isinstance(values, range)
        else isinstance(values, Sized) and len(values) > LARGEST_SET
    )
    items = [] if too_long else list(islice(plain(values), LARGEST_SET + 1))
    if too_long or len(items) > LARGEST_SET:
        raise OptionError(f"{name}: this has more than {LARGEST_SET:,} entries")
    return items


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "__getitem__")


def frame_columns(frame: Any) -> list[Column]:
    if hasattr(frame, "items"):
        pairs = frame.items()
    elif hasattr(frame, "to_pydict"):
        pairs = frame.to_pydict().items()
    else:
        pairs = ((name, frame[name]) for name in frame.columns)
    return [(name, as_list(values, f"the column {name}")) for name, values in pairs]


def frame_index(frame: Any) -> list[Column]:
    """The levels of a frame's index. The row numbers that pandas gives by default are none."""
    index = getattr(frame, "index", None)
    if index is None or not hasattr(index, "get_level_values"):
        return []
    levels = [(name, index.get_level_values(at).tolist()) for at, name in enumerate(index.names)]
    return [] if levels == [(None, list(range(len(index))))] else levels


def index_labels(series: object) -> list[Any] | None:
    index = getattr(series, "index", None)
    return list(index) if isinstance(index, Iterable) else None
