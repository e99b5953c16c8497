"""Filling the template of a page."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from ..common.formatting import counted, number_text, percent
from . import text

_SHARED_TEMPLATES = Path(__file__).with_name("templates")


@cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, _SHARED_TEMPLATES]),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "counted": counted,
        "number_text": number_text,
        "percent": percent,
        "md": text.markdown,
        "toml": text.toml_text,
        "thousands": "{:,}".format,
    }
    return environment


def render(template: Path, **values: Any) -> str:
    """The template filled with these values. It may extend base.html, which needs the value `result`."""
    return _environment(template.parent).get_template(template.name).render(values)
