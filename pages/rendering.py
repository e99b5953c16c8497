"""Filling the templates."""

from functools import cache
from typing import Any

import jinja2

from ..common.formatting import counted, figure, percent
from . import text


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__ or "", "templates"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "counted": counted,
        "figure": figure,
        "percent": percent,
        "md": text.markdown,
        "toml": text.toml_text,
        "thousands": "{:,}".format,
    }
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
