"""Plots and typeset mathematics as images that a page holds within itself, or as files beside it."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from ..common.formatting import one_line

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
GREY = "#6b7280"

VERDICT_COLOURS = {"agree": BLUE, "inconclusive": ORANGE, "disagree": RED, "approximate": PURPLE}
QUANTITY_COLOURS = {"wait": BLUE, "service": GREEN, "sojourn": ORANGE, "queue": PURPLE, "left_behind": GREY}
BEHAVIOUR_COLOURS = {"B1": BLUE, "B2": GREEN, "B3": RED}

_POINTS_PER_INCH = 72
# Points around a line of mathematics.
_PADDING = 2

# For each format, the metadata to leave out so that the same plot gives the same bytes.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "mathtext.fontset": "cm",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "giveway",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in giveway's own style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context("default"), mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's own fonts draw the text
        yield


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The user's axes, or else those of a new pyplot window, whose `size` is in inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, ax = pyplot.subplots(figsize=size, layout="constrained")
    return ax


def with_minus_sign(number: str) -> str:
    """A number's text with a true minus sign for its hyphen."""
    return number.replace("-", "−")


def as_label(text: str) -> str:
    """A user's text as matplotlib must get it: dollar signs start no mathematics, and a legend shows "_name" too."""
    label = one_line(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def image_source(plot: Figure) -> str:
    """The plot as the `src` of an <img>, where nothing in it can act on the page."""
    file = io.StringIO()
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    plot.savefig(file, format="svg", transparent=True, metadata=no_metadata)
    return "data:image/svg+xml," + quote(_minified(file.getvalue()), safe=" =:/,;()-.")


def _minified(svg: str) -> str:
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<!--.*?-->", "", svg, flags=re.DOTALL)
    svg = re.sub(r"\s+", " ", svg)
    svg = svg.replace("> <", "><")

    # Hundredths of a point are finer than any screen, and halve the size of a path.
    def to_hundredths(path: re.Match[str]) -> str:
        return re.sub(r"(\.\d\d)\d+", r"\1", path[0])

    return re.sub(r' d="[^"]*"', to_hundredths, svg)


def image_files(plot: Figure, name: str) -> dict[str, bytes]:
    """The plot as PNG, SVG and PDF, by file name."""
    files = {}
    for extension, metadata in _UNDATED.items():
        file = io.BytesIO()
        plot.savefig(file, format=extension, dpi=150, metadata=metadata)
        files[f"{name}.{extension}"] = file.getvalue()
    return files


# Each report typesets the same statements, and that takes half of its time.
@lru_cache(maxsize=512)
def typeset(tex: str) -> str | None:
    """One line of TeX as an image, or None if Matplotlib's mathtext cannot read it."""
    text = f"${tex.strip().strip('$')}$"
    font = FontProperties(size=14, math_fontfamily="cm")
    with mpl.rc_context({"svg.fonttype": "path"}):
        try:
            width, height, depth, *_ = MathTextParser("path").parse(text, dpi=_POINTS_PER_INCH, prop=font)
        except (ValueError, RecursionError):
            return None
        width += 2 * _PADDING
        height += 2 * _PADDING
        image = Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))
        image.text(_PADDING / width, (depth + _PADDING) / height, text, fontproperties=font)
        return image_source(image)
