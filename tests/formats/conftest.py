import numpy as np
import pytest

from blc.formats.exchange import read_exchange


@pytest.fixture
def read(tmp_path):
    """Reads a model from its text, with an aux file beside it if one is given."""

    def read_text(text, ending="mps", aux=None):
        path = tmp_path / f"model.{ending}"
        path.write_text(text, encoding="utf-8")
        if aux is not None:
            path.with_suffix(".aux").write_text(aux, encoding="utf-8")
        return read_exchange(path)

    return read_text


@pytest.fixture
def limits():
    """The limits of variables or rows, by name."""
    return lambda part: dict(zip(part.names, zip(part.lower, part.upper, strict=True), strict=True))


@pytest.fixture
def sides():
    """Each pair as two lists: the coefficients, then the constant."""

    def pair_sides(pairs):
        left = np.column_stack([pairs.left.toarray(), pairs.left_constant]).tolist()
        right = np.column_stack([pairs.right.toarray(), pairs.right_constant]).tolist()
        return list(zip(left, right, strict=True))

    return pair_sides
