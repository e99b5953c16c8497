"""Filling the template of a page."""

from pathlib import Path
from typing import Any

import jinja2

from ..common.formatting import counted, number_text, percent
from ..model.words import ROAD_WORDS, Words
from . import text

_PAGES = Path(__file__).parent

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader([_PAGES.parent, _PAGES / "templates"]),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_ENVIRONMENT.filters |= {
    "counted": counted,
    "number_text": number_text,
    "percent": percent,
    "md": text.markdown,
    "toml": text.toml_text,
    "thousands": "{:,}".format,
}


def render(template: str, words: Words = ROAD_WORDS, **values: Any) -> str:
    """Fill the template at this path within the package. It may extend base.html, which needs the value `result`."""
    return _ENVIRONMENT.get_template(template).render(values, words=words, is_road=words == ROAD_WORDS)
