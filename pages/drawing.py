"""Matplotlib figures and typeset mathematics as images that a page holds within itself."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import matplotlib as mpl
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#6b7280"
VERDICT_COLOURS = {"agree": BLUE, "inconclusive": ORANGE, "disagree": RED, "approximate": PURPLE}

QUANTITY_COLOURS = {"wait": BLUE, "service": GREEN, "sojourn": ORANGE, "queue": PURPLE, "left_behind": GREY}
BEHAVIOUR_COLOURS = {"B1": BLUE, "B2": GREEN, "B3": RED}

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
    """The same look whatever the user's matplotlibrc says."""
    with matplotlib.style.context("default"), mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's own fonts draw the text
        yield


def image_source(figure: Figure) -> str:
    """The figure as the `src` of an <img>, where nothing in it can act on the page."""
    file = io.StringIO()
    figure.savefig(file, format="svg", transparent=True, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = file.getvalue()
    svg = re.sub(r"\s+", " ", re.sub(r"<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.S)).replace("> <", "><")
    # Hundredths of a point are finer than any screen, and halve the size of a path.
    svg = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), svg)
    return "data:image/svg+xml," + quote(svg, safe=" =:/,;()-.")


def figure_files(figure: Figure, name: str) -> dict[str, bytes]:
    """The figure as PNG, SVG and PDF, with no date in them."""
    files = {}
    for kind, undated in (("png", {}), ("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=150, metadata=undated)
        files[f"{name}.{kind}"] = file.getvalue()
    return files


def typeset(tex: str) -> str | None:
    """One line of TeX as an image, or None if Matplotlib's mathtext cannot read it."""
    text, font = f"${tex.strip().strip('$')}$", FontProperties(size=14, math_fontfamily="cm")
    with mpl.rc_context({"svg.fonttype": "path"}):
        try:
            width, height, depth, *_ = MathTextParser("path").parse(text, dpi=72, prop=font)
        except (ValueError, RecursionError):
            return None
        figure = Figure(figsize=((width + 4) / 72, (height + 4) / 72))
        figure.text(2 / (width + 4), (depth + 2) / (height + 4), text, fontproperties=font)
        return image_source(figure)
