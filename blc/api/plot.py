"""`blc.plot`: a picture of a small model, a trace, an embedding, a sweep or a bench."""

from blc.errors import UnsupportedError


def plot(source: object) -> None:
    raise UnsupportedError(f"there is no picture of a {type(source).__name__} yet")
