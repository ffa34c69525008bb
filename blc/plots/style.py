"""What all pictures share: the figure and its file, the colours, and text that stays text."""

import contextlib
import io
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from blc.errors import BlcWarning

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
DARK, GREY, PALE = "#444444", "#999999", "#E8E8E8"
SMALL = 8
MOST_VECTOR_MARKS = 3000
"""An SVG file holds more marks than these as an image."""

Look = dict[str, Any]
"""Keyword arguments for matplotlib."""

_SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
_DASHES = ("-", "--", "-.", ":")
_NOTEBOOK_DPI = 110
_SETTINGS = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": DARK,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "legend.frameon": False,
    "legend.fontsize": SMALL,
    "svg.fonttype": "none",
    "svg.hashsalt": "blc",
}


class Picture(Figure):
    """A figure that shows in a notebook although pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", _NOTEBOOK_DPI)


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Inside, the user's own settings of matplotlib do not count. They are put back after."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def new_figure(width: float, height: float) -> Figure:
    return Picture(figsize=(width, height), layout="compressed")


def rendered(figure: Figure, format: str, dpi: float) -> bytes:
    """The same bytes every time. Of all the letters that the font lacks, a PNG warns once."""
    stream = io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(stream, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None)
    if format == "png" and any("missing from" in str(each.message) for each in caught):
        message = "the font lacks some letters of the names, which show as boxes; an .svg file keeps them"
        warnings.warn(message, BlcWarning, stacklevel=2)
    for other in {str(each.message) for each in caught if "missing from" not in str(each.message)}:
        warnings.warn(other, BlcWarning, stacklevel=2)
    return stream.getvalue()


def shortened(text: str, width: int = 40) -> str:
    """A name on one line. Its end stays, because that is where indexed names differ."""
    text = "".join(letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in text)
    return text if len(text) <= width else f"{text[: (width - 1) // 2]}…{text[-(width // 2) :]}"


def literal(text: str) -> str:
    """Between two dollar signs matplotlib would read a formula."""
    return text.replace("$", r"\$")


def label(name: str, width: int = 40) -> str:
    return literal(shortened(name, width))


def figure_text(value: float, digits: int = 6) -> str:
    integral = value == round(value) and abs(value) < 1e9
    return (f"{value + 0.0:.0f}" if integral else f"{value:.{digits}g}").replace("-", "\N{MINUS SIGN}")


def series_style(index: int) -> Look:
    return {"color": _SERIES[index % len(_SERIES)], "linestyle": _DASHES[index % len(_DASHES)]}


def key(**style: Any) -> Line2D:
    """A sample for a legend: a marker alone, unless it has a `linestyle`."""
    style.setdefault("linestyle", "none")
    return Line2D([], [], **style)


def legend_beside(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """To the right of the axes, where it hides nothing."""
    if entries:
        # Some versions of matplotlib drop a label that begins with an underscore, so the texts come after.
        handles = [handle for handle, _ in entries]
        legend = axes.legend(
            handles, [" "] * len(entries), loc="upper left", bbox_to_anchor=(1.025, 1), borderaxespad=0
        )
        for shown, (_, text) in zip(legend.get_texts(), entries, strict=True):
            shown.set_text(text)
