"""From the names in a solution file back to the model's columns."""

import re
from collections.abc import Sequence

import numpy as np

from blc.files import name_of
from blc.files.typography import legible
from blc.formats.names import CONSTANT_COLUMN, written_names
from blc.formats.solutions.listing import Document, Entry, Listing
from blc.model import LEADER, Floats, Model
from blc.model.naming import COMPACT_COLUMN

# How most added variables are named. It only tells a reformulation's zero point from a foreign file.
_LOOKS_ADDED = re.compile(rf"dual_|tight_|slack_|indslack_|{CONSTANT_COLUMN}$|.*_(left|right)$")


def to_point(model: Model, listing: Listing, file: str) -> tuple[Floats, tuple[str, ...]]:
    """The point, and the listed names that are not the model's. A name may be as modelled or as written.

    The responses that a compact form may have left out are NaN.
    """
    own, written = model.variables.names, written_names(model).variables
    document = Document(name_of(file))
    values = _spelt_as(own, listing.values, document)
    keys = [name if name in values else other for name, other in zip(own, written, strict=True)]
    used = set(keys)
    ignored = tuple(name for name in values if name not in used)
    defined = {own[definition.column] for definition in model.definitions}
    missing = [name for name, key in zip(own, keys, strict=True) if key not in values and name not in defined]
    if COMPACT_COLUMN in ignored:
        is_response = dict(zip(own, (model.variables.owner != LEADER).tolist(), strict=True))
        values = {key: np.nan for name, key in zip(own, keys, strict=True) if is_response[name]} | values
        missing = [name for name in missing if not is_response[name]]
    if own and len(missing) == len(own) - len(defined):
        _allow_only_zero_point(document, listing, own[0])
    if missing and not listing.omits_zeros:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise document.error(f"there is no value for {missing[0]}{more}")
    if ignored and not listing.may_add:
        raise document.error(f"the model has no variable {ignored[0]}")
    for name, key in zip(own, keys, strict=True):
        # An added variable may have taken the name under which the model's own would be written.
        if name != key and name not in defined and f"{key}_2" in values and f"{key}_2" not in used:
            raise document.error(f"{name} may be {key} or {key}_2 in this file; rename it in the model")
    return np.array([values.get(key, 0.0) for key in keys], float), ignored


def _spelt_as(own: Sequence[str], values: dict[str, float], document: Document) -> dict[str, float]:
    """A listed name that differs from one of the model's only in its typography is that name."""
    if all(name.isascii() and name == name.strip() for name in (*own, *values)):
        return values

    def plain(name: str) -> str:
        return legible(name).strip()

    exact, spellings = set(own), {plain(name): name for name in own}
    return document.values(
        Entry(name if name in exact else spellings.get(plain(name), plain(name)), value)
        for name, value in values.items()
    )


def _allow_only_zero_point(document: Document, listing: Listing, example: str) -> None:
    names = list(listing.values)
    if listing.omits_zeros and (not names or any(map(_LOOKS_ADDED.match, names))):
        document.warn("no variable of the model is listed, so all are taken to be 0")
    elif names:
        raise document.error(f"no name here, such as {names[0]}, is one of the model's, such as {example}")
    else:
        raise document.error("there is no point to check: no value is listed")
